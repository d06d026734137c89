from datetime import UTC, datetime, timedelta

import pytest

from nvpipe.errors import InputError
from nvpipe.pipeline.timetable import Timetable

DAY = timedelta(days=1)
SETTINGS = 'time_zone = "{}"\n[backtest]\ndays = 0\n[forecast]\nmodel = "normal"\n[schedule]\ncron = "{}"'


def firings(timetable, start, hours):
    moments = (start + timedelta(minutes=30 * step) for step in range(2 * hours))
    return [moment for moment in moments if timetable.is_due(moment)]


def test_a_pc_that_slept_for_three_nights_runs_once_and_then_on_time(shop):
    timetable = Timetable(shop.settings(SETTINGS.format("UTC", "0 3 * * *")).path)
    assert timetable.is_due(datetime(2025, 6, 10, 3, tzinfo=UTC))
    woken = datetime(2025, 6, 13, 7, tzinfo=UTC)
    assert firings(timetable, woken, 24) == [woken, datetime(2025, 6, 14, 3, tzinfo=UTC)]
    assert timetable.next_run == datetime(2025, 6, 15, 3, tzinfo=UTC)


@pytest.mark.parametrize("eve", [datetime(2025, 3, 29, 12, tzinfo=UTC), datetime(2025, 10, 25, 12, tzinfo=UTC)])
def test_an_hour_that_the_clocks_skip_or_repeat_has_one_run(shop, eve):
    timetable = Timetable(shop.settings(SETTINGS.format("Europe/Berlin", "30 2 * * *")).path)
    timetable.is_due(eve)
    assert len(firings(timetable, eve, 24)) == 1


def test_a_clock_that_was_years_ahead_does_not_stop_the_runs(shop):
    timetable = Timetable(shop.settings(SETTINGS.format("UTC", "0 3 * * *")).path)
    timetable.is_due(datetime(2035, 1, 1, tzinfo=UTC))
    assert datetime(2025, 6, 14, 3, tzinfo=UTC) in firings(timetable, datetime(2025, 6, 13, 7, tzinfo=UTC), 24)


def test_a_workspace_that_is_being_set_up_waits_for_the_night(shop):
    timetable = Timetable(
        shop.selling({"rye": 1}).settings(SETTINGS.format("UTC", "0 3 * * *")).path, from_first_run=True
    )
    assert firings(timetable, datetime(2025, 6, 13, 7, tzinfo=UTC), 24) == [datetime(2025, 6, 14, 3, tzinfo=UTC)]


@pytest.mark.slow
def test_a_restart_makes_up_only_for_a_night_that_has_no_sheet(shop):
    now = datetime.now(UTC)
    shop.selling({"rye": 12}, last=now.date()).settings(SETTINGS.format("UTC", f"0 {(now.hour + 12) % 24} * * *"))
    shop.run(as_of=now.date() - 5 * DAY)
    assert Timetable(shop.path).is_due(datetime.now(UTC)), "a what-if is not the night's sheet"
    shop.run()
    assert not Timetable(shop.path).is_due(datetime.now(UTC))
    assert Timetable(shop.path, from_first_run=True).is_due(now + DAY)


def test_a_machine_whose_time_zone_has_no_name_is_asked_for_one(shop, monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    monkeypatch.setattr("tzlocal.unix._cache_tz", None)
    with pytest.raises(InputError, match="time_zone"):
        Timetable(shop.path).is_due(datetime.now(UTC))
