"""The pipeline's steps as Prefect tasks."""

from typing import Any

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from nvpipe.facts import Fact
from nvpipe.pipeline.faults import RETRY_DELAYS_SECONDS, as_fact, is_passing
from nvpipe.pipeline.runner import Runner
from nvpipe.pipeline.steps import Step
from nvpipe.progress import Say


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


def as_task(step: Step, say: Say | None = None) -> Task[[Parcel], Parcel]:
    def work(parcel: Parcel) -> Parcel:
        return apply_step(step, parcel)

    def worth_retrying(_task: Task[..., Any], _run: TaskRun, state: State[Any]) -> bool:
        error: object = state.data
        if not (isinstance(error, BaseException) and is_passing(error)):
            return False
        if say:
            say(Fact("trying_again", step=step.name, error=as_fact(error), seconds=None))
        return True

    return task(
        name=step.name,
        description=str(step.description),
        task_run_name=step.title,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_SECONDS) if step.repeatable else 0,
        retry_delay_seconds=list(RETRY_DELAYS_SECONDS),
        retry_condition_fn=worth_retrying,
    )(work)


class TaskRunner(Runner):
    """Runs each step as a task. Load and publish stay in this thread, which holds the workspace's lock."""

    def call(self, step: Step, value: Any) -> Any:
        parcel = Parcel(value)
        try:
            return as_task(step, self.say)(parcel).take()
        finally:
            parcel.take()
