"""The backtest is the nightly run, sees no future, and keeps honest books."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from nvpipe.backtest.gains import interval
from nvpipe.backtest.replay import replay
from nvpipe.backtest.rules import ShopRules
from nvpipe.cache import Cache
from nvpipe.panel import SalesPanel
from nvpipe.stock.records import ROWS, Records
from tests.panels import by_period, changed, day, job_for, replayed, tonight

pytestmark = pytest.mark.slow

DAYS, FIRST = 130, 112
TERMS = {
    "shelf_life_days": [None, None, 3, None, None, None],
    "holding_cost": [0, 0, 0, 2, 2, 0],
    "order_cost": [0, 0, 0, 0, 5, 0],
    "lead_time_days": [0, 1, 1, 2, 2, 0],
    "pack_size": [1, 4, 1, 6, 1, 1],
}
CALENDAR = [{"date": day(row), "fair": int(row % 9 == 0)} for row in range(DAYS + 70)]


def sales():
    """With a driver, sold-out days, an unknown day, and an item that starts during the backtest."""
    generator = np.random.default_rng(0)
    mean = np.resize([10, 10, 12, 15, 20, 30, 8], DAYS) * np.where(np.arange(DAYS) % 9, 1, 2)
    sold = generator.poisson(mean[:, None], (DAYS, 6)).astype(float)
    sold[60] = sold[: FIRST + 5, 5] = np.nan
    return sold, (generator.random(sold.shape) < 0.05) & (sold > 0)


def shop_until(row, sold=None):
    usual, sold_out = sales()
    count = 6 if row > FIRST + 5 else 5
    sold, terms = usual if sold is None else sold, {name: values[:count] for name, values in TERMS.items()}
    return job_for(sold[:row, :count], sold_out=sold_out[:row, :count], calendar=CALENDAR, **terms)


@pytest.fixture(scope="module")
def whole():
    return replayed(shop_until(DAYS), FIRST)


@pytest.mark.parametrize("row", [FIRST + 4, DAYS - 1])
def test_the_backtests_order_is_that_nights_order(whole, row):
    days, job = whole.days["nvpipe"], shop_until(row)
    past = days.filter(pl.col("row") < row)
    lead = pl.col("series").replace_strict(dict(enumerate(TERMS["lead_time_days"])))
    counts = []
    for last in past.filter(pl.col("row") == row - 1, pl.col("series").is_in([2, 3, 4])).iter_rows(named=True):
        # What is left of the perishable is its newest: yesterday's delivery, then that of the day before.
        newest = min(last["on_hand"], last["delivered"])
        batches = (
            [(newest, row + 1), (last["on_hand"] - newest, row)] if last["series"] == 2 else [(last["on_hand"], None)]
        )
        counted = {"series": last["series"], "date": day(row - 1), "row": row - 1}
        counts += [counted | {"quantity": units, "last_day": expires} for units, expires in batches]
    coming = past.select("series", quantity="order_quantity", due=pl.col("row") + lead).filter(pl.col("due") >= row)
    coming = coming.with_columns(row="due")
    records = Records(counts=pl.DataFrame(counts, ROWS), open_orders=pl.DataFrame(coming.to_dicts(), ROWS))
    nightly = tonight(changed(job, records=records)).tables
    assert nightly["orders"]["order_quantity"].to_list() == days.filter(row=row)["order_quantity"].to_list()
    figures = "mean", "q10", "q50", "q90"
    assert_frame_equal(
        nightly["forecasts"].filter(ahead=0).select(figures), whole.forecasts.filter(row=row).select(figures)
    )


def test_changing_the_future_changes_no_order(whole):
    tripled, turn = sales()[0], FIRST + 10
    tripled[turn:] *= 3
    other = replayed(shop_until(DAYS, tripled), FIRST)
    for strategy in set(whole.days) - {"hindsight"}:
        before, after = (run.days[strategy].select("row", "order_quantity") for run in (whole, other))
        assert before.filter(pl.col("row") <= turn).equals(after.filter(pl.col("row") <= turn)), strategy
        assert not before.equals(after), strategy


def test_the_books_balance(whole):
    rules = {"last_week", "average", "textbook", "weekday_average", "weekday_textbook", "days_of_cover", "min_max"}
    assert set(whole.days) == {"nvpipe", "hindsight", *rules}
    for days in whole.days.values():
        books = days.sort("row").with_columns(opening=pl.col("on_hand").shift().over("series")).drop_nulls("opening")
        assert (books["opening"] + books["delivered"]).to_list() == pytest.approx(
            (books["sold"] + books["wasted"] + books["on_hand"]).to_list()
        )
        assert (books["sold"] + books["lost"]).to_list() == pytest.approx(books["demand"].to_list())
    profits = {strategy: days["profit"].sum() for strategy, days in whole.days.items()}
    assert sorted(profits, key=profits.get)[-2:] == ["nvpipe", "hindsight"]


def test_going_on_from_last_night_equals_starting_afresh(whole):
    yesterday = shop_until(DAYS - 1)
    key = replayed(yesterday, FIRST - 1).key

    def resumed(sold=None):
        job = changed(shop_until(DAYS, sold), cache=Cache(dict(yesterday.partition.cache.stored)))
        return replay(job.known, job.catalogue, job.sell_outs, None, FIRST, ShopRules(), key)

    today = resumed()
    assert today.resumed
    assert_frame_equal(today.totals, whole.totals)
    assert_frame_equal(today.calibration, whole.calibration)
    assert_frame_equal(today.days["nvpipe"], whole.days["nvpipe"].filter(row=DAYS - 1))
    restated = sales()[0]
    restated[FIRST - 1, 0] += 5
    assert not resumed(restated).resumed


def test_the_plain_rules_for_fresh_goods():
    sold = np.random.default_rng(0).poisson(30, (60, 1)).astype(float)
    job = job_for(sold, model="empirical")
    job = changed(job, sales=SalesPanel(job.partition.sales.first, sold, job.partition.sales.sold_out, sold + 2))
    orders = {name: by_period(days, "order_quantity")[:, 0] for name, days in replayed(job, 40).days.items()}
    sold = sold[:, 0]
    assert orders["last_week"].tolist() == sold[33:53].tolist()
    assert orders["average"].tolist() == [np.floor(sold[row - 28 : row].mean() + 0.5) for row in range(40, 60)]
    textbook = [sold[:row].mean() + 0.6745 * sold[:row].std(ddof=1) for row in range(40, 60)]
    assert orders["textbook"] == pytest.approx(textbook, abs=0.55)
    assert orders["current"].tolist() == (sold[40:] + 2).tolist()
    assert orders["hindsight"].tolist() == sold[40:].tolist()


def test_hindsight_buys_no_pack_that_would_mostly_expire():
    job = job_for(np.full(40, 10), model="normal", shelf_life_days=2, pack_size=100)
    assert replayed(job, 30).days["hindsight"]["wasted"].sum() == 0


def test_every_strategy_keeps_within_a_budget():
    sold = np.random.default_rng(0).poisson(30, (50, 3))
    job = job_for(sold, model="normal", cost=[1, 2, 3], settings='[[limits]]\nname = "cash"\nbudget = 100')
    for strategy, days in replayed(job, 40).days.items():
        spent = by_period(days, "order_quantity") @ [1, 2, 3]
        assert strategy == "hindsight" or ((spent > 90) & (spent <= 100)).all()


def test_the_interval_holds_the_true_gain_19_times_in_20():
    weeks = np.random.default_rng(0).normal(10, 30, (400, 8))
    assert np.mean([low <= 80 <= high for low, high in map(interval, weeks)]) == pytest.approx(0.95, abs=0.03)
