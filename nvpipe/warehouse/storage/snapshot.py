"""Copies the warehouse while other programs may have it open."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from nvpipe.errors import DamagedFileError, InputError, Problem
from nvpipe.facts import Fact
from nvpipe.warehouse.database import open_for_writing
from nvpipe.warehouse.storage.paths import WarehousePaths, log_of, stamp_of

_ATTEMPTS = 20
_PAUSE_SECONDS = 0.1
_DAMAGE_WORDS = ("Corrupt database file", "Could not read enough bytes")  # DuckDB has no class of error for it.

Version = tuple[str | None, str | None]


def version_of(database: Path) -> Version:
    """Changes when anyone commits to the database."""
    return stamp_of(database), stamp_of(log_of(database))


def copy_newest(paths: WarehousePaths, target: Path) -> Version | None:
    """Copies the newest warehouse, if there is one. Returns the version of the published file if that was the one."""
    source = paths.newest
    if not source.exists():
        return None
    try:
        version = copy_database(source, target)
    except FileNotFoundError:
        if source != paths.waiting or source.exists():
            raise
        return copy_newest(paths, target)  # A run has just put it in the published one's place.
    except PermissionError:
        if not paths.spare.exists():
            raise
        copy_database(paths.spare, target)
        return None
    return version if source == paths.published else None


def copy_database(source: Path, target: Path) -> Version:
    """The copy is one file that holds all that was committed to `source`, by a client that is still open too."""
    for _ in range(_ATTEMPTS):
        version = version_of(source)
        log_of(target).unlink(missing_ok=True)
        shutil.copyfile(source, target)
        try:
            shutil.copyfile(log_of(source), log_of(target))
        except FileNotFoundError:
            log_of(target).unlink(missing_ok=True)
        if version_of(source) == version:
            _absorb_log(target)
            return version
        time.sleep(_PAUSE_SECONDS)
    raise BlockingIOError(Fact("kept_busy", file=source))


def unreadable(error: duckdb.Error) -> DamagedFileError:
    return DamagedFileError(
        Problem(Fact("warehouse_damaged", error=str(error).splitlines()[0]), "out/warehouse.duckdb")
    )


@contextmanager
def naming_damage() -> Iterator[None]:
    """DuckDB checks a part of the file only when it reads it, so any query may be the one to find damage."""
    try:
        yield
    except (duckdb.Error, InputError) as error:
        found = error if isinstance(error, duckdb.Error) else error.__context__
        if isinstance(found, duckdb.Error) and any(words in str(found) for words in _DAMAGE_WORDS):
            raise unreadable(found) from None
        raise


def _absorb_log(database: Path) -> None:
    if not log_of(database).exists():
        return
    try:
        with open_for_writing(database) as connection:
            connection.execute("CHECKPOINT")
    except duckdb.Error as error:
        # A client that outlived a publish still logs here, for a file that has been replaced.
        if "WAL" not in str(error):
            raise
        log_of(database).unlink()
