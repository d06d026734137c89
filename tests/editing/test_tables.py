import random
from datetime import date

import pytest

from nvpipe.editing.listing import as_csv, shown_row
from nvpipe.editing.margins import guess_costs
from nvpipe.editing.tables import Change, Editor, StaleEditError
from nvpipe.errors import InputError
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import edits_of, saves_of
from nvpipe.reading.inputs import read_inputs
from nvpipe.workspace.settings import Settings

ITEMS = "sku,price,cost\nbun,4,1\ncake,9,\n"
BUN, CAKE = {"sku": "bun"}, {"sku": "cake"}


@pytest.fixture
def editor(shop):
    return Editor(shop.write("items.csv", ITEMS).path)


def change(editor, row, seen=None, who="planner", table="items", **cells):
    return editor.save(table, [Change(row, cells, seen)], who)[0]


def held(shop, column="cost"):
    """What a run would get."""
    return dict(read_inputs(shop.path).items.select("sku", column).iter_rows())


def test_a_run_gets_the_edit_and_the_file_is_untouched(shop, editor):
    change(editor, CAKE, cost="2,50 €", order_days="Mo-Mi", ignore="x")
    cake = read_inputs(shop.path).items.row(1, named=True)
    assert (cake["cost"], cake["order_days"], cake["ignore"], cake["price"]) == (2.5, 0b111, True, 9)
    assert (shop.path / "items.csv").read_text() == ITEMS


def test_saving_an_old_copy_of_the_file_loses_nobodys_work(shop, editor):
    change(editor, BUN, cost="1.2")
    shop.write("items.csv", "sku;price;cost\ncake;9;3\nBUN;4,50;1,00\n")
    assert held(shop) == {"cake": 3, "BUN": 1.2}
    assert held(shop, "price")["BUN"] == 4.5


def test_a_later_change_in_the_file_holds_even_if_it_goes_back(shop, editor):
    change(editor, BUN, cost="1.2")
    shop.write("items.csv", ITEMS.replace("4,1", "4,1.5"))
    with editor.open("items") as items:
        shown = shown_row(items, ("bun", None))
    assert shown.cells["cost"] == "1.5"
    assert (shown.origins["cost"].by, shown.origins["cost"].other) == ("items.csv", "1.2")
    shop.write("items.csv", ITEMS)
    assert held(shop)["bun"] == 1


def test_an_edit_outlasts_a_slip_in_its_row_of_the_file(shop, editor):
    change(editor, BUN, cost="1.2")
    shop.write("items.csv", ITEMS.replace("bun,4", "bun,four"))
    with editor.open("items") as items:
        assert items.cells(("bun", None)) == {"price": "four", "cost": "1.2"}
    shop.write("items.csv", ITEMS)
    assert held(shop)["bun"] == 1.2


@pytest.mark.parametrize("quicker", ["colleague", "items.csv"])
def test_a_stale_edit_is_refused_whole_with_both_values(shop, editor, quicker):
    if quicker == "colleague":
        change(Editor(shop.path), BUN, who="colleague", cost="2")
    else:
        shop.write("items.csv", ITEMS.replace("4,1", "4,2"))
    with pytest.raises(StaleEditError) as refusal:
        editor.save("items", [Change(CAKE, {"cost": "5"}), Change(BUN, {"cost": "3"}, {"cost": "1"})], "planner")
    [clash] = refusal.value.clashes
    assert (clash.column, clash.yours, clash.theirs, clash.by) == ("cost", "3", "2", quicker)
    assert held(shop) == {"bun": 2, "cake": None}
    change(editor, BUN, {"price": "4"}, price="5")  # Another cell of that row is no clash.


def test_undo_puts_back_cells_and_rows_but_not_over_a_later_change(shop, editor):
    edited = change(editor, BUN, cost="2")
    added = change(editor, {"sku": "pie"}, cost="3")
    removed, _ = editor.save("items", [Change(BUN, None, {"price": "4", "cost": "2"})], "planner")
    assert held(shop) == {"cake": None, "pie": 3}
    with pytest.raises(StaleEditError):
        editor.undo(edited, "planner")
    editor.undo(removed, "planner")
    assert held(shop) == {"bun": 2, "cake": None, "pie": 3}
    editor.undo(added, "planner")
    editor.undo(edited, "planner")
    assert held(shop) == {"bun": 1, "cake": None}


def test_each_save_is_kept_once_with_who_made_it(shop, editor):
    for _ in range(2):
        editor.save("items", [Change(BUN, {"cost": "2"}, {"cost": "1"})], "planner", key="sent twice")
        change(editor, BUN, who="colleague", cost="3")
    with open_journal(shop.path) as journal:
        kept = [(save.recorded_by, *edits_of(journal, save.id)[0][1:4]) for save in saves_of(journal, "items")]
    assert kept == [("planner", "cost", "1", "2"), ("colleague", "cost", "2", "3")]


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"cost": "cheap"}, "'cheap' is not a number"),
        ({"cost": "-1"}, "below 0"),
        ({"order_days": "whenever"}, "days such as"),
        ({"colour": "red"}, "no column 'colour'"),
        ({"sku": "roll"}, "named by sku"),
    ],
)
def test_a_cell_that_a_file_could_not_hold_is_refused(shop, editor, cells, reason):
    with pytest.raises(InputError, match=reason):
        editor.save("items", [Change(CAKE, {"cost": "5"}), Change(BUN, cells, None)], "planner")
    assert held(shop) == {"bun": 1, "cake": None}


def test_a_cell_keeps_its_own_unit_through_an_edit_and_its_undo(shop, editor):
    shop.write("items.csv", "sku,unit,cost\nham,g,12/kg\n")
    save = change(editor, {"sku": "ham"}, {"cost": "12/kg"}, cost="0.02")
    assert "cost_unit" not in read_inputs(shop.path).items
    editor.undo(save, "planner")
    assert read_inputs(shop.path).items.select("cost", "cost_unit").row(0) == (12, "kg")


def test_closing_a_day_keeps_the_calendars_own_columns(shop, editor):
    shop.write("calendar.csv", "date,rain\n2025-06-14,7\n")
    for day in "2025-06-14", "2025-06-15":
        change(editor, {"date": day}, table="calendar", closed="yes")
    rows = read_inputs(shop.path).calendar.select("date", "closed", "rain").rows()
    assert rows == [(date(2025, 6, 14), True, 7), (date(2025, 6, 15), True, None)]


@pytest.mark.parametrize(
    ("text", "shown", "meant"), [("500%", "+500%", 5), ("-100 %", "-100%", -1), ("7,5%", "+7.5%", 0.075)]
)
def test_an_events_change_stays_a_percentage(shop, editor, text, shown, meant):
    editor.save("events", [Change({"date": "13 June 2025", "name": "Fair"}, {"change": text})], "planner")
    with editor.open("events") as events:
        assert events.cells(("2025-06-13", "Fair", None, None, None)) == {"change": shown}
    assert read_inputs(shop.path).events["change"].item() == pytest.approx(meant)


def test_one_margin_fills_only_what_is_missing(shop, editor):
    shop.write("items.csv", ITEMS + "tea,,\n")
    guess_costs(editor, 0.6, "planner")
    assert held(shop) == {"bun": 1, "cake": 3.6, "tea": None}
    assert held(shop, "service_target") == {"bun": None, "cake": None, "tea": 0.6}


def test_the_download_can_take_the_files_place(shop, editor):
    change(editor, {"sku": "=1+1"}, name="@x", cost="0.125", order_days="Mon Thu")
    before = read_inputs(shop.path).items.drop("line")
    with editor.open("items") as items:
        shop.write("items.csv", as_csv(items, Settings(sales={"decimal": ","})))
    assert "'=1+1;'@x;;0,125" in (shop.path / "items.csv").read_text()
    (shop.path / "journal.sqlite").unlink()
    assert read_inputs(shop.path).items.drop("line").equals(before)


@pytest.mark.slow
def test_in_each_cell_the_last_change_holds_whoever_made_it(shop, editor):
    chance = random.Random(3)
    in_file = {"bun": 1, "cake": 1}
    expected = dict(in_file)
    for _ in range(40):
        shop.write("items.csv", "sku,cost\n" + "".join(f"{sku},{cost}\n" for sku, cost in in_file.items()))
        with editor.open("items") as items:
            assert {key[0]: int(items.cells(key)["cost"]) for key in items.row_keys()} == expected
        sku, cost = chance.choice(list(in_file)), chance.randint(1, 3)
        if chance.random() < 0.5:
            change(editor, {"sku": sku}, {"cost": str(expected[sku])}, cost=cost)
            expected[sku] = cost
        elif cost != in_file[sku]:
            in_file[sku] = expected[sku] = cost
