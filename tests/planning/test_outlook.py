"""The outlook is the ordering function run forward."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from nvpipe.backtest.replay import replay
from nvpipe.backtest.rules import ShopRules
from nvpipe.stock.position import Stock
from tests.panels import by_period, day, job_for, tonight
from tests.shops import LAST_DAY, Shop

FRIDAY = 60  # as a row
WEEK = [50, 50, 50, 50, 50, 60, 80]
BUNS = np.tile(WEEK, 20)
EXACT = {"model": "weekday_empirical"}
TODAY = LAST_DAY + timedelta(1)  # a Saturday


def later(job, by="order_date", sku=0):
    rows = tonight(job).tables["outlook"].filter(series=sku).group_by(by).agg(pl.col("quantity").sum())
    return {(date - day(FRIDAY)).days: quantity for date, quantity in rows.iter_rows()}


def test_each_day_is_ordered_for_its_own_demand_and_preorders():
    job = job_for(BUNS[:FRIDAY], **EXACT, preorders=[{"date": day(FRIDAY + 9), "sku": 0, "quantity": 7}])
    assert later(job) == {ahead: BUNS[FRIDAY + ahead] + 7 * (ahead == 9) for ahead in range(1, 14)}


def test_a_later_friday_has_three_deliveries():
    job = job_for(BUNS[:FRIDAY], **EXACT, lead_time_days=1, order_days="Mon-Fri")
    assert later(job) == dict.fromkeys((3, 4, 5, 6, 10, 11, 12, 13), 50) | {7: 60 + 80 + 50}
    assert later(job, "delivery_date") == {ahead: BUNS[FRIDAY + ahead] for ahead in range(4, 15)}


def test_the_days_count_from_the_sheet_and_leave_out_closed_ones():
    calendar = [{"date": day(FRIDAY + ahead), "closed": 1} for ahead in (0, 1, 4)]
    assert later(job_for(BUNS[:FRIDAY], **EXACT, calendar=calendar, settings="[plan]\ndays = 4")) == {3: 50, 5: 50}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"settings": "[plan]\ndays = 1"}, {}),
        ({"holding_cost": 1}, {}),  # It keeps, and has no stock figure.
        ({"last_day": day(FRIDAY + 2)}, {1: 60, 2: 80}),
        ({"settings": "[plan]\ndays = 4\n[[limits]]\ncapacity = 70"}, {1: 60, 2: 70, 3: 50}),
    ],
)
def test_it_keeps_to_the_terms_of_each_day(options, expected):
    assert later(job_for(BUNS[:FRIDAY], **EXACT, **options)) == expected


def test_a_line_costs_what_the_calendar_says_for_its_day():
    job = job_for(BUNS[:FRIDAY], **EXACT, calendar=[{"date": day(FRIDAY + 2), "cost": 3}])
    assert tonight(job).tables["outlook"]["cost"].to_list() == [1, 3, *[1] * 11]


def test_weekly_orders_have_a_line_for_each_week():
    rows = tonight(job_for(np.full(30, 9), model="empirical", settings='period = "week"\n[plan]\ndays = 20')).tables
    assert rows["outlook"].select("order_date", "quantity").rows() == [(day(31 * 7), 9), (day(32 * 7), 9)]


def test_ingredients_follow_each_later_days_production():
    terms = {"price": [4, None, None], "cost": [None, 0.5, 0.25], "made": ["ahead", None, None]}
    recipes = [{"sku": 0, "ingredient": 1, "quantity": 2}, {"sku": 0, "ingredient": 2, "quantity": 1}]
    sold = np.column_stack([BUNS[:FRIDAY], np.full((FRIDAY, 2), np.nan)])
    job = job_for(sold, **EXACT, **terms, recipes=recipes, pack_size=[25, 1, 1], lead_time_days=[0, 0, 2])
    trays = {ahead: {50: 50, 60: 75, 80: 75}[BUNS[FRIDAY + ahead]] for ahead in range(1, 16)}
    assert later(job, sku=1) == {ahead: 2 * trays[ahead] for ahead in range(1, 14)}
    assert later(job, sku=2) == {ahead: trays[ahead + 2] for ahead in range(1, 14)}


def test_with_certain_demand_it_is_what_the_replay_goes_on_to_order():
    rng, count = np.random.default_rng(1), 24
    terms = {
        "shelf_life_days": rng.choice([1, 2, 5, 300], count),
        "lead_time_days": rng.integers(0, 4, count),
        "pack_size": rng.choice([1, 6, 25], count),
        "order_cost": rng.choice([0, 0, 2], count),
        "order_days": rng.choice(["Mon-Sun", "Mon-Fri", "Tue Fri"], count),
        "supplier": rng.choice(["Mill", "Dairy", "Farm"], count),
        "suppliers": [{"supplier": "Mill", "min_order_value": 150, "order_cost": 9}],
    }
    job = job_for(np.tile(rng.integers(3, 30, count), (36, 1)), model="empirical", holding_cost=9, **terms)
    replayed = replay(job.known, job.catalogue, job.sell_outs, job.stocked, 14, ShopRules(), plan_days=14)
    ordered = by_period(replayed.days["nvpipe"], "order_quantity")
    series, row, ahead, expected = replayed.outlooks.filter(pl.col("row") + pl.col("ahead") < 36).to_numpy().T
    followed = ordered[(row + ahead - 14).astype(int), series.astype(int)]
    assert ahead.max() == 13
    assert 0.2 < (followed > 0).mean() < 0.8
    assert expected.tolist() == followed.tolist()


def test_a_period_later_the_stock_is_that_of_a_loop_over_its_batches():
    rng, count = np.random.default_rng(0), 40
    series, arrives = rng.integers(0, count, 200), rng.integers(-1, 3, 200)
    quantity, last_day = rng.integers(1, 9, 200).astype(float), np.maximum(arrives, 0) + rng.integers(0, 4, 200)
    on_hand, demand = np.bincount(series, quantity * (arrives < 0), count), rng.integers(0, 12, count).astype(float)
    after = Stock(on_hand, series, quantity, arrives, last_day).a_period_later(demand)
    for own in range(count):
        wanted, left = demand[own], np.zeros(6)
        for batch in sorted(np.flatnonzero((series == own) & (arrives <= 0)), key=last_day.__getitem__):
            sold = min(wanted, quantity[batch])
            wanted, left[last_day[batch]] = wanted - sold, left[last_day[batch]] + quantity[batch] - sold
        shelf = (after.series == own) & (after.arrives < 0)
        assert np.bincount(after.last_day[shelf], after.quantity[shelf], 5).tolist() == left[1:].tolist()
        assert after.on_hand[own] == left[1:].sum()
        assert after.on_order[own] == quantity[(series == own) & (arrives > 0)].sum()


def test_the_plan_in_sql_follows_the_planners_own_quantities(tmp_path):
    shop = Shop(tmp_path).selling({"bun": 20, "soy": 10}).table("stock.csv", [{"sku": "soy", "on_hand": 35}])
    terms = {"price": 4, "cost": 2, "supplier": "Mill"}
    shop.table("items.csv", [{"sku": "bun"} | terms, {"sku": "soy", "holding_cost": 1, "pack_size": 60} | terms])
    own = [(0, "soy", 20), (2, "bun", 33)]
    shop.table("overrides.csv", ({"order_date": TODAY + timedelta(n), "sku": sku, "quantity": q} for n, sku, q in own))
    shop.settings('[forecast]\nmodel = "empirical"\n[backtest]\ndays = 0').run()

    def planned(sku):
        rows = shop.rows("FROM latest_plan WHERE sku = ?", sku)
        return {(row["order_date"] - TODAY).days: row["quantity"] for row in rows}

    assert planned("bun") == dict.fromkeys(range(14), 20) | {2: 33}
    assert planned("soy") == {0: 20, 5: 60, 11: 60}  # 55 last five days, and the 65 after that six
    weeks = shop.rows("SELECT week, value, outlook_value FROM plan_spend ORDER BY week")
    assert [((week - TODAY).days, *money) for week, *money in map(dict.values, weeks)] == [
        (-5, 2 * (2 * 20 + 20), 2 * 20),
        (2, *[2 * (33 + 6 * 20 + 60)] * 2),
        (9, *[2 * (5 * 20 + 60)] * 2),
    ]


@pytest.mark.slow
def test_the_backtest_says_how_far_the_outlook_was_off(tmp_path):
    """With a window of one day, an order is yesterday's sales, and an outlook repeats its first order."""
    sold = {"bun": lambda date: 20 + date.toordinal() % 3 * 5, "pie": lambda date: 9 - date.toordinal() % 2 * 4}
    shop = Shop(tmp_path).selling(sold, days=70).priced()
    shop.settings('[forecast]\nmodel = "empirical"\nhistory_days = 1\n[backtest]\ndays = 50').run()
    made = [row["date"] for row in shop.rows("SELECT DISTINCT date FROM backtest_outlooks ORDER BY date")]
    assert len({date.weekday() for date in made}) == 3
    for row in (rows := shop.rows("FROM outlook_accuracy")):
        ordered, by_day, by_week, in_all = np.zeros(4)
        for date in made:
            days = [date + timedelta(n - 1) for n in range(1, 14) if n // 7 + 1 == row["week"]]
            orders = np.array([[sales(each) for each in days if each < LAST_DAY] for sales in sold.values()])
            off = orders - np.array([[sales(date - timedelta(1))] for sales in sold.values()])
            ordered, by_day = ordered + orders.sum(), by_day + np.abs(off).sum()
            by_week, in_all = by_week + np.abs(off.sum(axis=1)).sum(), in_all + abs(off.sum())
        found = [row[name] for name in ("ordered", "miss_by_day", "miss_by_week", "miss_in_all")]
        assert found == pytest.approx([ordered, by_day / ordered, by_week / ordered, in_all / ordered])
    assert len(rows) == 2
