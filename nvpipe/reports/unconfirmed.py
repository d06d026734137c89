"""The questioned lines that nobody has confirmed, which no sheet may show without saying so."""

import polars as pl

from nvpipe.facts import Fact


def is_unconfirmed() -> pl.Expr:
    """Placing a questioned line is what confirms it, and only in that quantity."""
    return pl.col("questioned") & pl.col("placed_quantity").ne_missing(pl.col("order_quantity"))


def with_remark(text: pl.Expr) -> pl.Expr:
    """A line's `text`, which may be null, after the remark that it is not confirmed."""
    remarked = pl.concat_str(pl.lit(str(Fact("order_unconfirmed"))), text, separator=" ", ignore_nulls=True)
    return pl.when(is_unconfirmed()).then(remarked).otherwise(text)
