"""Puts a file in another's place, so that a reader, or a power cut, finds all of the old one or all of the new."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from nvpipe.system.permissions import copy_access, create_file

Result = TypeVar("Result")
# By judgement: a virus scanner, a sync client or the app holds a file for less. Excel holds it for hours.
PATIENCE_SECONDS = 1.5
_PAUSE_SECONDS = 0.05


def patiently(action: Callable[..., Result], *paths: Path, seconds: float | None = None) -> Result:
    """Windows won't replace, move or delete a file that any program has open. This tries again for a moment."""
    deadline = time.monotonic() + (PATIENCE_SECONDS if seconds is None else seconds)
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return action(*paths)
        time.sleep(_PAUSE_SECONDS)
    return action(*paths)


def flush(path: Path) -> None:
    """Onto the disk. Without this, a power cut after a rename could leave an empty file."""
    with patiently(lambda: path.open("r+b")) as file:
        os.fsync(file.fileno())


def put_in_place(finished: Path, target: Path) -> None:
    flush(finished)
    patiently(finished.replace, target)


@contextmanager
def replacing(target: Path, mode: int | None = None) -> Iterator[Path]:
    """Gives an empty file to fill, which then takes the place of `target`. It is for one writer at a time.

    With a `mode` the file has that from the start. Without, it keeps the old one's, and its group.
    """
    unfinished = target.with_name(f".{target.name}.part")
    unfinished.unlink(missing_ok=True)
    try:
        create_file(unfinished, 0o666 if mode is None else mode)
        yield unfinished
        flush(unfinished)
        if mode is None:
            copy_access(target, unfinished)
        patiently(unfinished.replace, target)
    finally:
        with suppress(OSError):
            unfinished.unlink()


def write_whole(target: Path, content: bytes, mode: int | None = None) -> None:
    with replacing(target, mode) as unfinished:
        unfinished.write_bytes(content)
