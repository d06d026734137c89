"""The times of the nightly run. They are compared in UTC, where no hour comes twice."""

from datetime import UTC, datetime, time, timedelta

from cronsim import CronSim

from nvpipe.facts import Fact
from nvpipe.pipeline.request import last_finished_period
from nvpipe.workspace.settings import Settings

CLOCK_CHANGE = timedelta(hours=2)  # A search back from within a repeated hour would miss its first pass.


def last_due(settings: Settings, now: datetime) -> datetime:
    """The schedule's latest time up to and including `now`."""
    times = CronSim(settings.schedule.cron, (now + CLOCK_CHANGE).astimezone(settings.zone), reverse=True)
    return next(moment for moment in times if moment.astimezone(UTC) <= now).astimezone(UTC)


def next_due(settings: Settings, now: datetime) -> datetime:
    """In the workspace's time zone."""
    times = CronSim(settings.schedule.cron, now.astimezone(settings.zone))
    return next(moment for moment in times if moment.astimezone(UTC) > now)


def next_run(settings: Settings, now: datetime) -> Fact:
    moment = next_due(settings, now)
    last, period = last_finished_period(moment, settings), settings.period
    same_day = period == "day" and last < moment.date() and moment.time() >= time(12)
    when = f"{moment:%A %Y-%m-%d %H:%M}"
    return Fact("next_run", time=when, zone=str(settings.zone), period=period, last=last, same_day=same_day)
