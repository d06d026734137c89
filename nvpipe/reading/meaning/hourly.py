"""Sales by the hour, from rows with a time of day. They show when an item ran out, and what of a day a file has."""

import numpy as np
import polars as pl

from nvpipe.reading.meaning.returns import daily_key
from nvpipe.reading.values.distinct_rows import distinct_rows

HOURLY_SCHEMA = pl.Schema(
    {"date": pl.Date, "location": pl.String, "sku": pl.String, "hour": pl.Int16, "quantity": pl.Float64}
    | dict.fromkeys(("first_minute", "last_minute"), pl.Int16)
)
NEVER = np.int16(10_000)  # minutes: later than any


def by_hour(rows: pl.DataFrame) -> pl.DataFrame:
    """A return does not show that the item was still on sale, so its time counts only in an hour without a sale."""
    if "time" not in rows.columns or not rows["time"].gt(0).any():
        return HOURLY_SCHEMA.to_frame()
    rows = rows.select(*daily_key(rows), "time", "quantity").drop_nulls("time")
    hours, number = distinct_rows(rows.select(*daily_key(rows), hour=pl.col("time") // 60))
    at, minute, quantity = number.to_numpy(), rows["time"].to_numpy(), rows["quantity"].to_numpy()
    (first, first_sale), last_sale = np.full((2, hours.height), NEVER), np.full(hours.height, -NEVER)
    np.minimum.at(first, at, minute)
    np.minimum.at(first_sale, at, np.where(quantity > 0, minute, NEVER))
    np.maximum.at(last_sale, at, np.where(quantity > 0, minute, -NEVER))
    return hours.with_columns(
        quantity=np.bincount(at, quantity, hours.height),
        first_minute=np.where(first_sale < NEVER, first_sale, first),
        last_minute=np.maximum(last_sale, first),
    )
