"""What an export means, from the file to the order."""

from datetime import date, timedelta

import pytest

from tests.shops import LAST_DAY, dates_until

pytestmark = pytest.mark.slow
NO_BACKTEST = "[backtest]\ndays = 0\n"


def test_units_states_and_names_reach_the_sheet(shop):
    def line(sku, name, quantity, day, price=4):
        return {"date": day, "sku": sku, "item": name, "quantity": quantity, "price": price}

    rows = []
    for day in dates_until():
        rows += [line("1", "Truffle", "0.23 kg", day), line("2", "Slicing fee", 30, day), line("3", "Old", 9, day)]
        rows += [
            line("4", "Cocoa", 20, day, 3.5) if day < LAST_DAY - timedelta(2) else line("4", "Lemonade", 2, day, 1.5)
        ]
        rows += [line("5", "Chai", 7, day) if day < LAST_DAY - timedelta(2) else line("5", "Spiced tea", 7, day)]
        rows += [line("6", "Soup", 8, day, 4) if day < LAST_DAY - timedelta(2) else line("6", "Cake", 2, day, 2)]
        rows += [line("7", "Gift voucher", 1, day)]
    terms = {"2": {"ignore": "yes"}, "3": {"active": "no"}, "4": {"price": 1.5}}
    shop.settings(NO_BACKTEST).table("sales/a.csv", rows)
    shop.table("items.csv", ({"sku": sku, "price": 4, "cost": 1, **terms.get(sku, {})} for sku in "1234567"))
    shop.table("stock.csv", [{"sku": "2", "on_hand": -1}]).run()
    orders = {sku: order["order_quantity"] for sku, order in shop.orders().items()}
    assert orders.pop("4") <= 4
    assert orders == {"1": pytest.approx(0.23, abs=0.011), "5": 7, "7": 1}
    assert shop.value("SELECT count(*) FROM forecasts WHERE sku IN ('2', '3')") == 0
    alerts = {(alert["code"], alert["name"]) for alert in shop.alerts()}
    assert alerts >= {
        ("code_reused", "Lemonade"),
        ("new_item", "Lemonade"),
        ("item_renamed", "Spiced tea"),
        ("blocked", "Cake"),
    }
    assert not {"Slicing fee", "Old"} & {name for _, name in alerts}
    assert "'7' (Gift voucher)" in shop.alerts("maybe_no_product")[0]["message"]
    assert next(line for line in (shop.out / "orders.csv").read_text().splitlines() if "Truffle" in line).endswith(
        ",kg"
    )

    shop.settings(f'[sales]\nrenamed = ["6"]\n{NO_BACKTEST}').run()
    assert "6" in shop.orders()


def test_a_shop_that_trades_on_three_days_is_told_calendar_days_and_what_sold_on_an_open_one(shop):
    def when_open(units, until=LAST_DAY):
        return lambda day: units if day.weekday() in (0, 2, 4) and day <= until else None

    shop.selling({"bun": when_open(17, LAST_DAY - timedelta(63)), "pie": when_open(5)}, days=240)
    shop.priced().settings(NO_BACKTEST).run()
    (alert,) = shop.alerts("stopped_selling")
    assert alert["message"].startswith("Nothing sold in the last 63 days, where it used to sell about 17 a day")


def test_weeks_from_sunday_are_ordered_and_overridden_as_such(shop):
    shop.settings(f'period = "week"\n{NO_BACKTEST}').selling({"bun": 70}, days=20, step=7, last=date(2025, 6, 8))
    shop.priced().table("overrides.csv", [{"order_date": "2025-06-21", "sku": "bun", "quantity": 5}]).run()
    order = shop.orders()["bun"]
    assert (order["order_date"], order["recommended_quantity"], order["order_quantity"]) == (date(2025, 6, 15), 70, 5)
    assert shop.alerts("override_unmatched") == []


def test_totals_without_a_location_are_not_ordered_for_as_well(shop):
    for file, units, place in ("a.csv", 4, {"shop": "Bonn"}), ("b.csv", 6, {"shop": "Kiel"}), ("all.csv", 10, {}):
        shop.selling({"bun": units}, file=file, **place)
    shop.priced().settings(NO_BACKTEST).run()
    assert shop.value("SELECT sum(order_quantity) FROM latest_orders") == 10
    assert [alert["location"] for alert in shop.alerts("blocked")] == ["main"]
