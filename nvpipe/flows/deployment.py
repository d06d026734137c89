"""The workspace's deployment, through which Prefect's UI shows, starts, pauses and cancels runs.

The sheet does not depend on it: while the server is away, each question here gets a harmless answer.
"""

import hashlib
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.responses import SetStateStatus
from prefect.client.schemas.sorting import FlowRunSort
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron, Schedule
from prefect.settings import (
    PREFECT_API_REQUEST_TIMEOUT,
    PREFECT_CLIENT_MAX_RETRIES,
    get_current_settings,
    temporary_settings,
)
from prefect.states import Cancelled, Crashed, Pending
from prefect.types.entrypoint import EntrypointType

from nvpipe.errors import InputError, refusal
from nvpipe.facts import Fact
from nvpipe.flows.nightly import nightly
from nvpipe.progress import Say
from nvpipe.workspace.settings import SETTINGS_FILE, Settings

ANSWER_SECONDS = 20
RETRIES = 2  # A server on SQLite turns a request away while another is writing.


def deployment_name(workspace: Path) -> str:
    """Two workspaces on one server may have the same folder name, and must not take each other's runs."""
    place = hashlib.sha256(f"{socket.gethostname()}:{workspace}".encode()).hexdigest()[:6]
    return re.sub(r"[^\w-]+", "-", f"{workspace.name}-{place}")


def prefect_schedule(settings: Settings) -> Schedule:
    cron = settings.schedule.cron
    try:
        # A sixth field is the seconds, which nvpipe takes to be the first, and Prefect the last.
        if len(cron.split()) == 5:
            return Cron(cron, timezone=str(settings.zone))
    except ValueError:
        pass
    raise refusal("cron_not_for_prefect", SETTINGS_FILE, cron=cron)


class Deployment:
    def __init__(self, workspace: Path, say: Say) -> None:
        self._workspace, self._say = workspace, say
        self._id: UUID | None = None
        self._schedule: tuple[str | None, str | None] | None = None
        self._away = self._is_held_up = False

    def environment(self) -> dict[str, str]:
        """For the process that carries out its runs. A crash is announced by the scheduler, and not by Prefect."""
        url = get_current_settings().api.url or ""
        return {"PREFECT_API_URL": url, "PREFECT__ENABLE_CANCELLATION_AND_CRASHED_HOOKS": "false"}

    def claim_run(self, settings: Settings, now: datetime, due: bool) -> tuple[bool, UUID | None]:
        """Whether to run now, and as which flow run: tonight's if that is `due`, or one asked for in the UI."""
        with self._client() as client:
            deployment_id = self._register(client, prefect_schedule(settings))
            is_held_up = due and client.read_deployment(deployment_id).paused
            if is_held_up and not self._is_held_up:
                self._say(Fact("paused_in_prefect"))
            due, self._is_held_up = due and not is_held_up, is_held_up
            waiting = client.read_flow_runs(
                flow_run_filter=FlowRunFilter.model_validate(
                    {
                        "deployment_id": {"any_": [deployment_id]},
                        "state": {"type": {"any_": ["SCHEDULED"]}},
                        "next_scheduled_start_time": {"before_": now},
                    }
                ),
                sort=FlowRunSort.EXPECTED_START_TIME_DESC,
            )
            nights = [run for run in waiting if run.auto_scheduled]
            for run in nights[due:]:
                client.set_flow_run_state(run.id, Cancelled(message="Another run makes this sheet."), force=True)
            if due:
                chosen = nights[:1] or [client.create_flow_run_from_deployment(deployment_id)]
            else:
                chosen = [run for run in reversed(waiting) if not run.auto_scheduled]
            for run in chosen:
                if client.set_flow_run_state(run.id, Pending()).status == SetStateStatus.ACCEPT:
                    return True, run.id
        return due, None

    def is_cancelled(self, flow_run_id: UUID) -> bool:
        with self._client() as client:
            state = client.read_flow_run(flow_run_id).state
            return state is not None and (state.is_cancelling() or state.is_cancelled())
        return False

    def close_run(self, flow_run_id: UUID, crash: str | None = None) -> None:
        """For a run whose process could not report its end: it was cancelled, or else met this `crash`."""
        with self._client() as client:
            client.set_flow_run_state(flow_run_id, Crashed(message=crash) if crash else Cancelled(), force=True)

    def pause(self) -> None:
        """So that the server lists no runs that nobody will carry out."""
        if self._id and not self._away:
            with self._client() as client:
                client.pause_deployment(self._id)

    def _register(self, client: SyncPrefectClient, schedule: Schedule) -> UUID:
        if self._id is None or (schedule.cron, schedule.timezone) != self._schedule:
            deployment = RunnerDeployment.from_flow(
                nightly,
                name=deployment_name(self._workspace),
                schedule=schedule,
                parameters={"workspace": str(self._workspace), "scheduled": True},
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            self._id = UUID(str(deployment.apply()))
            if self._schedule is None:  # The last stop paused it.
                client.resume_deployment(self._id)
            self._schedule = schedule.cron, schedule.timezone
        return self._id

    @contextmanager
    def _client(self) -> Iterator[SyncPrefectClient]:
        """Ends the block quietly on any fault, and says so once."""
        impatient: dict[Any, int] = {PREFECT_CLIENT_MAX_RETRIES: RETRIES, PREFECT_API_REQUEST_TIMEOUT: ANSWER_SECONDS}
        try:
            with temporary_settings(impatient), get_client(sync_client=True) as client:
                yield client
        except Exception as error:
            if not self._away:
                cause = str(error) if isinstance(error, InputError) else type(error.__cause__ or error).__name__
                self._say(Fact("prefect_is_away", cause=cause))
            self._away, self._id = True, None
        else:
            if self._away:
                self._say(Fact("prefect_is_back"))
            self._away = False
