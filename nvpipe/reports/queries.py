"""Reads the files in dashboards/, and runs those in queries/."""

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.assets import asset

RESOURCES = asset("dashboards")


def read_query(name: str) -> str:
    return RESOURCES.joinpath(f"queries/{name}.sql").read_text(encoding="utf-8")


def fetch(connection: DuckDBPyConnection, name: str, **parameters: object) -> pl.DataFrame:
    """The result of queries/`name`.sql, given whichever of the parameters it mentions."""
    query = read_query(name)
    mentioned = {key: value for key, value in parameters.items() if f"${key}" in query}
    return connection.sql(query, params=mentioned).pl()
