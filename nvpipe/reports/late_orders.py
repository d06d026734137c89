"""What a supplier is handed has the dates with which the order was placed."""

import polars as pl


def as_placed(lines: pl.DataFrame) -> pl.DataFrame:
    """The rows of order_lines.sql. An item that is `placed_late` has one line, with its later date."""
    if not lines["placed_late"].any():
        return lines
    is_first = pl.col("line") == pl.col("line").min().over("location", "sku", "supplier")
    lines = lines.filter(is_first | ~pl.col("placed_late"))
    return lines.with_columns(
        delivery_date=pl.when("placed_late").then("late_delivery_date").otherwise("delivery_date")
    )
