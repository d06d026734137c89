"""Sources in whole runs: under the scheduler, in Prefect, and where there are none."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
import time_machine

from nvpipe.flows import scheduler
from nvpipe.flows.launch import carry_out
from nvpipe.flows.tasks import as_task
from nvpipe.pipeline.runner import Runner
from nvpipe.workspace.received import SourceFolder
from tests.app.serving import QUICK_SETTINGS
from tests.shops import LAST_DAY, dates_until
from tests.sources.contract import buns, export
from tests.sources.web_servers import web_server

pytestmark = pytest.mark.usefixtures("waits")


class InThisProcess:
    """In the place of the scheduler's worker, so that it shares the test's clock."""

    is_alive = True

    def __init__(self, module):
        pass

    def call(self, work, hear):
        return work(hear)

    def close(self, seconds):
        pass


@pytest.fixture
def sites(shop, monkeypatch):
    with web_server() as till, web_server() as cafe:
        sources = ""
        for name, site, sku in ("till", till, "bun"), ("cafe", cafe, "cake"):
            monkeypatch.setenv(name.upper(), site.url)
            sources += f'[[sources]]\nname = "{name}"\nkind = "url"\nurl_env = "{name.upper()}"\n'
            site.body = export(dict.fromkeys(dates_until(count=28), 20), sku)
        shop.settings(f'time_zone = "UTC"\n{QUICK_SETTINGS}[items]\nprice = 4\ncost = 1\n{sources}')
        yield till, cafe


def test_the_sheet_is_made_without_a_source_says_so_and_is_made_again_when_it_is_back(shop, sites, monkeypatch):
    def look(minutes):
        clock.shift(timedelta(minutes=minutes))
        while nights.look(datetime.now(UTC)):
            pass
        return nights.status().state, shop.value("SELECT count(*) FROM runs"), len(till.requests)

    (till, cafe), saturday = sites, LAST_DAY + timedelta(1)
    monkeypatch.setattr(scheduler, "Worker", InThisProcess)
    monkeypatch.setattr(scheduler, "carry_out", lambda request, flow, tell: carry_out(request, False, tell))
    with time_machine.travel(datetime(2025, 6, 14, 3, 1, tzinfo=UTC)) as clock:
        nights = scheduler.Scheduler(shop.path, lambda news: None, nights=True, changes=False)
        assert look(0) == look(60) == ("ok", 1, 1)
        till.status, cafe.body = 503, export({saturday: 20}, "cake")
        assert look(23 * 60) == look(5) == ("stale", 2, 5)
        assert {"source_failed", "source_late"} <= {alert["code"] for alert in shop.alerts()}
        assert (shop.orders()["bun"]["order_date"], max(buns(shop))) == (saturday + timedelta(1), LAST_DAY)
        assert look(6) == ("stale", 2, 6)
        till.status = 200  # It answers again, but its report is still yesterday's.
        assert look(11) == ("stale", 3, 8)
        assert look(11) == ("stale", 3, 9)
        till.body = export({saturday: 21})
        assert look(11) == look(60) == ("ok", 4, 11)
    assert buns(shop)[saturday] == 21


def test_each_source_is_a_task_of_its_own_that_prefect_does_not_repeat(shop, sites, monkeypatch):
    steps, call = [], Runner.call
    monkeypatch.setattr(Runner, "call", lambda self, step, value: steps.append(step) or call(self, step, value))
    sites[0].status = 404
    summary = shop.run()
    assert (summary.orders["sku"].to_list(), "error 404" in "".join(summary.warnings)) == (["cake"], True)
    assert "made without the latest data from till." in (shop.out / "dashboard.html").read_text(encoding="utf-8")
    tasks = [as_task(step) for step in steps[:2]]
    assert [(task.task_run_name, task.retries) for task in tasks] == [("pull till", 0), ("pull cafe", 0)]


def test_a_pull_that_is_killed_stays_on_record_as_unfinished(shop, sites, monkeypatch):
    def killed(*_):
        raise SystemExit

    monkeypatch.setattr("nvpipe.sources.keeping.PieceStore.take", killed)
    with pytest.raises(SystemExit):
        shop.run()
    log = SourceFolder(shop.path, "till").read_log()
    assert ("pull_unfinished" in log.fault, log.worked_at) == (True, None)


@pytest.mark.slow
def test_a_shop_with_no_source_imports_nothing_for_them():
    unwanted = "nvpipe.sources", "nvpipe.network.web", "httpx", "imaplib", "paramiko"
    code = f"import sys, nvpipe.pipeline.runner, nvpipe.flows.scheduler; print(*set({unwanted}) & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
