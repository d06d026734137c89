"""Which run is due, for records of runs that are written out here."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import ADDED, ROW, Edit, append_save
from nvpipe.pipeline.changes import attempt_key, current_inputs_key, sales_key
from nvpipe.pipeline.demo import copy_demo, last_demo_day
from nvpipe.pipeline.due import Duties, SheetState
from nvpipe.pipeline.request import Request
from nvpipe.warehouse.storage.run_notes import RunRecord
from nvpipe.workspace.settings import Settings

SETTINGS = Settings(time_zone="UTC")
NIGHT, MINUTE, DAY = datetime(2025, 6, 13, 3, tzinfo=UTC), timedelta(minutes=1), timedelta(days=1)


@pytest.fixture
def shop(shop):
    return shop.selling({"rye": 1}).priced()


def made(shop, at=NIGHT, **about):
    keys = {"inputs_key": current_inputs_key(shop.path), "sales_key": sales_key(shop.path, SETTINGS)}
    return replace(RunRecord("run", at.date() - DAY, at, at, status="succeeded", dated_by="clock", **keys), **about)


def failed(shop, at=NIGHT, **about):
    return made(
        shop,
        at,
        **{"status": "failed", "inputs_key": attempt_key(shop.path), "fault": "lasting", "error": "No luck."} | about,
    )


def due(shop, runs, now, since=NIGHT - 9 * DAY, nights=True, changes=True, settings=SETTINGS, asked=False):
    return Duties(nights, changes, since).next_request(SheetState(shop.path, runs, now), settings, asked)


def night(shop, again=False):
    return Request(shop.path, scheduled=True, last_error="No luck." if again else None)


def test_a_pc_that_slept_for_three_nights_runs_once_and_then_on_time(shop):
    runs, woken = [made(shop, NIGHT - 3 * DAY)], NIGHT + 240 * MINUTE
    assert due(shop, runs, woken) == night(shop)
    runs.append(made(shop, woken))
    assert [due(shop, runs, now) for now in (woken, NIGHT + DAY - MINUTE, NIGHT + DAY)] == [None, None, night(shop)]


def test_a_what_if_a_replan_and_a_clock_that_was_years_ahead_do_not_make_the_nights_sheet(shop):
    for run in (
        made(shop, dated_by="user", as_of=date(2025, 6, 1)),
        made(shop, quick=True, dated_by=None),
        made(shop, NIGHT + 3000 * DAY),
    ):
        assert due(shop, [made(shop, NIGHT - DAY), run], NIGHT + MINUTE) == night(shop)
    assert due(shop, [made(shop, dated_by="sales")], NIGHT + MINUTE) is None


def test_an_app_that_is_being_set_up_or_tried_out_waits_for_the_night(shop):
    opened = NIGHT + 240 * MINUTE
    for runs in [], [made(shop, opened, dated_by="sales", as_of=date(2020, 1, 1))]:
        assert [due(shop, runs, now, opened) for now in (opened, NIGHT + DAY)] == [None, night(shop)]
    assert due(shop, [], opened, opened, changes=False) == night(shop)


def test_a_failed_night_is_made_up_after_the_change_that_may_have_mended_it(shop):
    runs, now = [made(shop, NIGHT - DAY), failed(shop)], NIGHT + 300 * MINUTE
    assert due(shop, runs, now) is None
    assert due(shop, runs, now, since=now) == night(shop, again=True)
    assert due(shop, runs, now, since=now + MINUTE) is None, "a clock that is set back is no restart"
    assert due(shop, runs, now, asked=True) == night(shop)
    assert due(shop.priced(cost=2), runs, now).replan
    runs.append(made(shop, now, quick=True))
    assert due(shop, runs, now) == night(shop, again=True)
    assert due(shop, runs, now, nights=False) is None


def test_a_mended_sales_file_makes_up_the_night(shop):
    runs = [failed(shop)]
    assert due(shop.selling({"rye": 2}), runs, NIGHT + MINUTE, changes=False) == night(shop, again=True)


def test_a_fault_that_may_pass_is_waited_out_for_ever_longer(shop):
    runs = [failed(shop, fault="passing")]
    for now in (NIGHT + step * MINUTE for step in range(150)):
        if due(shop, runs, now):
            runs.append(failed(shop, now, fault="passing"))
    assert [(run.started_at - NIGHT) // MINUTE for run in runs] == [0, 1, 6, 21, 81, 141]


@pytest.mark.parametrize("about", [{}, {"quick": True, "dated_by": None}, {"dated_by": "sales"}])
def test_a_crash_is_tried_again_at_once_but_only_once(shop, about):
    runs = [made(shop, NIGHT - DAY * (not about))]
    shop.priced(cost=2 if about.get("quick") else 1)
    runs.append(failed(shop, fault="crash", **about))
    assert due(shop, runs, NIGHT).last_error
    assert due(shop, [*runs, runs[-1]], NIGHT + 600 * MINUTE) is None


def test_run_now_goes_back_to_the_sales_but_not_behind_the_clock(shop):
    wrong_file = made(shop, NIGHT + MINUTE, dated_by="sales", as_of=date(2025, 7, 1))
    assert due(shop, [made(shop), wrong_file], NIGHT + 2 * MINUTE, asked=True).not_before == date(2025, 6, 12)
    assert due(shop, [wrong_file], NIGHT + 2 * MINUTE, asked=True).not_before is None
    released = made(shop, dated_by=None, stale_days=3)
    assert due(shop, [released], NIGHT, asked=True).not_before == date(2025, 6, 12)


def test_a_setting_for_the_sales_has_them_read_again(shop):
    runs, forgetting = [made(shop)], Settings(time_zone="UTC", sales={"forget": ["wrong.csv"]})
    assert due(shop.settings("# changed"), runs, NIGHT).replan
    assert due(shop, runs, NIGHT, settings=forgetting) == Request(shop.path, not_before=date(2025, 6, 12))


def test_an_upload_has_the_sales_read_even_after_a_restart(shop):
    runs = [made(shop)]
    with open_journal(shop.path, writing=True) as journal:
        append_save(journal, "uploads", [Edit(("june.csv",), ROW, None, ADDED)], "planner")
    assert due(shop, runs, NIGHT, since=NIGHT) == Request(shop.path, not_before=date(2025, 6, 12))


def test_a_mistyped_what_if_does_not_fail_a_good_sheet(shop):
    assert SheetState(shop.path, [made(shop), failed(shop, dated_by="user")], NIGHT).failure is None
    assert SheetState(shop.path, [made(shop), failed(shop, dated_by="sales")], NIGHT).failure


def test_a_demo_goes_on_until_it_has_a_sheet_and_then_a_backtest(shop):
    (shop.path / "sales/sales.csv").unlink()
    (shop.path / "sales").rmdir()
    (shop.path / "items.csv").unlink()
    copy_demo(shop.path)
    whole = Request(shop.path, as_of=last_demo_day())
    stopped = failed(shop, dated_by="user")
    assert due(shop, [stopped], NIGHT + DAY, since=NIGHT + DAY) == replace(
        whole, sheet_first=True, last_error="No luck."
    )
    assert due(shop, [stopped, made(shop, dated_by="user", backtest_follows=True)], NIGHT + DAY) == whole
    assert due(shop, [made(shop, dated_by="user")], NIGHT + DAY) is None
