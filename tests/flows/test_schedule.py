"""`nvpipe schedule`. Its server is the configured one for other runs."""

import json
import os
import signal
import socket
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from types import SimpleNamespace
from urllib.request import urlopen
from uuid import UUID
from zoneinfo import ZoneInfo

import pytest

import nvpipe
from nvpipe.errors import InputError
from nvpipe.flows.deployment import Deployment, deployment_name
from nvpipe.flows.schedule import next_run, serve
from nvpipe.flows.scheduler import Scheduler
from nvpipe.workspace.settings import Settings
from tests.servers import all_ended, ask_prefect, eventually, family, nvpipe_after, started, webhook
from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow

ZONE = ZoneInfo("Pacific/Kiritimati")  # 14 hours ahead of UTC
QUICK = '[backtest]\ndays = 7\n[forecast]\nmodel = "normal"\n'
DRIVE_GONE_ONCE = """
import sys, nvpipe.pipeline.faults
nvpipe.pipeline.faults.RETRY_DELAYS_SECONDS = (0, 0)
faults = [ConnectionError("The drive is gone.")]
def fail(event, details):
    if event == "open" and str(details[0]).endswith("sales.csv") and faults:
        raise faults.pop()
sys.addaudithook(fail)
"""


@pytest.fixture(scope="module")
def schedule(tmp_path_factory):
    """Starts hours after its time in `ZONE`, behind a proxy, on sales that ended 5 days ago. Ctrl-C ends all of it."""
    now = datetime.now(ZONE)
    cron = f"0 {(now.hour - 2) % 24} * * *"
    last_sales = now.date() - timedelta(days=5)
    shop = Shop(tmp_path_factory.mktemp("scheduled")).selling({"rye": 12}, last=last_sales).priced()
    shop.settings(f'time_zone = "{ZONE}"\n{QUICK}[schedule]\ncron = "{cron}"\n[notify]\nurl_env = "SHOP_HOOK"')
    with webhook() as hook, webhook() as proxy:
        proxy.status = 502
        environment = {**os.environ, "SHOP_HOOK": hook.url, "HTTP_PROXY": proxy.url.replace("json", "http")}
        with started(shop.arguments("schedule", "--port", 0), stdout=subprocess.PIPE, env=environment) as process:
            address = process.stdout.readline().removeprefix("Prefect UI:").strip()
            assert address.startswith("http://127.0.0.1:")
            configured = {**os.environ, "PREFECT_API_URL": f"{address}/api"}
            yield SimpleNamespace(shop=shop, last_sales=last_sales, hook=hook, address=address, configured=configured)
            processes = family(process)
            process.send_signal(signal.SIGINT)
            assert process.wait(240) == 0
    assert eventually(lambda: all_ended(processes))
    assert proxy.messages == []


def flow_run_id(address, shop):
    (found,) = (run for run in ask_prefect(address, "flow_runs/filter") if str(shop.path) in run["parameters"].values())
    return {"id": {"any_": [found["id"]]}}


def finished_tasks(address, shop, count):
    """Tasks reach the server a little after they end."""

    def ask():
        found = ask_prefect(address, "task_runs/filter", flow_runs=run, sort="EXPECTED_START_TIME_ASC")
        found = [(task["name"], task["state_type"], task["run_count"]) for task in found]
        return sum(state in ("COMPLETED", "FAILED") for _, state, _ in found) >= count and found

    run = flow_run_id(address, shop)
    return eventually(ask)


def test_the_server_has_a_ui_and_sends_no_analytics(schedule):
    with urlopen(schedule.address) as page:
        assert b"Prefect" in page.read()
    with urlopen(f"{schedule.address}/api/admin/settings") as response:
        assert json.load(response)["server"]["analytics_enabled"] is False


def test_the_configured_server_gets_the_tasks_and_the_summary_of_a_run_that_met_a_passing_fault(schedule, shop):
    shop.selling({"<b>rye</b>": 12, "bun": 3, "pie": 4, "tea": 5}).priced()
    shop.settings(QUICK + "[run]\npartition_size = 2")
    command = nvpipe_after(DRIVE_GONE_ONCE, "run", "-C", shop.path)
    done = subprocess.run(command, env=schedule.configured, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "temporary" not in done.stderr
    load, *planning, publish = finished_tasks(schedule.address, shop, 8)
    assert (load, publish) == (("load", "COMPLETED", 2), ("publish", "COMPLETED", 1))
    assert sorted(planning) == [
        (f"{step} {number} of 2", "COMPLETED", 1) for step in ("backtest", "fit", "order") for number in (1, 2)
    ]
    (artifact,) = ask_prefect(schedule.address, "artifacts/filter", flow_runs=flow_run_id(schedule.address, shop))
    assert artifact["key"] == "nvpipe-run"
    assert "| &#60;b&#62;rye&#60;/b&#62; | 12 |" in artifact["data"]


def test_bad_input_is_not_retried(schedule, shop):
    shop.write("sales/broken.csv", "date,sku\n2025-06-14,rye\n")
    done = shop.command("backtest", "--from", "2025-06-01", "--to", LAST_DAY, env=schedule.configured)
    assert done.returncode == 2
    assert "broken.csv" in done.stderr
    assert "Traceback" not in done.stderr
    assert finished_tasks(schedule.address, shop, 1) == [("load", "FAILED", 1)]


def test_a_missed_run_is_made_up_once_and_orders_for_the_shops_today(schedule):
    message = eventually(lambda: schedule.hook.messages)[0]
    assert message["type"] == "warning", message
    query = "SELECT order_date, order_quantity, stale_days FROM latest_orders JOIN runs USING (run_id)"
    order_date, quantity, stale_days = nvpipe.sql(query, schedule.shop.path).row(0)
    assert schedule.last_sales + timedelta(days=5) <= order_date <= datetime.now(ZONE).date()
    assert (quantity, stale_days) == (12, (order_date - schedule.last_sales).days - 1)
    assert eventually(lambda: states(schedule.address, schedule.shop) == ["COMPLETED"])


def states(address, shop):
    """Of the workspace's flow runs, but for those to come."""
    runs = ask_prefect(address, "flow_runs/filter", sort="EXPECTED_START_TIME_ASC")
    runs = [run for run in runs if str(shop.path) in run["parameters"].values()]
    now = datetime.now(UTC)
    return [run["state_type"] for run in runs if datetime.fromisoformat(run["expected_start_time"]) <= now]


@contextmanager
def pointed_at(url):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: url}):
        yield


def test_after_sleep_one_of_the_waiting_runs_is_taken_and_a_run_from_the_ui_is_taken_too(schedule, shop):
    settings, deployment = Settings(time_zone="UTC"), Deployment(shop.path, print)
    with pointed_at(f"{schedule.address}/api"):
        assert deployment.claim_run(settings, datetime.now(UTC), due=False) == (False, None)
        (listed,) = ask_prefect(
            schedule.address, "deployments/filter", deployments={"name": {"any_": [deployment_name(shop.path)]}}
        )
        its_own = {"deployment_id": {"any_": [listed["id"]]}}

        def runs():
            return ask_prefect(schedule.address, "flow_runs/filter", flow_runs=its_own, sort="EXPECTED_START_TIME_ASC")

        eventually(lambda: len(runs()) >= 3, 20)
        woken = datetime.now(UTC) + timedelta(days=3)
        assert deployment.claim_run(settings, woken, due=True) == (True, UUID(runs()[2]["id"]))
        assert [run["state_type"] for run in runs()[:3]] == ["CANCELLED", "CANCELLED", "PENDING"]
        assert deployment.claim_run(settings, woken, due=False) == (False, None)

        asked = ask_prefect(
            schedule.address, f"deployments/{listed['id']}/create_flow_run", state={"type": "SCHEDULED"}
        )
        assert deployment.claim_run(settings, woken, due=False) == (True, UUID(asked["id"]))
        deployment.pause()
        assert deployment.claim_run(settings, woken, due=True) == (False, None)


def test_a_crash_before_the_flow_begins_is_told_everywhere_and_there_is_still_a_sheet(
    schedule, shop, monkeypatch, capfd
):
    shop.selling({"rye": 12}, last=datetime.now().date()).settings(QUICK + '[notify]\nurl_env = "SHOP_HOOK"')
    deployment = Deployment(shop.path, print)
    with webhook() as hook, pointed_at(f"{schedule.address}/api"):
        monkeypatch.setenv("SHOP_HOOK", hook.url)
        monkeypatch.setenv("PREFECT_API_REQUEST_TIMEOUT", "soon")  # Only the run's process reads it anew.
        scheduler = Scheduler(shop.path, print, nights=True, changes=False, deployment=deployment)
        assert [scheduler.look(datetime.now(UTC)) for _ in range(3)] == [True, True, False]
    assert [run["status"] for run in shop.rows("SELECT status FROM runs ORDER BY run_id")] == ["failed", "succeeded"]
    assert "The run crashed (ValidationError" in hook.messages[0]["message"]
    assert "The run crashed" in capfd.readouterr().out
    assert states(schedule.address, shop) == ["CRASHED"]


def test_a_server_that_is_away_is_mentioned_once_and_stops_no_run(schedule, shop):
    said, now = [], datetime.now(UTC)
    deployment = Deployment(shop.path, said.append)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pointed_at(f"http://127.0.0.1:{reserved.getsockname()[1]}/api"):
            for due in (False, False, False, False, True):
                assert deployment.claim_run(Settings(), now, due) == (due, None)
    assert len(said) == 1
    with pointed_at(f"{schedule.address}/api"):
        assert deployment.claim_run(Settings(), now, due=True)[1]
    assert [news.kind for news in said] == ["prefect_is_away", "prefect_is_back"]


def test_a_notification_that_could_never_be_sent_stops_the_schedule_at_once(shop):
    shop.selling({"rye": 12}).settings('[notify]\nurl_env = "NVPIPE_TEST_UNSET"')
    with pytest.raises(InputError, match="NVPIPE_TEST_UNSET"):
        serve(shop.path, 0)


@pytest.mark.parametrize("cron", ["0 0 3 * * *", "0 3 LW * *"])
def test_a_cron_line_that_prefect_reads_otherwise_is_refused(shop, cron):
    shop.selling({"rye": 12}).settings(f'[schedule]\ncron = "{cron}"')
    with pytest.raises(InputError, match="minute, hour, day"):
        serve(shop.path, 0)


def test_an_evening_run_is_warned_that_it_orders_for_the_day_gone_by():
    noon = datetime(2025, 6, 13, 12, tzinfo=UTC)
    assert "closes_at" in str(next_run(Settings(time_zone="UTC", schedule={"cron": "0 21 * * *"}), noon))
    said = next_run(Settings(time_zone="UTC", schedule={"cron": "0 21 * * *", "closes_at": time(20)}), noon)
    assert str(said) == "Next run: Friday 2025-06-13 21:00 (UTC), with the sales up to the day of 2025-06-13."


def test_folders_of_the_same_name_are_different_deployments():
    assert deployment_name(Path("/north/shop & co")) != deployment_name(Path("/south/shop & co"))
    assert deployment_name(Path("/north/shop & co")).startswith("shop-co-")
