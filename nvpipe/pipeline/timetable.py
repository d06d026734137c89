"""The times of the nightly run. They are compared in UTC, where no hour comes twice."""

from datetime import UTC, datetime, timedelta

from cronsim import CronSim

from nvpipe.workspace.settings import Settings

CLOCK_CHANGE = timedelta(hours=2)  # A search back from within a repeated hour would miss its first pass.


def last_due(settings: Settings, now: datetime) -> datetime:
    """The schedule's latest time up to and including `now`."""
    times = CronSim(settings.schedule.cron, (now + CLOCK_CHANGE).astimezone(settings.zone), reverse=True)
    return next(time for time in times if time.astimezone(UTC) <= now).astimezone(UTC)


def next_due(settings: Settings, now: datetime) -> datetime:
    """In the workspace's time zone."""
    times = CronSim(settings.schedule.cron, now.astimezone(settings.zone))
    return next(time for time in times if time.astimezone(UTC) > now)
