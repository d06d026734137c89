"""Runs a flow once, on the configured Prefect server or on a temporary one."""

from contextlib import ExitStack
from importlib import import_module
from typing import TYPE_CHECKING

from nvpipe.flows.outcome import NotBegunError, outcome_of
from nvpipe.flows.server import keep_logs_off_screen, prefect_server
from nvpipe.pipeline.reporting.progress import show_progress
from nvpipe.pipeline.request import Request, require_workspace

if TYPE_CHECKING:
    from nvpipe.pipeline.reporting.summary import RunSummary


def run_as_flow(request: Request) -> "RunSummary":
    keep_logs_off_screen()
    require_workspace(request.workspace)
    with ExitStack() as resources:

        def get_ready() -> None:
            from nvpipe.reading.settings_file import read_settings

            read_settings(request.workspace)  # A typo should not cost the wait for a server.
            for module in "nvpipe.flows.nightly", "pyarrow":
                import_module(module)

        def start() -> object:
            resources.enter_context(prefect_server(show_progress, meanwhile=get_ready))
            from nvpipe.flows.nightly import nightly, replay

            workspace = str(request.workspace.resolve())
            if request.replay_from and request.as_of:
                return replay(workspace, request.replay_from, request.as_of)
            return nightly(workspace, request.as_of, request.scheduled)

        try:
            return outcome_of(start)
        except NotBegunError as error:
            fault = error.fault

        from nvpipe.pipeline.runner import failures_on_record

        with failures_on_record(request, show_progress):
            raise fault
