"""Takes a request through the steps."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.network.retries import RemoteError
from nvpipe.pipeline import faults, pulling
from nvpipe.pipeline.failures import failures_on_record
from nvpipe.pipeline.partitions.cache_files import cached_partitions
from nvpipe.pipeline.partitions.stages import Finished, Partition
from nvpipe.pipeline.processes import Processes
from nvpipe.pipeline.reporting.notify import notify_success
from nvpipe.pipeline.reporting.summary import RunSummary
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.steps import BACKTEST, LOAD, PUBLISH, RELOAD, StagedRun, Start, Step
from nvpipe.progress import Progress, Say, listening, time_left
from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.settings import RunSettings


class Runner:
    """Carries steps out on this machine. The flows extend it, to run them as Prefect tasks or on a cluster."""

    def __init__(self, say: Say) -> None:
        self.say = say
        self._began, self._at_once, self._is_patient = time.monotonic(), 1, True
        self._processes = Processes()

    def run(self, request: Request) -> RunSummary:
        try:
            summary = self._make_sheet(request)
        except Exception:
            self._send(request)  # Someone must hear that the autopilot's orders won't go out.
            raise
        self._send(request)
        return summary

    def _send(self, request: Request) -> None:
        """Only a night's run does, and only in a shop that has a mail server."""
        try:
            settings = read_settings(request.workspace) if request.scheduled else None
        except (InputError, OSError):
            return
        if settings and settings.mail.url_env:
            from nvpipe.pipeline.mailing.unattended import try_what_is_due

            work = partial(try_what_is_due, settings=settings, say=self.say)
            self._announced(Step("send", Fact("doing.send"), work, repeatable=False), request.workspace)

    def _make_sheet(self, request: Request) -> RunSummary:
        self._is_patient = request.last_error is None
        with failures_on_record(request, self.say), ExitStack() as held:
            self._processes = held.enter_context(Processes())
            self._processes.start(0 if request.replan else _processes_expected(request.workspace))
            if not request.replan:
                self._pull_sources(request.workspace)
            run: StagedRun = self._announced(RELOAD if request.replan else LOAD, Start(request, held, self.say))
            for done in self.map(run.partition_steps, run.split(), run.inputs.settings.run):
                run.store(done)
                del done  # Or it would stay in memory all through the next partition.
            summary: RunSummary = self._announced(PUBLISH, run)
        if request.notifies and not run.record.backtest_follows:
            notify_success(request.workspace, summary, self.say)
        return summary

    def _pull_sources(self, workspace: Path) -> None:
        """Each is a step of its own, which may fail alone. The load then says what the sheet lacks."""
        settings, failed = pulling.settings_to_pull_by(workspace), {}
        for source in settings.sources:
            work = partial(pulling.pull, workspace, settings, is_patient=self._is_patient)
            step = Step("pull", Fact("doing.pull", source=source.name), work, repeatable=False, subject=source.name)
            try:
                self._announced(step, source)
            except RemoteError as error:
                failed[source.name] = error
        pulling.stop_if_hopeless(workspace, settings, failed)
        if settings.weather.is_on:
            work = partial(pulling.pull_weather, workspace, is_patient=self._is_patient)
            with suppress(RemoteError, OSError):
                self._announced(
                    Step("pull", Fact("doing.weather"), work, repeatable=False, subject="weather"), settings
                )

    def call(self, step: Step, value: Any) -> Any:
        for delay in faults.RETRY_DELAYS_SECONDS if step.repeatable else ():
            try:
                return step.work(value)
            except Exception as error:
                if not faults.is_passing(error):
                    raise
                self.say(Fact("trying_again", step=step.name, error=faults.as_fact(error), seconds=delay))
            time.sleep(delay)
        return step.work(value)

    def map(self, steps: Sequence[Step], partitions: Iterable[Partition], settings: RunSettings) -> Iterator[Finished]:
        """Each partition after all the steps, in the order given. Takes them only as it can work on them."""
        if settings.dask_address:
            self.say(Fact("dask_needs_prefect"))
        self._began, self._at_once = time.monotonic(), settings.partitions_at_once
        return self._processes.map(self._announced, steps, partitions, settings.partitions_at_once)

    def _announced(self, step: Step, value: Any) -> Any:
        self.say(step.news(step.description))
        with listening(partial(self._report, step)):
            result = self.call(step if self._is_patient else replace(step, repeatable=False), value)
        if step.name == BACKTEST.name and (later := self._later_rounds(step, 0)):
            self.say(Fact("partition_done", step=step.title, left=time_left(later)))
        return result

    def _report(self, step: Step, progress: Progress) -> None:
        later = step.name == BACKTEST.name and self._later_rounds(step, progress.seconds_left)
        left, in_all = time_left(progress.seconds_left), time_left(later + progress.seconds_left) if later else None
        self.say(step.news(Fact("share_done", what=progress.what, share=progress.share, left=left, in_all=in_all)))

    def _later_rounds(self, step: Step, seconds_left: float) -> float:
        """The seconds for the partitions that wait, if they take as long as those at work."""
        number, count = step.partition
        this, last = number // self._at_once, (count - 1) // self._at_once
        return (time.monotonic() - self._began + seconds_left) / (this + 1) * (last - this)


def _processes_expected(workspace: Path) -> int:
    """By the partitions of earlier runs."""
    if (partitions := cached_partitions(workspace)) < 2:
        return 0
    settings = read_settings(workspace).run
    at_once = min(partitions, settings.partitions_at_once)
    return at_once if at_once > 1 and not settings.dask_address else 0
