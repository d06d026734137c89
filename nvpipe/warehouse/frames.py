"""Query results as polars frames. Apart from `database`, so that `nvpipe sql` need not import polars."""

from collections.abc import Sequence

import polars as pl
from duckdb import DuckDBPyConnection


def fetch_frame(connection: DuckDBPyConnection, query: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
    return connection.sql(query, params=list(parameters)).pl()
