"""Notices a file that another program is still writing."""

import signal
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from nvpipe.facts import Fact
from nvpipe.warehouse.storage.paths import stamp_of

QUIET_SECONDS = 1.0
# A program may keep its file open for good, so being open counts only while the last write is recent.
_OPEN_AND_QUIET_SECONDS = 60
_PATIENCE_SECONDS = 5
_POLL_SECONDS = 0.05


def wait_until_written(paths: Mapping[str, Path]) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for name, path in paths.items():
        while _is_busy(path):
            if time.monotonic() > deadline:
                raise _still_being_written(name)
            time.sleep(_POLL_SECONDS)


@contextmanager
def unchanged(name: str, path: Path, stamp: str | None) -> Iterator[None]:
    """If the file changes while it is read, that is the fault to report, whatever the reader made of it."""
    try:
        yield
    finally:
        if stamp_of(path) != stamp:
            raise _still_being_written(name) from None


def _is_busy(path: Path) -> bool:
    age = time.time() - path.stat().st_mtime
    return 0 <= age < QUIET_SECONDS or (abs(age) < _OPEN_AND_QUIET_SECONDS and _is_open_for_writing(path))


def _is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file, and Windows a reader that bars writers. On macOS it can't be told."""
    if sys.platform == "win32":
        import win32file
        from winerror import ERROR_SHARING_VIOLATION

        sharing = win32file.FILE_SHARE_READ | win32file.FILE_SHARE_DELETE
        try:
            win32file.CreateFile(
                str(path), win32file.GENERIC_READ, sharing, None, win32file.OPEN_EXISTING, 0, None
            ).close()
        except win32file.error as error:
            return error.winerror == ERROR_SHARING_VIOLATION
    if sys.platform != "linux":
        return False
    import fcntl

    with path.open("rb") as file:
        try:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # the default signal for a broken lease would kill us
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False


def _still_being_written(name: str) -> BlockingIOError:
    return BlockingIOError(Fact("still_being_written", file=name))
