"""Results of costly fits, found again by a hash of their inputs."""

import hashlib
import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

Entry = dict[str, NDArray[Any]]


@dataclass
class Cache:
    """Entries are plain arrays in .npz form, never pickles, so a workspace from elsewhere can't run code.

    It travels with its partition. An entry that is a file is read only when asked for, and a new one stays in memory
    until the run saves those that were `used`.
    """

    stored: dict[str, bytes | Path] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def get(self, key: str) -> Entry | None:
        try:
            with _opened(self.stored[key]) as file, np.load(file, allow_pickle=False) as arrays:
                entry = dict(arrays)
        except (KeyError, ValueError, EOFError, OSError, zipfile.BadZipFile):
            return None
        self.used.add(key)
        return entry

    def put(self, key: str, entry: Entry) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **entry)
        self.stored[key] = buffer.getvalue()
        self.used.add(key)

    def remember(self, key: str, compute: Callable[[], Entry]) -> Entry:
        entry = self.get(key)
        if entry is None:
            self.put(key, entry := compute())
        return entry

    def in_memory(self) -> "Cache":
        """For a machine that can't see the files."""
        return Cache({key: one.read_bytes() if isinstance(one, Path) else one for key, one in self.stored.items()})


def _opened(stored: bytes | Path) -> BinaryIO:
    return stored.open("rb") if isinstance(stored, Path) else io.BytesIO(stored)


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
