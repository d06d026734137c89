"""What an upload says that it will do, what it asks, and that taking it back leaves no trace."""

import random
import tomllib
from datetime import date, timedelta
from uuid import uuid4

import pytest

from nvpipe.editing.tables import Change, Editor, StaleEditError
from nvpipe.editing.taking_back import take_back
from nvpipe.editing.upload_questions import Decision
from nvpipe.editing.uploads import Upload
from nvpipe.errors import InputError
from nvpipe.journal.database import open_journal
from nvpipe.journal.records import standing_lines
from nvpipe.reading.inputs import read_inputs
from nvpipe.warehouse.loading import load_sales
from nvpipe.warehouse.staging import stage
from tests.app.serving import QUICK_SETTINGS, client_for
from tests.shops import LAST_DAY, dates_until

NEXT_DAY = LAST_DAY + timedelta(1)
USUAL = {"croissant": 20, "bun": 30}


def export(days, sold=USUAL):
    return "date,sku,quantity\n" + "".join(f"{day},{sku},{units}\n" for day in days for sku, units in sold.items())


def dropped(shop, name, text):
    upload = Upload(shop.path, uuid4().hex)
    with upload.receiving(name) as file:
        file.write(text.encode())
    return upload


def use(shop, name, text, *decision):
    upload, decisions = dropped(shop, name, text), {name: Decision(*decision)} if decision else {}
    return upload.accept([], "anna", decisions, upload.preview([], decisions).seen).save


def undo(shop, save):
    return take_back(Editor(shop.path), save, "ben")[0]


def loaded(shop):
    with stage(shop.path) as staging:
        load_sales(staging, shop.path, read_inputs(shop.path), run_id=0)
        rows = staging.connection.execute("SELECT date, location, sku, quantity FROM sales").fetchall()
        staging.publish()
    return {tuple(row[:3]): row[3] for row in rows}


def figures(days, sold=USUAL, location="main"):
    return {(day, location, sku): units for day in days for sku, units in sold.items()}


def asked(preview):
    [question] = [file.question for file in preview.files]
    return [reason.kind for reason in question.reasons], [decision.use for _, decision in question.choices]


@pytest.fixture(autouse=True)
def no_wait_for_fresh_files(monkeypatch):
    monkeypatch.setattr("nvpipe.warehouse.intake.busy_files.QUIET_SECONDS", 0)


@pytest.fixture
def bakery(shop):
    shop.settings(QUICK_SETTINGS).write("sales/june.csv", export(dates_until(count=28)))
    shop.write("items.csv", "sku,price,cost\ncroissant,2,1\nbun,1,0.4\ntart,3,1\n")
    return shop


@pytest.mark.slow
def test_a_wrong_file_is_questioned_and_leaves_no_trace_in_the_sheet(bakery):
    def sheet():
        bakery.run()
        return {sku: (line["order_date"], line["order_quantity"]) for sku, line in bakery.orders().items()}

    before, wrong = sheet(), export(dates_until(LAST_DAY + timedelta(5), 5), {"croissant": 400})
    preview = dropped(bakery, "till.csv", wrong).preview([], {})
    assert asked(preview) == (["upload.items_missing", "upload.other_level"], ["as_is", "till", "shop"])
    assert list(map(str, preview.sales.effects)) == ["Adds 2,000 units on 5 days: 14 June 2025 to 18 June 2025."]
    with pytest.raises(InputError, match="Look it over"):
        use(bakery, "till.csv", wrong)
    save = use(bakery, "till.csv", wrong, "as_is")
    assert (spoilt := sheet()) != before
    back = undo(bakery, save)
    assert sheet() == before
    with pytest.raises(InputError, match="ben has undone that already"):
        undo(bakery, save)
    undo(bakery, back)
    assert sheet() == spoilt


@pytest.mark.parametrize("days", [[NEXT_DAY], dates_until(NEXT_DAY, 7), dates_until(NEXT_DAY, 40)])
def test_the_next_export_asks_nothing_whatever_stretch_it_has(bakery, days):
    use(bakery, "june.csv", export(days))
    assert loaded(bakery) == figures([*dates_until(count=28), *days])


def test_a_mistyped_month_is_asked_about(bakery):
    preview = dropped(bakery, "till.csv", export([NEXT_DAY + timedelta(30)])).preview([], {})
    assert asked(preview)[0] == ["upload.after_a_gap"]


def test_a_corrected_file_of_the_same_name_replaces_the_first(bakery):
    days = dates_until(LAST_DAY + timedelta(3), 3)
    first = use(bakery, "week.csv", export(days) + f"{NEXT_DAY},tart,4\n")
    before, corrected = loaded(bakery), export(days).replace("bun,30", "bun,31", 1)
    assert list(map(str, dropped(bakery, "week (1).csv", corrected).preview([], {}).sales.effects)) == [
        "Replaces 1 figure of 14 June 2025: 30 units become 31. The largest change is bun on Sat 14 Jun, 30 → 31.",
        "Removes 4 units on 3 days: 14 June 2025 to 16 June 2025.",
    ]
    second = use(bakery, "week (1).csv", corrected)
    assert sorted(path.name for path in (bakery.path / "sales").iterdir()) == ["june.csv", "week.csv"]
    assert loaded(bakery) == figures(dates_until(days[-1], 31)) | {(NEXT_DAY, "main", "bun"): 31}
    with pytest.raises(InputError, match="anna has since uploaded another"):
        undo(bakery, first)
    undo(bakery, second)
    assert loaded(bakery) == before


def test_a_namesake_with_earlier_dates_may_replace_the_one_with_wrong_dates(bakery):
    use(bakery, "till.csv", export([NEXT_DAY + timedelta(9)]))
    reasons, choices = asked(dropped(bakery, "till.csv", export([NEXT_DAY])).preview([], {}))
    assert (reasons, choices[0]) == (["upload.same_name"], "replace")
    use(bakery, "till.csv", export([NEXT_DAY]), "replace", "sales/till.csv")
    assert loaded(bakery) == figures(dates_until(NEXT_DAY, 29))


@pytest.mark.parametrize(
    ("decision", "sold", "location"),
    [
        (("correction",), {"croissant": 7, "bun": 9}, "main"),
        (("till",), {"croissant": 27, "bun": 39}, "main"),
        (("shop", "Kiosk"), {"croissant": 7, "bun": 9}, "Kiosk"),
        (("as_is",), USUAL, "main"),
    ],
)
def test_other_figures_for_known_days_are_what_the_planner_says(bakery, decision, sold, location):
    before, days = loaded(bakery), dates_until(LAST_DAY - timedelta(2), 3)
    text = export(days, {"croissant": 7, "bun": 9})
    question = asked(dropped(bakery, "a.csv", text).preview([], {}))
    assert question == (["upload.figures_differ"], ["correction", "till", "shop", "as_is"])
    save = use(bakery, "a.csv", text, *decision)
    assert loaded(bakery) == before | figures(days, sold, location)
    undo(bakery, save)
    assert loaded(bakery) == before
    assert tomllib.loads((bakery.path / "nvpipe.toml").read_text()) == tomllib.loads(QUICK_SETTINGS)


def test_a_second_till_is_asked_about_once_and_its_receipts_count_once(shop):
    def receipts(*lines):
        return "date,sku,quantity\n" + "".join(f"{day} {hour}:00,bun,{units}\n" for day, hour, units in lines)

    use(shop, "front.csv", receipts((LAST_DAY, 10, 5), (LAST_DAY, 12, 5)))
    use(shop, "front.csv", receipts((LAST_DAY, 14, 4), (LAST_DAY, 17, 4)))
    side = [(LAST_DAY, 11, 2), (LAST_DAY, 16, 1)]
    assert asked(dropped(shop, "side 2025-06-13.csv", receipts(*side)).preview([], {}))[0] == ["upload.figures_differ"]
    use(shop, "side 2025-06-13.csv", receipts(*side), "till")
    use(shop, "side 2025-06-14.csv", receipts(side[1], (NEXT_DAY, 10, 3)))
    use(shop, "front.csv", receipts((NEXT_DAY, 10, 8), (NEXT_DAY, 15, 7)))
    assert loaded(shop) == {(LAST_DAY, "main", "bun"): 21, (NEXT_DAY, "main", "bun"): 18}


def test_before_the_first_sheet_the_items_and_answers_go_with_the_file(shop):
    wrong = use(shop, "wrong.csv", "date;sku;quantity\n13/06/2025;croissant;400\n13/06/2025;nail;5\n")
    Editor(shop.path).save("items", [Change({"sku": "croissant"}, {"cost": "0.5"})], "anna")
    assert read_inputs(shop.path).settings.sales.date_format == "%d/%m/%Y"
    undo(shop, wrong)
    inputs = read_inputs(shop.path)
    assert (inputs.items.height, inputs.settings.sales.date_format) == (0, None)
    use(shop, "right.csv", export([LAST_DAY]))
    assert dict(read_inputs(shop.path).items.select("sku", "cost").rows()) == {"croissant": 0.5, "bun": None}


def test_items_that_a_wrong_file_added_to_the_shops_own_go_unless_they_were_typed_in(shop):
    shop.write("items.csv", "sku,cost\nbun,1\n")
    wrong = use(shop, "wrong.csv", export([LAST_DAY], {"nail": 5, "tart": 2}))
    Editor(shop.path).save("items", [Change({"sku": "tart"}, {"cost": "0.5"})], "anna")
    undo(shop, wrong)
    assert read_inputs(shop.path).items["sku"].to_list() == ["bun", "tart"]


def test_a_short_table_says_what_would_go_and_can_update_just_its_rows(bakery):
    def items():
        return read_inputs(bakery.path).items.select("sku", "price", "cost").rows()

    Editor(bakery.path).save("items", [Change({"sku": "bun"}, {"cost": "0.45"}, None)], "anna")
    before, short = items(), "sku,cost\nbun,0.5\npie,2\n"
    preview = dropped(bakery, "items (2).csv", short).preview([], {})
    assert asked(preview) == (["upload.table_loses"], ["merge", "as_is"])
    assert list(map(str, preview.files[0].effects))[1:] == [
        "Adds 1 row: 'pie'.",
        "Changes the cost in 1 row, such as bun: 0.45 → 0.5.",
        "Removes 2 rows: 'croissant', 'tart'.",
        "Empties the price in 1 row.",
    ]
    save = use(bakery, "items (2).csv", short, "as_is")
    with Editor(bakery.path).open("items"):  # which puts on record that the file has overtaken the typed cost
        assert items() == [("bun", None, 0.5), ("pie", None, 2)]
    undo(bakery, save)
    assert items() == before

    save = use(bakery, "items.csv", short, "merge")
    assert items() == [("croissant", 2, 1), ("bun", 1, 0.5), ("tart", 3, 1), ("pie", None, 2)]
    later, _ = Editor(bakery.path).save("items", [Change({"sku": "bun"}, {"cost": "0.6"}, None)], "cleo")
    with pytest.raises(StaleEditError):
        undo(bakery, save)
    Editor(bakery.path).undo(later, "cleo")
    undo(bakery, save)
    assert items() == before


def test_a_browsers_second_download_is_still_the_table(bakery):
    use(bakery, "Recipes (1).csv", "sku,ingredient,quantity\nbun,flour,0.1\n")
    assert read_inputs(bakery.path).recipes["ingredient"].to_list() == ["flour"]


def test_what_changes_after_the_preview_is_not_replaced_unseen(bakery):
    upload = dropped(bakery, "items.csv", (bakery.path / "items.csv").read_text().replace("0.4", "0.5"))
    seen = upload.preview([], {}).seen
    Editor(bakery.path).save("items", [Change({"sku": "bun"}, {"cost": "0.45"}, None)], "ben")
    with pytest.raises(InputError, match="changed since you looked"):
        upload.accept([], "anna", {}, seen)


@pytest.mark.slow
def test_counts_that_a_run_took_from_a_wrong_stock_file_go_with_it(bakery):
    def counts():
        bakery.run()
        with open_journal(bakery.path) as journal:
            return sorted(standing_lines(journal, "count", date.min).select("date", "sku", "quantity").rows())

    bakery.write("stock.csv", "sku,on_hand\nbun,5\n")
    before = counts()
    use(bakery, "next.csv", export([NEXT_DAY]))
    save = use(bakery, "stock.csv", "sku,on_hand\nbun,500\ncroissant,9\n")
    assert (NEXT_DAY, "bun", 500) in counts()
    undo(bakery, save)
    assert counts() == before == [(LAST_DAY, "bun", 5)]


@pytest.mark.slow
def test_a_file_that_came_another_way_can_be_removed_and_the_app_starts_afresh(bakery):
    bakery.run()
    client = client_for(bakery)
    [file] = client.get("/api/uploads").json()["files"]
    assert client.post("/api/sales-files/removal", json=file | {"seen": "older"}).status_code == 400
    saves = [client.post("/api/sales-files/removal", json=file | {"key": "once"}).json()["save"] for _ in range(2)]
    assert saves[0] == saves[1]
    assert "Your first order sheet" in client.get("/").text
    client.post("/api/undo", json={"save": saves[0]})
    assert "Your first order sheet" not in client.get("/").text


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_any_uploads_do_what_they_showed_and_are_undone_step_by_step(bakery, seed):
    chance, history = random.Random(seed), []
    for number in range(5):
        before = loaded(bakery)
        days = dates_until(LAST_DAY + timedelta(chance.randint(-5, 5)), chance.randint(1, 6))
        sold = {sku: chance.randint(1, 60) for sku in chance.sample(["croissant", "bun", "tart"], 2)}
        name = chance.choice(["june.csv", "till.csv", f"day {number}.csv"])
        upload, decisions = dropped(bakery, name, export(days, sold)), {}
        if question := upload.preview([], {}).files[0].question:
            decision = chance.choice(question.choices)[1]
            decisions = {name: Decision("shop", "Kiosk") if decision.use == "shop" else decision}
        preview = upload.preview([], decisions)
        history.append((upload.accept([], "anna", decisions, preview.seen).save, before))
        said = {effect.kind: effect.fields for effect in preview.sales.effects}
        added, replaced, removed = (said.get(f"upload.{kind}_sales", {}) for kind in ("adds", "replaces", "removes"))
        change = added.get("units", 0) + replaced.get("after", 0) - replaced.get("before", 0) - removed.get("units", 0)
        assert sum(loaded(bakery).values()) - sum(before.values()) == change
    for save, before in reversed(history):
        undo(bakery, save)
        assert loaded(bakery) == before
