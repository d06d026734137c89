import random
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from nvpipe.errors import InputError
from nvpipe.pipeline.request import Request, choose_dates, last_finished_period
from nvpipe.workspace.settings import Settings

FIRST, LAST = date(2025, 1, 6), date(2025, 6, 9)  # Mondays
NOW = datetime(2025, 6, 20, 3, tzinfo=UTC)


def dates(settings=None, **request):
    return choose_dates(Request(Path(), **request), Settings(time_zone="UTC", **settings or {}), FIRST, LAST, NOW)


def test_a_run_replays_the_set_days_up_to_the_last_sales():
    chosen = dates({"backtest": {"days": 10}})
    assert (chosen.as_of, chosen.replay) == (LAST, (date(2025, 5, 31), LAST))


def test_weeks_are_replayed_whole():
    assert dates({"period": "week", "backtest": {"days": 15}}).replay == (date(2025, 5, 26), LAST)


def test_the_first_period_is_never_replayed_since_nothing_came_before_it():
    assert dates(as_of=date(2025, 1, 8)).replay == (date(2025, 1, 7), date(2025, 1, 8))
    assert dates(as_of=FIRST).replay is None


def test_the_backtest_can_be_off():
    assert dates({"backtest": {"days": 0}}).replay is None


def test_a_date_within_a_week_means_that_week_and_says_so():
    chosen = dates({"period": "week"}, as_of=date(2025, 5, 29))
    assert chosen.as_of == date(2025, 5, 26)
    assert "2025-05-26" in str(chosen.notes[0])


def test_a_backtest_is_cut_to_the_sales_and_says_so():
    chosen = dates(replay_from=date(2024, 1, 1), as_of=date(2026, 1, 1))
    assert (chosen.replay, chosen.as_of, len(chosen.notes)) == ((date(2025, 1, 7), LAST), LAST, 2)


def test_a_scheduled_run_follows_the_clock_but_replays_only_known_sales():
    chosen = dates(scheduled=True)
    assert (chosen.as_of, chosen.replay[1]) == (date(2025, 6, 19), LAST)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"as_of": date(2025, 1, 5)}, "before the sales begin"),
        ({"as_of": date(2026, 6, 9)}, "365 days after the last sales"),
        ({"as_of": LAST, "scheduled": True}, "from the clock"),
        ({"replay_from": LAST, "as_of": FIRST}, "is after --to"),
        ({"replay_from": date(2025, 7, 1), "as_of": date(2025, 7, 2)}, "nothing to replay"),
        ({"replay_from": date(2024, 7, 1), "as_of": FIRST}, "nothing to replay"),
    ],
)
def test_impossible_dates_are_refused(asked, words):
    with pytest.raises(InputError, match=words):
        dates(**asked)


@pytest.mark.parametrize(
    ("utc", "settings", "expected"),
    [
        ("2025-06-13 01:00", {}, "2025-06-12"),
        ("2025-06-13 22:30", {}, "2025-06-13"),  # Half past midnight in Berlin.
        ("2025-06-13 01:00", {"sales": {"day_ends_at": time(4)}}, "2025-06-11"),
        ("2025-06-13 19:00", {"schedule": {"closes_at": time(20)}}, "2025-06-13"),
        ("2025-06-16 01:00", {"period": "week"}, "2025-06-09"),
        ("2025-06-15 12:00", {"period": "week"}, "2025-06-02"),
    ],
)
def test_the_last_finished_period_in_berlin(utc, settings, expected):
    moment = datetime.fromisoformat(utc).replace(tzinfo=UTC)
    assert str(last_finished_period(moment, Settings(time_zone="Europe/Berlin", **settings))) == expected


def test_the_last_finished_day_matches_a_walk_through_the_hours():
    draw = random.Random(5)
    for _ in range(200):
        begins, closes = draw.randrange(8), draw.choice([None, *range(24)])
        now = datetime(2025, 6, 13) + timedelta(minutes=draw.randrange(3000))
        finished = []
        for day in (datetime(2025, 6, 9) + timedelta(days=ahead) for ahead in range(8)):
            clock = day + timedelta(hours=begins + 1)
            while clock.hour not in (closes, begins):
                clock += timedelta(hours=1)
            finished += [day.date()] * (clock <= now)
        settings = Settings(
            time_zone="Asia/Tokyo",
            sales={"day_ends_at": time(begins)},
            schedule={"closes_at": None if closes is None else time(closes)},
        )
        assert last_finished_period(now.replace(tzinfo=ZoneInfo("Asia/Tokyo")), settings) == finished[-1]
