"""Keeps the sheet up to date: after a change, on the schedule, and on request."""

import logging
import re
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from threading import Event, Thread

from nvpipe.app.results import Results
from nvpipe.app.runs.changes import Changes, read_changes
from nvpipe.app.runs.worker import Worker
from nvpipe.pipeline.demo import is_demo, last_demo_day
from nvpipe.pipeline.faults import describe
from nvpipe.pipeline.request import MAX_DAYS_PAST_SALES, Request
from nvpipe.pipeline.timetable import Timetable

LOOK_EVERY_SECONDS = 0.5
# Changes come in bursts, and a run that starts on the first is wasted. The longer runs take, the longer it waits.
LEAST_PAUSE_SECONDS = 0.1
PAUSE_PER_RUN_SECOND = 0.1
# A longer run leaves much memory behind, and beside it a new process costs little.
KEEP_WORKER_UP_TO_SECONDS = 10

_log = logging.getLogger("nvpipe")


@dataclass(frozen=True)
class Status:
    """The sheet is `behind` while there are changes that no run has tried to take in."""

    run_id: int | None
    running: bool
    behind: bool
    step: str | None
    error: str | None
    next_run: datetime | None


class Keeper:
    def __init__(self, workspace: Path, results: Results, scheduled: bool) -> None:
        self._workspace, self._results = workspace, results
        self._timetable = Timetable(workspace, from_first_run=True) if scheduled and not is_demo(workspace) else None
        self._thread = Thread(target=self._keep, name="keeper", daemon=True)
        self._wake, self._stopping = Event(), Event()
        self._worker: Worker | None = None
        self._followed: Changes | None = None
        self._asked = self._republish = self._running = False
        self._step: str | None = None
        self._error: str | None = None
        self._failed_after: int | None = None
        self._pause = LEAST_PAUSE_SECONDS

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()
        if self._worker:
            self._worker.close()
        self._thread.join(timeout=10)

    def run_now(self) -> None:
        self._asked = True
        self._wake.set()

    def follow(self, *, republish: bool = False) -> None:
        """Something was saved. With `republish` it moves no order, but the sheets in out/ should show it."""
        self._republish |= republish
        self._wake.set()

    def status(self) -> Status:
        # In the opposite order to that in which a run sets them, so that its end is never reported with its old sheet.
        running, followed = self._asked or self._running, self._followed
        published = self._results.last_read
        behind = published is not None and not self._covers(followed, read_changes(self._workspace))
        next_run = self._timetable.next_run if self._timetable else None
        return Status(self._run_id(), running, behind, self._step if running else None, self._error, next_run)

    def _keep(self) -> None:
        self._asked |= is_demo(self._workspace) and not (self._workspace / "out").exists()
        while not self._stopping.is_set():
            try:
                self._look()
            except Exception as error:  # Whatever it was, tonight's run must still be tried.
                self._fail(describe(error))
            self._wake.wait(LOOK_EVERY_SECONDS)
            self._wake.clear()

    def _look(self) -> None:
        if not (self._worker and self._worker.is_alive) and not self._stopping.is_set():
            self._worker = Worker()
        if self._is_due():
            self._run(Request(self._workspace, scheduled=True))
        elif self._asked:
            self._run(self._whole_run())
        published = self._results.latest()
        if self._error and self._run_id() != self._failed_after:
            self._error = None  # A run from elsewhere has succeeded since.
        if self._results.from_earlier_release and self._followed is None:
            self._run(self._whole_run())
        elif published:
            changes = read_changes(self._workspace)
            if self._covers(self._followed, changes) and not self._republish:
                self._followed = changes
            else:
                self._wait_for_quiet()
                started = time.monotonic()
                self._run(self._quick_run())
                self._pause = max(LEAST_PAUSE_SECONDS, PAUSE_PER_RUN_SECOND * (time.monotonic() - started))

    def _is_due(self) -> bool:
        """Whoever opens the app on an old export is trying it out, and has missed no night."""
        if self._timetable is None:
            return False
        now, just_started = datetime.now(UTC), self._timetable.next_run is None
        if not self._timetable.is_due(now):
            return False
        published = self._results.latest() if just_started else None
        return not (published and (now.date() - published.run.as_of).days > MAX_DAYS_PAST_SALES)

    def _covers(self, followed: Changes | None, now: Changes) -> bool:
        if followed is not None:
            return followed == now
        published = self._results.last_read
        return published is not None and now.latest <= published.run.made_at / 1000

    def _whole_run(self) -> Request:
        if is_demo(self._workspace):
            return Request(self._workspace, as_of=last_demo_day())
        run = published.run if (published := self._results.last_read) else None
        is_ahead = run and run.as_of > run.sales_through
        return Request(self._workspace, not_before=run.as_of if run and is_ahead else None)

    def _quick_run(self) -> Request:
        run = self._results.require().run
        # Only a run that is given no date says that the order date has passed, and that warning must stay.
        if run.stale_alert and not run.stale_days:
            return Request(self._workspace, not_before=run.as_of, quick=True)
        return Request(self._workspace, as_of=run.as_of, quick=True)

    def _wait_for_quiet(self) -> None:
        for _ in range(10):
            before = read_changes(self._workspace)
            if self._stopping.wait(self._pause) or read_changes(self._workspace) == before:
                return

    def _run(self, request: Request) -> None:
        if self._stopping.is_set() or self._worker is None:
            return
        self._running, self._step = True, None
        self._asked &= request.quick
        self._republish = False
        started = time.monotonic()
        try:
            changes = read_changes(self._workspace)
            if error := self._worker.run(request, self._say):
                self._fail(error)
            else:
                self._error = None
            try:
                self._results.latest()
            finally:
                self._followed = changes
        finally:
            self._running = False
        if time.monotonic() - started > KEEP_WORKER_UP_TO_SECONDS:
            self._worker.close()
        self._wake.set()

    def _say(self, message: str) -> None:
        """A step is announced as "fit 1 of 4: forecasting demand"; the page shows the words, then the part."""
        if step := re.fullmatch(r"[a-z]+( \d+ of \d+)?: (.*)", message):
            self._step = step[2] + (f", part{step[1]}" if step[1] else "")
        elif "wait" in message.lower():
            self._step = message

    def _fail(self, error: str) -> None:
        if error != self._error and not self._stopping.is_set():
            _log.warning("The run failed. %s", error)
        self._error, self._failed_after = error, self._run_id()

    def _run_id(self) -> int | None:
        return published.run.run_id if (published := self._results.last_read) else None
