"""Cleared units are leftovers, not demand. A cake costs 1.50 and sells for 4.00; about 20 a day go at that price."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from scipy.stats import poisson

from nvpipe.pipeline.partitions import stages
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.planning.prices.markdowns import markdowns
from tests.shops import LAST_DAY, Shop, dates_until

DAYS = dates_until(count=70)
DEMAND = dict(zip(DAYS, np.random.default_rng(3).poisson(20, len(DAYS)).tolist(), strict=True))
SETTINGS = '[backtest]\ndays = 0\n[forecast]\nmodel = "poisson"\n'


def line(day, time, quantity, price, sku="cake"):
    return {"date": day, "time": time, "sku": sku, "quantity": quantity, "price": price}


def at_full_price(day, sku="cake", price=4):
    hours = np.random.default_rng(day.toordinal()).multinomial(DEMAND[day], [0.1] * 10)
    return [line(day, f"{8 + hour}:15", sold, price, sku) for hour, sold in enumerate(hours) if sold]


def clearing(price, sku="cake", days=DAYS):
    """Of 40 a day."""
    return [row for day in days for row in (*at_full_price(day, sku), line(day, "18:30", 40 - DEMAND[day], price, sku))]


def all_day(price, mean, sku):
    rng = np.random.default_rng(4)
    cheap = [line(day, f"{rng.integers(8, 18)}:20", 1, price, sku) for day in DAYS for _ in range(rng.poisson(mean))]
    return [*(row for day in DAYS for row in at_full_price(day, sku)), *cheap]


def without(rows, *columns):
    return [{name: cell for name, cell in row.items() if name not in columns} for row in rows]


def cake_shop(folder, rows, settings=SETTINGS, **terms):
    shop = Shop(folder).settings(settings).table("sales/a.csv", rows)
    shop.skus = list(dict.fromkeys(row["sku"] for row in rows))
    return shop.priced(4, 1.5, **terms)


def cleared(shop):
    return {
        row["sku"]: row["units"] for row in shop.rows("SELECT sku, sum(quantity) AS units FROM clearance GROUP BY ALL")
    }


LEFT_OVER = sum(40 - sold for sold in DEMAND.values())


@pytest.mark.parametrize("timed", [True, False])
def test_clearance_is_told_from_other_low_prices(tmp_path, timed):
    on_offer = [row for day in DAYS for row in at_full_price(day, "promotion", 1 if day.day % 5 == 0 else 4)]
    slip = [*(row for day in DAYS for row in at_full_price(day, "slip")), line(DAYS[50], "7:00", 1, 40, "slip")]
    once = [*(row for day in DAYS for row in at_full_price(day, "once")), line(DAYS[-3], "18:30", 30, 0.5, "once")]
    rows = [*clearing(0.5), *clearing(2, "half"), *clearing(3.2, "small"), *on_offer, *slip, *once]
    rows += [*all_day(2, 2, "staff"), *all_day(0, 2, "free"), *all_day(2.67, 9, "three"), *all_day(2, 12, "two")]
    shop = cake_shop(tmp_path, rows if timed else without(rows, "time"))
    shop.run()
    found = cleared(shop)
    assert (found.pop("cake"), found.pop("half")) == (LEFT_OVER, LEFT_OVER)
    assert (found.pop("once"), shop.orders()["once"]["salvage"]) == (30, 0)
    assert "sold off" not in shop.orders()["once"]["reason"]
    # A deal may pass for clearance on its first days, before its pattern shows.
    assert found.keys() <= {"staff", "free", "three", "two"}
    assert not shop.rows("FROM clearance WHERE date > ? AND sku NOT IN ('cake', 'half', 'once')", DAYS[35])
    (alert,) = shop.alerts("deal_assumed")
    assert "two" in alert["message"] and "clears_leftovers" in alert["message"]
    assert shop.orders()["small"]["expected_demand"] == pytest.approx(40, abs=0.5)


def test_what_clearance_fetches_is_the_salvage_and_the_shop_earns_it(tmp_path):
    rows = [*clearing(0.5), *clearing(2, "half")]
    rows = [row | {"stocked": 40 if row["time"] == "18:30" else ""} for row in rows]
    shop = cake_shop(tmp_path, rows, SETTINGS.replace("days = 0", "days = 14"))
    shop.run()
    order = shop.orders()["cake"]
    assert (order["salvage"], order["critical_ratio"]) == (0.5, pytest.approx(2.5 / 3.5))
    assert order["order_quantity"] == poisson.ppf(2.5 / 3.5, order["expected_demand"])
    assert order["expected_demand"] == pytest.approx(20, abs=1.5)
    assert "sold off at 0.50 count as leftovers" in order["reason"]
    assert shop.orders()["half"]["salvage"] == pytest.approx(0.95 * 1.5)
    assert shop.value("SELECT salvage FROM items WHERE sku = 'cake'") == 0.5
    assert "clears_leftovers" in shop.alerts("clearance_assumed")[0]["message"]
    assert not shop.rows("FROM demand_estimates WHERE cause LIKE '%sold_out'")

    days = shop.rows("FROM backtest_days WHERE strategy = 'current'")
    assert len(days) == 28
    for day in days:
        sold, fetched = DEMAND[day["date"]], {"cake": 0.5, "half": 2}[day["sku"]]
        assert (day["demand"], day["profit"]) == (sold, pytest.approx(4 * sold + fetched * (40 - sold) - 60))
    above = "max(profit) > max(profit) FILTER (strategy = 'hindsight') + 1e-6"
    assert not shop.rows(f"SELECT date, sku FROM backtest_days GROUP BY ALL HAVING {above}")


def test_a_shop_that_clears_a_few_is_not_told_that_it_can_clear_any_number(tmp_path):
    rows = [row for day in DAYS for row in (*at_full_price(day), line(day, "18:30", 3, 2))]
    shop = cake_shop(tmp_path, [*rows, *(row | {"sku": "base"} for row in rows), *at_full_price(DAYS[-1], "trifle")])
    shop.write("recipes.csv", "sku,ingredient,quantity\ntrifle,base,0.1\n").run()
    assert shop.orders()["base"]["salvage"] == shop.value("SELECT salvage FROM items WHERE sku = 'base'")
    order = shop.orders()["cake"]
    demand, orders = np.arange(80)[:, None], np.arange(60)
    earned = 4 * np.minimum(demand, orders) + 2 * np.clip(orders - demand, 0, 3) - 1.5 * orders
    best = (poisson.pmf(demand, order["expected_demand"]) * earned).sum(axis=0).argmax()
    assert order["order_quantity"] == pytest.approx(best, abs=1)
    assert "only so many can be sold off" in shop.alerts("clearance_assumed")[0]["message"]


@pytest.mark.slow
def test_leftovers_that_were_binned_fetched_nothing(tmp_path):
    rows = [row | {"stocked": 50 if row["time"] == "18:30" else ""} for row in clearing(0.5)]
    shop = cake_shop(tmp_path, rows, SETTINGS.replace("days = 0", "days = 7"))
    shop.run()
    lately = sum(40 - DEMAND[day] for day in DAYS[-28:])
    assert shop.orders()["cake"]["salvage"] == pytest.approx(0.5 * lately / (lately + 280), abs=1e-6)
    profit = shop.value("SELECT profit FROM backtest_days WHERE strategy = 'current' AND date = ?", LAST_DAY)
    assert profit == pytest.approx(4 * DEMAND[LAST_DAY] + 0.5 * (40 - DEMAND[LAST_DAY]) - 75)


@pytest.mark.slow
def test_the_planner_corrects_it_after_the_file_has_gone(tmp_path):
    shop = cake_shop(tmp_path, [*clearing(0.5), *clearing(3.2, "small"), *clearing(0.5, "bun")])
    shop.run()
    (shop.path / "sales/a.csv").unlink()
    items = {"cake": {"clears_leftovers": "no"}, "small": {"clears_leftovers": "yes"}, "bun": {"salvage": 0}}
    shop.table("items.csv", ({"sku": sku, "price": 4, "cost": 1.5, **terms} for sku, terms in items.items())).run()
    assert cleared(shop) == {"small": LEFT_OVER, "bun": LEFT_OVER}
    assert (shop.orders()["cake"]["expected_demand"], shop.orders()["bun"]["salvage"]) == (
        pytest.approx(40, abs=0.5),
        0,
    )


def test_the_stock_book_sees_cleared_units_leave(tmp_path):
    shop = cake_shop(tmp_path, clearing(0.5), shelf_life_days=9)
    shop.table("stock.csv", [{"sku": "cake", "on_hand": 200, "date": LAST_DAY - timedelta(3)}]).run()
    assert cleared(shop) == {"cake": LEFT_OVER}
    assert shop.orders()["cake"]["on_hand"] == 200 - 3 * 40


@pytest.mark.slow
def test_a_delivery_that_was_cleared_to_the_last_did_not_sell_out_and_earned_what_the_till_took(tmp_path):
    shop = cake_shop(tmp_path, without(clearing(0.5), "time"))
    shop.table("deliveries.csv", ({"date": day, "sku": "cake", "quantity": 40} for day in DAYS)).run()
    assert not shop.rows("FROM demand_estimates WHERE cause LIKE '%sold_out'")
    (total,) = shop.rows(
        "SELECT sum(COLUMNS('takings|markdowns|cleared|earned|(waste|actual)_cost')) FROM weekly_items"
    )
    takings, cost = 4 * sum(DEMAND.values()) + 0.5 * LEFT_OVER, 60 * len(DAYS)
    assert [*total.values()] == [LEFT_OVER, takings, 3.5 * LEFT_OVER, 0, cost, takings - cost]


@pytest.mark.slow
def test_goods_that_never_expire_are_not_cleared(tmp_path):
    shop = cake_shop(tmp_path, clearing(0.5), holding_cost=1)
    shop.run()
    assert cleared(shop) == {}


@pytest.mark.parametrize("overlap", ["replace", "add"])
@pytest.mark.slow
def test_a_day_may_come_in_two_files_or_twice(tmp_path, overlap):
    rows = clearing(0.5)
    shop = cake_shop(tmp_path, rows[:-1], f'{SETTINGS}[sales]\noverlap = "{overlap}"')
    shop.table("sales/b.csv", rows[-1:])
    if overlap != "add":
        shop.table("sales/c.csv", clearing(0.5, days=DAYS[10:20]))
    shop.run()
    assert cleared(shop) == {"cake": LEFT_OVER}


@pytest.mark.slow
def test_discounts_alone_show_clearance_and_units_are_converted(tmp_path):
    by_share = [row | {"Discount %": 100 - 25 * row["price"]} for row in clearing(0.5)]
    shop = cake_shop(tmp_path, without(by_share, "price"))
    by_money = [row | {"Discount": row["quantity"] * (4 - row["price"])} for row in clearing(0.5, "bun")]
    shop.table("sales/b.csv", without(by_money, "price"))
    shop.table("sales/c.csv", (row | {"unit": "kg"} for row in clearing(0.5, "cheese")))
    items = [{"sku": sku, "price": 4, "cost": 1.5} for sku in ("cake", "bun")]
    shop.table("items.csv", [*items, {"sku": "cheese", "price": 0.004, "cost": 0.0015, "unit": "g"}]).run()
    assert cleared(shop) == {"cake": LEFT_OVER, "bun": LEFT_OVER, "cheese": 1000 * LEFT_OVER}
    assert {sku: order["salvage"] for sku, order in shop.orders().items()} == {
        "cake": 0.5,
        "bun": 0.5,
        "cheese": 0.0005,
    }


@pytest.mark.slow
def test_a_days_verdict_rests_on_no_later_day(tmp_path, monkeypatch):
    partitions, prepare = [], stages.prepare
    monkeypatch.setattr(stages, "prepare", lambda partition: partitions.append(partition) or prepare(partition))
    rows = [*all_day(2, 1, "staff"), *without([*all_day(2, 12, "two"), *clearing(2)], "time")]
    cake_shop(tmp_path, rows).run()
    sales, table, items = partitions[0].sales, partitions[0].items, prepare(partitions[0]).catalogue.items
    whole = markdowns(sales, table, items, 1)
    for stop in 5, 20, 45:
        earlier = replace(sales, price_levels=sales.price_levels.filter(pl.col("date") < DAYS[stop]))
        assert markdowns(earlier, table, items, 1).equals(whole.filter(pl.col("row") < stop))


@pytest.mark.slow
def test_past_orders_earn_the_full_price_only_on_the_demand(tmp_path):
    """40 were there and all went. An order of 45 would have had 5 to throw away."""
    terms = {"cake": (40, ""), "more": (45, ""), "own": (40, 0.25)}
    rows = [row | {"sold_out": "yes"} for sku in terms for row in clearing(0.5 + (sku == "cake") * 1.5, sku)]
    shop = cake_shop(tmp_path, rows)
    shop.table("items.csv", ({"sku": sku, "price": 4, "cost": 1.5, "salvage": own} for sku, (_, own) in terms.items()))
    overrides = ({"date": LAST_DAY, "sku": sku, "quantity": units} for sku, (units, _) in terms.items())
    shop.table("overrides.csv", overrides).run(as_of=LAST_DAY - timedelta(1))
    shop.run()
    results, wanted = {row["sku"]: row for row in shop.rows("FROM order_results")}, DEMAND[LAST_DAY]
    for sku, fetched in ("cake", 2), ("more", 0.5), ("own", 0.25):
        row = results[sku]
        assert (row["sales"], row["cleared"], row["sold_out"], row["basis"]) == (40, 40 - wanted, False, "measured")
        for column, units in ("profit", terms[sku][0]), ("recommended_profit", row["recommended_quantity"]):
            sold = min(units, wanted)
            assert row[column] == pytest.approx(4 * sold + fetched * (min(units, 40) - sold) - 1.5 * units)
        assert shop.value("SELECT gain FROM override_results WHERE sku = ?", sku) == pytest.approx(row["override_gain"])


@pytest.mark.slow
def test_a_replan_takes_in_the_planners_correction(tmp_path):
    shop = cake_shop(tmp_path, [*clearing(0.5), *clearing(0.5, "bun")])
    shop.run()
    items = {"cake": "no", "bun": ""}
    shop.table("items.csv", ({"sku": sku, "price": 4, "cost": 1.5, "clears_leftovers": items[sku]} for sku in items))
    Runner(lambda news: None).run(Request(shop.path, replan=True))
    assert cleared(shop) == {"bun": LEFT_OVER}
    assert (shop.orders()["cake"]["expected_demand"], shop.orders()["cake"]["salvage"]) == (
        pytest.approx(40, abs=0.5),
        0,
    )
