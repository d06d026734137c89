"""Reads one sales file into one row per day and series."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.inputs.files import sales_file_name, sales_files
from nvpipe.inputs.reader import Reading, Understood, read_frame, read_table
from nvpipe.inputs.settings import Settings
from nvpipe.inputs.tables import MAIN_LOCATION, SALES

__all__ = ["SalesFile", "read_sales_file", "read_sales_frame", "reading_fingerprint", "sales_files"]

KEY = ("date", "location", "sku")


@dataclass(frozen=True)
class SalesFile:
    """`daily` has a null quantity where a row of that day was rejected; `unknown_days`, where its sku was unreadable."""

    daily: pl.DataFrame
    rejected: pl.DataFrame
    unknown_days: pl.DataFrame
    described: pl.DataFrame
    alerts: list[Alert]
    understood: Understood


def read_sales_file(path: Path, settings: Settings) -> SalesFile:
    return _summarise(read_table(path, sales_file_name(path), SALES, settings))


def read_sales_frame(frame: pl.DataFrame, name: str, settings: Settings) -> SalesFile:
    """Reads a query's result, typed or text, as a file with these cells would be read."""
    return _summarise(read_frame(frame, name, SALES, settings))


def reading_fingerprint(settings: Settings) -> str:
    """Changes when a setting changes how sales files are read."""
    reading = settings.model_dump_json(
        include={"sales", "files", "time_zone"}, exclude={"sales": {"overlap"}}, exclude_defaults=True
    )
    return hashlib.sha256(reading.encode()).hexdigest()[:16]


def _summarise(reading: Reading) -> SalesFile:
    rows = pl.concat([reading.good_rows, reading.bad_rows.with_columns(quantity=None)], how="diagonal_relaxed")
    location = pl.col("location").fill_null(MAIN_LOCATION) if "location" in rows.columns else pl.lit(MAIN_LOCATION)
    rows = rows.with_columns(location=location).drop_nulls("date")
    totals = {
        "quantity": pl.when(~pl.col("quantity").has_nulls()).then(pl.col("quantity").sum()),
        "sold_out": pl.col("sold_out").max(),
        "stocked": pl.when(pl.col("stocked").count() > 0).then(pl.col("stocked").sum()),
        "price": pl.col("price").mean(),
    }
    daily = rows.drop_nulls("sku").group_by(KEY).agg(total for name, total in totals.items() if name in rows.columns)
    unknown_days = rows.filter(pl.col("sku").is_null()).select("date", "location").unique()
    described = pl.DataFrame(schema=dict.fromkeys(("sku", "name", "category"), pl.String))
    return SalesFile(daily, reading.rejected, unknown_days, described, reading.alerts, reading.understood)
