"""Results of costly fits, found again by a hash of their inputs."""

import hashlib
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from nvpipe.system.whole_files import patiently

Entry = dict[str, NDArray[Any]]


@dataclass
class Cache:
    """Entries are plain arrays in .npz form, never pickles, so a workspace from elsewhere can't run code.

    It travels with its partition. With a `folder`, entries are files there, and are read only when asked for. Without,
    they are in memory. `used` says which are worth keeping.
    """

    stored: dict[str, bytes] = field(default_factory=dict)
    folder: Path | None = None
    used: set[str] = field(default_factory=set)

    def get(self, key: str) -> Entry | None:
        try:
            file = self.file_of(key).open("rb") if self.folder else io.BytesIO(self.stored[key])
            with file, np.load(file, allow_pickle=False) as arrays:
                entry = dict(arrays)
        except (KeyError, ValueError, EOFError, OSError, zipfile.BadZipFile):
            return None
        self.used.add(key)
        return entry

    def put(self, key: str, entry: Entry) -> None:
        if self.folder:
            with self.writing(key) as file:
                np.savez(file, allow_pickle=False, **entry)
        else:
            np.savez(buffer := io.BytesIO(), allow_pickle=False, **entry)
            self.stored[key] = buffer.getvalue()
        self.used.add(key)

    def file_of(self, key: str) -> Path:
        assert self.folder
        return self.folder / f"{key}.npz"

    @contextmanager
    def writing(self, key: str) -> Iterator[BinaryIO]:
        part = self.file_of(key).with_suffix(".part")
        part.parent.mkdir(parents=True, exist_ok=True)
        with part.open("wb") as file:
            yield file
        patiently(part.replace, self.file_of(key))

    def remember(self, key: str, compute: Callable[[], Entry]) -> Entry:
        entry = self.get(key)
        if entry is None:
            self.put(key, entry := compute())
        return entry

    def of_use(self) -> "Cache":
        """Without what need not travel back."""
        return replace(self, stored={key: self.stored[key] for key in self.used & self.stored.keys()})

    def in_memory(self) -> "Cache":
        """For a machine that can't see the files."""
        return Cache({file.stem: file.read_bytes() for file in self.folder.glob("*.npz")}) if self.folder else self


@dataclass
class ScratchCache(Cache):
    """Reads the `folder`, and keeps what is new in memory, so that no run ever sees it."""

    new: Cache = field(default_factory=Cache)

    def get(self, key: str) -> Entry | None:
        return self.new.get(key) or super().get(key)

    def put(self, key: str, entry: Entry) -> None:
        self.new.put(key, entry)


def fingerprint(kind: str, *inputs: object) -> str:
    """A key for arrays and for values with a faithful `repr`. It also changes with nvpipe's own code."""
    digest = hashlib.sha256(_code_digest())
    for value in inputs:
        if isinstance(value, np.ndarray) and value.dtype != object:
            digest.update(repr((value.shape, value.dtype)).encode())
            digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
        else:
            digest.update(repr(value.tolist() if isinstance(value, np.ndarray) else value).encode())
    return f"{kind}-{digest.hexdigest()[:32]}"


@cache
def _code_digest() -> bytes:
    package = Path(__file__).parent
    steps = "inventory", "stock", "demand", "planning", "backtest"
    files = (file for step in steps for file in (package / step).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).digest()
