"""Runs a flow once, on the configured Prefect server or on a temporary one."""

from contextlib import ExitStack

from nvpipe.flows.server import keep_logs_off_screen, prefect_server
from nvpipe.pipeline.reporting.progress import show_progress
from nvpipe.pipeline.reporting.summary import RunSummary
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import failures_on_record
from nvpipe.reading.settings_file import read_settings


def run_as_flow(request: Request) -> RunSummary:
    keep_logs_off_screen()
    with ExitStack() as resources:
        with failures_on_record(request, show_progress):
            read_settings(request.workspace)  # A typo should not cost the wait for a server.
            resources.enter_context(prefect_server(show_progress))

        from nvpipe.flows.nightly import nightly, replay

        workspace = str(request.workspace.resolve())
        if request.replay_from and request.as_of:
            parcel = replay(workspace, request.replay_from, request.as_of)
        else:
            parcel = nightly(workspace, request.as_of, request.scheduled)
    summary: RunSummary = parcel.take()
    return summary
