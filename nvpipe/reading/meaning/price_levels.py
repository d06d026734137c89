"""The prices at which an item sold within one day, kept for the days on which some were much lower than others.

Which of them were clearance depends on items.csv, which may change after a file has gone, so that is settled later.
"""

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, Ints
from nvpipe.reading.meaning.discounts import DISCOUNTS
from nvpipe.workspace.input_tables import LEAST_MARKDOWN

LEVEL = pl.Struct(dict.fromkeys(("quantity", "price", *DISCOUNTS, "minute", "last_minute"), pl.Float64))
STEP = (
    0.05  # Prices this near to each other are one level: weighed goods have a slightly different one on each receipt.
)


def price_levels(rows: pl.DataFrame, day: Ints, days: int) -> pl.Series | None:
    """A list of levels for each of the `days`, or null. `day` is each row's. A level's `minute` is its sales' mean."""
    if "price_levels" in rows:
        rows, day = _written_out(rows, day)
    if (name := next((name for name in ("price", *DISCOUNTS) if name in rows), None)) is None:
        return None
    written = np.where(rows["quantity"].to_numpy() > 0, rows[name].to_numpy(), np.nan)
    # Money off is no share of anything, so each step of it counts as a markdown.
    price: Floats = written if name == "price" else 1 - written if name == "share_off" else 1 / (1 + 100 * written)
    highest, lowest = np.full((2, days), np.nan)
    np.fmax.at(highest, day, price)
    np.fmin.at(lowest, day, price)
    marked_down = (lowest <= (1 - LEAST_MARKDOWN) * highest + 1e-9) & (lowest < highest)
    if not (chosen := marked_down[day] & ~np.isnan(price)).any():
        return None
    step = np.rint(np.log(np.maximum(price[chosen] / highest[day[chosen]], 1e-6)) / STEP).astype(np.int16)
    quantity = pl.col("quantity")
    time = pl.col("time").cast(pl.Float64) if "time" in rows else pl.lit(None, pl.Float64)
    sales = rows.filter(chosen).select(quantity, time=time, figure=name, day=day[chosen], step=step)
    sums = sales.group_by("day", "step").agg(
        quantity.sum().round(9),
        figure=(pl.col("figure") * quantity).sum(),
        minute=pl.when(pl.col("time").null_count() == 0).then((pl.col("time") * quantity).sum()),
        last_minute=pl.col("time").max(),
    )
    blanks = {other: pl.lit(None, pl.Float64) for other in ("price", *DISCOUNTS)}
    figures = blanks | {name: (pl.col("figure") / quantity).round(6), "minute": (pl.col("minute") / quantity).round(1)}
    levels = sums.with_columns(**figures).sort("day", "step").group_by("day").agg(levels=pl.struct(*LEVEL.to_schema()))
    every_day = pl.DataFrame({"day": np.arange(days)})
    return every_day.join(levels, on="day", how="left", maintain_order="left")["levels"].rename("price_levels")


def _written_out(rows: pl.DataFrame, day: Ints) -> tuple[pl.DataFrame, Ints]:
    """Days that were added up before, as a row for each level."""
    rows, has_levels = rows.with_columns(day=day), pl.col("price_levels").is_not_null()
    levels = rows.filter(has_levels).select("day", "price_levels").explode("price_levels").unnest("price_levels")
    levels = levels.select(column for column in levels.rename({"minute": "time"}) if column.count())
    rows = pl.concat([levels, rows.filter(~has_levels).drop("price_levels")], how="diagonal_relaxed")
    return rows, rows["day"].to_numpy()
