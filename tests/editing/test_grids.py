"""Every table as a grid: rows that are alike, bad rows, units, spellings, and what reaches the orders."""

import random
from datetime import date, timedelta

import pytest

from nvpipe.editing.dish_costs import read_menu
from nvpipe.editing.listing import as_csv
from nvpipe.editing.margins import guess_costs
from nvpipe.editing.tables import Change, Editor, StaleEditError
from nvpipe.errors import InputError
from nvpipe.reading.inputs import read_inputs
from nvpipe.workspace.editable import Editable
from nvpipe.workspace.input_tables import LOCATION, PLANNER_TABLES, SKU, InputTable, text, unit_money
from nvpipe.workspace.settings import Settings
from tests.app.serving import QUICK_SETTINGS, client_for
from tests.shops import LAST_DAY

NEW, THERE = {"(row)": "new"}, {"(row)": "there"}
TOMORROW = str(LAST_DAY + timedelta(1))
EXAMPLES = {"date": "2025-06-14", "code": "bun", "text": "Mill", "number": "3"}


@pytest.fixture
def editor(shop):
    return Editor(shop.path)


def save(editor, table, row, cells, seen=None):
    return editor.save(table, [Change(row, cells, seen)], "anna")[0]


def rows_of(shop, table, *columns):
    return getattr(read_inputs(shop.path), table).select(columns).rows()


@pytest.mark.parametrize("table", PLANNER_TABLES, ids=lambda table: table.name)
def test_a_row_can_be_typed_into_every_table_and_undone(shop, table):
    client = client_for(shop)
    assert table.name in [listed["name"] for listed in client.get("/api/tables").json()]
    columns = [column for column in client.get(f"/api/tables/{table.name}").json()["columns"] if column["required"]]
    row, cells = ({c["name"]: EXAMPLES[c["kind"]] for c in columns if c["key"] == is_key} for is_key in (True, False))
    saved = client.post(f"/api/tables/{table.name}", json={"changes": [{"row": row, "cells": cells, "seen": NEW}]})
    [read] = rows_of(shop, table.name, *row, *cells)
    assert [str(value).removesuffix(".0") for value in read] == [*row.values(), *cells.values()]
    client.post("/api/undo", json={"save": saved.json()["save"]})
    assert rows_of(shop, table.name, *row) == []


def test_a_table_that_names_no_key_gets_one():
    columns = LOCATION, SKU, text("supplier", "", required=True), unit_money("cost", "", required=True)
    offers = Editable(InputTable("bulk_offers", "", columns))
    assert (offers.key_columns, offers.title) == (("location", "sku", "supplier"), "Bulk offers")


def test_pre_orders_for_one_day_stay_apart_and_their_status_counts(shop, editor):
    shop.write("preorders.csv", f"date,sku,quantity,status\n{TOMORROW},bun,5,\n{TOMORROW},bun,7,quote\n")
    shop.write("items.csv", "sku,name\nbun,Plain bun\n")
    save(editor, "preorders", {"date": "14 June 2025", "sku": "plain bun"}, {"quantity": "11"}, NEW)
    assert rows_of(shop, "preorders", "sku", "quantity") == [("bun", 5), ("bun", 11)]
    save(editor, "preorders", {"date": TOMORROW, "sku": "bun", "#": "2"}, {"status": "paid"})
    save(editor, "preorders", {"date": TOMORROW, "sku": "bun"}, {"status": "cancelled"})
    assert rows_of(shop, "preorders", "quantity") == [(7,), (11,)]


@pytest.mark.parametrize("seed", [0, 5, 17])
def test_the_download_in_the_files_place_changes_nothing_whatever_was_edited(shop, editor, seed):
    chance = random.Random(seed)
    expected = [1, 1, 2]
    shop.write("waste.csv", "date,sku,quantity\n" + "".join(f"2025-06-01,bun,{one}\n" for one in expected))
    for _ in range(20):
        with editor.open("waste") as waste:
            keys = waste.row_keys()
            assert sorted(int(waste.cells(key)["quantity"]) for key in keys) == sorted(expected)
            key, action, quantity = chance.choice(keys), chance.choice("aerd"), chance.randint(1, 2)
            row, old, download = waste.editable.named(key), int(waste.cells(key)["quantity"]), as_csv(waste, Settings())
        if action == "d":
            shop.write("waste.csv", download)
        elif action == "r" and len(keys) > 1:
            save(editor, "waste", row, None)
            expected.remove(old)
        elif action == "e":
            save(editor, "waste", row, {"quantity": str(quantity)})
            expected[expected.index(old)] = quantity
        else:
            save(editor, "waste", row, {"quantity": str(quantity)}, NEW)
            expected.append(quantity)


def test_a_row_with_a_bad_cell_is_shown_marked_and_can_be_put_right(shop, editor):
    shop.write("items.csv", "sku,price,cost\nbun,four,1\ncake,9,2\n")
    client = client_for(shop)
    bun = client.get("/api/tables/items").json()["rows"][0]
    assert (bun["cells"], bun["faults"]) == (
        {"price": "four", "cost": "1"},
        {"price": "The price 'four' is not a number."},
    )
    assert "bun,four,1,The price 'four' is not a number.\ncake,9,2,\n" in client.get("/api/tables/items/csv").text

    def state():
        inputs = read_inputs(shop.path)
        return inputs.items["price"].to_list(), inputs.blocked.height, inputs.rejected.height, len(inputs.alerts)

    save(editor, "items", {"sku": "bun"}, {"cost": "1.5"})
    assert state() == ([9], 1, 1, 1)
    corrected = save(editor, "items", {"sku": "bun"}, {"price": "4"}, {"price": "four"})
    assert state() == ([4, 9], 0, 0, 0)
    editor.undo(corrected, "anna")
    assert state() == ([9], 1, 1, 1)
    editor.undo(save(editor, "items", {"sku": "bun"}, None), "anna")
    assert state() == ([9], 1, 1, 1)

    corrected = save(editor, "items", {"sku": "bun"}, {"price": "4"})
    shop.write("items.csv", "sku,price,cost\nbun,4,1\n")
    with pytest.raises(InputError, match="unreadable before"):
        editor.undo(corrected, "anna")


def test_cells_that_have_slipped_are_not_shown_as_figures_and_a_bad_date_can_be_removed(shop, editor):
    shop.write("items.csv", "sku,price,cost\ncake,9,2\nbun,1,20,0,50\npie,3,1\n")
    with editor.open("items") as items:
        assert items.cells(("bun", None)) == {"price": "bun,1,20,0,50"}
    shop.write("preorders.csv", f"date,sku,quantity\n2025-06-31,bun,5\n{TOMORROW},bun,7\n")
    save(editor, "preorders", {"date": "2025-06-31", "sku": "bun"}, None, {"quantity": "5"})
    assert read_inputs(shop.path).rejected["file"].to_list() == ["items.csv"]


def test_a_quantity_and_its_unit_are_edited_apart(shop, editor):
    shop.write("recipes.csv", "sku,ingredient,quantity,unit\nbun,flour,60,g\n")
    for cells, expected in (
        ({"quantity": "70", "unit": "g"}, (70, "g")),
        ({"unit": "Kilo"}, (70, "kg")),
        ({"quantity": "80 g", "unit": "kg"}, (80, "g")),
    ):
        save(editor, "recipes", {"sku": "bun", "ingredient": "flour"}, cells)
        assert rows_of(shop, "recipes", "quantity", "quantity_unit") == [expected]


def test_an_edit_of_a_row_that_was_removed_meanwhile_is_a_clash(shop, editor):
    shop.write("items.csv", "sku,price\nbun,4\n")
    editor.save("items", [Change({"sku": "bun"}, None, None)], "ben")
    with pytest.raises(StaleEditError) as refusal:
        save(editor, "items", {"sku": "bun"}, {"cost": "1"}, THERE)
    assert [(clash.theirs, clash.by) for clash in refusal.value.clashes] == [("removed", "ben")]


@pytest.mark.parametrize("cells", [{"change": "3"}, {"change": "5"}, {"change": "1,5"}, {"last_date": "2025-06-12"}])
def test_an_event_that_could_mean_something_else_is_refused(editor, cells):
    with pytest.raises(InputError, match=r"percent sign|before the first day"):
        save(editor, "events", {"date": "2025-06-13", "name": "Fair"}, cells)


def test_a_files_bare_changes_keep_their_meaning_with_a_warning_and_dates_must_be_in_order(shop):
    rows = "2025-06-01,a,,0.5\n2025-06-02,b,,3\n2025-06-03,c,,5\n2025-06-04,d,,50\n2025-06-20,e,2025-06-10,+9%\n"
    inputs = read_inputs(shop.write("events.csv", f"date,name,last_date,change\n{rows}").path)
    assert inputs.events["change"].to_list() == [0.5, 3, 0.05, 0.5]
    assert "line 3: the change '3' has no percent sign, and was taken as +300%; 1 other" in inputs.alerts[0].message
    assert inputs.rejected["reason"].item() == "The last_date '2025-06-10' is before the first day, 2025-06-20."


def test_a_supplier_keeps_the_spelling_that_it_has(shop, editor):
    shop.write("items.csv", "sku,supplier\nbun,\ncake,Mill\n")
    save(editor, "items", {"sku": "bun"}, {"supplier": "mill"})
    save(editor, "suppliers", {"supplier": "MILL"}, {"order_cost": "5"}, NEW)
    save(editor, "suppliers", {"supplier": "mill"}, {"email": "a@example.com"})
    assert rows_of(shop, "items", "supplier") == [("Mill",), ("Mill",)]
    assert rows_of(shop, "suppliers", "supplier", "order_cost", "email") == [("Mill", 5, "a@example.com")]


def test_a_guessed_cost_gives_way_to_a_recipe_and_a_typed_one_does_not(shop, editor):
    shop.write("items.csv", "sku,price,cost,unit\nbun,2,,\npie,5,,\nflour,,1.5,kg\n")
    guess_costs(editor, 0.6, "anna")
    save(editor, "items", {"sku": "pie"}, {"cost": "1"})
    lines = [Change({"sku": dish, "ingredient": "flour"}, {"quantity": "100 g"}) for dish in ("bun", "pie")]
    recipes, _ = editor.save("recipes", lines, "anna")
    assert rows_of(shop, "items", "cost") == [(None,), (1,), (1.5,)]
    assert guess_costs(editor, 0.6, "anna")[0] is None
    editor.undo(recipes, "anna")
    assert rows_of(shop, "items", "cost") == [(0.8,), (1,), (1.5,)]


def test_a_portions_cost_and_margin(shop):
    shop.write("items.csv", "sku,price,cost,unit\npizza,8,,\nflour,,1.2,kg\ncheese,,9,kg\nsoup,4,,\nloop,1,,\n")
    lines = (
        "pizza,dough,2,,\npizza,cheese,80,g,80%\ndough,flour,5,kg,40\nsoup,leek,1,,\nsoup,flour,1,l,\nloop,loop,1,,\n"
    )
    shop.write("recipes.csv", f"sku,ingredient,quantity,unit,yield\n{lines}")
    dishes = {dish.sku: dish for dish in read_menu(shop.path).dishes}
    # 2 × 5 / 40 × 1.20 for the dough, and 0.08 / 0.8 × 9 for the cheese
    assert (dishes["pizza"].recipe_cost, dishes["pizza"].margin) == pytest.approx((1.2, 0.85))
    assert [dishes[sku].recipe_cost for sku in ("soup", "loop")] == [None, None]
    assert [one.lack for one in dishes["soup"].ingredients.values()] == [
        "It is not among the items yet.",
        "The quantity can't be read, or can't be turned into kg.",
    ]


@pytest.mark.slow
def test_what_is_typed_reaches_the_orders_and_leaves_them_when_it_is_undone(shop, editor):
    shop.settings(QUICK_SETTINGS).selling({"bun": 20, "milk": 10, "tart": 4}, days=28, price=2.5)
    shop.write("items.csv", "sku,price,cost,shelf_life_days\nbun,4,1,\nmilk,2,1,5\n")
    saves = [
        save(editor, "preorders", {"date": TOMORROW, "sku": "bun"}, {"quantity": "30"}, NEW),
        save(editor, "stock", {"sku": "milk"}, {"on_hand": "500"}, NEW),
        save(editor, "waste", {"date": str(LAST_DAY), "sku": "bun"}, {"quantity": "3"}, NEW),
    ]
    records = "SELECT kind, date, quantity FROM records WHERE NOT replaced AND quantity IS NOT NULL ORDER BY kind"
    shop.run(as_of=LAST_DAY)
    with_them = shop.orders()
    assert [tuple(row.values()) for row in shop.rows(records)] == [
        ("count", date(2025, 6, 13), 500),
        ("waste", date(2025, 6, 13), 3),
    ]
    for number in saves:
        editor.undo(number, "anna")
    shop.run(as_of=LAST_DAY)
    assert shop.rows(records) == []
    assert with_them["bun"]["order_quantity"] - shop.orders()["bun"]["order_quantity"] == 30

    client = client_for(shop)
    tart = client.get("/api/tables/items").json()["rows"][0]
    assert (tart["row"]["sku"], tart["cells"], tart["is_unlisted"]) == ("tart", {"price": "2.5"}, True)
    client.post("/api/margin", json={"percent": 60})
    assert rows_of(shop, "items", "sku", "price", "cost")[-1] == ("tart", 2.5, 1)
