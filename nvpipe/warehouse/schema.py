"""Brings a warehouse up to this release's schema, by numbered SQL files."""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection

import nvpipe
from nvpipe.columns import Column
from nvpipe.errors import refusal
from nvpipe.warehouse.database import identifier, literal, single_value
from nvpipe.warehouse.tables import TABLES

MIGRATIONS = Path(__file__).with_name("migrations")
_OURS = "database_name = current_database() AND schema_name = 'main'"


def migrations() -> dict[int, Path]:
    return {int(path.name[:3]): path for path in sorted(MIGRATIONS.glob("[0-9][0-9][0-9]_*.sql"))}


def schema_version(connection: DuckDBPyConnection) -> int:
    """0 for an empty database. Refuses one from a newer release."""
    if not single_value(connection, f"SELECT 1 FROM duckdb_tables() WHERE {_OURS} AND table_name = 'schema_versions'"):
        return 0
    version: int = single_value(connection, "SELECT coalesce(max(version), 0) FROM schema_versions")
    if version > max(migrations()):
        raise refusal("warehouse_too_new", "out/warehouse.duckdb", version=version, known=max(migrations()))
    return version


def migrate(connection: DuckDBPyConnection) -> None:
    version = schema_version(connection)
    connection.begin()
    for number, path in migrations().items():
        if number > version:
            connection.execute(path.read_text(encoding="utf-8"))
            connection.execute("INSERT INTO schema_versions VALUES (?, ?, ?)", [number, utc_now(), nvpipe.__version__])
    if statements := list(_outdated_comments(connection)):
        connection.execute(";".join(statements))
    connection.commit()


def utc_now() -> datetime:
    """The time as the warehouse keeps it: UTC, with no zone attached."""
    return datetime.now(UTC).replace(tzinfo=None)


def comment_on(column: Column) -> str:
    return column.description if column.unit is None else f"{column.description} [{column.unit}]"


def _outdated_comments(connection: DuckDBPyConnection) -> Iterator[str]:
    """Better wording needs no migration: each run sets the comments that differ from the definitions."""
    relations = connection.execute(
        f"SELECT 'TABLE', table_name, comment FROM duckdb_tables() WHERE {_OURS} "
        f"UNION ALL SELECT 'VIEW', view_name, comment FROM duckdb_views() WHERE {_OURS}"
    ).fetchall()
    for kind, name, comment in relations:
        if name in TABLES and comment != TABLES[name].description:
            yield f"COMMENT ON {kind} {name} IS {literal(TABLES[name].description)}"
    wanted = {(table.name, column.name): comment_on(column) for table in TABLES.values() for column in table.columns}
    columns = connection.execute(f"SELECT table_name, column_name, comment FROM duckdb_columns() WHERE {_OURS}")
    for name, column, comment in columns.fetchall():
        if wanted.get((name, column), comment) != comment:
            yield f"COMMENT ON COLUMN {name}.{identifier(column)} IS {literal(wanted[name, column])}"
