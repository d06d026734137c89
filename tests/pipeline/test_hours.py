"""From a file with times of day to the demand and the order."""

from datetime import timedelta

import pytest

from tests.shops import LAST_DAY, dates_until

NO_BACKTEST = "[backtest]\ndays = 0\n"


def hourly(shop, sells, file="a.csv", days=28, **columns):
    """`sells(sku, day, hour)` gives further cells of an hour that sells 5, or None for no row."""
    rows = (
        {"date": f"{day} {hour}:10", "sku": sku, "quantity": 5, **columns, **cells}
        for day in dates_until(count=days)
        for hour in range(8, 18)
        for sku in ("bun", "tea")
        if (cells := sells(sku, day, hour)) is not None
    )
    shop.skus = ["bun", "tea"]
    return shop.table(f"sales/{file}", rows).priced().settings(NO_BACKTEST)


def test_flagged_hours_give_the_demand_and_a_later_file_corrects_them(shop):
    def gone_from(hours):
        def cells(sku, day, hour):
            is_out = sku == "bun" and hour >= hours.get((LAST_DAY - day).days, 99)
            return {"quantity": 5 * (not is_out), "sold_out": int(is_out)}

        return cells

    hourly(shop, gone_from({0: 10, 1: 13, 2: 8}))
    hourly(shop, gone_from({0: 16}), "b.csv", days=1).run()
    rows = shop.rows("SELECT quantity, estimated_demand, source FROM demand_estimates ORDER BY date")
    assert [tuple(row.values()) for row in rows] == [(sold, pytest.approx(50, abs=1), "sales") for sold in (0, 25, 40)]
    assert shop.value("SELECT count(*) FROM sales_by_hour WHERE quantity = 0") == 0


def test_a_last_day_that_stops_in_the_morning_is_named_and_moves_no_order(shop):
    hourly(shop, lambda sku, day, hour: {} if day < LAST_DAY or hour < 12 else None, location="north")
    hourly(
        shop, lambda sku, day, hour: {} if day.weekday() != 4 or hour < 12 else None, "b.csv", location="south"
    ).run()
    (alert,) = shop.alerts("cut_off_day")
    assert alert["location"] == "north"
    assert "stop at 11:10, where a Friday usually goes on until 17:10" in alert["message"]
    assert shop.value("SELECT avg(order_quantity) FROM latest_orders WHERE location = 'north'") == pytest.approx(
        50, abs=1
    )
    assert shop.value("SELECT sum(quantity) FROM sales WHERE location = 'north' AND date = ?", LAST_DAY) == 40

    shop.run(as_of=LAST_DAY - timedelta(1))
    assert not shop.alerts("cut_off_day")
    shop.selling({"bun": 50, "tea": 50}, days=1, file="z.csv", location="north").run()
    assert not shop.alerts("cut_off_day")
