"""Each partition's cache, as files under out/. They can be deleted at any time: the next run is only slower."""

import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

from nvpipe.backtest import checkpoint
from nvpipe.cache import Cache
from nvpipe.demand.occasions import rhythms
from nvpipe.demand.smoothing import resume_point

# The newest entries of each kind stay, beside those that the run used. Some kinds are large, and rhythms are many.
USUALLY_KEPT = 12
KEPT = {
    checkpoint.KIND: 2,
    checkpoint.CLOSING_KIND: checkpoint.MOST_CLOSINGS,
    resume_point.KIND: 1,
    resume_point.MONTHS_KIND: 1,
    rhythms.KIND: 200,
}


def load_cache(workspace: Path, partition: int) -> Cache:
    return Cache(folder=_folder(workspace, partition).resolve())


def cached_partitions(workspace: Path) -> int:
    return sum(1 for _ in _folder(workspace, 0).parent.glob("*/"))


def save_cache(workspace: Path, partition: int, cache: Cache) -> None:
    """Writes what has come back from another machine, and clears out what is no longer needed."""
    files = load_cache(workspace, partition)
    for key, content in cache.stored.items():
        with files.writing(key) as file:
            file.write(content)
    with suppress(OSError):  # Somebody has the files open, or is deleting them.
        _clear_out(_folder(workspace, partition), cache.used)


def _clear_out(folder: Path, used: set[str]) -> None:
    seen = Counter[str]()
    for file in sorted(folder.iterdir(), key=lambda file: (file.stem not in used, -file.stat().st_mtime)):
        seen[kind := file.stem.partition("-")[0]] += 1
        if file.suffix == ".npz" and file.stem in used:
            os.utime(file)
        elif file.suffix != ".npz" or seen[kind] > KEPT.get(kind, USUALLY_KEPT):
            file.unlink()


def _folder(workspace: Path, partition: int) -> Path:
    return workspace / "out" / ".cache" / str(partition)
