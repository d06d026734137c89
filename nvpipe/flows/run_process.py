"""One run of `nvpipe schedule`, in a process of its own: of the workspace, or of the flow run with the id given."""

import signal
import sys
from pathlib import Path
from uuid import UUID

from nvpipe.flows.outcome import NotBegunError, outcome_of
from nvpipe.pipeline.reporting.progress import show_progress

# With any other status but 0, the failure is not on record, and its cause is the last line of standard output.
FAILED_ON_RECORD = 3


def main(workspace: str, flow_run_id: str | None = None) -> None:
    from nvpipe.pipeline.faults import describe
    from nvpipe.pipeline.request import Request
    from nvpipe.pipeline.runner import Runner

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(FAILED_ON_RECORD))
    try:
        if flow_run_id:
            summary = outcome_of(lambda: _run_flow(UUID(flow_run_id)))
        else:
            summary = Runner(show_progress).run(Request(Path(workspace), scheduled=True))
    except NotBegunError as error:
        print(describe(error.__cause__ or error.fault).splitlines()[0])
        sys.exit(1)
    except Exception as error:
        show_progress(f"The run failed. {describe(error)}")
        sys.exit(FAILED_ON_RECORD)
    show_progress(" ".join([f"The sheet is ready, with the sales up to {summary.as_of}.", *summary.warnings]))


def _run_flow(flow_run_id: UUID) -> None:
    from prefect.client.orchestration import get_client
    from prefect.flow_engine import run_flow

    from nvpipe.flows.nightly import nightly
    from nvpipe.flows.server import send_pending_records

    with get_client(sync_client=True) as client:
        flow_run = client.read_flow_run(flow_run_id)
    try:
        run_flow(nightly, flow_run)
    finally:
        send_pending_records()


if __name__ == "__main__":
    main(*sys.argv[1:])
