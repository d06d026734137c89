"""Runs a flow once: on the configured Prefect server, on a temporary one, or as a flow run that a server has made."""

from contextlib import ExitStack, suppress
from importlib import import_module
from typing import TYPE_CHECKING
from uuid import UUID

from nvpipe.facts import Fact, worded_for_the_app
from nvpipe.flows.outcome import NotBegunError, outcome_of
from nvpipe.flows.server import keep_logs_off_screen, prefect_server, send_pending_records
from nvpipe.pipeline.reporting.report import warning_lines
from nvpipe.pipeline.request import Request, require_workspace
from nvpipe.progress import Say
from nvpipe.warehouse.storage.run_notes import Fault

if TYPE_CHECKING:
    from nvpipe.pipeline.reporting.summary import RunSummary


def run_as_flow(request: Request, say: Say) -> "RunSummary":
    require_workspace(request.workspace)
    try:
        return _as_new_flow_run(request, say)
    except NotBegunError as error:
        fault = error.fault

    from nvpipe.pipeline.failures import failures_on_record

    with failures_on_record(request, say):
        raise fault


def carry_out(request: Request, flow: UUID | bool, tell: Say) -> tuple[str, Fault] | None:
    """The scheduler's work, in its worker. Returns why the run failed, which is on record, and raises if it is not.

    `flow` is the flow run to take, or else whether to make one.
    """
    from nvpipe.pipeline.faults import describe, kind_of
    from nvpipe.pipeline.runner import Runner

    def say(news: Fact) -> None:
        with suppress(BrokenPipeError):  # A run outlives a scheduler that was killed, and publishes.
            tell(news)

    summary = None
    try:
        if isinstance(flow, UUID):
            summary = outcome_of(lambda: _take_flow_run(flow), say, request)
        elif flow:
            try:
                summary = _as_new_flow_run(request, say)
            except NotBegunError as error:
                if not isinstance(error.fault, Exception):
                    raise error.fault from None
                say(Fact("going_on_without_prefect", error=describe(error.fault)))
        summary = summary or Runner(say).run(request)
    except NotBegunError as error:
        raise ChildProcessError(describe(error.__cause__ or error.fault).splitlines()[0]) from None
    except Exception as error:
        with worded_for_the_app(request.by_app):
            return describe(error), kind_of(error)
    if not request.replan:
        say(Fact("sheet_is_ready", as_of=summary.as_of, warnings=" ".join(warning_lines(summary))))
    return None


def _as_new_flow_run(request: Request, say: Say) -> "RunSummary":
    keep_logs_off_screen()
    with ExitStack() as resources:

        def get_ready() -> None:
            from nvpipe.reading.settings_file import read_settings

            read_settings(request.workspace)  # A typo should not cost the wait for a server.
            for module in "nvpipe.flows.nightly", "pyarrow":
                import_module(module)

        def start() -> object:
            resources.enter_context(prefect_server(say, meanwhile=get_ready))
            from nvpipe.flows.nightly import nightly, replay

            workspace = str(request.workspace.resolve())
            if request.replay_from and request.as_of:
                return replay(workspace, request.replay_from, request.as_of)
            return nightly(workspace, request.as_of, request.scheduled)

        return outcome_of(start, say, request)


def _take_flow_run(flow_run_id: UUID) -> None:
    from prefect.client.orchestration import get_client
    from prefect.flow_engine import run_flow

    from nvpipe.flows.nightly import nightly

    with get_client(sync_client=True) as client:
        flow_run = client.read_flow_run(flow_run_id)
    try:
        run_flow(nightly, flow_run)
    finally:
        send_pending_records()
