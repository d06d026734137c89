"""Reads the sales history back as arrays."""

from datetime import date

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.panel import SalesPanel
from nvpipe.warehouse.frames import fetch_frame

_BATCH_ROWS = 1_000_000


def read_series(connection: DuckDBPyConnection) -> pl.DataFrame:
    """Every series' location, sku and first_date, by location and sku."""
    return fetch_frame(connection, "SELECT location, sku, first_date FROM series ORDER BY location, sku")


def read_panel(
    connection: DuckDBPyConnection, series: pl.DataFrame, first: date, last: date, period_days: int
) -> SalesPanel:
    """The periods from `first` to `last`, both included, with a column for each row of `series`."""
    shape = max((last - first).days // period_days + 1, 0), series.height
    quantity, sold_out = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    optional = {}
    codes = fetch_frame(connection, "SELECT location, sku, series_id FROM series")
    wanted = series.select(pl.col("location", "sku").cast(pl.String)).with_row_index("position")
    wanted = wanted.join(codes, on=["location", "sku"]).select("series_id", pl.col("position").cast(pl.Int64))
    connection.register("wanted_series", wanted.to_arrow())
    try:
        rows = connection.sql(
            "SELECT (date - $first) // $period_days * $width + position AS cell, quantity, sold_out, stocked, price "
            "FROM sales JOIN wanted_series USING (series_id) WHERE date BETWEEN $first AND $last",
            params={"first": first, "last": last, "period_days": period_days, "width": series.height},
        )
        for batch in rows.to_arrow_reader(_BATCH_ROWS):
            cells = batch["cell"].to_numpy()
            quantity.reshape(-1)[cells] = batch["quantity"].to_numpy()
            sold_out.reshape(-1)[cells] = batch["sold_out"].to_numpy(zero_copy_only=False)
            for name in "stocked", "price":
                if batch[name].null_count < len(batch):
                    if name not in optional:
                        optional[name] = np.full(shape, np.nan)
                    optional[name].reshape(-1)[cells] = batch[name].to_numpy(zero_copy_only=False)
    finally:
        connection.unregister("wanted_series")
    return SalesPanel(first, quantity, sold_out, optional.get("stocked"), optional.get("price"))
