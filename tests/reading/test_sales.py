import pytest

from nvpipe.reading.sales import reading_fingerprint
from nvpipe.workspace.settings import Settings
from tests.reading.samples import codes, march, read_sales, refusal, sold, steady, text


@pytest.mark.parametrize(
    "header",
    [
        " DATE ,Store,SKU,Quantity",
        "Business Date,Branch,Item Name,Units Sold",
        "Datum,Filiale,Art.-Nr.,Menge (Stk)",
        "Date de vente,Magasin,Désignation,Qté",
        "Fecha,Tienda,Artículo,Cantidad",
    ],
)
def test_headers_in_four_languages(tmp_path, header):
    assert read_sales(tmp_path, f"{header}\n2025-03-01,Bonn,bun,5\n").daily.rows() == [(march(1), "Bonn", "bun", 5)]


def test_unknown_headers_need_the_setting(tmp_path):
    content = "date,Ware,Raus\n2025-03-01,bun,5\n2025-03-01,pie,4\n"
    assert 'columns = { sku = "its header", quantity = "its header" }' in refusal(read_sales, tmp_path, content)
    settings = '[sales]\ncolumns = { sku = "Ware", quantity = "raus" }'
    assert sold(read_sales(tmp_path, content, settings)) == {(1, "bun"): 5, (1, "pie"): 4}


def test_two_columns_for_one_are_refused(tmp_path):
    assert "could be quantity" in refusal(read_sales, tmp_path, "date,sku,Qty,qty\n2025-03-01,bun,5,6\n")


def test_sales_may_be_units_but_not_money(tmp_path):
    file = read_sales(tmp_path, "date,item,sales\n2025-03-01,bun,5\n")
    assert (sold(file), codes(file)) == ({(1, "bun"): 5}, ["quantity_assumed"])
    assert "no quantity column" in refusal(read_sales, tmp_path, "date,item,sales\n2025-03-01,bun,5.40\n")


def test_a_code_beats_a_name_and_a_name_stands_in_for_a_missing_code(tmp_path):
    file = read_sales(tmp_path, "Date,Item,SKU,Qty\n2025-03-01,Bun,B1,5\n2025-03-01,Bun,,1\n2025-03-01,Pie,,2\n")
    assert sold(file) == {(1, "B1"): 6, (1, "Pie"): 2}
    assert file.described.rows() == [("B1", "Bun", None), ("Pie", "Pie", None)]


def test_a_reports_furniture_is_neither_data_nor_rejected(tmp_path):
    content = """Sales by item
Date:;13.03.2025

Datum;Artikel;Menge
;;Stück
01.03.2025;bun;5
01.03.2025;pie;2
01.03.2025;Zwischensumme;7
;;
-----;-----;-----
Datum;Artikel;Menge
02.03.2025;bun;1.200,5

Summe;;1.207,5
Page 1 of 1
"""
    file = read_sales(tmp_path, content)
    assert sold(file) == {(1, "bun"): 5, (1, "pie"): 2, (2, "bun"): 1200.5}
    assert (file.rejected.height, codes(file)) == (0, [])


def test_total_is_an_item_unless_it_is_the_sum(tmp_path):
    lines = steady(3)
    assert len(sold(read_sales(tmp_path, text(lines + steady(3, ["Total"], 10)[1:])))) == 6
    file = read_sales(tmp_path, text(lines + steady(3, ["Total", "Total 0% yoghurt"], 2)[1:]))
    assert (len(sold(file)), codes(file)) == (12, ["total_kept"])


def test_a_second_header_in_another_order_is_refused(tmp_path):
    content = "date,sku,quantity\n2025-03-01,42,5\ndate,quantity,sku\n2025-03-02,5,42\n"
    assert "line 3: A second header" in refusal(read_sales, tmp_path, content)


def test_a_date_given_once_per_group(tmp_path):
    file = read_sales(tmp_path, "date,sku,qty\n2025-03-01,bun,1\n,pie,2\n2025-03-02,bun,3\n,pie,4\n")
    assert sold(file) == {(1, "bun"): 1, (1, "pie"): 2, (2, "bun"): 3, (2, "pie"): 4}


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


def test_one_unit_per_row_must_be_asked_for(tmp_path):
    content = "date,sku\n2025-03-01,bun\n2025-03-01,bun\n"
    assert "one_unit_per_row" in refusal(read_sales, tmp_path, content)
    assert sold(read_sales(tmp_path, content, "[sales]\none_unit_per_row = true")) == {(1, "bun"): 2}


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


def test_a_column_per_date(tmp_path):
    content = "Week 11\nItem,Category,12/03/2025,13/03/2025,Total\nbun,bread,5,,5\npie,cake,x,2,2\nTotal,,5,2,7\n"
    file = read_sales(tmp_path, content)
    assert sold(file) == {(12, "bun"): 5, (12, "pie"): None, (13, "pie"): 2}
    assert file.rejected["line"].to_list() == [4]


def test_rows_of_different_measures_are_not_added_up(tmp_path):
    content = "Item,Measure,2025-03-01\nbun,sold,5\nbun,wasted,1\n"
    assert "differ in 'Measure'" in refusal(read_sales, tmp_path, content)


def test_a_column_per_item(tmp_path):
    content = "Date,Weekday,bun,0042,Total\n2025-03-01,Sat,5,1,6\n2025-03-02,Sun,-,2,2\nTotal,,5,3,8\n"
    assert sold(read_sales(tmp_path, content)) == {(1, "bun"): 5, (1, "0042"): 1, (2, "0042"): 2}


def test_a_long_table_with_unknown_headers_is_not_taken_for_a_wide_one(tmp_path):
    content = text(["date,nr,n", *steady(9, ["101", "102"])[1:]])
    assert "no sku or quantity column" in refusal(read_sales, tmp_path, content)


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


@pytest.mark.parametrize(
    "content",
    [
        ",bun,pie\n2025-03-01,1,2\n2025-03-02,3,4\n",
        ",2025-03-01,2025-03-02\nbun,1,3\npie,2,4\n",
        "year,month,day,sku,qty\n2025,3,1,bun,1\n2025,3,1,pie,2\n2025,3,2,bun,3\n2025,3,2,pie,4\n",
    ],
)
def test_pivot_tables_and_dates_in_three_columns(tmp_path, content):
    assert sold(read_sales(tmp_path, content)) == {(1, "bun"): 1, (1, "pie"): 2, (2, "bun"): 3, (2, "pie"): 4}


def test_variants_of_one_name_are_separate_items(tmp_path):
    rows = ["Jam,Plum,2", "Jam,Fig,3", "Tea,Default Title,1", ",,0"]
    header = "Day,Product title,Product variant title,Net items sold"
    file = read_sales(tmp_path, text([header, *(f"2025-03-01,{row}" for row in rows)]))
    assert (sold(file), codes(file)) == ({(1, "Jam (Plum)"): 2, (1, "Jam (Fig)"): 3, (1, "Tea"): 1}, [])


def test_a_rival_quantity_column_is_pointed_out(tmp_path):
    assert codes(read_sales(tmp_path, "date,sku,Quantity,Sold\n2025-03-01,bun,9,5\n")) == ["quantity_assumed"]


def test_rows_that_add_up_suspiciously_are_pointed_out(tmp_path):
    assert codes(read_sales(tmp_path, text(steady(20) + steady(4)))) == ["rows_doubled"]
    shops = [f"{line},{shop}" for line in steady(9)[1:] for shop in "AB"]
    assert codes(read_sales(tmp_path, text(["date,sku,quantity,Werk", *shops]))) == ["rows_added_up"]


def test_a_day_without_sales_still_shows_the_order_of_a_wide_sheets_dates(tmp_path):
    file = read_sales(tmp_path, "Item,01/03/2025,02/03/2025,13/03/2025\nbun,3,4,\n")
    assert sold(file) == {(1, "bun"): 3, (2, "bun"): 4}
