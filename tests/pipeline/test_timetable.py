from datetime import UTC, datetime, timedelta

import pytest

from nvpipe.errors import InputError
from nvpipe.pipeline.timetable import last_due, next_due
from nvpipe.workspace.settings import Settings


@pytest.mark.parametrize(
    ("eve", "night"),
    [
        (datetime(2025, 3, 29, 12, tzinfo=UTC), datetime(2025, 3, 30, 1, tzinfo=UTC)),  # 03:00, as 02:30 is skipped
        (datetime(2025, 10, 25, 12, tzinfo=UTC), datetime(2025, 10, 26, 0, 30, tzinfo=UTC)),  # the first 02:30
    ],
)
def test_an_hour_that_the_clocks_skip_or_repeat_has_one_run(eve, night):
    settings = Settings(time_zone="Europe/Berlin", schedule={"cron": "30 2 * * *"})
    for now in (eve + timedelta(minutes=10 * step) for step in range(144)):
        last, coming = last_due(settings, now), next_due(settings, now).astimezone(UTC)
        assert last <= now < coming
        assert (coming if now < night else last) == night


def test_a_machine_whose_time_zone_has_no_name_is_asked_for_one(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    monkeypatch.setattr("tzlocal.unix._cache_tz", None)
    with pytest.raises(InputError, match="time_zone"):
        next_due(Settings(), datetime.now(UTC))
