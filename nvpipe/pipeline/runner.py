"""Takes a request through the steps."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from nvpipe.errors import InputError
from nvpipe.pipeline import faults
from nvpipe.pipeline.partitions.cache_files import cached_partitions
from nvpipe.pipeline.partitions.stages import Finished, Partition
from nvpipe.pipeline.processes import Processes
from nvpipe.pipeline.reporting.notify import notify_failure, notify_success
from nvpipe.pipeline.reporting.summary import RunSummary
from nvpipe.pipeline.request import Request, require_workspace
from nvpipe.pipeline.steps import BACKTEST, LOAD, PARTITION_STEPS, PUBLISH, Run, Start, Step
from nvpipe.progress import Progress, listening, time_left
from nvpipe.reading.settings_file import read_settings
from nvpipe.warehouse import runs
from nvpipe.workspace.settings import RunSettings


class Runner:
    """Carries steps out on this machine. The flows extend it, to run them as Prefect tasks or on a cluster."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self.say = say
        self._began, self._at_once = time.monotonic(), 1
        self._processes = Processes()

    def run(self, request: Request) -> RunSummary:
        with failures_on_record(request, self.say), ExitStack() as held:
            self._processes = held.enter_context(Processes())
            self._processes.start(_processes_expected(request.workspace))
            run: Run = self._announced(LOAD, Start(request, held, self.say))
            for done in self.map(PARTITION_STEPS[request.kind], run.split(), run.inputs.settings.run):
                run.store(done)
                del done  # Or it would stay in memory all through the next partition.
            summary: RunSummary = self._announced(PUBLISH, run)
        if request.notifies:
            notify_success(request.workspace, summary, self.say)
        return summary

    def call(self, step: Step, value: Any) -> Any:
        for delay in faults.RETRY_DELAYS_SECONDS if step.repeatable else ():
            try:
                return step.work(value)
            except Exception as error:
                if not faults.is_passing(error):
                    raise
                self.say(f"{step.name}: {faults.describe(error)} Trying again in {delay} s.")
            time.sleep(delay)
        return step.work(value)

    def map(self, steps: Sequence[Step], partitions: Iterable[Partition], settings: RunSettings) -> Iterator[Finished]:
        """Each partition after all the steps, in the order given. Takes them only as it can work on them."""
        if settings.dask_address:
            self.say("Without Prefect, [run] dask_address is not used: all the work is done on this machine.")
        self._began, self._at_once = time.monotonic(), settings.partitions_at_once
        return self._processes.map(self._announced, steps, partitions, settings.partitions_at_once)

    def _announced(self, step: Step, value: Any) -> Any:
        self.say(f"{step.title}: {step.description}")
        with listening(partial(self._report, step)):
            result = self.call(step, value)
        if step.name == BACKTEST.name and (later := self._later_rounds(step, 0)):
            self.say(f"{step.title} is done, {time_left(later)} for the other partitions")
        return result

    def _report(self, step: Step, progress: Progress) -> None:
        line = f"{step.title}: {progress.what}, {progress.share:.0%} done, {time_left(progress.seconds_left)}"
        if step.name == BACKTEST.name and (later := self._later_rounds(step, progress.seconds_left)):
            line += f", and {time_left(later + progress.seconds_left)} in all"
        self.say(line)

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


@contextmanager
def failures_on_record(request: Request, say: Callable[[str], None]) -> Iterator[None]:
    """Records and announces whatever goes wrong inside, then raises it."""
    require_workspace(request.workspace)
    started_at = datetime.now(UTC)
    try:
        yield
    except BaseException as error:
        shown = faults.root_stop(error)
        if faults.is_full_disk(error) and not isinstance(error, InputError):
            shown = OSError(
                f"There is no space left on the disk of {request.workspace.resolve()}. The last results are untouched. "
                "A run needs room for a second copy of the warehouse: free some, and run again."
            )
        runs.record_failure(request.workspace, request.kind, request.as_of, started_at, faults.describe(shown))
        if request.notifies and not isinstance(shown, KeyboardInterrupt):
            notify_failure(request.workspace, faults.describe(shown), say)
        if shown is error:
            raise
        raise shown from (error if isinstance(shown, Exception) else None)
