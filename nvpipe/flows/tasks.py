"""The pipeline's steps as Prefect tasks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.util import find_spec
from typing import Any

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from nvpipe.errors import InputError, Problem
from nvpipe.pipeline.faults import RETRY_DELAYS_SECONDS, describe, is_passing
from nvpipe.pipeline.jobs import Job
from nvpipe.pipeline.processes import map_in_processes
from nvpipe.pipeline.steps import Step
from nvpipe.workspace.settings import Settings


class Parcel:
    """Hides a value from Prefect, which walks every dataclass and collection that a task takes or returns."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def take(self) -> Any:
        """Prefect keeps each task's result until the flow ends. Emptying the parcel lets the partition be freed."""
        content, self.content = self.content, None
        return content


def apply_step(step: Step, parcel: Parcel) -> Parcel:
    return Parcel(step.work(parcel.content))


def as_task(step: Step, run_name: str, say: Callable[[str], None] | None = None) -> Task[[Parcel], Parcel]:
    def work(parcel: Parcel) -> Parcel:
        return apply_step(step, parcel)

    def worth_retrying(_task: Task[..., Any], _run: TaskRun, state: State[Any]) -> bool:
        error: object = state.data
        if not (isinstance(error, BaseException) and is_passing(error)):
            return False
        if say:
            say(f"{step.name}: {describe(error)} Trying again shortly.")
        return True

    return task(
        name=step.name,
        description=step.description,
        task_run_name=run_name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_SECONDS) if step.repeatable else 0,
        retry_delay_seconds=list(RETRY_DELAYS_SECONDS),
        retry_condition_fn=worth_retrying,
    )(work)


class TaskRunner:
    """Runs each step as a task. Load and publish stay in this thread, which holds the workspace's lock."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say

    def call(self, step: Step, value: Any, name: str | None = None) -> Any:
        parcel = Parcel(value)
        try:
            return as_task(step, name or step.name, self._say)(parcel).take()
        finally:
            parcel.take()

    def map(self, steps: Sequence[Step], jobs: Iterable[Job], settings: Settings) -> Iterator[Job]:
        if settings.run.dask_address:
            return _cluster_mapper()(settings.run.dask_address, steps, jobs, self._say)

        def call(step: Step, job: Job) -> Job:
            self._say(f"{step.name_for(job)}: {step.description}")
            return self.call(step, job, step.name_for(job))

        return map_in_processes(call, steps, jobs, settings.run.partitions_at_once)


def _cluster_mapper() -> Callable[[str, Sequence[Step], Iterable[Job], Callable[[str], None]], Iterator[Job]]:
    if find_spec("prefect_dask") is None:
        cause = "[run] dask_address is set, but Dask is not installed."
        raise InputError(Problem(cause, "Install nvpipe with its `dask` extra, or remove the setting.", "nvpipe.toml"))
    from nvpipe.flows.cluster import map_on_cluster

    return map_on_cluster
