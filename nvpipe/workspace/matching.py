"""Which rows of a planner's table apply to which series."""

from collections.abc import Sequence

import polars as pl

SERIES_KEY = ("location", "sku")


def rows_for_series(table: pl.DataFrame, series: pl.DataFrame, by: Sequence[str] = ()) -> pl.DataFrame:
    """The table's rows spread over the series that they apply to, ordered by series and then as in the table.

    The added column `series` is the row number in `series`; `location` and `sku` become that series' own.
    Within the same `by` values, rows for one location beat rows for all.
    """
    spread = spread_over_series(table, series)
    if spread["_local"].any() and not spread["_local"].all():
        spread = spread.filter(pl.col("_local") | ~pl.col("_local").any().over("series", *by))
    return spread.drop("_local")


def spread_over_series(table: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """Every row beside every series that it applies to. `_local` marks the rows that name their location."""
    targets = series.select(pl.col(SERIES_KEY).cast(pl.String)).with_row_index("series")
    rows = table.with_row_index("_row").with_columns(
        pl.col(SERIES_KEY).cast(pl.String), _local=pl.col("location").is_not_null()
    )
    parts = []
    for named in (("location", "sku"), ("sku",), ("location",), ()):
        chosen = rows.filter(pl.col(key).is_not_null() == (key in named) for key in SERIES_KEY)
        chosen = chosen.drop(key for key in SERIES_KEY if key not in named)
        joined = chosen.join(targets, on=named) if named else chosen.join(targets, how="cross")
        parts.append(joined.select(*rows.columns, "series"))
    return pl.concat(parts).sort("series", "_row").drop("_row")
