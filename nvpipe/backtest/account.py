"""One strategy's shelf and books through a replay."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.history.demand_history import History
from nvpipe.planning.catalogue import Catalogue
from nvpipe.stock import books
from nvpipe.stock.shelf import Shelf

FIGURES = ("order_quantity", "delivered", "sold", "wasted", "on_hand", "profit")


class Account:
    """Trades from row `start`, and records from row `first` to the end of `history`, for the series it `applies` to."""

    def __init__(self, history: History, catalogue: Catalogue, applies: Bools, start: int, first: int) -> None:
        self._history, self._catalogue, self.first = history, catalogue, first
        self._items = items = catalogue.items.take(slice(history.series_count))
        self._suppliers = catalogue.suppliers.take(slice(history.series_count))
        self._demand = history.recorded[first:].copy() if catalogue.recipes else history.recorded[first:]
        self.shelf = Shelf(items, start)
        shape = history.cutoff - first, len(items)
        self.figures: dict[str, NDArray[Any]] = {name: np.zeros(shape, dtype=np.int16) for name in FIGURES}
        """Each is widened when it can no longer hold its values exactly."""
        self._ran_out = np.zeros(shape, dtype=bool)
        # A series has no forecast for its first period. Fresh goods have nothing to show for an unknown one.
        started = history.starts < np.arange(first, history.cutoff)[:, None]
        self.counted = applies & started & (items.keeps | ~np.isnan(history.recorded[first:]))
        self.applies = applies

    def close_period(self, quantity: Floats, arrives: Ints, delay: Ints) -> None:
        """Places the period's orders and trades it. Series that have not started yet may be left off the end.

        The orders of series that it doesn't apply to are not placed, but share a charge and take their ingredients.
        """
        row, missing, catalogue = self.shelf.row, len(self._items) - len(quantity), self._catalogue
        if missing:
            quantity, arrives = np.pad(quantity, (0, missing)), np.pad(arrives, (0, missing))
        beside = np.fmax(quantity, 0) * (self._history.starts < row)
        ordered, demand, items = beside * self.applies, self._history.recorded[row], self._items
        self.shelf.order(ordered, arrives, delay)
        used = catalogue.recipes.used_in_making(beside) if catalogue.recipes else None
        if (booked := catalogue.items_in(self._history, row, used)) is not catalogue.items:
            items = booked.take(slice(len(items)))
        if used is not None:
            demand = np.where(used > 0, np.nan_to_num(demand) + used, demand).round(9)
        trading = self.shelf.trade(np.fmax(demand, 0))
        if row >= self.first:
            profit = books.profit(items, trading, ordered)
            if self._suppliers.order_cost.any():
                profit -= self._suppliers.charge_by_line(beside)
            if catalogue.recipes:
                self._demand[row - self.first] = demand
            values = ordered, trading.delivered, trading.sold, trading.wasted, self.shelf.on_hand, profit
            for name, value in zip(FIGURES, map(_compact, values), strict=True):
                self.figures[name] = self.figures[name].astype(np.result_type(self.figures[name], value), copy=False)
                self.figures[name][row - self.first] = value
            self._ran_out[row - self.first] = self.shelf.ran_out

    def days(self, chosen: Bools) -> pl.DataFrame:
        """The recorded cells that are `chosen`, with `row` and `series` numbers."""
        chosen = chosen & self.counted
        rows, series = np.nonzero(chosen)
        demand = self._demand[chosen]
        figures = {name: values[chosen] for name, values in self.figures.items()}
        return pl.DataFrame(
            {
                "row": (rows + self.first).astype(np.int32),
                "series": series.astype(np.int32),
                **figures,
                "demand": _compact(demand),
                "lost": _compact(np.nan_to_num(demand) - figures["sold"]),
                "censored": self._history.sold_out[self.first :][chosen],
                "ran_out": self._ran_out[chosen],
            }
        )

    def totals(self, nvpipe_profit: Floats, sets: Ints, set_count: int) -> Floats:
        """Per period and linked set: the series, profit, nvpipe's on the same series, demand, sold and wasted."""
        profit, sold, wasted = (self.figures[name] for name in ("profit", "sold", "wasted"))
        columns = self.counted, profit, nvpipe_profit, self._demand, sold, wasted
        cells = (np.arange(len(profit))[:, None] * set_count + sets)[self.counted]
        sums = [np.bincount(cells, np.nan_to_num(each[self.counted]), len(profit) * set_count) for each in columns]
        return np.stack(sums, axis=1, dtype=np.float64).reshape(len(profit), set_count, len(columns))


def _compact(values: Floats) -> NDArray[Any]:
    """In the smallest type that loses nothing. Most figures are a few whole units, and there are millions."""
    with np.errstate(invalid="ignore"):
        return next(
            (small for kind in (np.int16, np.float32) if ((small := values.astype(kind)) == values).all()), values
        )
