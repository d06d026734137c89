import pytest

from tests.reading.samples import codes, march, read_sales, refusal, text


def read(tmp_path, header, *rows, settings=""):
    """Buns on one day after another."""
    lines = (f"{march(day)},bun,{row}" for day, row in enumerate(rows, 1))
    return read_sales(tmp_path, text([f"date,sku,{header}", *lines]), settings)


def stocked(file):
    return file.daily["stocked"].to_list() if "stocked" in file.daily else None


def kinds(file):
    return [(alert.fact.kind, alert.fact.fields.get("doubt")) for alert in file.alerts]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Sold,Ordered", ["30,45", "40,40"]),
        ("Qty,Delivered,Ordered qty", ["30,45,50", "40,40,50"]),
        ("Verkauft,Bestellt", ["30,45", "40,40"]),
        ("Sold,Left over", ["30,15", "40,0"]),
        ("Vendu,Invendus", ["30,15", "40,0"]),
        ("Vendido,Sobrante,Pedido", ["30,15,50", "40,,40"]),
        ("Baked,Unsold", ["45,15", "40,0"]),
        ("Quantity ordered,Leftovers", ["45,15", "40,0"]),
    ],
)
def test_what_was_on_offer_under_any_name(tmp_path, header, rows):
    file = read(tmp_path, header, *rows)
    assert file.daily.select("quantity", "stocked").rows() == [(30, 45), (40, 40)]
    assert codes(file) == ["stocked_assumed"]


@pytest.mark.parametrize(
    ("header", "rows", "doubt"),
    [
        ("Qty,Ordered", ["30,30", "40,40"], "equal"),
        ("Sold,Delivered", ["30,100", "40,0", "20,0"], "oversold"),
        ("Sold,Unsold", ["30,0"] * 28, "zeros"),
        ("Net items sold,Quantity ordered", ["30,32", "40,41"], None),
        ("Qty,Qty ordered,Customer", ["30,32,Inn", "40,41,Inn"], None),
        ("Qty,Ordered", ["30,2025-02-27", "40,2025-02-28"], None),
        ("Qty,Delivered", ["0,1", "1,1"], None),
    ],
)
def test_what_only_has_such_a_name(tmp_path, header, rows, doubt):
    file = read(tmp_path, header, *rows)
    assert file.daily["quantity"].to_list() == [float(row.split(",")[0]) for row in rows]
    assert (stocked(file), "sold_out" in file.daily) == (None, False)
    assert kinds(file) == [("stocked_assumed.unused", doubt)] * bool(doubt)


def test_a_tills_ordered_is_never_the_offer(tmp_path):
    lines = ["2025-03-01 08:00,bun,2,3", "2025-03-01 09:10,bun,1,2", "2025-03-01 09:30,bun,1,2"]
    file = read_sales(tmp_path, text(["date,sku,qty,ordered", *lines]))
    assert (stocked(file), kinds(file)) == (None, [("stocked_assumed.unused", "repeated")])
    alone = read(tmp_path, "Quantity ordered", "30", "40")
    assert (alone.daily["quantity"].to_list(), stocked(alone)) == ([30, 40], None)
    lines = [line[:-2] for line in lines]
    assert 'quantity = "ordered"' in refusal(read_sales, tmp_path, text(["date,sku,ordered", *lines]))


@pytest.mark.parametrize(("setting", "expected"), [('"Ordered"', [30, 40]), ('""', None)])
def test_the_settings_have_the_last_word(tmp_path, setting, expected):
    file = read(tmp_path, "Qty,Ordered", "30,30", "40,40", settings=f"[sales]\ncolumns = {{ ordered = {setting} }}")
    assert (stocked(file), codes(file)) == (expected, [])


def test_goods_that_keep_are_left_out_item_by_item(tmp_path):
    lines = [f"{march(day)},bun,8,10\n{march(day)},tea,3,{12 * (day == 1)}" for day in range(1, 4)]
    assert stocked(read_sales(tmp_path, text(["date,sku,sold,ordered", *lines]))) == [10, None] * 3


def test_nothing_left_is_a_sell_out_though_some_were_dropped(tmp_path):
    file = read(tmp_path, "Sold,Baked,Unsold", "40,45,0", "40,45,5")
    assert file.daily.select("stocked", "sold_out").rows() == [(45, True), (45, False)]


def test_a_bad_figure_costs_no_sale_that_is_known(tmp_path):
    file = read(tmp_path, "Sold,Unsold", "30,5", "40,-2", "20,")
    assert file.daily.select("quantity", "stocked").rows() == [(30, 35), (40, None), (20, None)]
    file = read(tmp_path, "Baked,Unsold", "30,5", "40,50", "20,")
    assert file.daily["quantity"].to_list() == [25, None, None]
    assert "2 rows where 'Unsold' is blank or more than 'Baked', first on line 3" in str(file.alerts[1].fact)


def test_a_wide_sheet_may_have_an_item_of_such_a_name(tmp_path):
    file = read_sales(tmp_path, "date,Brot,Reste\n2025-03-01,5,2\n2025-03-02,6,3\n")
    assert file.daily.filter(sku="Reste")["quantity"].to_list() == [2, 3]


@pytest.mark.parametrize("nothing", ["", "-"])
def test_leftovers_that_are_never_0_are_left_blank_when_there_are_none(tmp_path, nothing):
    left = [nothing, 1, 1, nothing, 1, 1, 1, 4, nothing]
    file = read(tmp_path, "Sold,Unsold", *(f"20,{each}" for each in left))
    assert stocked(file) == [None, 21, 21, 20, 21, 21, 21, 24, None]
    assert file.daily["sold_out"].arg_true().to_list() == [3]
    assert "on 1 row, first on line 5" in str(file.alerts[0].fact)
    assert read(tmp_path, "Baked,Unsold", *(f"20,{each}" for each in left)).daily["quantity"][3] == 20
    assert stocked(read(tmp_path, "Sold,Unsold", *(f"20,{each}" for each in [*left, 0])))[3] is None


@pytest.mark.parametrize(
    ("header", "figures", "expected"),
    [
        ("Baked", (40, 40), 40),
        ("Delivered", (40, 40), 40),
        ("Unsold", (5, 5), 40),
        ("Baked", (25, 25), 50),
        ("Baked", (40, 45), 85),
    ],
)
def test_a_days_offer_counts_once_though_each_of_its_rows_has_it(tmp_path, header, figures, expected):
    lines = [f"{march(day)},bun,20,4,{figures[0]}\n{march(day)},bun,15,0.5,{figures[1]}" for day in range(1, 4)]
    assert stocked(read_sales(tmp_path, text([f"date,sku,sold,price,{header}", *lines]))) == [expected] * 3


def test_the_time_of_a_sell_out_says_yes(tmp_path):
    file = read(tmp_path, "Sold,Sold out at", "30,14:30", "30,2 pm", "30,no", "30,")
    assert file.daily["sold_out"].to_list() == [True, True, False, None]


def test_each_nights_stock_is_not_added_up_to_a_weeks_waste(tmp_path):
    file = read(tmp_path, "Sold,Left", "20,120", "20,100", "20,80", settings='period = "week"')
    assert (stocked(file), kinds(file)) == (None, [("stocked_assumed.unused", "daily")])
    assert "orders are weekly" in str(file.alerts[0].fact)
