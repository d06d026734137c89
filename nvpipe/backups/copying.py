"""Sound copies of the databases, taken while other programs write to them."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import duckdb

from nvpipe.facts import Fact
from nvpipe.journal.sqlite_files import ACCOUNTS, SqliteFile
from nvpipe.system.permissions import create_file
from nvpipe.warehouse.database import identifier, open_for_reading
from nvpipe.warehouse.schema import schema_version
from nvpipe.warehouse.storage.paths import WarehousePaths
from nvpipe.warehouse.storage.snapshot import copy_newest, naming_damage, unreadable


def copy_sqlite(file: SqliteFile, folder: Path, target: Path) -> bool:
    """False if `folder` has no such file. A damaged one is refused."""
    if not (folder / file.name).exists():
        return False
    create_file(target, file.mode if os.name == "nt" else (folder / file.name).stat().st_mode & 0o666 | 0o600)
    with file.open(folder) as source, closing(sqlite3.connect(target, isolation_level=None)) as copy:
        source.backup(copy)  # In one step, during which writers wait.
        (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise file.refusal(Fact("records_damaged", error=verdict.splitlines()[-1]))
        if file == ACCOUNTS:  # Or a restore would let in someone who has signed out since.
            copy.execute("DELETE FROM sessions")
    return True


def copy_warehouse(workspace: Path, target: Path) -> bool:
    """False if there is none. Every cell of the copy is read, which makes DuckDB test its checksums."""
    try:
        copy_newest(WarehousePaths(workspace), target)
        if not target.exists():
            return False
        connection = open_for_reading(target)
    except duckdb.Error as error:
        raise unreadable(error) from None
    with naming_damage(), connection:
        schema_version(connection)
        for names in connection.execute("SELECT schema_name, table_name FROM duckdb_tables()").fetchall():
            connection.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {'.'.join(map(identifier, names))}").fetchall()
    return True
