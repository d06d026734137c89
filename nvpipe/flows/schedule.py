"""`nvpipe schedule`: the scheduler alone, with a Prefect server whose UI shows its runs."""

import signal
from datetime import UTC, datetime
from pathlib import Path

from nvpipe.facts import Fact
from nvpipe.flows.scheduler import Scheduler
from nvpipe.flows.server import keep_logs_off_screen, prefect_server
from nvpipe.pipeline.faults import describe
from nvpipe.pipeline.reporting.notify import notify_failure, recipients
from nvpipe.pipeline.reporting.progress import show_progress
from nvpipe.pipeline.request import require_workspace
from nvpipe.pipeline.timetable import next_run
from nvpipe.reading.inputs import read_inputs


def serve(workspace: Path, ui_port: int) -> None:
    """Returns when the process is told to stop. What can be wrong with the set-up is found now, not at night."""
    require_workspace(workspace)
    workspace = workspace.resolve()
    settings = read_inputs(workspace).settings
    if settings.notify.url_env:
        recipients(settings.notify.url_env)
    keep_logs_off_screen()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell starts its background jobs deaf to it.

    from nvpipe.flows.deployment import Deployment, prefect_schedule

    def say(news: Fact) -> None:
        show_progress(news)
        if news.kind in ("sheet_is_ready", "run_failed"):
            show_progress(next_run(scheduler.settings(), datetime.now(UTC)))

    prefect_schedule(settings)
    with prefect_server(say, ui_port) as ui_address:
        print(f"Prefect UI: {ui_address}", next_run(settings, datetime.now(UTC)), sep="\n", flush=True)
        say(Fact("schedule_started"))
        deployment = Deployment(workspace, say)
        scheduler = Scheduler(workspace, say, nights=True, changes=False, deployment=deployment)
        try:
            scheduler.serve()
        except (KeyboardInterrupt, SystemExit):
            deployment.pause()
        except Exception as error:
            notify_failure(workspace, Fact("schedule_crashed", error=describe(error)), say)
            raise
    say(Fact("schedule_stopped"))
