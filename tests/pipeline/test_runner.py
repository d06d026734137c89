import errno
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import duckdb
import pytest

import nvpipe
from nvpipe.errors import InputError, Problem
from nvpipe.pipeline import faults
from nvpipe.pipeline.failures import failures_on_record
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.pipeline.steps import Step
from nvpipe.warehouse.runs import read_runs
from tests.shops import LAST_DAY

QUICK = '[backtest]\ndays = 7\n[forecast]\nmodel = "normal"\n'


def test_the_python_api_runs_replays_and_queries(shop):
    shop.selling({"rye": 12}).priced(price=4, cost=1).settings(QUICK)
    summary = nvpipe.run(str(shop.path), as_of="2025-06-10")
    assert isinstance(summary, nvpipe.RunSummary)
    assert summary.orders.select("order_date", "order_quantity").rows() == [(date(2025, 6, 11), 12)]
    assert {file.name for file in summary.files if file.is_file()} == {
        "dashboard.html",
        "orders.csv",
        "orders.xlsx",
        "warehouse.duckdb",
    }

    gains = nvpipe.replay(shop.path, first="2025-06-01", last=datetime(2025, 6, 10, 9)).gains
    assert gains.filter(strategy="nvpipe")["profit"].item() == 10 * 12 * (4 - 1)
    assert (
        nvpipe.sql("SELECT order_quantity FROM latest_orders WHERE sku = ?", shop.path, parameters=["rye"]).item() == 12
    )


@pytest.mark.parametrize("query", ["DELETE FROM sales", "SELEC 1", "FROM nowhere"])
def test_the_python_api_refuses_writes_and_bad_queries(shop, query):
    shop.selling({"rye": 12}).settings(QUICK).run()
    with pytest.raises(InputError):
        nvpipe.sql(query, shop.path)
    assert shop.value("SELECT count(*) FROM sales") == 84


def test_partitions_change_no_order(shop):
    shop.selling({f"item{level}": lambda day, level=level: level + day.day % 5 for level in range(5)}).priced()
    whole = shop.settings(QUICK).run().orders.drop("run_id")
    assert whole.height == 5
    assert shop.settings(QUICK + "[run]\npartition_size = 2").run().orders.drop("run_id").equals(whole)


def test_a_run_without_a_backtest_reports_no_old_one(shop):
    assert shop.selling({"rye": 12}).priced().settings(QUICK).run().gains.height
    assert shop.settings("[backtest]\ndays = 0").run().gains.is_empty()


def test_a_scheduled_run_orders_for_today_from_stale_sales(shop):
    today = datetime.now(ZoneInfo("UTC")).date()
    shop.selling({"rye": 12}, last=today - timedelta(days=11)).priced().settings('time_zone = "UTC"\n' + QUICK)
    summary = Runner(print).run(Request(shop.path, scheduled=True))
    assert summary.orders.select("order_date", "order_quantity").rows() == [(today, 12)]
    assert summary.stale_days == shop.value("SELECT stale_days FROM runs") == 10
    last = today - timedelta(days=11)
    assert f"end on {last.day} {last:%B %Y}" in summary.warnings[0]


def test_a_closed_day_does_not_make_sales_stale(shop):
    saturday = LAST_DAY + timedelta(days=1)
    shop.selling({"rye": lambda day: None if day.weekday() == 6 else 12}, last=saturday).priced().settings(QUICK)
    summary = shop.run(as_of=saturday + timedelta(days=1))
    assert (summary.stale_days, summary.warnings) == (0, ())


def test_a_failed_run_is_on_record_with_its_cause(shop):
    shop.selling({"rye": 12}).priced().settings(QUICK)
    with pytest.raises(InputError):
        shop.run(as_of="2020-01-01")
    shop.run()
    failed, succeeded = shop.rows("FROM runs ORDER BY started_at")
    assert (failed["status"], succeeded["status"]) == ("failed", "succeeded")
    assert "before the sales begin" in failed["error"]


def test_ctrl_c_is_a_stop_though_a_library_fails_in_its_clean_up(shop):
    with pytest.raises(KeyboardInterrupt), failures_on_record(Request(shop.path), print):
        try:
            raise KeyboardInterrupt
        finally:
            raise ValueError("Task run is not set")
    assert "stopped" in read_runs(shop.path)[-1].error


def test_a_folder_that_is_no_workspace_is_left_alone(tmp_path):
    with pytest.raises(InputError, match="nvpipe init"):
        nvpipe.run(tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("error", "repeatable", "attempts"),
    [
        (ConnectionError("gone"), True, 3),
        (ConnectionError("gone"), False, 1),
        (InputError(Problem("Bad.", "Mend it.")), True, 1),
        (OSError(errno.ENOSPC, "full"), True, 1),
        (OSError(errno.ESTALE, "a network drive"), True, 3),
        (OSError(errno.EROFS, "read-only"), True, 1),
        (OSError("a library's own"), True, 1),
        (duckdb.IOException("a damaged block"), True, 1),
        (KeyError("a bug"), True, 1),
    ],
)
def test_only_passing_faults_are_retried(monkeypatch, error, repeatable, attempts):
    monkeypatch.setattr(faults, "RETRY_DELAYS_SECONDS", (0, 0))

    def fail(calls):
        calls.append(1)
        raise error

    calls = []
    with pytest.raises(type(error)):
        Runner(print).call(Step("load", "", fail, repeatable), calls)
    assert len(calls) == attempts
