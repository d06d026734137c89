"""Finds the configured Prefect server, or starts one on loopback.

Prefect's own temporary server writes to the user's screen, has no UI or scheduler, and outlives a killed parent.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock

START_TIMEOUT_SECONDS = 300
STOP_TIMEOUT_SECONDS = 20
ANSWER_PAUSES_SECONDS = (2, 8)


def keep_logs_off_screen() -> None:
    """They still reach the server. Call this before Prefect is imported."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


@contextmanager
def prefect_server(say: Callable[[str], None], ui_port: int | None = None) -> Iterator[str]:
    """Points Prefect at a server and gives its UI's address. One started here has a UI and a scheduler if `ui_port`
    is given; 0 is any free port."""
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    settings = get_current_settings()
    if settings.api.url:
        say(f"Using the Prefect server at {_without_login(settings.api.url)}.")
        _require_answer(settings.api.url)
        yield _without_login(settings.ui_url or settings.api.url)
        return
    if ui_port is None:
        say("Starting a temporary Prefect server, which takes about 15 s. --no-prefect skips it.")
    else:
        say("Starting a Prefect server on this machine, which takes about 15 s.")
    with _local_server(settings.home, ui_port) as address, temporary_settings({PREFECT_API_URL: f"{address}/api"}):
        yield address
        _send_pending_records()


@contextmanager
def _local_server(home: Path, ui_port: int | None) -> Iterator[str]:
    home.mkdir(parents=True, exist_ok=True)
    log = home / "nvpipe-server.log"
    arguments = [
        sys.executable,
        "-P",
        "-m",
        "nvpipe.flows.server_process",
        *([] if ui_port is None else [str(ui_port)]),
    ]
    # Two servers that migrate the same new database at once both fail.
    with FileLock(home / "nvpipe-server.lock") as starting, log.open("w") as log_file:
        # In a session of its own, Ctrl-C reaches only us, and the server is still there to hear how the run ended.
        process = subprocess.Popen(
            arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log_file, text=True, start_new_session=True
        )
        assert process.stdin and process.stdout
        try:
            address = _announced_address(process)
            if not address:
                last_words = (log.read_text(errors="replace").strip().splitlines() or [""])[-1]
                raise ChildProcessError(f"The Prefect server did not start: {last_words} Its log is {log}.")
            starting.release()
            yield address
        finally:
            process.stdin.close()  # Its signal to stop, which the system also gives if we are killed.
            try:
                process.wait(STOP_TIMEOUT_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            process.stdout.close()


def _announced_address(process: "subprocess.Popen[str]") -> str:
    assert process.stdout
    deadline = threading.Timer(START_TIMEOUT_SECONDS, process.kill)
    deadline.start()
    try:
        return str(process.stdout.readline()).strip()
    finally:
        deadline.cancel()


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    for pause in (0, *ANSWER_PAUSES_SECONDS):
        time.sleep(pause)
        with get_client(sync_client=True) as client:
            fault = client.api_healthcheck()
        if fault is None:
            return
    raise ConnectionError(
        f"The Prefect server at {_without_login(url)} does not answer ({type(fault).__name__}). "
        "Start it, unset PREFECT_API_URL, or run with --no-prefect."
    )


def _send_pending_records() -> None:
    """Task states and logs go out in the background, and would be lost with the server."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=STOP_TIMEOUT_SECONDS)
    APILogWorker.drain_all(timeout=STOP_TIMEOUT_SECONDS)


def _without_login(url: str) -> str:
    """
    >>> _without_login("https://ann:secret@prefect.example/api")
    'https://prefect.example/api'
    """
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
