"""Finds out how a service's app is doing, in the same way on every system."""

import json
import time
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

import psutil

from nvpipe.app.listening import AppAddress
from nvpipe.service.description import Service
from nvpipe.service.supervisor import LOG, STATE, STOP_SECONDS

START_SECONDS = 120  # A first start on an old PC, with a virus scanner reading every library.
LOOK_EVERY_SECONDS = 0.2
LAST_LINES = 12


def is_running(folder: Path) -> bool:
    try:
        pid = json.loads((folder / STATE).read_bytes())["pid"]
        # After a power cut, another process may have the number.
        return bool(pid) and any(folder.name in word for word in psutil.Process(pid).cmdline())
    except psutil.AccessDenied:  # Windows may hide a task's command line even from the task's own account.
        return True
    except (FileNotFoundError, ValueError, psutil.Error):
        return False


def is_answering(service: Service, folder: Path) -> bool:
    if not is_running(folder):
        return False
    ip = AppAddress.of(service.host, service.port).ip
    host = str(ip) if not ip.is_unspecified else "::1" if ip.version == 6 else "127.0.0.1"
    with suppress(OSError, HTTPException), closing(HTTPConnection(host, service.port, timeout=10)) as connection:
        connection.request("GET", "/sign-in", headers={"Host": "localhost"})
        return connection.getresponse().status < 400
    return False


def comes_up(service: Service, folder: Path) -> bool:
    """Waits until the app answers, or has ended."""
    deadline = time.monotonic() + START_SECONDS
    while not is_answering(service, folder):
        with suppress(FileNotFoundError, ValueError):
            if json.loads((folder / STATE).read_bytes())["pid"] is None:
                return False
        if time.monotonic() > deadline:
            return False
        time.sleep(LOOK_EVERY_SECONDS)
    return True


def wait_for_the_end(folder: Path) -> bool:
    """Whether the app has ended. On Windows it outlives its task while it cleans up."""
    deadline = time.monotonic() + STOP_SECONDS + 10
    while is_running(folder) and time.monotonic() < deadline:
        time.sleep(LOOK_EVERY_SECONDS)
    return not is_running(folder)


def end_of_log(folder: Path) -> str:
    try:
        return "\n".join((folder / LOG).read_text(encoding="utf-8", errors="replace").splitlines()[-LAST_LINES:])
    except FileNotFoundError:
        return ""
