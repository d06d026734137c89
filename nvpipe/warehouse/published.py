"""Opens the published warehouse for queries."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from nvpipe.errors import refusal
from nvpipe.warehouse.database import open_for_reading, single_value
from nvpipe.warehouse.schema import migrations, schema_version
from nvpipe.warehouse.storage.paths import FILE_NAME, WarehousePaths
from nvpipe.warehouse.storage.snapshot import copy_newest, naming_damage, unreadable


@contextmanager
def open_published(workspace: Path) -> Iterator[DuckDBPyConnection]:
    """A read-only connection to the last results. It works during a run, and while a SQL client has them open."""
    with naming_damage(), _connect(WarehousePaths(workspace)) as connection:
        yield connection


def has_current_results(connection: DuckDBPyConnection) -> bool:
    """Whether a run has succeeded, and the schema is this release's."""
    return schema_version(connection) == max(migrations()) and _has_a_sheet(connection)


def awaits_upgrade(workspace: Path) -> bool:
    """Whether the last sheet is an earlier release's, which the pages can't show until a run has made it again."""
    if not WarehousePaths(workspace).newest.exists():
        return False
    with open_published(workspace) as connection:
        return 0 < schema_version(connection) < max(migrations()) and _has_a_sheet(connection)


def _has_a_sheet(connection: DuckDBPyConnection) -> bool:
    return bool(single_value(connection, "FROM runs WHERE status = 'succeeded'"))


def _connect(paths: WarehousePaths) -> DuckDBPyConnection:
    if not paths.newest.exists():
        raise refusal("no_warehouse", folder=paths.out)
    try:
        return open_for_reading(paths.newest)
    except duckdb.Error:
        pass  # A client that may write holds the lock, or has left a stray log. Neither affects a copy.
    if paths.spare.exists() and not paths.waiting.exists():
        return open_for_reading(paths.spare)
    folder = Path(tempfile.mkdtemp(prefix="nvpipe-"))
    try:
        copy_newest(paths, folder / FILE_NAME)
        return open_for_reading(folder / FILE_NAME)
    except duckdb.Error as error:
        raise unreadable(error) from None
    finally:
        # An open file outlives its name, except on Windows, which has the spare instead.
        shutil.rmtree(folder, ignore_errors=True)
