import hashlib
import subprocess
import sys
from datetime import UTC, date, datetime

import polars as pl

from nvpipe.warehouse import runs
from nvpipe.warehouse.staging import stage
from nvpipe.warehouse.storage.run_notes import RunRecord
from nvpipe.workspace.settings import Settings
from tests.warehouse.nights import load

KILLED = """
import os, pathlib, sys
from nvpipe.pipeline.request import Request
from nvpipe.warehouse import runs, staging
with staging.stage(workspace := pathlib.Path(sys.argv[1])) as staged:
    runs.note_start(staged, Request(workspace).record())
    os._exit(9)
"""


def night(shop, as_of, kind="run", keep_days=0):
    with stage(shop.path) as staging:
        run_id = runs.start_run(staging, RunRecord(kind, as_of, datetime.now(UTC)), Settings(), {})
        for table in ("forecasts", "orders") if kind == "run" else ():
            staging.append(table, pl.DataFrame({"run_id": [run_id]}))
        runs.finish_run(staging, run_id, as_of)
        runs.prune_forecasts(staging, as_of, keep_days)
        staging.publish()


def test_the_latest_orders_outlast_a_backtest_and_a_failure(shop):
    night(shop, date(2025, 1, 1))
    night(shop, date(2025, 1, 1), "backtest")
    runs.record_failure(shop.path, RunRecord("run", None, datetime.now(UTC), error="No luck."))
    assert shop.value("SELECT run_id FROM latest_orders") == 1
    failed = runs.read_runs(shop.path)[-1]
    assert (failed.run_id, failed.status, failed.error) == (3, "failed", "No luck.")


def test_a_failure_during_another_run_is_recorded_later_and_once(shop):
    with stage(shop.path):
        runs.record_failure(shop.path, RunRecord("run", date(2025, 1, 1), datetime.now(UTC), error="Busy."))
    assert runs.read_runs(shop.path)[-1].error == "Busy."
    night(shop, date(2025, 1, 1))
    night(shop, date(2025, 1, 2))
    assert shop.value("SELECT list(error ORDER BY run_id) FROM runs") == ["Busy.", None, None]


def test_a_killed_run_is_put_on_record_by_the_next(shop):
    subprocess.run([sys.executable, "-c", KILLED, shop.path], check=False)
    assert [(run.status, run.fault) for run in runs.read_runs(shop.path)] == [("failed", "crash")]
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
    assert names == ["items.csv", "nvpipe.toml"]
    assert (
        shop.value("SELECT sha256 FROM files")
        == hashlib.sha256((shop.path / "sales/sales.csv").read_bytes()).hexdigest()
    )


def test_a_run_that_holds_the_lock_is_at_work_and_not_killed(shop):
    with stage(shop.path) as staging:
        runs.note_start(staging, RunRecord("run", None, datetime.now(UTC)))
        assert [run.status for run in runs.read_runs(shop.path)] == ["running"]
    assert runs.read_runs(shop.path) == []


def test_a_note_that_an_earlier_release_left_is_put_on_record(shop):
    (folder := shop.out / ".warehouse/failures").mkdir(parents=True)
    (folder / "failure-20250101-030000-000000.json").write_text(
        '{"kind": "run", "as_of": null, "started_at": "2025-01-01 03:00:00", "finished_at": null, "error": "Old."}'
    )
    night(shop, date(2025, 1, 1))
    assert shop.rows("SELECT started_at, error FROM runs")[0] == {
        "started_at": datetime(2025, 1, 1, 3),
        "error": "Old.",
    }
