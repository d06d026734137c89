import json
import re
from datetime import UTC, datetime, timedelta

import pytest

from nvpipe.errors import InputError
from nvpipe.pipeline.due import SheetState
from nvpipe.pipeline.reporting.health import check_health
from nvpipe.reading.settings_file import read_settings
from nvpipe.warehouse.runs import read_runs

pytestmark = pytest.mark.slow

SETTINGS = 'time_zone = "UTC"\n[backtest]\ndays = 0\n[forecast]\nmodel = "normal"\n'


@pytest.fixture
def fresh(shop):
    return shop.selling({"rye": 12}, last=datetime.now(UTC).date()).priced().settings(SETTINGS)


def state(shop, hours_later=0, max_age=None):
    sheet = SheetState(shop.path, read_runs(shop.path), datetime.now(UTC) + timedelta(hours=hours_later))
    return check_health(sheet, read_settings(shop.path), max_age).state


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


def test_a_replan_leaves_the_sales_stale_unless_the_missing_days_are_marked_closed(shop):
    today = datetime.now(UTC).date()
    shop.selling({"rye": 12}, last=today - timedelta(4)).priced().settings(SETTINGS).run()
    assert shop.priced(cost=2).command("replan").returncode == 0
    assert state(shop) == "stale"
    shop.table("calendar.csv", [{"date": today - timedelta(days), "closed": "yes"} for days in range(4)])
    assert shop.command("replan").returncode == 0
    assert state(shop) == "ok"


def test_a_replan_hides_no_failed_night(fresh):
    fresh.run()
    with pytest.raises(InputError):
        fresh.write("items.csv", "no,such\ncolumns,here\n").run()
    assert fresh.priced(cost=2).command("replan").returncode == 0
    assert state(fresh) == "failed"
    fresh.run()
    assert state(fresh) == "ok"


def test_a_sheet_for_a_chosen_date_that_has_passed_is_not_the_one_that_is_due(fresh):
    fresh.run(as_of=datetime.now(UTC).date() - timedelta(5))
    assert state(fresh) == "overdue"


def test_a_change_that_is_not_in_the_sheet_is_mentioned(fresh):
    fresh.run()
    assert "nvpipe replan" in fresh.priced(cost=2).command("status").stdout
