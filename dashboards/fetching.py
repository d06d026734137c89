"""Runs the .sql files in queries/."""

from importlib.resources import files

import polars as pl
from duckdb import DuckDBPyConnection


def read_resource(path: str) -> str:
    """The text of a file that ships in this package."""
    return files(__package__).joinpath(path).read_text(encoding="utf-8")


def fetch(connection: DuckDBPyConnection, query: str, **parameters: object) -> pl.DataFrame:
    """The result of queries/`query`.sql, with its `$name` placeholders bound."""
    return connection.execute(read_resource(f"queries/{query}.sql"), parameters).pl()
