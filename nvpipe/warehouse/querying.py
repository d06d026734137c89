"""Runs a user's query against the published warehouse, with no way to change anything."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from nvpipe.errors import InputError, Problem
from nvpipe.warehouse.reading import open_published

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


@contextmanager
def open_for_query(workspace: Path, query: str) -> Iterator[DuckDBPyConnection]:
    """A connection to run `query` on. What DuckDB then objects to becomes an InputError."""
    with open_published(workspace) as connection:
        # The warehouse is attached read-only; this shuts out every other file, and extensions.
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        try:
            _refuse_all_but_one_query(connection, query)
            yield connection
        except duckdb.PermissionException:
            raise InputError(
                Problem("A query can read only the warehouse, and no other file.", "Use a DuckDB client for that.")
            ) from None
        except (duckdb.InternalException, duckdb.FatalException, duckdb.InterruptException):
            raise
        except duckdb.Error as error:
            raise InputError(Problem(str(error).rstrip(), "")) from None


def _refuse_all_but_one_query(connection: DuckDBPyConnection, query: str) -> None:
    kinds = [statement.type for statement in connection.extract_statements(query)]
    if not kinds:
        raise InputError(Problem("The query is empty.", 'Try "SELECT * FROM latest_orders", or "SHOW TABLES".'))
    if any(kind not in _READING for kind in kinds):
        cure = "To save a result, use --format csv and send the output to a file."
        raise InputError(Problem("The warehouse is read-only here: only a query, such as SELECT, can be run.", cure))
    if len(kinds) > 1:
        raise InputError(Problem(f"There are {len(kinds)} queries.", "Give one at a time."))
