import pytest

from nvpipe.reading.item_terms import resolve_items
from tests.reading.samples import aligned, codes, write

DAY = "2025-03-13"
TABLES = {
    "stock": "sku,on_hand{unit}\nbrie,{amount}",
    "open_orders": "due_date,sku,quantity{unit}\n" + DAY + ",brie,{amount}",
    "overrides": "order_date,sku,quantity{unit}\n" + DAY + ",brie,{amount}",
    "recipes": "sku,ingredient,quantity{unit}\ntart,brie,{amount}",
    **dict.fromkeys(("deliveries", "waste", "preorders"), "date,sku,quantity{unit}\n" + DAY + ",brie,{amount}"),
}


def read(folder, table, amount, unit=""):
    write(folder, "items.csv", "sku,unit,pack_size\nbrie,kg,2500 g\n")
    return aligned(folder, f"{table}.csv", TABLES[table].format(unit=unit, amount=amount) + "\n")


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(("unit", "amount"), [("", "5000 g"), (",UoM", "2,cases"), (" (g)", "5000"), (" (g)", "5 kg")])
def test_every_table_comes_in_the_items_unit(tmp_path, table, unit, amount):
    inputs = read(tmp_path, table, amount, unit)
    assert getattr(inputs, table)["on_hand" if table == "stock" else "quantity"].to_list() == [5]
    assert (inputs.items["pack_size"][0], codes(inputs)) == (2.5, [])


@pytest.mark.parametrize("table", TABLES)
def test_what_does_not_convert_is_a_bad_row_that_names_both_units(tmp_path, table):
    inputs = read(tmp_path, table, "3 l")
    ((file, line, reason, _),) = inputs.rejected.rows()
    usable = getattr(inputs, table)["on_hand" if table == "stock" else "quantity"] > 0
    assert (file, line, usable.any()) == (f"{table}.csv", 2, False)
    assert "'l'" in reason
    assert "'kg'" in reason
    assert inputs.blocked["sku"].to_list() == ["brie"] * (table in ("stock", "open_orders", "deliveries", "recipes"))


def test_without_a_unit_in_items_it_is_that_of_the_sales_or_else_is_asked_for(tmp_path):
    content = "sku,on_hand,unit\nbrie,4000,g\nbrie,1,kg\n"
    known, unknown = aligned(tmp_path, "stock.csv", content, unit="g"), aligned(tmp_path, "stock.csv", content)
    assert (known.stock["on_hand"].to_list(), codes(known)) == ([5000], [])
    assert (unknown.stock["on_hand"].to_list(), codes(unknown)) == ([5], ["unit_assumed"])


def test_the_terms_of_an_item_in_other_units(tmp_path):
    header = "sku,unit,pack_size,Cost per case,Price (per 100 g),Min order (cases),Shelf life (weeks),lead time"
    (item,) = aligned(tmp_path, "items.csv", f"{header}\nbrie,kg,2,30,2.5,3,2,3 working days\n").items.to_dicts()
    terms = "cost", "price", "min_order", "shelf_life_days", "lead_time_days", "lead_in_working_days"
    assert [item[name] for name in terms] == [15, 25, 6, 14, 3, True]


def test_what_was_received_is_converted_before_it_is_taken_off(tmp_path):
    content = f"sku,quantity,received,due_date\nbrie,2 kg,500 g,{DAY}\n"
    assert aligned(tmp_path, "open_orders.csv", content, unit="kg").open_orders["quantity"].to_list() == [1.5]


def test_cases_of_unknown_size_are_not_taken_for_pieces(tmp_path):
    assert aligned(tmp_path, "stock.csv", "sku,on_hand\nbun,2 cases\n").blocked["sku"].to_list() == ["bun"]


def test_defaults_with_units(tmp_path):
    settings = '[items]\nunit = "kg"\npack_size = "500 g"\nlead_time_days = "2 working days"'
    inputs = aligned(tmp_path, "items.csv", "sku,lead_time_days\nbrie,\nfeta,3\n", settings)
    items = resolve_items(inputs, inputs.items).select("pack_size", "lead_time_days", "lead_in_working_days")
    assert items.fill_null(False).rows() == [(0.5, 2, True), (0.5, 3, False)]


@pytest.mark.parametrize(
    ("header", "cell", "share"), [("Yield (%)", 80, 0.8), ("Yield (%)", 0.8, 0.8), ("Yield", 12, 12)]
)
def test_a_yield_is_a_share_or_a_number_of_portions(tmp_path, header, cell, share):
    content = f"sku,ingredient,quantity,{header}\npie,beef,1,{cell}\n"
    assert aligned(tmp_path, "recipes.csv", content).recipes["yield"][0] == share
