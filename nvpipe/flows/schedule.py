"""Makes a sheet whenever the timetable says so, or someone asks in Prefect's UI."""

import os
import signal
import subprocess
import sys
from datetime import UTC, datetime, time
from pathlib import Path
from time import sleep
from typing import TYPE_CHECKING
from uuid import UUID

from nvpipe.flows.run_process import FAILED_ON_RECORD
from nvpipe.flows.server import OUT_OF_CTRL_C, keep_logs_off_screen, prefect_server
from nvpipe.pipeline.faults import describe
from nvpipe.pipeline.reporting.notify import notify_failure, recipients
from nvpipe.pipeline.reporting.progress import show_progress
from nvpipe.pipeline.request import last_finished_period, require_workspace
from nvpipe.pipeline.timetable import Timetable, next_due
from nvpipe.reading.inputs import read_inputs
from nvpipe.warehouse.runs import record_failure
from nvpipe.workspace.settings import Settings

if TYPE_CHECKING:
    from nvpipe.flows.deployment import Deployment

LOOK_EVERY_SECONDS = 3.0
CLEAN_UP_SECONDS = 30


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

    prefect_schedule(settings)
    with prefect_server(show_progress, ui_port) as ui_address:
        print(f"Prefect UI: {ui_address}", next_run(settings, datetime.now(UTC)), sep="\n", flush=True)
        show_progress("Ctrl-C stops the schedule.")
        deployment, timetable = Deployment(workspace, show_progress), Timetable(workspace)
        try:
            while True:
                look(workspace, timetable, deployment, datetime.now(UTC))
                sleep(LOOK_EVERY_SECONDS)
        except (KeyboardInterrupt, SystemExit):
            deployment.pause()
        except Exception as error:
            notify_failure(workspace, f"`nvpipe schedule` has stopped. {describe(error)}", show_progress)
            raise
    show_progress("Stopped. The next start makes up for a night that is missed.")


def look(workspace: Path, timetable: Timetable, deployment: "Deployment", now: datetime) -> None:
    """Carries out the run that is due or asked for, if any."""
    due = timetable.is_due(now)
    wanted, flow_run_id = deployment.claim_run(timetable.settings, now, due)
    if not wanted:
        return
    for attempt in [flow_run_id, None] if flow_run_id and due else [flow_run_id]:
        started_at = datetime.now(UTC)
        if (crash := _run_in_a_process(workspace, attempt, deployment)) is None:
            break
        record_failure(workspace, "run", None, started_at, crash)
        if attempt:
            deployment.close_run(attempt, crash)
        crash += " It is now tried once more, without Prefect." * bool(attempt and due)
        show_progress(crash)
        notify_failure(workspace, crash, show_progress)
    show_progress(next_run(timetable.settings, datetime.now(UTC)))


def next_run(settings: Settings, now: datetime) -> str:
    moment = next_due(settings, now)
    last = last_finished_period(moment, settings)
    text = (
        f"Next run: {moment:%A %Y-%m-%d %H:%M} ({settings.zone}), with the sales up to the {settings.period} of {last}."
    )
    if settings.period == "day" and last < moment.date() and moment.time() >= time(12):
        text += " It would order for that same day: to order for the next, set [schedule] closes_at."
    return text


def _run_in_a_process(workspace: Path, flow_run_id: UUID | None, deployment: "Deployment") -> str | None:
    """What went wrong, if the run could not report that itself."""
    from prefect.settings import get_current_settings

    arguments = [sys.executable, "-P", "-m", "nvpipe.flows.run_process", str(workspace), str(flow_run_id or "")]
    environment = os.environ | {
        "PREFECT_API_URL": get_current_settings().api.url or "",
        "PREFECT__ENABLE_CANCELLATION_AND_CRASHED_HOOKS": "false",  # A crash is announced from here.
    }
    try:
        process = subprocess.Popen(
            arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, env=environment, **OUT_OF_CTRL_C
        )
    except OSError as error:
        return f"The run's process could not be started: {error}."
    with process:
        try:
            said = _wait(process, flow_run_id, deployment)
        finally:
            if process.poll() is None:
                _stop(process)
                if flow_run_id:
                    deployment.close_run(flow_run_id)
    if said is None or process.returncode in (0, FAILED_ON_RECORD):
        return None
    if process.returncode < 0:
        return f"The run was killed by signal {-process.returncode}, most likely for lack of memory."
    last_words = said.strip().rpartition("\n")[2].rstrip(".") or f"exit status {process.returncode}"
    return f"The run crashed ({last_words})."


def _wait(process: "subprocess.Popen[bytes]", flow_run_id: UUID | None, deployment: "Deployment") -> str | None:
    """Its standard output, or None as soon as it is cancelled in the UI."""
    while True:
        try:
            return process.communicate(timeout=LOOK_EVERY_SECONDS)[0].decode(errors="replace")
        except subprocess.TimeoutExpired:
            if flow_run_id and deployment.is_cancelled(flow_run_id):
                show_progress("The run was cancelled in Prefect.")
                return None


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(CLEAN_UP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
