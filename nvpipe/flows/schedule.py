"""Serves the nightly flow on the workspace's cron schedule."""

import asyncio
import hashlib
import re
import signal
import socket
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path
from typing import TYPE_CHECKING

from cronsim import CronSim

from nvpipe.errors import InputError, Problem
from nvpipe.flows.server import keep_logs_off_screen, prefect_server
from nvpipe.pipeline.faults import describe
from nvpipe.pipeline.reporting.notify import notify_failure, recipients
from nvpipe.pipeline.reporting.progress import show_progress
from nvpipe.pipeline.request import last_finished_period, require_workspace
from nvpipe.reading.inputs import read_inputs
from nvpipe.workspace.settings import SETTINGS_FILE, Settings

if TYPE_CHECKING:
    from prefect.schedules import Schedule


def serve(workspace: Path, ui_port: int) -> None:
    """Returns when the process is told to stop. What can be wrong with the set-up is found now, not at night."""
    require_workspace(workspace)
    workspace = workspace.resolve()
    settings = read_inputs(workspace).settings
    if settings.notify.url_env:
        recipients(settings.notify.url_env)
    keep_logs_off_screen()
    schedule = _prefect_schedule(settings)
    with prefect_server(show_progress, ui_port) as ui_address:
        try:
            asyncio.run(_serve(workspace, settings, schedule, ui_address))
        except Exception as error:
            notify_failure(workspace, f"`nvpipe schedule` has stopped. {describe(error)}", show_progress)
            raise
    show_progress("Stopped. No run is scheduled now.")


def deployment_name(workspace: Path) -> str:
    """Two workspaces on one server may have the same folder name, and must not take each other's runs."""
    place = hashlib.sha256(f"{socket.gethostname()}:{workspace}".encode()).hexdigest()[:6]
    return re.sub(r"[^\w-]+", "-", f"{workspace.name}-{place}")


def next_run(settings: Settings, now: datetime) -> str:
    moment = next(CronSim(settings.schedule.cron, now.astimezone(settings.zone)))
    last = last_finished_period(moment, settings)
    text = (
        f"Next run: {moment:%A %Y-%m-%d %H:%M} ({settings.zone}), with the sales up to the {settings.period} of {last}."
    )
    if settings.period == "day" and last < moment.date() and moment.time() >= time(12):
        text += " It would order for that same day: to order for the next, set [schedule] closes_at."
    return text


def _prefect_schedule(settings: Settings) -> "Schedule":
    from prefect.schedules import Cron

    cron = settings.schedule.cron
    # A sixth field is the seconds, which `nvpipe status` would take to be the first, and Prefect the last.
    if len(cron.split()) == 5:
        with suppress(ValueError):
            return Cron(cron, timezone=str(settings.zone))
    cure = 'Give minute, hour, day, month and weekday: "0 3 * * *" is 03:00.'
    raise InputError(Problem(f"Prefect can't follow the cron schedule {cron!r}.", cure, SETTINGS_FILE))


async def _serve(workspace: Path, settings: Settings, schedule: "Schedule", ui_address: str) -> None:
    from prefect.deployments.runner import RunnerDeployment
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from nvpipe.flows.nightly import nightly

    runner = Runner(name=deployment_name(workspace), limit=1, prefetch_seconds=0, pause_on_shutdown=True)
    await runner.aadd_deployment(
        RunnerDeployment.from_flow(
            nightly,
            name=deployment_name(workspace),
            schedule=schedule,
            parameters={"workspace": str(workspace), "scheduled": True},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    )
    signal.signal(signal.SIGINT, runner.handle_sigterm)  # Ctrl-C takes the same orderly way out.
    print(f"Prefect UI: {ui_address}", next_run(settings, datetime.now().astimezone()), sep="\n", flush=True)
    show_progress("Waiting for the next run. Ctrl-C stops the schedule.")
    await runner.start()
