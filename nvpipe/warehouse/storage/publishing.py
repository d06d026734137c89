"""Puts a finished warehouse in the published one's place, whoever has that open."""

import logging
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from nvpipe.warehouse.database import STORAGE_VERSION, identifier, literal
from nvpipe.warehouse.storage.paths import WarehousePaths, log_of
from nvpipe.warehouse.storage.snapshot import Version, copy_database, version_of
from nvpipe.warehouse.tables import TABLES

logger = logging.getLogger(__name__)

OPEN_FILES_ARE_EXCLUSIVE = os.name == "nt"
_REPLACE_ATTEMPTS = 5


def publish(connection: DuckDBPyConnection, staged: Path, paths: WarehousePaths, copied: Version | None) -> bool:
    """Closes `connection`. False if a client keeps the old file in place; nvpipe then reads the new one beside it."""
    if paths.published.exists() and version_of(paths.published) != copied:
        _carry_over_users_tables(connection, paths.published, staged.with_name("theirs.duckdb"))
    connection.execute("CHECKPOINT")
    if _held_by_writer(connection, paths.published):
        staged = _rewrite(connection, staged.with_name("rewritten.duckdb"))
    connection.close()
    if paths.published.exists():
        shutil.copymode(paths.published, staged)
    _flush(staged)
    if OPEN_FILES_ARE_EXCLUSIVE:
        spare = Path(shutil.copyfile(staged, staged.with_name(paths.spare.name)))
    # From here on the run counts: readers and the next run take the waiting file before the published one.
    staged.replace(paths.waiting)
    if OPEN_FILES_ARE_EXCLUSIVE:
        with suppress(PermissionError):
            spare.replace(paths.spare)
    return _swap(paths)


def _swap(paths: WarehousePaths) -> bool:
    for attempt in range(_REPLACE_ATTEMPTS):
        try:
            # The log belongs to the old file, and what it holds is in the new one.
            log_of(paths.published).unlink(missing_ok=True)
            paths.waiting.replace(paths.published)
        except PermissionError:
            time.sleep(0.1 * attempt)  # a virus scanner lets go soon; a SQL client does not
        else:
            if os.name == "posix":
                with suppress(OSError):  # not every file system can flush a folder
                    _flush(paths.out, os.O_RDONLY)
            return True
    logger.warning(
        "Another program has out/warehouse.duckdb open, so that file still holds the earlier results. The order "
        "sheets, the dashboard and `nvpipe sql` show the new ones. Close that program, and the next run replaces it."
    )
    return False


def _flush(path: Path, mode: int = os.O_RDWR) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _held_by_writer(connection: DuckDBPyConnection, database: Path) -> bool:
    if not database.exists():
        return False
    try:
        connection.execute(f"ATTACH {literal(str(database))} AS probed (READ_ONLY, TYPE duckdb); DETACH probed")
    except duckdb.Error:
        return True
    return False


def _rewrite(connection: DuckDBPyConnection, target: Path) -> Path:
    """A copy with an identity of its own, so that the log of a client on the old file can never pass for its log."""
    connection.execute(f"ATTACH {literal(str(target))} AS rewritten (STORAGE_VERSION '{STORAGE_VERSION}')")
    connection.execute("COPY FROM DATABASE warehouse TO rewritten; CHECKPOINT rewritten; DETACH rewritten")
    return target


def _carry_over_users_tables(connection: DuckDBPyConnection, published: Path, copy: Path) -> None:
    """Keeps the tables and views that users made or changed since the run took its copy."""
    try:
        copy_database(published, copy)
    except PermissionError:
        return  # then it cannot be replaced either, and a later run comes back to it
    connection.execute(f"ATTACH {literal(str(copy))} AS theirs (READ_ONLY)")
    relations = connection.execute(
        "SELECT schema_name, table_name, sql, true FROM duckdb_tables() WHERE database_name = 'theirs' UNION ALL "
        "SELECT schema_name, view_name, sql, false FROM duckdb_views() WHERE database_name = 'theirs' AND NOT internal"
    ).fetchall()
    for schema, name, definition, is_table in relations:
        if schema == "main" and name in TABLES:
            continue
        path = f"{identifier(schema)}.{identifier(name)}"
        try:
            connection.begin()
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {identifier(schema)}")
            connection.execute(definition.replace("CREATE", "CREATE OR REPLACE", 1))
            if is_table:
                connection.execute(f"INSERT INTO warehouse.{path} SELECT * FROM theirs.{path}")
            connection.commit()
        except duckdb.Error as error:
            connection.rollback()
            logger.warning("Changes made to %s during the run could not be kept: %s", path, error)
    connection.execute("DETACH theirs")
