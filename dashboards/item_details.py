"""What the item view draws, in chunks that the page loads on demand."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl
from duckdb import DuckDBPyConnection

from .edition import Edition
from .fetching import fetch
from .packing import columns_json

CHUNK_SIZE = 250
# Each is a file in queries/item/, whose rows have the item's number in their first column and sort by their second.
PARTS = (
    "facts",
    "history",
    "estimates",
    "forecast",
    "forecast_parts",
    "profit_curve",
    "service",
    "weekdays",
    "stock",
    "price",
    "backtest",
)


def detail_chunks(connection: DuckDBPyConnection, edition: Edition, items: int, periods: int) -> Iterator[str]:
    """The JSON for every `CHUNK_SIZE` items in turn, with `periods` of sales history."""
    through = edition.sales_through
    first = through - timedelta((periods - 1) * edition.period_days)
    details = pl.select(item=pl.int_range(items, dtype=pl.Int32))
    for part in PARTS:
        rows = fetch(connection, f"item/{part}", first=first, through=through)
        details = details.join(_by_item(rows, part), on="item", how="left", maintain_order="left")
    return map(columns_json, details.iter_slices(CHUNK_SIZE))


def _by_item(rows: pl.DataFrame, part: str) -> pl.DataFrame:
    """One row per item, whose column `part` holds a list for each column of `rows`."""
    rounded = rows.with_columns(pl.col(pl.Float64).round(4))
    lists = rounded.sort(rows.columns[:2]).group_by("item").agg(pl.all())
    return lists.select("item", pl.struct(pl.exclude("item")).alias(part))
