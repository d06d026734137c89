"""When the nightly run is due. It goes by the clock and the record of runs, so a PC may sleep or be switched off."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import duckdb
from cronsim import CronSim

from nvpipe.errors import InputError
from nvpipe.pipeline.request import last_finished_period
from nvpipe.reading.settings_file import read_settings
from nvpipe.warehouse.runs import last_run
from nvpipe.workspace.files import sales_files
from nvpipe.workspace.settings import Settings


def last_due(settings: Settings, now: datetime) -> datetime:
    """The schedule's latest time up to and including `now`, in UTC, where no hour comes twice."""
    just_after = (now.astimezone(UTC) + timedelta(seconds=1)).astimezone(settings.zone)
    return next(CronSim(settings.schedule.cron, just_after, reverse=True)).astimezone(UTC)


def next_due(settings: Settings, now: datetime) -> datetime:
    return next(CronSim(settings.schedule.cron, now.astimezone(settings.zone)))


class Timetable:
    """With `from_first_run`, a workspace that has never had a sheet is still being set up, and has missed nothing."""

    def __init__(self, workspace: Path, *, from_first_run: bool = False) -> None:
        self._workspace, self._from_first_run = workspace, from_first_run
        self._dealt_with: datetime | None = None
        self.settings = Settings()
        self.next_run: datetime | None = None

    def is_due(self, now: datetime) -> bool:
        """True once for the schedule's latest time, however many were missed, unless a run has made its sheet."""
        with suppress(InputError, OSError):  # The run at the usual time will report it.
            self.settings = read_settings(self._workspace)
        due, self.next_run = last_due(self.settings, now), next_due(self.settings, now)
        if due == self._dealt_with or (self._dealt_with and due < self._dealt_with <= now):
            return False
        just_started, self._dealt_with = self._dealt_with is None, due
        try:
            run = last_run(self._workspace, kind="run", status="succeeded")
        except (InputError, OSError, duckdb.Error):
            return True  # The run will say what is wrong.
        if run is None and self._from_first_run:
            return not just_started and bool(self.settings.sources or sales_files(self._workspace))
        if run is None or run.as_of is None:
            return True
        return not (due <= run.started_at <= now and run.as_of >= last_finished_period(due, self.settings))
