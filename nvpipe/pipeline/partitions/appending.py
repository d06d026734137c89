"""A partition's tables in the warehouse's terms, and the queries that merge them."""

from pathlib import Path

import polars as pl

from nvpipe.pipeline.partitions.stages import Finished
from nvpipe.warehouse.staging import Staging
from nvpipe.warehouse.tables import TABLES

QUERIES = Path(__file__).with_name("queries")


def append(staging: Staging, done: Finished, name: str, table: pl.DataFrame) -> None:
    """Turns series and row numbers into codes and dates, and leaves working figures behind."""
    if table.is_empty():
        return
    if "series" in table.columns:
        table = table.with_columns(codes.gather(table["series"]) for codes in done.series)
    if "row" in table.columns:
        days = pl.col("row").cast(pl.Int32) * done.timeline.period_days
        table = table.with_columns(date=(days + pl.lit(done.timeline.first).cast(pl.Int32)).cast(pl.Date))
    staging.append(name, table.select(column for column in TABLES[name].column_names if column in table.columns))


def query(name: str) -> str:
    return (QUERIES / f"{name}.sql").read_text(encoding="utf-8")
