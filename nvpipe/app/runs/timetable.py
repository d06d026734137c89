"""When the nightly run is due."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from cronsim import CronSim

from nvpipe.errors import InputError
from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.files import sales_files
from nvpipe.workspace.settings import Settings


class Timetable:
    def __init__(self, workspace: Path) -> None:
        self._workspace, self._settings = workspace, Settings()
        self._looked_at: datetime | None = None
        self.next_run: datetime | None = None

    def is_due(self, now: datetime) -> bool:
        """True once for each time in the schedule that has passed."""
        with suppress(InputError):  # The run at the usual time will report it.
            self._settings = read_settings(self._workspace)
        since, self._looked_at = self._looked_at or now, now
        self.next_run = self._after(now)
        return self._after(since) <= now and bool(self._settings.sources or sales_files(self._workspace))

    def _after(self, moment: datetime) -> datetime:
        return next(CronSim(self._settings.schedule.cron, moment.astimezone(self._settings.zone)))
