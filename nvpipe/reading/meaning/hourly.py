"""Sales by the hour, from rows with a time of day. They show when an item ran out, and what of a day a file has."""

from datetime import date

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
    rows = rows.select(*daily_key(rows), "time", "quantity", pl.col("^sold_out$")).drop_nulls(["time", "quantity"])
    hours, number = distinct_rows(rows.select(*daily_key(rows), hour=pl.col("time") // 60))
    at, minute, quantity = number.to_numpy(), rows["time"].to_numpy(), rows["quantity"].to_numpy()
    (first, first_sale), last_sale = np.full((2, hours.height), NEVER), np.full(hours.height, -NEVER)
    np.minimum.at(first, at, minute)
    np.minimum.at(first_sale, at, np.where(quantity > 0, minute, NEVER))
    np.maximum.at(last_sale, at, np.where(quantity > 0, minute, -NEVER))
    if "sold_out" in rows.columns:
        said, yes = (
            pl.Series(np.bincount(at, flags.to_numpy(), hours.height) > 0)
            for flags in (rows["sold_out"].is_not_null(), rows["sold_out"].fill_null(False))
        )
        hours = hours.with_columns(sold_out=pl.when(said).then(yes))
    return hours.with_columns(
        quantity=np.bincount(at, quantity, hours.height),
        first_minute=np.where(first_sale < NEVER, first_sale, first),
        last_minute=np.maximum(last_sale, first),
    )


def minutes_covered(hourly: pl.DataFrame, first: date | None, last: date | None) -> tuple[int | None, int | None]:
    """The time of a file's first sale on one day, and of its last on another."""
    starts = pl.col("first_minute").filter(pl.col("date") == pl.lit(first, pl.Date)).min()
    return hourly.select(starts, pl.col("last_minute").filter(pl.col("date") == pl.lit(last, pl.Date)).max()).row(0)


def with_minutes_covered(days: pl.DataFrame, hourly: pl.DataFrame) -> pl.DataFrame:
    """One file's `days`, with the minute at which it starts on its first date, and ends on its last."""
    day = pl.col("date")
    starts, ends = minutes_covered(hourly, *days.select(day.min(), last=day.max()).row(0))
    return days.with_columns(
        from_minute=pl.when(day == day.min()).then(pl.lit(starts, pl.Int16)),
        to_minute=pl.when(day == day.max()).then(pl.lit(ends, pl.Int16)),
    )
