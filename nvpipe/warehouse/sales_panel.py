"""Reads the sales history back as arrays."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.arrays import Ints
from nvpipe.panel import SalesPanel
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.frames import fetch_frame

_BATCH_ROWS = 250_000
_EPOCH = date(1970, 1, 1)


def read_series(connection: DuckDBPyConnection) -> pl.DataFrame:
    """Every series' location, sku and first_date, by location and sku."""
    return fetch_frame(connection, "SELECT location, sku, first_date FROM series ORDER BY location, sku")


def read_panel(
    connection: DuckDBPyConnection, series: pl.DataFrame, first: date, last: date, period_days: int
) -> SalesPanel:
    """The periods from `first` through `last`, with a column for each row of `series`, from its first_date."""
    shape = max((last - first).days // period_days + 1, 0), series.height
    quantity, sold_out = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    codes = fetch_frame(connection, "SELECT location, sku, series_id FROM series_codes")
    wanted = series.select(pl.col("location", "sku").cast(pl.String)).with_row_index("position")
    wanted = wanted.join(codes, on=["location", "sku"]).sort("series_id")
    if wanted.is_empty():
        return SalesPanel(first, quantity, sold_out, None, None)
    position_of = np.full(codes.height, -1)
    position_of[wanted["series_id"].to_numpy()] = wanted["position"].to_numpy()
    scope = "FROM settled_sales WHERE date BETWEEN $1 AND $2 AND series_id BETWEEN $3 AND $4"
    bounds = [first, last, wanted["series_id"][0], wanted["series_id"][-1]]
    # Most sales lack these columns, and DuckDB can tell that from its statistics without a scan.
    filled = {"sold_out": "sold_out", **{name: f"{name} IS NOT NULL" for name in ("stocked", "price", "cost")}}
    extras = [
        name
        for name, test in filled.items()
        if single_value(connection, f"SELECT 1 {scope} AND {test} LIMIT 1", *bounds)
    ]
    arrays = {"quantity": quantity} | {
        name: sold_out if name == "sold_out" else np.full(shape, np.nan) for name in extras
    }
    rows = connection.sql(f"SELECT date, series_id, {', '.join(arrays)} {scope}", params=bounds)
    # By way of polars, since pyarrow's own to_numpy spends over a second on importing pandas.
    for batch in map(pl.DataFrame, rows.to_arrow_reader(_BATCH_ROWS)):
        positions = position_of[batch["series_id"].to_numpy()]
        days = batch["date"].to_physical().to_numpy() - (first - _EPOCH).days
        cells = (days // period_days).astype(np.intp) * series.height + positions
        if (positions < 0).any():
            batch, cells = batch.filter(positions >= 0), cells[positions >= 0]
        for name, values in arrays.items():
            values.reshape(-1)[cells] = batch[name].to_numpy()
    first_dates = series.get_column("first_date", default=pl.repeat(first, series.height, eager=True))
    starts = ((first_dates - first).dt.total_days() // period_days).to_numpy()
    for column in np.flatnonzero(starts > np.isnan(quantity).argmin(axis=0)) if shape[0] else ():
        for name, values in arrays.items():  # before its first date, the code was another product's
            values[: starts[column], column] = False if name == "sold_out" else np.nan
    known = {name: values for name, values in arrays.items() if name in extras and not np.isnan(values).all()}
    bounds[1] = last + timedelta(period_days - 1 - (last - first).days % period_days)
    levels = _price_levels(connection, bounds, position_of, "price" in extras)
    return SalesPanel(first, quantity, sold_out, known.get("stocked"), known.get("price"), known.get("cost"), levels)


def _price_levels(
    connection: DuckDBPyConnection, bounds: list[Any], position_of: Ints, has_prices: bool
) -> pl.DataFrame | None:
    if not has_prices and not single_value(
        connection, "SELECT 1 FROM reported_sales WHERE price_levels IS NOT NULL LIMIT 1"
    ):
        return None
    levels = fetch_frame(connection, Path(__file__).with_name("price_levels.sql").read_text(encoding="utf-8"), bounds)
    levels = levels.with_columns(series=position_of[levels["series_id"].to_numpy()]).filter(pl.col("series") >= 0)
    return None if levels.is_empty() else levels.drop("series_id").cast({"series": pl.UInt32})
