"""Reads the files in dashboards/, and runs those in queries/."""

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.assets import asset
from nvpipe.facts import is_in_app, worded_for_the_app
from nvpipe.warehouse.fact_table import in_spoken_language

RESOURCES = asset("dashboards")
STORED_TEXTS = ("reason", "cause", "model_cause", "advice", "error", "limited_by", "stale_alert")
WITH_STORED_NAMES = ("coming", "holidays", "limits")  # Any other query's `name` is the user's own.


def read_query(name: str) -> str:
    return RESOURCES.joinpath(f"queries/{name}.sql").read_text(encoding="utf-8")


def fetch(connection: DuckDBPyConnection, name: str, **parameters: object) -> pl.DataFrame:
    """The result of queries/`name`.sql, given whichever of the parameters it mentions.

    The texts that a run has stored, such as the reasons, come in the spoken language.
    """
    query = read_query(name)
    mentioned = {key: value for key, value in parameters.items() if f"${key}" in query}
    texts = ("name",) if name in WITH_STORED_NAMES else STORED_TEXTS
    # The page's reasons name an item's packs as the shop does, also on disk. Those in orders.csv are as in SQL.
    with worded_for_the_app({"sheet": True, "order_lines": False}.get(name, is_in_app())):
        return in_spoken_language(connection, connection.sql(query, params=mentioned).pl(), texts)
