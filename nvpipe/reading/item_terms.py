"""Each series' economics and buying terms, with the defaults filled in."""

import polars as pl

from nvpipe.reading.inputs import Inputs
from nvpipe.reading.values.parsing import DTYPES, parse_setting
from nvpipe.workspace.input_tables import ITEMS, InputColumn
from nvpipe.workspace.matching import SERIES_KEY, spread_over_series
from nvpipe.workspace.settings import Settings


def resolve_items(inputs: Inputs, series: pl.DataFrame) -> pl.DataFrame:
    """One row per series, in order, with every column of items.csv, `listed` and `blocked`.

    Each cell comes from the row for that location, else the row for all, else [items], else the column's default.
    """
    columns = [column for column in ITEMS.columns if column.name not in SERIES_KEY]
    written = (
        spread_over_series(inputs.items, series)
        .sort("_local", descending=True, maintain_order=True)
        .group_by("series")
        .agg(pl.col(column.name for column in columns).drop_nulls().first())
        .with_columns(listed=True)
    )
    blocked = spread_over_series(inputs.blocked, series).group_by("series").agg(blocked=pl.col("reason").first())
    return (
        series.select(pl.col(SERIES_KEY).cast(pl.String))
        .with_row_index("series")
        .join(written, on="series", how="left", maintain_order="left")
        .join(blocked, on="series", how="left", maintain_order="left")
        .select(
            *SERIES_KEY,
            *(pl.col(column.name).fill_null(_default(column, inputs.settings)) for column in columns),
            pl.col("listed").fill_null(False),
            "blocked",
        )
    )


def _default(column: InputColumn, settings: Settings) -> pl.Expr:
    value = parse_setting(column, settings.items[column.name]) if column.name in settings.items else None
    if value is None:
        value = settings.forecast.model if column.name == "model" else column.default
    return pl.lit(value, DTYPES[column.type])
