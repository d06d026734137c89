"""Puts files in the workspace and takes them out, all or none, and keeps every content that it takes out."""

import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from threading import RLock

from nvpipe.journal.edits import Edit
from nvpipe.journal.uploads import CONTENT
from nvpipe.system.whole_files import patiently, replacing

REPLACED_FOLDER = "replaced"
one_swap_at_a_time = RLock()


@dataclass(frozen=True)
class Swap:
    """The file `name`, a path from the workspace, gets the content of `source`. With None it goes."""

    name: str
    source: Path | None


def sha256_of(path: Path | None) -> str | None:
    if path is None or not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def kept_copy(workspace: Path, name: str, sha256: str) -> Path:
    return workspace / REPLACED_FOLDER / f"{sha256[:12]}-{PurePosixPath(name).name}"


@contextmanager
def swapped(workspace: Path, swaps: Sequence[Swap]) -> Iterator[list[Edit]]:
    """Gives the edits to record. If the block fails, the files are put back."""
    edits: list[Edit] = []
    try:
        for swap in swaps:
            target = workspace / swap.name
            if old := sha256_of(target):
                _put(target, kept_copy(workspace, swap.name, old))
            _put(swap.source, target)
            edits.append(Edit((swap.name,), CONTENT, old, sha256_of(target)))
        yield list(edits)
    except BaseException:
        for edit in reversed(edits):
            name = str(edit.row[0])
            _put(kept_copy(workspace, name, edit.old) if edit.old else None, workspace / name)
        raise


def _put(source: Path | None, target: Path) -> None:
    if source is None:
        patiently(lambda: target.unlink(missing_ok=True))
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as unfinished:
        shutil.copyfile(source, unfinished)
        written = source.stat()  # A run waits for a file that has only just been written.
        os.utime(unfinished, ns=(written.st_atime_ns, written.st_mtime_ns))
