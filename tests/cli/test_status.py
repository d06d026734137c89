import json
import re
from datetime import UTC, datetime, timedelta

import pytest

from nvpipe.errors import InputError
from nvpipe.pipeline.reporting.health import check_health

pytestmark = pytest.mark.slow

SETTINGS = 'time_zone = "UTC"\n[backtest]\ndays = 0\n[forecast]\nmodel = "normal"\n'


@pytest.fixture
def fresh(shop):
    return shop.selling({"rye": 12}, last=datetime.now(UTC).date()).priced().settings(SETTINGS)


def state(shop, hours_later=0, max_age=None):
    return check_health(shop.path, datetime.now(UTC) + timedelta(hours=hours_later), max_age).state


def test_the_exit_status_follows_the_last_run(fresh):
    assert state(fresh) == "never_run"
    summary = fresh.run()
    done = fresh.command("status", "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["state"], answer["as_of"]) == (0, "ok", str(summary.as_of))

    with pytest.raises(InputError):
        fresh.write("sales/broken.csv", "date,sku\n2025-06-14,rye\n").run()
    done = fresh.command("status")
    assert done.returncode == 1
    assert re.match(r"FAILED: the last run failed \d minutes? ago", done.stdout)
    assert "broken.csv" in done.stdout


def test_a_run_is_overdue_by_the_schedule_or_by_a_given_age(fresh):
    due = datetime.now(UTC) + timedelta(days=3)
    fresh.settings(SETTINGS + f'[schedule]\ncron = "{due.minute} {due.hour} * * {due.isoweekday() % 7}"').run()
    assert [state(fresh, hours) for hours in (71, 73, 75)] == ["ok", "ok", "overdue"]
    assert [state(fresh, hours, timedelta(hours=5)) for hours in (4, 6)] == ["ok", "overdue"]


def test_stale_sales_are_not_ok_and_a_backtest_hides_nothing(shop):
    shop.selling({"rye": 12}).priced().settings(SETTINGS).run()
    shop.replay("2025-06-01", "2025-06-02")
    assert state(shop) == "stale"
