import os
import signal
import subprocess
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from urllib.request import urlopen
from zoneinfo import ZoneInfo

import pytest
from nvpipe.flows.schedule import deployment_name, next_run, serve

from nvpipe.errors import InputError
from nvpipe.inputs.settings import Settings
from tests.servers import all_ended, ask_prefect, eventually, family, started, webhook

ZONE = ZoneInfo("Pacific/Kiritimati")  # 14 hours ahead of UTC


def test_a_scheduled_run_fires_in_the_shops_time_zone_and_orders_for_its_today(shop):
    now = datetime.now(ZONE)
    cron = f"* {now.hour},{(now.hour + 1) % 24} * * *"
    shop.selling({"rye": 12}, last=now.date() - timedelta(days=5)).priced()
    shop.settings(
        f'time_zone = "{ZONE}"\n[backtest]\ndays = 0\n[schedule]\ncron = "{cron}"\n[notify]\nurl_env = "SHOP_HOOK"'
    )
    with webhook() as hook:
        environment = {**os.environ, "SHOP_HOOK": hook.url}
        with started(shop.arguments("schedule", "--port", 0), stdout=subprocess.PIPE, env=environment) as process:
            address = process.stdout.readline().removeprefix("Prefect UI:").strip()
            assert address.startswith("http://127.0.0.1:")
            with urlopen(address) as page:
                assert b"Prefect" in page.read()
            (message,) = eventually(lambda: hook.messages)
            (deployment,) = ask_prefect(address, "deployments/filter")
            processes = family(process)
            process.send_signal(signal.SIGINT)
            assert process.wait(120) == 0
    assert eventually(lambda: all_ended(processes), seconds=30)

    assert deployment["schedules"][0]["schedule"]["timezone"] == str(ZONE)
    order = shop.orders()["rye"]
    assert order["order_date"] in (now.date(), datetime.now(ZONE).date())
    assert order["order_quantity"] == 12
    assert shop.value("SELECT max(stale_days) FROM runs") == (order["order_date"] - now.date()).days + 4
    assert message["type"] == "warning"


def test_a_notification_that_could_never_be_sent_stops_the_schedule_at_once(shop):
    shop.selling({"rye": 12}).settings('[notify]\nurl_env = "NVPIPE_TEST_UNSET"')
    with pytest.raises(InputError, match="NVPIPE_TEST_UNSET"):
        serve(shop.path, 0)


def test_an_evening_run_is_warned_that_it_orders_for_the_day_gone_by():
    noon = datetime(2025, 6, 13, 12, tzinfo=UTC)
    assert "closes_at" in next_run(Settings(time_zone="UTC", schedule={"cron": "0 21 * * *"}), noon)
    said = next_run(Settings(time_zone="UTC", schedule={"cron": "0 21 * * *", "closes_at": time(20)}), noon)
    assert said == "Next run: Friday 2025-06-13 21:00 (UTC), with the sales up to the day of 2025-06-13."


def test_folders_of_the_same_name_are_different_deployments():
    assert deployment_name(Path("/north/shop & co")) != deployment_name(Path("/south/shop & co"))
    assert deployment_name(Path("/north/shop & co")).startswith("shop-co-")
