"""The flows. `nightly` is the one to deploy."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from prefect import Flow, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import FlowRun, State

from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.flows.outcome import WatchedRun, watched
from nvpipe.flows.tasks import Parcel, TaskRunner
from nvpipe.pipeline.faults import describe
from nvpipe.pipeline.partitions.stages import Finished, Partition
from nvpipe.pipeline.reporting.notify import notify_failure
from nvpipe.pipeline.reporting.progress import show_progress
from nvpipe.pipeline.reporting.report import sections
from nvpipe.pipeline.reporting.text import as_markdown
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.steps import Step
from nvpipe.workspace.settings import SETTINGS_FILE, RunSettings


class _FlowRunner(TaskRunner):
    def map(self, steps: Sequence[Step], partitions: Iterable[Partition], settings: RunSettings) -> Iterator[Finished]:
        if not settings.dask_address:
            return super().map(steps, partitions, settings)
        if find_spec("prefect_dask") is None:
            raise refusal("dask_not_installed", SETTINGS_FILE)
        from nvpipe.flows.cluster import map_on_cluster

        return map_on_cluster(settings.dask_address, steps, partitions, self.say)


def _notify_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A process that the system kills can't report it, so Prefect calls this from the one that started it."""
    if flow_run.deployment_id and flow_run.parameters.get("scheduled"):
        crash = Fact("run_crashed", cause=state.message or state.name, status=None)
        notify_failure(Path(flow_run.parameters["workspace"]), str(crash), show_progress)


@flow(name="nvpipe-run", persist_result=False, on_crashed=[_notify_crash])
def nightly(workspace: str, as_of: date | None = None, scheduled: bool = False) -> Parcel:
    """Load the sales, fit demand, order, backtest and publish. `scheduled` takes the as-of date from the clock."""
    return _drive(Request(Path(workspace), as_of=as_of, scheduled=scheduled))


@flow(name="nvpipe-backtest", persist_result=False)
def replay(workspace: str, first: date, last: date) -> Parcel:
    """Replay the periods from `first` to `last`, and publish how each way of ordering did."""
    return _drive(Request(Path(workspace), as_of=last, replay_from=first))


def _drive(request: Request) -> Parcel:
    logger, outcome = get_run_logger(), watched.get() or WatchedRun()

    def say(news: Fact) -> None:
        logger.info("%s", str(news))
        outcome.say(news)

    request = replace(request, last_error=outcome.last_error, by_app=outcome.by_app)
    try:
        summary = outcome.summary = _FlowRunner(say).run(request)
    except BaseException as error:
        outcome.failure = error
        raise
    try:
        report = as_markdown(sections(summary, ordering=request.ordering))
        create_markdown_artifact(report, key=f"nvpipe-{request.kind}", description=f"Run {summary.run_id}")
    except Exception as error:  # The orders are published, so a server that has gone away must not fail the run.
        say(Fact("prefect_took_no_summary", error=describe(error)))
    return Parcel(summary)
