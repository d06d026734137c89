"""The order book through real runs."""

import csv
import shutil
from datetime import datetime, time, timedelta

import pytest
import time_machine

import nvpipe
from nvpipe.pipeline.order_book.placing import overrides_are_newer
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.warehouse.staging import stage
from tests.shops import LAST_DAY

pytestmark = pytest.mark.slow

QUICK = '[backtest]\ndays = 0\n[forecast]\nmodel = "normal"\n'


def ago(days):
    return LAST_DAY - timedelta(days)


@pytest.fixture
def pantry(shop):
    """Soy sells 10 a day and comes two days after its order. Buns last a day."""
    items = [
        {
            "sku": "soy",
            "price": 4,
            "cost": 1,
            "holding_cost": 1,
            "lead_time_days": 2,
            "order_days": "Mon",
            "supplier": "Depot",
        },
        {"sku": "bun", "price": 4, "cost": 1, "supplier": "Oven"},
    ]
    shop.selling({"soy": 10, "bun": 20}, days=42).table("items.csv", items).settings(QUICK)
    return shop.table("stock.csv", [{"sku": "soy", "on_hand": 20}])


def placed(shop, sku="soy"):
    rows = shop.rows("SELECT quantity, received, status FROM placed_orders WHERE sku = ? ORDER BY order_date", sku)
    return [tuple(row.values()) for row in rows]


def closing(shop):
    return shop.value("SELECT closing FROM stock_book WHERE sku = 'soy' ORDER BY date DESC LIMIT 1")


def test_an_order_is_placed_once_replaced_and_taken_back(pantry):
    pantry.run(ago(5))
    for _ in range(2):
        assert nvpipe.place(pantry.path, supplier=" depot")["quantity"].to_list() == [70]
    assert (placed(pantry), placed(pantry, "bun")) == ([(70, 0, "open")], [])
    assert pantry.value("SELECT count(*) FROM records WHERE kind = 'order'") == 1
    sheet = {row["sku"]: row for row in csv.DictReader((pantry.out / "orders.csv").read_text().splitlines())}
    assert (sheet["soy"]["placed_quantity"], sheet["bun"]["placed_quantity"]) == ("70", "")

    pantry.table("open_orders.csv", [{"sku": "soy", "quantity": 70, "due_date": ago(2)}])
    assert pantry.run(ago(5)).orders.filter(sku="soy").select("order_quantity", "placed_quantity").rows() == [(70, 70)]
    pantry.table("overrides.csv", [{"order_date": ago(4), "sku": "soy", "quantity": 90}]).run(ago(5))
    nvpipe.place(pantry.path)
    assert placed(pantry) == [(90, 0, "open")]
    nvpipe.place(pantry.path, supplier="Depot", undo=True)
    assert (placed(pantry), placed(pantry, "bun")) == ([], [(20, 0, "open")])
    with pytest.raises(nvpipe.InputError, match=r"no supplier 'Depto'.*Depot"):
        nvpipe.place(pantry.path, supplier="Depto")


def test_the_book_runs_on_from_an_undated_count_and_survives_the_loss_of_out(pantry):
    pantry.run(ago(5))
    with stage(pantry.path):  # as while a run is at work
        nvpipe.place(pantry.path)
    shutil.rmtree(pantry.out)
    pantry.run()
    assert (closing(pantry), placed(pantry)) == (20 + 70 - 50, [(70, 70, "assumed")])
    pantry.selling({"soy": lambda day: 4 if day == LAST_DAY else 10, "bun": 20}, days=42).run()
    assert closing(pantry) == 46
    (pantry.path / "journal.sqlite").unlink()
    pantry.run()
    assert (closing(pantry), len(pantry.alerts("journal_incomplete"))) == (46, 1)


def test_auto_places_a_sheet_once_a_run_has_passed_its_date(pantry):
    pantry.settings(QUICK + '[orders]\nplace = "auto"')
    for days in 5, 5:
        pantry.run(ago(days))
    assert placed(pantry) == []
    pantry.run(ago(4))
    nvpipe.place(pantry.path, undo=True)
    pantry.run(ago(2))
    assert (placed(pantry), placed(pantry, "bun")) == ([(70, 70, "assumed")], [(20, 20, "assumed")])
    assert not pantry.alerts("sheet_not_placed")


def test_without_placing_an_undated_count_is_tonights_and_an_alert_leads_to_place(pantry):
    pantry.run(ago(5))
    assert pantry.run(ago(4)).orders.filter(sku="soy")["on_hand"].item() == 20
    assert "nvpipe place" in pantry.alerts("sheet_not_placed")[0]["message"]
    Runner(print).run(Request(pantry.path, replan=True))
    assert len(pantry.alerts("sheet_not_placed")) == 1


def test_files_are_remembered_when_overwritten_and_corrected_when_edited(pantry):
    def deliver(*lines):
        pantry.table("deliveries.csv", ({"date": ago(days), "sku": "soy", "quantity": units} for days, units in lines))
        pantry.run()
        return closing(pantry)

    pantry.table("stock.csv", [{"sku": "soy", "on_hand": 200, "date": ago(10)}])
    assert deliver((8, 5)) == 105
    (pantry.path / "stock.csv").unlink()
    assert deliver((6, 7), (4, 9)) == 121
    assert deliver((6, 7), (3, 9)) == 121
    pantry.table("stock.csv", [{"sku": "soy", "on_hand": 50, "date": ago(1)}]).run()
    pantry.table("stock.csv", [{"sku": "soy", "on_hand": 50, "date": ago(2)}]).run()
    assert closing(pantry) == 30


def test_what_was_earned_and_which_overrides_paid(pantry):
    overrides = [{"order_date": ago(4), "sku": "bun", "quantity": 25}]
    pantry.table("overrides.csv", overrides).run(ago(5))
    nvpipe.place(pantry.path)
    pantry.table("deliveries.csv", [{"date": ago(2), "sku": "soy", "quantity": 60}]).run(ago(2))
    assert placed(pantry) == [(70, 60, "short")]
    assert pantry.rows("SELECT sku, basis, gain FROM override_results") == [
        {"sku": "bun", "basis": "measured", "gain": -5}
    ]
    (week,) = pantry.rows("SELECT earned, wasted FROM weekly_results WHERE week = ?", ago(4))
    assert week == pytest.approx({"earned": 3 * 30 * 3 - 5 - (10 + 0 + 50) / 365, "wasted": 5})
    assert "soy" in (pantry.out / "count_sheet.html").read_text()


def test_the_command_says_when_an_override_is_not_on_the_sheet_yet(pantry):
    pantry.table("overrides.csv", [{"order_date": ago(4), "sku": "soy", "quantity": 80}]).run(ago(5))
    assert not overrides_are_newer(pantry.path)
    done = pantry.table("overrides.csv", [{"order_date": ago(4), "sku": "soy", "quantity": 90}]).command("place")
    assert done.stdout == "Placed 2 lines of the sheet for Mon 9 Jun.\n"
    assert "place it again" in done.stderr


def test_this_mornings_delivery_counts_as_it_came_but_never_that_of_the_sheet_itself(pantry):
    today = ago(-1)
    pantry.table("open_orders.csv", [{"sku": "soy", "quantity": 24, "due_date": today}])
    for came, alerts in (24, []), (9, ["Only 9 of the 24"]), (0, ["None of the 24 o"]):
        deliveries = [{"date": today, "sku": "soy", "quantity": came}, {"date": today, "sku": "bun", "quantity": 20}]
        pantry.table("deliveries.csv", deliveries).run()
        assert (pantry.orders()["soy"]["on_order"], pantry.orders()["bun"]["order_quantity"]) == (came, 20)
        assert [alert["message"][:16] for alert in pantry.alerts("short_delivery")] == alerts
    pantry.selling({"soy": 10}, days=1, last=today, file="later.csv")
    with time_machine.travel(datetime.combine(today, time(12)).astimezone()):
        Runner(print).run(Request(pantry.path, scheduled=True))
    assert pantry.orders()["soy"]["on_order"] == 0, "a night that is made up late has some of today's sales"
    pantry.run(as_of=LAST_DAY)
    assert pantry.orders()["soy"]["on_order"] == 24, "a run for a past date must not see it"


@pytest.mark.parametrize("date", [ago(-1), ""])
def test_a_count_that_holds_this_mornings_delivery_is_not_added_to_it(pantry, date):
    pantry.table("stock.csv", [{"sku": "soy", "on_hand": 44, "date": date}])
    pantry.table("deliveries.csv", [{"date": ago(-1), "sku": "soy", "quantity": 24}]).run()
    assert (pantry.orders()["soy"]["on_hand"], pantry.orders()["soy"]["on_order"]) == (44, 0)
