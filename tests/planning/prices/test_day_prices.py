"""The day's price sets the day's margin, tonight and in the backtest."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

from tests.panels import by_period, changed, day, job_for, replayed, tonight
from tests.shops import Shop, dates_until

DAYS = 84
NOISY = np.random.default_rng(1).poisson(20, (DAYS, 1))


def charging(job, price=None, cost=None):
    """The job with these prices and costs in its sales."""
    shape = job.partition.sales.quantity.shape
    given = {"price": price, "cost": cost}
    figures = {name: np.reshape(values, shape) * 1.0 for name, values in given.items() if values is not None}
    return changed(job, sales=replace(job.partition.sales, **figures))


def order_of(job, sku="0"):
    done = tonight(job)
    (order,) = done.tables["orders"].filter(sku=sku).to_dicts()
    return order, {alert.code: alert for alert in (*done.alerts, *done.line_alerts)}


def promoted(prices, column="price", sku="0"):
    return [{"date": day(DAYS + ahead), "sku": sku, column: price} for ahead, price in prices.items()]


def profits(job, strategy="nvpipe", first=28):
    return by_period(replayed(job, first).days[strategy], "profit")[:, 0]


@pytest.mark.parametrize("column", ["price", "Price (EUR)", "Aktionspreis"])
def test_a_promotion_is_ordered_at_its_own_price(column):
    order, _ = order_of(job_for(NOISY, price=10, cost=2.5, calendar=promoted({0: 3.1}, column)))
    assert (order["price"], order["critical_ratio"]) == (3.1, pytest.approx(0.6 / 3.1))
    assert order["expected_profit"] == pytest.approx(3.1 * order["expected_sales"] - 2.5 * order["order_quantity"])
    assert "the price is 3.10 then, in place of 10.00" in order["reason"]


def test_the_price_is_that_of_the_delivery_day_and_items_keeps_its_own():
    job = job_for(NOISY, lead_time_days=2, calendar=promoted({0: 2, 2: 3}))
    assert order_of(job)[0]["price"] == 3
    assert tonight(job).tables["items"]["price"].to_list() == [4]


def test_a_cost_in_the_calendar_is_what_the_order_costs():
    order, _ = order_of(job_for(NOISY, calendar=promoted({0: 3}, "cost")))
    assert (order["cost"], order["critical_ratio"]) == (3, 0.25)


@pytest.mark.parametrize("price", [1.5, 2])
def test_a_loss_leader_is_served_as_on_any_other_day(price):
    usual, _ = order_of(job_for(NOISY, price=8, cost=2, model="poisson"))
    order, alerts = order_of(job_for(NOISY, price=8, cost=2, model="poisson", calendar=promoted({0: price})))
    assert order["order_quantity"] == usual["order_quantity"]
    loss = 2 * order["order_quantity"] - price * order["expected_sales"]
    assert order["expected_profit"] == pytest.approx(-loss)
    assert f"a loss leader, which will cost about {loss:.2f}" in order["reason"]
    assert "price_below_cost" not in alerts
    assert alerts["loss_leader"].money_at_stake == pytest.approx(loss) if price < 2 else "loss_leader" not in alerts


def test_goods_that_keep_take_the_prices_of_their_cover_by_its_demand():
    sold = np.tile([10, 10, 10, 10, 10, 50, 40], DAYS // 7)
    terms = {"shelf_life_days": 20, "order_days": "Mon", "calendar": promoted({5: 2, 7: 1})}
    order, _ = order_of(job_for(sold, model="smoothing", **terms))
    assert order["price"] == pytest.approx((50 * 2 + 90 * 4) / 140, abs=0.02)


def test_a_dish_on_offer_makes_its_ingredient_worth_less():
    sold = np.hstack([NOISY, 0 * NOISY])
    terms = {"price": [10, ""], "cost": ["", 2], "recipes": [{"sku": 0, "ingredient": 1, "quantity": 1}]}
    order, _ = order_of(job_for(sold, calendar=promoted({0: 4}), **terms), "1")
    assert order["critical_ratio"] == pytest.approx(0.5)
    order, _ = order_of(job_for(sold, calendar=promoted({0: 1}), **terms), "1")
    assert order["order_quantity"] > 20 and order["expected_profit"] < 0


@pytest.mark.parametrize(("price", "alerted"), [(299, True), (0, False)])
def test_a_calendar_price_that_cannot_be_meant_sets_no_margin(price, alerted):
    order, alerts = order_of(job_for(NOISY, calendar=promoted({0: price})))
    assert (order["price"], "calendar_price_ignored" in alerts) == (4, alerted)


def test_every_strategy_is_booked_at_each_days_own_price_and_cost():
    rng = np.random.default_rng(2)
    price, cost = rng.choice([4, 4, 4, 3, 0.8, np.nan], DAYS), np.where(np.arange(DAYS) < 50, 1.4, 1)
    calendar = [{"date": day(row), "price": 2.5} for row in range(0, DAYS, 3)]
    job = charging(job_for(NOISY, stocked=NOISY + 3.0, calendar=calendar), price, cost)
    charged = np.where(np.isnan(price), np.where(np.arange(DAYS) % 3, 4, 2.5), price)[28:]
    days = replayed(job, 28).days
    assert {"nvpipe", "current", "hindsight"} < days.keys()
    for figures in days.values():
        sold, ordered, profit = (by_period(figures, name)[:, 0] for name in ("sold", "order_quantity", "profit"))
        assert profit == pytest.approx(charged * sold - cost[28:] * ordered)


def test_a_day_given_away_earns_nothing_but_a_lost_price_is_the_listed_one():
    rows = np.arange(DAYS)
    job = charging(job_for(np.full(DAYS, 20)), np.where((rows == 40) | (rows >= 60), 0, 4))
    figures = replayed(job, 28).days["nvpipe"]
    sold, ordered, profit = (by_period(figures, name)[:, 0] for name in ("sold", "order_quantity", "profit"))
    is_free = (rows == 40) | ((rows >= 60) & (rows < 67))
    assert sold.all()
    assert profit == pytest.approx(np.where(is_free, 0, 4)[28:] * sold - ordered)


def test_a_past_order_knows_only_the_prices_before_it():
    def orders(price):
        job = charging(job_for(NOISY, model="poisson"), price)
        return by_period(replayed(job, 28).days["nvpipe"], "order_quantity")[:, 0]

    rows, usual = np.arange(DAYS), orders(np.full(DAYS, 4))
    assert orders(np.where(rows == 60, 0.5, 4)).tolist() == usual.tolist()
    risen = orders(np.where(rows < 50, 1.25, 4))
    assert (risen[: 51 - 28] < usual[: 51 - 28]).all()
    assert risen[-14:].tolist() == usual[-14:].tolist()


@pytest.mark.parametrize("till", [4.76, 3.6, 40, 0.4, 400])
def test_a_steady_price_in_other_money_changes_no_figure(till):
    job = job_for(NOISY, model="poisson")
    assert profits(charging(job, np.full(DAYS, till), np.full(DAYS, 1.3))).tolist() == profits(job).tolist()


@pytest.mark.parametrize("factor", [1, 1.07, 1.19, 10, 0.1])
def test_a_till_with_tax_or_another_unit_shows_its_promotions_only(factor):
    price = np.where(np.arange(DAYS) % 7 == 2, 3, 4)
    job = charging(job_for(np.full(DAYS, 20)), price * factor)
    assert profits(job, "hindsight") == pytest.approx(20 * (price[28:] - 1))
    assert ("sales_prices_scaled" in order_of(job)[1]) == (factor != 1)


def test_a_price_that_rose_at_the_till_alone_is_booked_and_pointed_out():
    price = np.where(np.arange(DAYS) < 40, 4, 4.5)
    job = charging(job_for(np.full(DAYS, 20)), price)
    assert profits(job, "hindsight") == pytest.approx(20 * (price[28:] - 1))
    order, alerts = order_of(job)
    assert order["price"] == 4
    assert "4.50 in the sales, but is 4.00 in items.csv" in alerts["sales_prices_differ"].message


def test_a_mistyped_price_in_the_sales_earns_nothing_extra():
    job = charging(job_for(np.full(DAYS, 20)), np.where(np.arange(DAYS) == 60, 400, 4))
    assert set(profits(job, "hindsight")) == {60}


@pytest.mark.slow
def test_an_old_span_keeps_its_own_price_and_cost_after_both_have_risen(tmp_path):
    days = dates_until(count=30)
    old, new = {"price": 3, "cost": 0.5}, {"price": 4, "cost": 1}
    rows = [{"date": day, "sku": "risen", "quantity": 10} | (old if day < days[20] else new) for day in days]
    rows += [{"date": day, "sku": "taxed", "quantity": 10, "price": 4.4 if day != days[25] else 2.2} for day in days]
    shop = Shop(tmp_path).table("sales/a.csv", rows)
    shop.skus = ["risen", "taxed"]
    shop.priced(**new).replay(days[15], days[16])
    earned = shop.rows("SELECT sku, profit FROM backtest_summary WHERE strategy = 'hindsight' ORDER BY sku")
    assert earned == [{"sku": "risen", "profit": 20 * 2.5}, {"sku": "taxed", "profit": 20 * 3}]


@pytest.mark.parametrize("price", [2, 9])
def test_ingredients_are_bought_for_what_will_be_made_at_that_days_price(price):
    terms = {"price": [2, ""], "cost": ["", 1], "made": ["ahead", ""], "lead_time_days": [0, 2], "model": "poisson"}
    recipes = [{"sku": 0, "ingredient": 1, "quantity": 1}]
    job = job_for(np.hstack([NOISY, 0 * NOISY]), calendar=promoted({2: price}), recipes=recipes, **terms)
    (loaves,) = job.catalogue.forecast(job.known).demand(2, np.array([0])).mean
    assert order_of(job, "1")[0]["expected_demand"] == pytest.approx(poisson.ppf(1 - 1 / price, loaves))


def test_a_past_order_earns_the_price_of_a_promotion_that_nobody_had_planned(shop):
    *before, last = dates_until(count=30)
    rows = [{"date": day, "sku": "bun", "quantity": 20, "price": 3 if day == last else 4} for day in (*before, last)]
    shop.table("sales/a.csv", rows).settings("[items]\nprice = 4\ncost = 1\n[backtest]\ndays = 0")
    shop.table("overrides.csv", [{"order_date": last, "sku": "bun", "quantity": 15}]).run(before[-1])
    shop.run()
    assert shop.value("SELECT [profit, recommended_profit] FROM order_results") == [15 * (3 - 1), 20 * (3 - 1)]
