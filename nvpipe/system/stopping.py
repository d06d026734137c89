"""Asks a child process to stop, so that it can clean up first.

On Windows, terminate() ends a process on the spot. There the request is an event, whose name the child is given.
"""

import os
import signal
import subprocess
import sys
from threading import Event, Thread
from uuid import uuid4

if sys.platform == "win32":
    import win32event

_VARIABLE = "NVPIPE_STOP_EVENT"


class StopRequest:
    """The child needs `environment`, and calls `exit_when_asked`."""

    def __init__(self) -> None:
        self.environment: dict[str, str] = {}
        if sys.platform == "win32":
            self.environment[_VARIABLE] = name = f"nvpipe-stop-{uuid4().hex}"
            self._event = win32event.CreateEvent(None, True, False, name)

    def send(self, child: "subprocess.Popen[bytes]") -> None:
        if sys.platform == "win32":
            win32event.SetEvent(self._event)
        else:
            child.terminate()


def exit_when_asked() -> None:
    """The request raises SystemExit in the main thread. Ctrl-C is left to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _exit)
    if sys.platform == "win32":
        event, asked = win32event.CreateEvent(None, True, False, os.environ.pop(_VARIABLE)), Event()

        def watch() -> None:
            win32event.WaitForSingleObject(event, win32event.INFINITE)
            asked.set()
            signal.raise_signal(signal.SIGINT)  # No other signal wakes a sleeping thread there.

        signal.signal(signal.SIGINT, lambda number, _: _exit(number) if asked.is_set() else None)
        Thread(target=watch, daemon=True).start()


def _exit(number: int, *_: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # A second one would break off the cleaning up.
    sys.exit(1)
