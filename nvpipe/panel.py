"""Sales as arrays: what the warehouse hands to the demand models."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from nvpipe.arrays import Bools, Floats


@dataclass(frozen=True)
class SalesPanel:
    """Arrays of shape (periods, series); row 0 is the period that starts on `first`.

    `quantity` is NaN where nothing is known: before the series starts, on a day its location has no rows, or
    where a row was rejected. The other figures are None when no series has any, and else NaN where not given.
    """

    first: date
    quantity: Floats
    sold_out: Bools
    stocked: Floats | None = None
    price: Floats | None = None
    cost: Floats | None = None
    price_levels: pl.DataFrame | None = None
    """A row for each `series`, `date` and price, on the days that had much lower and higher prices."""
    later_price: Floats | None = None
    later_cost: Floats | None = None
    """Of the periods after a backtest of an old span. They only show whether items.csv counts in the sales' money."""
