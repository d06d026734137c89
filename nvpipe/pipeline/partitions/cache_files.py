"""Each partition's cache, as files under out/. They can be deleted at any time: the next run is only slower."""

from contextlib import suppress
from pathlib import Path

from nvpipe.backtest.checkpoint import KIND
from nvpipe.cache import Cache

SPARE_ENTRIES = 12  # kept beyond those that the run used


def load_cache(workspace: Path, partition: int) -> Cache:
    return Cache({file.stem: file.read_bytes() for file in _folder(workspace, partition).glob("*.npz")})


def save_cache(workspace: Path, partition: int, cache: Cache) -> None:
    folder = _folder(workspace, partition)
    folder.mkdir(parents=True, exist_ok=True)
    for key in cache.used:
        file = folder / f"{key}.npz"
        if file.exists() and file.read_bytes() == cache.stored[key]:
            file.touch()
        else:
            file.with_suffix(".part").write_bytes(cache.stored[key])
            file.with_suffix(".part").replace(file)
    unused = sorted(
        (file for file in folder.iterdir() if file.stem not in cache.used), key=lambda file: -file.stat().st_mtime
    )
    replayed = any(key.startswith(KIND) for key in cache.used)
    for age, file in enumerate(unused):
        if age >= SPARE_ENTRIES or file.suffix != ".npz" or (replayed and file.stem.startswith(KIND)):
            with suppress(OSError):
                file.unlink()


def _folder(workspace: Path, partition: int) -> Path:
    return workspace / "out" / ".cache" / str(partition)
