"""Runs a user's query against the published warehouse, with no way to change anything."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from nvpipe.errors import refusal
from nvpipe.warehouse.published import open_published

# EXPLAIN ANALYZE runs what it explains, and a PIVOT is several statements in one: their first words decide.
_WRAPPERS = (duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)
_QUERY_START = re.compile(
    r"(?:\s|--[^\n\r]*+|\(|(?:explain|analy[sz]e)\b)*+(?:select|from|with|pivot)\b", re.IGNORECASE
)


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
            raise refusal("query.other_file") from None
        except (duckdb.InternalException, duckdb.FatalException, duckdb.InterruptException):
            raise
        except duckdb.Error as error:
            raise refusal("verbatim", text=str(error).rstrip()) from None


def _refuse_all_but_one_query(connection: DuckDBPyConnection, query: str) -> None:
    statements = connection.extract_statements(query)
    if not statements:
        raise refusal("query.empty")
    if not all(
        one.type == duckdb.StatementType.SELECT or (one.type in _WRAPPERS and _QUERY_START.match(one.query))
        for one in statements
    ):
        raise refusal("query.writes")
    if len(statements) > 1:
        raise refusal("query.several", count=len(statements))
