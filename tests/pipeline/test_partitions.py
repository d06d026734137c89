"""Partitions, and the backtest that is kept up to date in the warehouse night by night."""

import re
import shutil
import sys
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import nvpipe
from nvpipe.pipeline.partitions.splitting import assign
from nvpipe.pipeline.processes import Processes
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.pipeline.steps import Step
from nvpipe.workspace.settings import Settings
from tests.panels import job_for
from tests.shops import LAST_DAY, Shop, dates_until

pytestmark = pytest.mark.slow

TABLES = (
    "backtest_days",
    "backtest_outlooks",
    "backtest_forecasts",
    "backtest_summary",
    "backtest_gains",
    "backtest_totals",
    "calibration",
)


def chain(path, run=""):
    generator = np.random.default_rng(0)
    rows = [
        {"date": day, "location": location, "sku": sku, "quantity": generator.poisson(20)}
        for day in dates_until(count=50)
        for location in "abc"
        for sku in ("bun", "jam")
    ]
    items = [
        {"sku": "bun", "price": 4, "cost": 1},
        {"sku": "jam", "price": 4, "cost": 1, "holding_cost": 9, "order_cost": 4},
    ]
    shop = Shop(path).table("sales/sales.csv", rows).table("items.csv", items)
    shop.table("stock.csv", [{"sku": "jam", "on_hand": 5}])
    return shop.settings(f'[forecast]\nmodel = "weekday_normal"\n[backtest]\ndays = 10\n[run]\n{run}')


def assert_same_results(shop, other):
    for table in (*TABLES, "(SELECT * EXCLUDE (run_id) FROM latest_orders)"):
        ours, theirs = (each.rows(f"FROM {table} ORDER BY ALL") for each in (shop, other))
        assert ours, table
        for row, expected in zip(ours, theirs, strict=True):
            assert row == pytest.approx(expected), table


def test_series_that_share_nothing_get_the_same_results_in_any_partitions(tmp_path):
    together, apart = chain(tmp_path / "together"), chain(tmp_path / "apart", "partition_size = 2")
    together.run(), apart.run()
    assert apart.value("SELECT count(*) FROM backtest_checkpoints") == 3
    assert_same_results(apart, together)


def test_a_backtest_kept_up_night_by_night_equals_a_fresh_one(tmp_path):
    nightly, fresh = chain(tmp_path / "nightly"), chain(tmp_path / "fresh")
    for back in 3, 0:
        nightly.run(as_of=LAST_DAY - timedelta(back))
    fresh.run()
    assert_same_results(nightly, fresh)
    shutil.rmtree(nightly.out / ".cache")
    nightly.run()
    assert_same_results(nightly, fresh)


@pytest.mark.parametrize("size", [1, 8000])
@pytest.mark.parametrize("price", [4, None])
def test_an_item_that_is_switched_off_leaves_the_backtest_until_it_is_back(shop, size, price):
    sales = [
        {"date": day, "location": sku, "sku": sku, "quantity": 9} for day in dates_until(LAST_DAY, 25) for sku in "ab"
    ]
    shop.table("sales/sales.csv", sales)
    shop.settings(f'[forecast]\nmodel = "normal"\n[run]\npartition_size = {size}\npartitions_at_once = 1')

    def night(active):
        fresh = {"sku": "a", "price": 4, "cost": 1, "active": "yes"}
        shop.table("items.csv", [fresh, fresh | {"sku": "b", "price": price, "active": active}]).run()
        tables = "backtest_days", "backtest_forecasts", "backtest_summary"
        return [shop.rows(f"FROM {table} ORDER BY ALL") for table in tables]

    before = night("yes")
    assert night("no") == [[row for row in rows if row["sku"] == "a"] for rows in before] != before
    assert night("yes") == before


def test_what_has_left_the_backtests_span_leaves_no_trace_in_its_summary(shop):
    shop.table("items.csv", [{"sku": sku, "price": 4, "cost": 1} for sku in ("bun", "ham")])
    shop.selling({"bun": 9, "ham": lambda day: 10 / 3 * ((LAST_DAY - day).days > 3)}, days=30)
    shop.settings('[forecast]\nmodel = "normal"\n[backtest]\ndays = 3')
    for back in 4, 3, 2, 1:
        shop.run(LAST_DAY - timedelta(back))
    assert shop.rows("SELECT DISTINCT demand, fill_rate FROM backtest_summary WHERE sku = 'ham'") == [
        {"demand": 0, "fill_rate": 1}
    ]


def test_a_later_series_moves_no_earlier_one_and_partitions_stay_small():
    generator = np.random.default_rng(0)
    series = pl.DataFrame(
        {
            "first_date": [date(2025, 1, 1) + timedelta(int(day)) for day in generator.geometric(0.3, 600)],
            "location": generator.choice([*"aaaabcde"], 600),
            "sku": [str(number) for number in range(600)],
        }
    ).sort("first_date", "location", "sku")
    settings = Settings.model_validate({"run": {"partition_size": 50}})
    whole, early = assign(series, settings), series.filter(pl.col("first_date") < date(2025, 1, 5))
    assert assign(early, settings).equals(whole.head(early.height))
    assert whole.value_counts()["count"].max() < 100


@pytest.mark.parametrize(
    ("work", "error", "words"),
    [(int, TypeError, "not 'Partition'"), (sys.exit, ChildProcessError, "fit 1 of 2 was ended")],
)
def test_a_fault_in_a_partitions_process_reaches_the_run(work, error, words):
    job = replace(job_for(np.ones(3)).partition, count=2)
    with pytest.raises(error, match=words):
        list(Processes().map(lambda step, job: step.work(job), [Step("fit", "", work)], [job, job], 2))


@pytest.mark.slow
def test_progress_comes_back_from_a_partitions_process_with_the_time_left(shop, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import nvpipe.progress; nvpipe.progress.QUIET_SECONDS = 0")
    monkeypatch.setattr(sys, "path", [str(tmp_path), str(Path(nvpipe.__file__).parents[1]), *sys.path])
    shop.selling({f"item {number}": 5 for number in range(12)}, days=30).priced()
    shop.settings('[backtest]\ndays = 4\n[forecast]\nmodel = "normal"\n[run]\npartition_size = 4')
    said = []
    Runner(said.append).run(Request(shop.path))
    assert re.search(
        r"backtest 1 of 3: replaying, 50% done, about .* left, and about .* left in all", "\n".join(map(str, said))
    )
