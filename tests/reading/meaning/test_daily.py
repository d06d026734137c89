import pytest

from nvpipe.reading.sales import reading_fingerprint
from nvpipe.workspace.settings import Settings
from tests.reading.samples import codes, march, read_sales, refusal, sold, steady, text


def test_line_numbers_survive_titles_blank_lines_and_cells_of_several_lines(tmp_path):
    content = 'Title\n\ndate,sku,quantity,note\n2025-03-01,bun,1,"a\nb, ""c""\n\nd"\n\n2025-03-02,bun,six,"x, y"\n'
    file = read_sales(tmp_path, content)
    assert file.rejected.rows() == [
        ("sales/a.csv", 9, "The quantity 'six' is not a number.", '2025-03-02,bun,six,"x, y"')
    ]
    assert sold(file) == {(1, "bun"): 1, (2, "bun"): None}


def test_a_stray_quote_swallows_nothing(tmp_path):
    content = 'date,sku,quantity\n2025-03-01,"bun,1\n2025-03-02,bun,2\n2025-03-02,pizza 12",3\n2025-03-02,"A" pie,4\n'
    file = read_sales(tmp_path, content)
    assert sold(file) == {(2, "bun"): 2, (2, 'pizza 12"'): 3, (2, '"A" pie'): 4}
    assert file.rejected["line"].to_list() == [2]


@pytest.mark.parametrize("row", ["2025-03-02,rye, sliced,5", "2025-03-02,,5"])
def test_a_row_with_no_readable_sku_puts_its_day_in_doubt(tmp_path, row):
    file = read_sales(tmp_path, text([*steady(3), row]))
    assert file.unknown_days.rows() == [(march(2), "main")]
    assert len(sold(file)) == 6


def test_an_unquoted_decimal_comma_is_not_read_as_its_whole_part(tmp_path):
    lines = [f"{line}," for line in steady(3)]
    lines[0] += "note"
    lines[1] = "2025-03-01,bun,1,5,"
    assert sold(read_sales(tmp_path, text(lines)))[1, "bun"] is None


def test_a_missing_cell_does_not_shift_the_others(tmp_path):
    content = "date,sku,quantity,price\n2025-03-01,bun,5,2\n2025-03-02,bun,2\n2025-03-03,bun,5,2\n"
    assert sold(read_sales(tmp_path, content))[2, "bun"] is None


def test_one_bad_receipt_line_makes_the_day_unknown(tmp_path):
    content = "date,sku,quantity\n2025-03-01,bun,5\n2025-03-01,bun,?\n2025-03-01,pie,1\n"
    assert sold(read_sales(tmp_path, content)) == {(1, "bun"): None, (1, "pie"): 1}


def test_an_unreadable_price_does_not_lose_the_sale(tmp_path):
    file = read_sales(tmp_path, "date,sku,quantity,price\n2025-03-01,bun,5,free\n")
    assert (file.daily.row(0)[3:], codes(file)) == ((5, None), ["price_ignored"])


@pytest.mark.parametrize(("rows", "bad", "stops"), [(10, 5, False), (10, 6, True), (200, 10, False), (200, 11, True)])
def test_more_than_one_bad_row_in_twenty_and_more_than_a_handful(tmp_path, rows, bad, stops):
    lines = steady(rows, ["bun"])
    lines[1 : bad + 1] = [line + "?" for line in lines[1 : bad + 1]]
    if stops:
        assert f"{bad} of its {rows} rows" in refusal(read_sales, tmp_path, text(lines))
    else:
        assert read_sales(tmp_path, text(lines)).rejected.height == bad


def test_barcodes_that_a_spreadsheet_rounded_are_not_merged(tmp_path):
    assert "lost digits" in refusal(read_sales, tmp_path, text(steady(9, ["4.00638E+12"])))


def test_receipt_lines_add_up_and_the_price_is_weighted(tmp_path):
    lines = ["3,2,no", "1,4,yes", "-1,9,"]
    content = text(["date,sku,qty,price,sold out", *(f"2025-03-01 10:00,bun,{line}" for line in lines)])
    assert read_sales(tmp_path, content).daily.select("quantity", "price", "sold_out").rows() == [(3, 2.5, True)]


@pytest.mark.parametrize(
    ("rows", "net"),
    [
        (["2,Refund"], 8),
        (["-2,Retoure"], 8),
        (["2,Voided"], 10),
        (["2,Sale", "-2,Storno"], 10),
        (["2,Void", "-2,Void"], 10),
        (["2,Refunded"], 10),
    ],
)
def test_returns_and_voids(tmp_path, rows, net):
    content = text(["date,sku,qty,type", *(f"2025-03-01,bun,{row}" for row in ["10,Sale", *rows])])
    assert sold(read_sales(tmp_path, content)) == {(1, "bun"): net}


def test_a_slip_in_case_or_spaces_is_merged_and_reported(tmp_path):
    file = read_sales(tmp_path, text([*steady(3, ["Rye Bread"]), "2025-03-04,rye  bread ,7"]))
    assert (sold(file)[4, "Rye Bread"], codes(file)) == (7, ["code_respelled"])


def test_codes_that_sell_side_by_side_stay_apart(tmp_path):
    assert len(sold(read_sales(tmp_path, text(steady(3, ["aB", "Ab"]))))) == 6


def test_the_fingerprint_follows_the_settings_that_change_a_reading():
    def fingerprint(**settings):
        return reading_fingerprint(Settings(**settings))

    assert fingerprint() == fingerprint(currency="EUR", backtest={"days": 0}, sales={"forget": ["a.csv"]})
    assert len({fingerprint(), fingerprint(time_zone="UTC"), fingerprint(sales={"decimal": ","})}) == 3


def test_rows_that_add_up_suspiciously_are_pointed_out(tmp_path):
    assert codes(read_sales(tmp_path, text(steady(20) + steady(4)))) == ["rows_doubled"]
    shops = [f"{line},{shop}" for line in steady(9)[1:] for shop in "AB"]
    assert codes(read_sales(tmp_path, text(["date,sku,quantity,Werk", *shops]))) == ["rows_added_up"]
