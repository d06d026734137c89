"""A run works on a private copy of the warehouse, and publishes it whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import duckdb
import polars as pl
from filelock import FileLock, Timeout

from nvpipe.facts import Fact
from nvpipe.progress import Say
from nvpipe.system.whole_files import patiently
from nvpipe.warehouse.database import identifier, open_for_writing
from nvpipe.warehouse.schema import migrate, migrations, schema_version, utc_now
from nvpipe.warehouse.storage import publishing
from nvpipe.warehouse.storage.paths import FILE_NAME, WarehousePaths
from nvpipe.warehouse.storage.run_notes import NOTE_PATTERN
from nvpipe.warehouse.storage.snapshot import copy_newest, naming_damage, unreadable
from nvpipe.warehouse.tables import TABLES


class Staging:
    """A migrated copy of the workspace's warehouse in `folder`, or a new one if it has none."""

    def __init__(self, paths: WarehousePaths, folder: Path) -> None:
        self.paths = paths
        self.folder = folder
        self._path = folder / FILE_NAME
        self._backup: Path | None = None
        try:
            self._copied = copy_newest(paths, self._path)
            existed = self._path.exists()
            self.connection = open_for_writing(self._path)
        except duckdb.Error as error:
            if not paths.newest.exists() or "No space left" in str(error):
                raise
            raise unreadable(error) from None
        try:
            version = schema_version(self.connection)
            if existed and version < max(migrations()):
                self.connection.close()
                self._backup = folder / f"warehouse-schema{version}-{utc_now():%Y%m%d-%H%M%S}.duckdb"
                shutil.copyfile(self._path, self._backup)
                self.connection = open_for_writing(self._path)
            migrate(self.connection)
        except BaseException:
            self.connection.close()
            raise

    def append(self, table: str, frame: pl.DataFrame) -> None:
        """Adds rows by column name. Columns that the frame lacks are NULL, and so is NaN."""
        if unknown := set(frame.columns) - set(TABLES[table].column_names):
            raise ValueError(f"The table {table} has no column {', '.join(sorted(unknown))}.")
        if frame.is_empty():
            return
        frame = frame.with_columns(
            column.fill_nan(None) for column in frame if column.dtype.is_float() and column.is_nan().any()
        )
        names = ", ".join(map(identifier, frame.columns))
        # Uneven chunks would become uneven row groups, which DuckDB then rewrites at the checkpoint.
        with self.lend("appended_rows", frame.rechunk()):
            self.connection.execute(f"INSERT INTO {table} ({names}) SELECT {names} FROM appended_rows")

    def clear(self, table: str) -> None:
        self.connection.execute(f"DELETE FROM {TABLES[table].name}")

    @contextmanager
    def lend(self, name: str, frame: pl.DataFrame) -> Iterator[None]:
        """Lets queries read `frame` under `name`."""
        self.connection.register(name, frame.to_arrow())
        try:
            yield
        finally:
            self.connection.unregister(name)

    def publish(self) -> bool:
        """Swaps the copy in and closes it. False if a client on Windows keeps the old file in place for now."""
        if self._backup is not None:
            self.paths.backups.mkdir(exist_ok=True)
            patiently(self._backup.replace, self.paths.backups / self._backup.name)
        return publishing.publish(self.connection, self._path, self.paths, self._copied)


@contextmanager
def stage(workspace: Path, wait_seconds: float = 0, on_wait: Say = lambda message: None) -> Iterator[Staging]:
    """Holds the workspace's run lock. Leaving without `publish()` discards the copy."""
    paths = WarehousePaths(workspace)
    paths.private.mkdir(parents=True, exist_ok=True)
    with _run_lock(paths, wait_seconds, on_wait), naming_damage():
        _clear_up_after_killed_runs(paths)
        try:
            # Not mkdtemp: on Windows, files made in its folder stay private to this account wherever they are moved.
            (folder := paths.scratch / uuid4().hex[:8]).mkdir()
            staging = Staging(paths, folder)
            with closing(staging.connection):
                yield staging
        finally:
            _remove(paths.scratch)


@contextmanager
def rehearse(workspace: Path) -> Iterator[Staging]:
    """A copy outside the workspace, to try a load on. It takes no lock and is not for publishing."""
    with tempfile.TemporaryDirectory(prefix="nvpipe-", ignore_cleanup_errors=True) as folder, naming_damage():
        staging = Staging(WarehousePaths(workspace), Path(folder))
        with closing(staging.connection):
            yield staging


def _remove(folder: Path) -> None:
    """A chain's last drafts are thousands of files, and deleting each is mostly a wait for the disk."""
    with ThreadPoolExecutor(8) as threads:
        for parent, _, names in os.walk(folder):
            threads.map(os.unlink, [Path(parent, name) for name in names])
    shutil.rmtree(folder, ignore_errors=True)


def _clear_up_after_killed_runs(paths: WarehousePaths) -> None:
    for note in paths.scratch.glob(f"*/{NOTE_PATTERN}"):
        paths.failures.mkdir(exist_ok=True)
        patiently(note.replace, paths.failures / note.name)
    shutil.rmtree(paths.scratch, ignore_errors=True)
    paths.scratch.mkdir(exist_ok=True)


def _run_lock(paths: WarehousePaths, wait_seconds: float, on_wait: Say) -> AbstractContextManager[object]:
    # The operating system holds the lock, so a killed run leaves none behind.
    lock = FileLock(paths.lock, thread_local=False)
    with suppress(Timeout):
        return lock.acquire(timeout=0)
    if wait_seconds > 0:
        on_wait(Fact("waiting_for_run", minutes=wait_seconds / 60))
    try:
        return lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise TimeoutError(Fact("still_at_work", workspace=str(paths.out.parent))) from None


def is_locked(paths: WarehousePaths) -> bool:
    """Whether a run is at work. Asking holds the lock for a moment."""
    try:
        with FileLock(paths.lock, timeout=0):
            return False
    except Timeout:
        return True
