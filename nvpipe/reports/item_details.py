"""What the item view draws, in chunks that the page loads on demand."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.language import t
from nvpipe.reports.embedding import json_object
from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import ShownRun
from nvpipe.workspace.input_tables import ITEMS

CHUNK_SIZE = 250  # An item's place in its chunk fits a byte.
# Each is a file in queries/item/, with the item's number in its first column. The page sorts rows by the second.
PARTS = (
    "facts",
    "history",
    "sold_out",
    "estimates",
    "forecast",
    "forecast_parts",
    "profit_curve",
    "service",
    "weekdays",
    "regression",
    "stock",
    "book",
    "weeks",
    "clearance",
    "recipe",
    "price",
    "backtest",
)


def detail_chunks(connection: DuckDBPyConnection, run: ShownRun, items: int, periods: int) -> Iterator[str]:
    """The JSON for every `CHUNK_SIZE` items in turn, with `periods` of sales history."""
    through = run.sales_through
    first = through - timedelta((periods - 1) * run.period_days)
    parameters = {"first": first, "through": through, "terms": [term["name"] for term in _shown_terms()]}
    parts = {part: _by_chunk(fetch(connection, f"item/{part}", **parameters)) for part in PARTS}
    return (
        json_object({part: chunks.get(chunk, "null") for part, chunks in parts.items()})
        for chunk in range(math.ceil(items / CHUNK_SIZE))
    )


def about_the_page(run: ShownRun) -> dict[str, Any]:
    """What the page's scripts must know before they read any table."""
    more = {"warning": run.warning, "chunk_size": CHUNK_SIZE, "terms": _shown_terms()}
    return json.loads(json.dumps(asdict(run), default=str)) | more


def _shown_terms() -> list[dict[str, Any]]:
    return [
        {field: getattr(column, field) for field in ("name", "kind", "unit", "default")}
        | {"label": t(column.label), "description": t(column.description)}
        for column in ITEMS.columns
        if column.label
    ]


def _by_chunk(rows: pl.DataFrame) -> dict[int, str]:
    """Each chunk's rows as JSON, with one list per column."""
    place = (pl.col("item") % CHUNK_SIZE).cast(pl.UInt8)
    short = rows.with_columns(pl.col(pl.Float64).round(4), place, chunk=pl.col("item") // CHUNK_SIZE)
    lists = short.group_by("chunk").agg(pl.all())
    return dict(lists.select("chunk", json=pl.struct(pl.exclude("chunk")).struct.json_encode()).iter_rows())
