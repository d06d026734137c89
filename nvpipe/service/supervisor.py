"""What the machine starts at boot. It runs `nvpipe serve`, keeps its log, and starts it again whenever it ends.

`nvpipe service install` copies this file into the service's folder. It imports nothing of nvpipe's, so it outlasts an
upgrade, and even a broken installation of nvpipe gets into the log.
"""

import json
import logging
import os
import runpy
import shutil
import signal
import subprocess
import sys
import time
from logging.handlers import RotatingFileHandler
from pathlib import Path
from threading import Thread
from typing import IO

# In the service's folder. The service's account may write only in log/.
SCRIPT, DESCRIPTION, VARIABLES = "supervisor.py", "service.json", "variables.json"
LOG, STATE = "log/nvpipe.log", "log/state.json"
LOG_BYTES, LINE_BYTES = 5_000_000, 10_000
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 5, 300
STOP_SECONDS = 50  # The app gives its requests 5 s, and a run 30 s, to end.

_log = logging.getLogger("supervisor")


def supervise(folder: Path) -> None:
    """Until it is told to stop. No failure is final: at boot, the network or a drive may only be late."""
    _open_log(folder / LOG)
    signal.signal(signal.SIGTERM, _stop)
    pause = FIRST_PAUSE_SECONDS
    while True:
        started = time.monotonic()
        try:
            _log.info("The app has ended with status %s.", _run_app(folder))
        except (OSError, ValueError) as error:
            _log.info("The app can't be started: %s", error)
        finally:
            _note_process(folder, None)
        if time.monotonic() - started > LONGEST_PAUSE_SECONDS:
            pause = FIRST_PAUSE_SECONDS
        _log.info("The next try is in %s s.", pause)
        time.sleep(pause)
        pause = min(2 * pause, LONGEST_PAUSE_SECONDS)


def _stop(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sys.exit(0)


def _open_log(path: Path) -> None:
    def rotate(full: str, older: str) -> None:
        shutil.copyfile(full, older)  # Windows can't rename a file that someone is reading.
        os.truncate(full, 0)

    handler = RotatingFileHandler(path, maxBytes=LOG_BYTES, backupCount=1, encoding="utf-8", errors="backslashreplace")
    handler.rotator = rotate
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.raiseExceptions = False  # A full disk loses lines, and nothing else.
    _log.addHandler(handler)
    _log.setLevel(logging.INFO)


def _run_app(folder: Path) -> int:
    service, variables = (json.loads((folder / name).read_bytes()) for name in (DESCRIPTION, VARIABLES))
    workspace = Path(service["workspace"])
    if not any(workspace.iterdir()):  # The app would start a new workspace where a drive is yet to be mounted.
        raise FileNotFoundError(f"{workspace} is empty.")
    _log.info("Starting the app.")
    app = subprocess.Popen(
        [service["python"], "-P", str(folder / SCRIPT), *service["arguments"]],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=workspace,
        env=os.environ | variables | {"PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    assert app.stdin and app.stdout
    (copying := Thread(target=_copy_to_log, args=(app.stdout,), daemon=True)).start()
    try:
        _note_process(folder, app.pid)
        return app.wait()
    except SystemExit:
        _log.info("Stopping the app.")
        raise
    finally:
        app.stdin.close()
        app.wait()
        copying.join(2)  # A worker of an app that was killed may hold the pipe for longer.


def _copy_to_log(output: IO[bytes]) -> None:
    with output:
        while line := output.readline(LINE_BYTES):
            _log.info("%s", line.decode(errors="backslashreplace").rstrip())


def _note_process(folder: Path, pid: int | None) -> None:
    try:
        (folder / STATE).write_text(json.dumps({"pid": pid}), encoding="ascii")
    except OSError as error:
        _log.info("%s", error)


def _be_the_app() -> None:
    """It stops when its input closes. That needs no signal, which Windows lacks, and holds if the supervisor dies."""
    # On Windows, a thread that waits on the standard input itself would block the loading of libraries.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def stop_with_the_supervisor() -> None:
        os.read(lifeline, 1)
        signal.raise_signal(signal.SIGTERM)
        time.sleep(STOP_SECONDS)
        os._exit(1)

    Thread(target=stop_with_the_supervisor, daemon=True).start()
    news = logging.getLogger("nvpipe")  # In a terminal the app tells only of trouble. The log also gets each run.
    news.addHandler(logging.StreamHandler())
    news.setLevel(logging.INFO)
    news.propagate = False
    runpy.run_module("nvpipe", run_name="__main__")


if __name__ == "__main__":
    if sys.argv[1:]:
        _be_the_app()
    else:
        supervise(Path(__file__).parent)
