"""Takes a request through the steps, whoever runs them."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from typing import Any, Protocol

from nvpipe.errors import InputError
from nvpipe.pipeline import faults
from nvpipe.pipeline.jobs import Job
from nvpipe.pipeline.notify import notify_failure, notify_success
from nvpipe.pipeline.processes import map_in_processes
from nvpipe.pipeline.request import Request, require_workspace
from nvpipe.pipeline.steps import STEPS, Run, Start, Step
from nvpipe.pipeline.summary import RunSummary
from nvpipe.warehouse import runs
from nvpipe.workspace.settings import Settings


class Runner(Protocol):
    """Carries steps out: in this process, as Prefect tasks, or on a cluster."""

    def call(self, step: Step, value: Any) -> Any: ...

    def map(self, steps: Sequence[Step], jobs: Iterable[Job], settings: Settings) -> Iterator[Job]:
        """Each job after all the steps, in the order given. Takes jobs only as it can work on them."""


def drive(request: Request, runner: Runner, say: Callable[[str], None]) -> RunSummary:
    load, *partition_steps, publish = STEPS
    with failures_on_record(request, say), ExitStack() as held:
        say(f"{load.name}: {load.description}")
        run: Run = runner.call(load, Start(request, held, say))
        for job in runner.map(partition_steps, run.split(), run.inputs.settings):
            run.store(job)
            del job  # Or it would stay in memory all through the next partition.
        say(f"{publish.name}: {publish.description}")
        summary: RunSummary = runner.call(publish, run)
    if request.notifies:
        notify_success(request.workspace, summary, say)
    return summary


def run_directly(request: Request, say: Callable[[str], None]) -> RunSummary:
    return drive(request, DirectRunner(say), say)


class DirectRunner:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say

    def call(self, step: Step, value: Any) -> Any:
        for delay in faults.RETRY_DELAYS_SECONDS if step.repeatable else ():
            try:
                return step.work(value)
            except Exception as error:
                if not faults.is_passing(error):
                    raise
                self._say(f"{step.name}: {faults.describe(error)} Trying again in {delay} s.")
            time.sleep(delay)
        return step.work(value)

    def map(self, steps: Sequence[Step], jobs: Iterable[Job], settings: Settings) -> Iterator[Job]:
        if settings.run.dask_address:
            self._say("Without Prefect, [run] dask_address is not used: all the work is done on this machine.")

        def call(step: Step, job: Job) -> Job:
            self._say(f"{step.name_for(job)}: {step.description}")
            return self.call(step, job)

        return map_in_processes(call, steps, jobs, settings.run.partitions_at_once)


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
