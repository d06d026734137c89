"""The one scheduler, of `nvpipe serve` and `nvpipe schedule`. It has a worker carry out whichever run is due."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from threading import Event, Thread
from typing import TYPE_CHECKING
from uuid import UUID

import duckdb

from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.flows.launch import carry_out
from nvpipe.pipeline.due import Duties, SheetState
from nvpipe.pipeline.failures import attempt_at, report_failure
from nvpipe.pipeline.faults import describe
from nvpipe.pipeline.late_sales import sources_to_ask_again
from nvpipe.pipeline.pulling import pull_again
from nvpipe.pipeline.reporting.health import check_health
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.timetable import next_due
from nvpipe.pipeline.worker import Worker, WorkerEndedError
from nvpipe.progress import Say
from nvpipe.reading.settings_file import read_settings
from nvpipe.warehouse.runs import read_runs
from nvpipe.warehouse.storage.paths import WarehousePaths
from nvpipe.warehouse.storage.run_notes import Fault, RunRecord, read_notes
from nvpipe.workspace.settings import Settings

if TYPE_CHECKING:
    from nvpipe.flows.deployment import Deployment

LOOK_EVERY_SECONDS, ASK_PREFECT_EVERY_SECONDS = 0.5, 3.0
CLEAN_UP_SECONDS = 30
MOST_FAILURES_KEPT = 50
# A longer run leaves much memory behind, and beside it a new process costs little.
KEEP_WORKER_UP_TO_SECONDS = 10


@dataclass(frozen=True)
class Status:
    """The sheet is `behind` while a change is on its way into it. `state` is as in `nvpipe status`."""

    state: str
    running: bool
    behind: bool
    step: str | None
    error: str | None
    next_run: datetime | None


class Scheduler:
    """With a `deployment`, Prefect's UI can start, pause and cancel its runs."""

    def __init__(
        self, workspace: Path, say: Say, *, nights: bool, changes: bool, deployment: "Deployment | None" = None
    ) -> None:
        self._workspace, self._say, self._deployment = workspace, say, deployment
        self._duties, self._settings = Duties(nights, changes, datetime.now(UTC)), Settings()
        self._wake, self._stopping = Event(), Event()
        self._worker: Worker | None = None
        self._is_asked = self._is_working = False
        self._step: Fact | None = None
        self._sources_wait_until = datetime.min.replace(tzinfo=UTC)
        self._mail_seen_to: datetime | None = None
        self._failures: list[RunRecord] = []
        """Of its own runs, in case a full disk has kept them off the record."""

    def run_now(self) -> None:
        self._is_asked = True
        self.wake()

    def wake(self) -> None:
        """Something was saved. The next look would find that too."""
        self._wake.set()

    def serve(self) -> None:
        """Until it is stopped."""
        try:
            while not self._stopping.is_set():
                self._wake.clear()
                if not self._look_and_go_on():
                    self._wake.wait(ASK_PREFECT_EVERY_SECONDS if self._deployment else LOOK_EVERY_SECONDS)
        finally:
            self.stop()

    def stop(self) -> None:
        self._stopping.set()
        self.wake()
        self._end_worker()

    def look(self, now: datetime) -> bool:
        """Carries out the run that is due or asked for. False if there is none."""
        if self._duties.changes:
            self._ready_worker()
        state, settings = self._state(now), self.settings()
        if state.is_running:
            return False
        request = self._duties.next_request(state, settings, self._is_asked)
        has_crashed = bool(request and request.last_error and request.scheduled) and (
            state.failures(replans=False)[0].fault == "crash"
        )
        flow_run = None
        if self._deployment and not has_crashed:
            is_wanted, flow_run = self._deployment.claim_run(settings, now, due=request is not None)
            request = request or Request(self._workspace, scheduled=True) if is_wanted else None
        if self._stopping.is_set():
            return False
        if request is None:
            self._see_to_mail(now, settings)
            return self._ask_sources_again(state, settings)
        # Prefect's server takes seconds to start, which a person who has asked for the run should not wait.
        own_flow = request.scheduled and not (self._deployment or has_crashed or self._is_asked)
        self._is_working, self._step = True, None
        self._is_asked &= request.replan
        try:
            self._supervise(replace(request, by_app=self._duties.changes), flow_run or own_flow)
        finally:
            self._is_working = False
        return True

    def status(self) -> Status:
        # These first, so that the end of a run is never reported with the state from before it.
        is_at_work, step = self._is_asked or self._is_working, self._step
        state, settings = self._state(now := datetime.now(UTC)), self.settings()
        running = is_at_work or state.is_running or self._duties.next_request(state, settings) is not None
        health = check_health(state, settings)
        # An old export that someone tries out is as new as it can be. A sheet that has grown old since is not.
        is_trying_out = (
            health.state in ("overdue", "stale") and health.run and replace(state, now=health.run.started_at).is_trial
        )
        return Status(
            "ok" if is_trying_out else health.state,
            running,
            state.lacks_edits and (running or not state.failures(replans=True)),
            str(step) if step and is_at_work else None,
            str(health.cause) if health.state == "failed" else None,
            next_due(settings, now) if self._duties.follows_the_clock(self._workspace) else None,
        )

    def settings(self) -> Settings:
        """The last that could be read. The run at the usual time will report a slip in them."""
        with suppress(InputError, OSError):
            self._settings = read_settings(self._workspace)
        return self._settings

    def _ask_sources_again(self, state: SheetState, settings: Settings) -> bool:
        """While the sheet lacks sales. If some have come, the next look finds the sheet due again."""
        if not self._duties.may_take_late_sales(state, settings) or state.now < self._sources_wait_until:
            return False
        if not (sources := sources_to_ask_again(self._workspace, settings, state.sheets[0], state.now)):
            return False
        self._sources_wait_until = state.now + timedelta(minutes=1)  # in case a full disk keeps this try off the record
        try:
            self._ready_worker().call(partial(pull_again, self._workspace, settings, sources, state.now), self._say)
        except Exception as error:
            self._say(Fact("run_failed", error=describe(error)))
        if not self._duties.changes:
            self._end_worker()
        return True

    def _see_to_mail(self, now: datetime, settings: Settings) -> None:
        """An order that was held or waits for its time goes out between the nights. Once a minute is often enough."""
        if not (settings.mail.url_env and self._duties.follows_the_clock(self._workspace)):
            return
        if (minute := now.replace(second=0, microsecond=0)) != self._mail_seen_to:
            from nvpipe.pipeline.mailing.unattended import try_what_is_due

            self._mail_seen_to = minute
            try_what_is_due(self._workspace, settings, self._say, replan_follows=self._duties.changes)

    def _look_and_go_on(self) -> bool:
        try:
            return self.look(datetime.now(UTC))
        except Exception as error:
            if not self._duties.changes:
                raise
            # The app has no service manager to start its scheduler again, and tonight's run must still be tried.
            self._say(Fact("run_failed", error=describe(error)))
            return self._stopping.wait(CLEAN_UP_SECONDS)

    def _state(self, now: datetime) -> SheetState:
        try:
            runs = read_runs(self._workspace)
        except (InputError, OSError, duckdb.Error):  # A run will say what is wrong with the warehouse.
            runs = list(read_notes(WarehousePaths(self._workspace).failures).values())
        for own in self._failures:
            if not any(run.status == "failed" and own.started_at <= run.started_at <= own.ended_at for run in runs):
                later = (place for place, run in enumerate(runs) if run.started_at > own.ended_at)
                runs.insert(next(later, len(runs)), own)
        return SheetState(self._workspace, runs, now)

    def _supervise(self, request: Request, flow: UUID | bool) -> None:
        attempt, started = attempt_at(request), time.monotonic()
        with self._cancellable(flow) as cancelled:
            try:
                failure = self._ready_worker().call(partial(carry_out, request, flow), self._hear)
            except Exception as error:
                is_stopped = self._stopping.is_set() or cancelled.is_set()
                failure = self._crashed(request, attempt, flow, None if is_stopped else error)
            except BaseException:
                self._crashed(request, attempt, flow, None)
                raise
        if failure:
            own = replace(attempt, error=failure[0], fault=failure[1], finished_at=datetime.now(UTC))
            self._failures = [*self._failures[-MOST_FAILURES_KEPT:], own]
            self._say(Fact("run_failed", error=own.error))
        elif not request.replan:
            self._failures = []
        if flow or not self._duties.changes or time.monotonic() - started > KEEP_WORKER_UP_TO_SECONDS:
            self._end_worker()

    def _crashed(
        self, request: Request, attempt: RunRecord, flow: UUID | bool, error: Exception | None
    ) -> tuple[str, Fault]:
        """The run could not say how it ended. With no `error`, it was stopped on purpose."""
        self._end_worker()
        crash = None
        if error:
            status = error.args[0] if isinstance(error, WorkerEndedError) else None
            if status is not None and status < 0:
                fact = Fact("run_killed_by", signal=-status)
            else:
                fact = Fact("run_crashed", cause=describe(error) if status is None else None, status=status)
            crash = str(fact)
            report_failure(request, attempt.failed(fact, "crash"), self._say)
        if self._deployment and isinstance(flow, UUID):
            self._deployment.close_run(flow, crash)
        return (crash, "crash") if crash else (str(Fact("run_stopped")), "lasting")

    @contextmanager
    def _cancellable(self, flow: UUID | bool) -> Iterator[Event]:
        cancelled, ended = Event(), Event()

        def watch() -> None:
            while self._deployment and isinstance(flow, UUID) and not ended.wait(ASK_PREFECT_EVERY_SECONDS):
                if self._deployment.is_cancelled(flow) and not ended.is_set():
                    self._say(Fact("cancelled_in_prefect"))
                    cancelled.set()
                    self._end_worker()
                    break

        Thread(target=copy_context().run, args=(watch,), daemon=True).start()
        try:
            yield cancelled
        finally:
            ended.set()

    def _hear(self, news: Fact) -> None:
        if news.kind == "step":
            self._step = Fact.of("step_in_the_app", news.fields)
        elif news.kind in ("waiting_for_run", "trying_again"):
            self._step = news
        self._say(news)

    def _ready_worker(self) -> Worker:
        if not (self._worker and self._worker.is_alive):
            self._end_worker()
            environment = self._deployment.environment() if self._deployment else {}
            self._worker = Worker("nvpipe.pipeline.runner", **environment)
        return self._worker

    def _end_worker(self) -> None:
        if worker := self._worker:
            worker.close(CLEAN_UP_SECONDS)
