"""Finds the configured Prefect server, or starts one on loopback.

Prefect's own temporary server writes to the user's screen, has no UI or scheduler, and outlives a killed parent.
"""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from filelock import FileLock

from nvpipe.facts import Fact
from nvpipe.progress import Say

START_TIMEOUT_SECONDS = 300
STOP_TIMEOUT_SECONDS = 20
ANSWER_PAUSES_SECONDS = (2, 8)
MAX_LOG_BYTES = 1_000_000
# Options for a child that Ctrl-C must not reach, so that a server is still there to hear how the run ended.
# Windows has no sessions, but a new process group there ignores Ctrl-C.
OUT_OF_CTRL_C: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}


def keep_logs_off_screen() -> None:
    """They still reach the server. Call this before Prefect is imported."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


@contextmanager
def prefect_server(
    say: Say, ui_port: int | None = None, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[str]:
    """Points Prefect at a server and gives its UI's address. One started here has a UI and a scheduler if `ui_port`
    is given; 0 is any free port. `meanwhile` is called while it starts."""
    with ExitStack() as server:
        # Prefect takes a second to say what its settings are, so where it has needed a server before, one starts now.
        home, address_of = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser() / "nvpipe", None
        if ui_port is None and "PREFECT_API_URL" not in os.environ and (home / "prefect.db").exists():
            with suppress(OSError):  # If it is needed after all, the second try says why.
                address_of = server.enter_context(_local_server(home, ui_port, lock_seconds=0))

        from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

        settings = get_current_settings()
        if settings.api.url or settings.home / "nvpipe" != home:
            server.close()
            address_of = None
        if settings.api.url:
            meanwhile()
            say(Fact("using_prefect_server", url=_without_login(settings.api.url)))
            if ui_port is None:  # A schedule outlasts a server that is away.
                _require_answer(settings.api.url)
            yield _without_login(settings.ui_url or settings.api.url)
            return
        address_of = address_of or server.enter_context(_local_server(settings.home / "nvpipe", ui_port))
        meanwhile()
        say(Fact("starting_prefect_server", temporary=ui_port is None))
        server.enter_context(temporary_settings({PREFECT_API_URL: f"{(address := address_of())}/api"}))
        server.callback(send_pending_records)
        yield address


def _environment(home: Path) -> dict[str, str]:
    """A home and a database of its own: Prefect migrates the one it finds, and would lock an older Prefect out."""
    database = f"sqlite+aiosqlite:///{home / 'prefect.db'}"
    theirs = ("PREFECT_SERVER_DATABASE_", "PREFECT_API_DATABASE_", "PREFECT_PROFILE")
    return {name: value for name, value in os.environ.items() if not name.startswith(theirs)} | {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": database,
        "PREFECT_SERVER_MEMO_STORE_PATH": str(home / "memo_store.toml"),
        # Prefect would unpack its UI among its own files, where only an administrator may write.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
        "PYTHONIOENCODING": "utf-8",
        "COLUMNS": "1000",  # Its log would wrap each line at 80.
    }


@contextmanager
def _local_server(home: Path, ui_port: int | None, lock_seconds: float = -1) -> Iterator[Callable[[], str]]:
    """Gives a function that waits for its address."""
    home.mkdir(parents=True, exist_ok=True)
    log = home / "server.log"
    port = [] if ui_port is None else [str(ui_port)]
    # Two servers that migrate the same new database at once both fail.
    with FileLock(home / "server.lock", timeout=lock_seconds) as starting, log.open("ab") as log_file:
        if log_file.tell() > MAX_LOG_BYTES:
            log_file.truncate(0)
        logged_before = log.stat().st_size
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "nvpipe.flows.server_process", *port],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log_file,
            text=True,
            env=_environment(home),
            **OUT_OF_CTRL_C,
        )
        assert process.stdin and process.stdout

        def address() -> str:
            if not (announced := _announced_address(process)):
                cause = _cause_in(log.read_bytes()[logged_before:].decode(errors="replace"))
                raise ChildProcessError(Fact("prefect_did_not_start", cause=cause, log=log))
            starting.release()
            return announced

        try:
            yield address
        finally:
            if starting.is_locked:  # It has nothing to finish.
                process.kill()
            process.stdin.close()  # Its signal to stop, which the system also gives if we are killed.
            try:
                process.wait(STOP_TIMEOUT_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            process.stdout.close()


def _cause_in(log: str) -> str:
    r"""The last exception's own line, since the web server signs off with words that say nothing.

    >>> _cause_in("Traceback:\n  ...\nsqlite3.DatabaseError: malformed\nApplication startup failed. Exiting.")
    'sqlite3.DatabaseError: malformed'
    """
    lines = re.findall(r"^[\w.]+(?:Error|Exception): .*", log, re.M) or log.strip().splitlines() or ["it was ended"]
    return lines[-1].strip().rstrip(".")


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
    raise ConnectionError(Fact("prefect_does_not_answer", url=_without_login(url), cause=type(fault).__name__))


def send_pending_records() -> None:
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
