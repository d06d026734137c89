"""Puts a finished warehouse in the published one's place, whoever has that open."""

import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from nvpipe.system.permissions import copy_access
from nvpipe.system.whole_files import flush, patiently
from nvpipe.warehouse.database import STORAGE_VERSION, identifier, literal
from nvpipe.warehouse.storage.paths import WarehousePaths, log_of
from nvpipe.warehouse.storage.snapshot import Version, copy_database, version_of
from nvpipe.warehouse.tables import TABLES

logger = logging.getLogger(__name__)

OPEN_FILES_ARE_EXCLUSIVE = os.name == "nt"
_READER_SECONDS = 60  # Only nvpipe opens the waiting file, and for no longer than a query takes.


def publish(connection: DuckDBPyConnection, staged: Path, paths: WarehousePaths, copied: Version | None) -> bool:
    """Closes `connection`. False if a client keeps the old file in place; nvpipe then reads the new one beside it."""
    has_users_tables = not paths.published.exists() or version_of(paths.published) == copied
    if not has_users_tables:
        has_users_tables = _carry_over_users_tables(connection, paths.published, staged.with_name("theirs.duckdb"))
    connection.execute("CHECKPOINT")
    if _held_by_writer(connection, paths.published):
        staged = _rewrite(connection, staged.with_name("rewritten.duckdb"))
    connection.close()
    flush(staged)
    copy_access(paths.published, staged)
    if OPEN_FILES_ARE_EXCLUSIVE:
        spare = Path(shutil.copyfile(staged, staged.with_name(paths.spare.name)))
    # From here on the run counts: readers and the next run take the waiting file before the published one.
    patiently(staged.replace, paths.waiting, seconds=_READER_SECONDS if OPEN_FILES_ARE_EXCLUSIVE else 0)
    if OPEN_FILES_ARE_EXCLUSIVE:
        with suppress(PermissionError):
            patiently(spare.replace, paths.spare)
    if has_users_tables:
        with suppress(PermissionError):
            patiently(lambda: _swap(paths))
            return True
    logger.warning(
        "Another program has out/warehouse.duckdb open, so that file still holds the earlier results. The order "
        "sheets, the dashboard and `nvpipe sql` show the new ones. Close that program, and the next run replaces it."
    )
    return False


def _swap(paths: WarehousePaths) -> None:
    if OPEN_FILES_ARE_EXCLUSIVE and log_of(paths.published).exists():
        paths.published.open("r+b").close()  # This fails while a client has it, whose log must then stay.
    # The log belongs to the old file, and what it holds is in the new one.
    log_of(paths.published).unlink(missing_ok=True)
    paths.waiting.replace(paths.published)
    with suppress(OSError):  # Windows can't flush a folder, nor can every file system.
        descriptor = os.open(paths.out, os.O_RDONLY)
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


def _carry_over_users_tables(connection: DuckDBPyConnection, published: Path, copy: Path) -> bool:
    """Keeps the tables and views that users made or changed since the run took its copy. False if it can't now."""
    try:
        patiently(copy_database, published, copy)
    except PermissionError:
        return False  # A later run comes back to them.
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
    return True
