"""What is on record about a partition's stock."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from nvpipe.arrays import Floats

ROWS = pl.Schema(
    {
        "series": pl.Int32,
        "date": pl.Date,
        "row": pl.Int32,
        "quantity": pl.Float64,
        "due": pl.Int32,
        "due_date": pl.Date,
        "last_day": pl.Int32,
        "lead_time_days": pl.Float32,
        "already_open": pl.Float64,
        "other_supplier": pl.Boolean,  # The order is for an offer, and not with the item's usual supplier.
    }
)


@dataclass(frozen=True)
class Records:
    """Frames like ROWS. `row`, `due` and `last_day` are the periods of the date, the due date and the expiry."""

    orders: pl.DataFrame = field(default_factory=ROWS.to_frame)
    counts: pl.DataFrame = field(default_factory=ROWS.to_frame)
    deliveries: pl.DataFrame = field(default_factory=ROWS.to_frame)
    waste: pl.DataFrame = field(default_factory=ROWS.to_frame)
    open_orders: pl.DataFrame = field(default_factory=ROWS.to_frame)
    """From open_orders.csv, dated when they are due."""
    hours: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The sales that have a time of day: `row`, `series`, `hour`, `quantity`, `last_minute` and `sold_out`.

    An hour without a sale has a row if its file says yes or no to `sold_out`.
    """
    earliest: pl.DataFrame = field(default_factory=ROWS.to_frame)
    """The `row` of the workspace's first record or recent `stocked` figure, in whichever partition that is."""


class ByPeriod:
    """A frame's rows in order of a period, to be looked up one period at a time."""

    def __init__(self, rows: pl.DataFrame, period: str = "row") -> None:
        rows = rows.sort(period, maintain_order=True)
        self.columns = {name: rows[name].to_numpy() for name in rows.columns}
        self._periods = self.columns[period]

    def at(self, row: int) -> slice:
        return slice(*np.searchsorted(self._periods, np.array([row, row + 1], self._periods.dtype)))

    def total(self, row: int, series_count: int, column: str = "quantity") -> Floats:
        """Per series; NaN for those with no row in that period."""
        rows = self.at(row)
        series = self.columns["series"][rows]
        total = np.full(series_count, np.nan)
        total[series] = 0
        np.add.at(total, series, self.columns[column][rows])
        return total
