"""After a change of terms, replaying only its linked set gives what replaying everything would."""

import shutil
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import nvpipe
from nvpipe.backtest import checkpoint, linked_sets
from nvpipe.backtest import replay as replaying
from nvpipe.backtest.rules import ShopRules
from nvpipe.cache import Cache
from tests.panels import changed, day, job_for, replayed
from tests.shops import LAST_DAY, dates_until

pytestmark = pytest.mark.slow

DAYS, FIRST = 36, 31
SOLD = np.random.default_rng(0).poisson([30, 8, 20, 5, 12, 9], (DAYS, 6)).astype(float)
SOLD_OUT = np.random.default_rng(1).random(SOLD.shape) < 0.25
STOCKED = SOLD + ~SOLD_OUT
TERMS = {
    "model": "normal",
    "cost": 1,
    "shelf_life_days": [1, 4, 4, 1, 6, 6],
    "lead_time_days": [0, 1, 2, 0, 1, 1],
    "lead_time_sd_days": [0, 0, 1, 0, 0, 0],
    "supplier": list("abbacc"),
    "suppliers": [{"supplier": "c", "order_cost": 20}],
}


@pytest.fixture(autouse=True)
def linked_sets_in_a_small_shop(monkeypatch):
    for module in linked_sets, checkpoint, replaying:
        monkeypatch.setattr(module, "FEWEST_SERIES", 1)


def next_night(before, after):
    yesterday = job_for(SOLD[:-1], sold_out=SOLD_OUT[:-1], stocked=STOCKED[:-1], **TERMS | before)
    key = replayed(yesterday, FIRST - 1).key
    today = job_for(SOLD, sold_out=SOLD_OUT, stocked=STOCKED, **TERMS | before | after)
    job = changed(today, cache=Cache(dict(yesterday.partition.cache.stored)))
    return replaying.replay(job.known, job.catalogue, job.sell_outs, STOCKED, FIRST, ShopRules(), key), today


@pytest.mark.parametrize(
    ("change", "series"),
    [
        ({"cost": [3, 1, 1, 1, 1, 1]}, [0]),
        ({"cost": [1, 1, 3, 1, 1, 1], "shelf_life_days": [1, 1, 4, 1, 6, 6]}, [1, 2]),
        ({"cost": [1, 1, 1, 1, 1, 3]}, [4, 5]),
    ],
)
def test_only_what_changed_and_what_shares_its_order_is_replayed(change, series):
    resumed, today = next_night({}, change)
    afresh = replayed(today, FIRST)
    assert (resumed.resumed, resumed.changed.tolist()) == (True, series)
    assert_frame_equal(resumed.totals, afresh.totals)
    assert_frame_equal(resumed.hidden_by_series, afresh.hidden_by_series)
    assert_frame_equal(resumed.calibration, afresh.calibration)
    new = pl.col("series").is_in(series) | (pl.col("row") == DAYS - 1)
    for name in afresh.days:
        assert_frame_equal(resumed.days[name], afresh.days[name].filter(new), check_row_order=False, check_dtypes=False)


@pytest.mark.parametrize(
    "shared",
    [
        {"settings": "[[limits]]\nbudget = 60"},
        {"recipes": [{"sku": 0, "ingredient": 1, "quantity": 0.5}]},
    ],
)
def test_a_shared_limit_or_a_recipe_takes_everything_along(shared):
    assert not next_night(shared, {"cost": [1, 2, 1, 1, 1, 1]})[0].resumed


def test_a_new_name_replays_nothing():
    resumed, _ = next_night({}, {"name": list("uvwxyz")})
    assert (resumed.resumed, resumed.changed.tolist()) == (True, [])


TABLES = (
    "backtest_days",
    "backtest_outlooks",
    "backtest_forecasts",
    "backtest_totals",
    "backtest_summary",
    "backtest_gains",
    "calibration",
)
TABLES += "backtest_hidden", "hidden_demand"


@pytest.mark.parametrize(
    "nights",
    [
        [{}, {}],
        [{}, {"late": 4}],
        [{"cost": 3}, {"late": 3}],
        [{"cost": 3}, {"cost": 3, "late": 3}],
    ],
    ids=str,
)
def test_the_warehouse_ends_up_as_after_a_fresh_start(shop, nights, monkeypatch):
    def night(number, cost=1, late=None):
        """`late` is how many days ago some sales were made that come in only now."""
        last = LAST_DAY + timedelta(number)
        sales = {
            sku: lambda day, mean=mean: mean + day.day % 4 + 9 * ((last - day).days == late)
            for sku, mean in {"bun": 20, "jam": 5, "pie": 9}.items()
        }
        rows = [
            {
                "date": on,
                "sku": sku,
                "quantity": sold(on),
                "sold_out": int(on.day % (4 + len(sku) * (sku == "jam")) == 2),
            }
            for sku, sold in sales.items()
            for on in dates_until(last, 40 + number)
        ]
        shop.table("sales/sales.csv", rows).table("stock.csv", [{"sku": "pie", "on_hand": 5}])
        pie = {"sku": "pie", "price": 4, "cost": cost, "shelf_life_days": 3}
        shop.table("items.csv", [*(pie | {"sku": sku, "cost": 1, "shelf_life_days": 1} for sku in ("bun", "jam")), pie])
        shop.settings('[backtest]\ndays = 8\n[forecast]\nmodel = "normal"').run()
        return [nvpipe.sql(f"FROM {table} ORDER BY ALL", shop.path) for table in TABLES]

    night(0)
    replays, result = [], replaying._Run.result
    monkeypatch.setattr(replaying._Run, "result", lambda *given: replays.append(result(*given)) or replays[-1])
    for number, news in enumerate(nights, 1):
        resumed = night(number, **news)
        assert replays[-1].resumed
        assert (replays[-1].rewound_to is not None) == ("late" in news)
    shutil.rmtree(shop.out)
    for ours, afresh in zip(resumed, night(len(nights), **nights[-1]), strict=True):
        assert_frame_equal(ours, afresh)


def test_a_new_weather_forecast_replays_only_the_days_that_looked_at_it():
    def job(days, warmer=0):
        weather = [{"date": day(row), "temperature": row % 5 + warmer * (row >= DAYS - 1)} for row in range(DAYS + 9)]
        return job_for(SOLD[:days], **TERMS | {"model": "smoothing", "calendar": weather, "suppliers": ()})

    key = replayed(yesterday := job(DAYS - 1), 9).key
    today = changed(job(DAYS, warmer=8), cache=yesterday.partition.cache)
    resumed = replaying.replay(today.known, today.catalogue, today.sell_outs, None, 10, ShopRules(), key)
    assert 10 < resumed.rewound_to < DAYS - 1
    assert_frame_equal(resumed.totals, replayed(job(DAYS, warmer=8), 10).totals)
