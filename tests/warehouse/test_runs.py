import subprocess
import sys
from datetime import UTC, date, datetime

import polars as pl

from nvpipe.warehouse import runs
from nvpipe.warehouse.staging import stage
from nvpipe.workspace.settings import Settings
from tests.warehouse.nights import load

KILLED = """
import os, pathlib, sys
from nvpipe.workspace.settings import Settings
from nvpipe.warehouse import runs, staging
with staging.stage(pathlib.Path(sys.argv[1])) as staged:
    runs.start_run(staged, None, "run", Settings(), {})
    os._exit(9)
"""


def night(shop, as_of, kind="run", keep_days=0):
    with stage(shop.path) as staging:
        run_id = runs.start_run(staging, as_of, kind, Settings(), {})
        for table in ("forecasts", "orders") if kind == "run" else ():
            staging.append(table, pl.DataFrame({"run_id": [run_id]}))
        runs.finish_run(staging, run_id, as_of)
        runs.prune_forecasts(staging, as_of, keep_days)
        staging.publish()


def test_the_latest_orders_outlast_a_backtest_and_a_failure(shop):
    night(shop, date(2025, 1, 1))
    night(shop, date(2025, 1, 1), "backtest")
    runs.record_failure(shop.path, "run", None, datetime.now(UTC), "No luck.")
    assert shop.value("SELECT run_id FROM latest_orders") == 1
    failed = runs.last_run(shop.path)
    assert (failed.run_id, failed.status, failed.error) == (3, "failed", "No luck.")
    assert runs.last_run(shop.path, kind="run", status="succeeded").run_id == 1


def test_a_failure_during_another_run_is_recorded_later_and_once(shop):
    with stage(shop.path):
        runs.record_failure(shop.path, "run", date(2025, 1, 1), datetime.now(UTC), "Busy.")
    assert runs.last_run(shop.path).error == "Busy."
    night(shop, date(2025, 1, 1))
    night(shop, date(2025, 1, 2))
    assert shop.value("SELECT list(error ORDER BY run_id) FROM runs") == ["Busy.", None, None]


def test_a_killed_run_is_put_on_record_by_the_next(shop):
    subprocess.run([sys.executable, "-c", KILLED, shop.path], check=False)
    night(shop, date(2025, 1, 1))
    assert shop.value("SELECT list(status ORDER BY run_id) FROM runs") == ["failed", "succeeded"]


def test_only_old_forecasts_are_pruned(shop):
    for day in 1, 2, 12:
        night(shop, date(2025, 1, day), keep_days=10)
    assert shop.value("SELECT list(run_id ORDER BY run_id) FROM forecasts") == [2, 3]
    assert shop.value("SELECT count(*) FROM orders") == 3


def test_a_run_records_its_settings_and_the_hashes_of_its_inputs(shop):
    load(shop.settings('currency = "EUR"').selling({"bun": 5}).priced())
    assert shop.value("SELECT settings ->> 'currency' FROM runs") == "EUR"
    names = shop.value("SELECT list_sort(json_keys(input_hashes)) FROM runs")
    assert names == ["items.csv", "nvpipe.toml", "sales/sales.csv"]
