"""The stock book's sums by week. They reach back to the first record, however few of its days the book keeps."""

from collections.abc import Callable

import numpy as np

from nvpipe.arrays import Bools, Floats

MOVES = ("delivered", "estimated", "wasted", "adjusted")
TALLIES = ("held", "supplied", "deliveries", "unknown_periods", "counts", "waste_known", "unbooked_waste")


class WeeklyBook:
    """Arrays are (weeks, series). `units` has the MOVES and the TALLIES, and `value` the MOVES at each day's cost.

    `estimated` is what was taken off for `unknown_periods`, and `adjusted` leaves out the opening stock that a first
    count finds. `held` sums the closing stock, and `supplied` the sales of periods in which the book had goods.
    Where it had none, what the sales say was stocked stands in, and the leftovers of that are `unbooked_waste` too.
    """

    def __init__(
        self, starts: range, series_count: int, cost_on: Callable[[int | slice], Floats], stocked: Floats | None
    ) -> None:
        """`starts` has each week's first row, and ends at the cutoff. The first may lie before row 0.

        `stocked` is by period, and NaN but for goods that last one period and whose sales are known.
        """
        self.starts, self._cost_on = starts, cost_on
        self._stocked = None if stocked is None else stocked.copy()
        self.has_stocked = np.zeros(series_count, dtype=bool)
        self.units = {name: np.zeros((len(starts), series_count)) for name in (*MOVES, *TALLIES)}
        self.value = {name: np.zeros((len(starts), series_count)) for name in MOVES}
        self.closing = np.full((len(starts), series_count), np.nan)
        """NaN for a series that is not in the book."""

    def rows(self, week: int) -> slice:
        start = self.starts[week]
        return slice(max(start, 0), min(start + self.starts.step, self.starts.stop))

    def add(self, row: int, closing: Floats, had_goods: Bools, **figures: Floats | Bools) -> None:
        week, cost = (row - self.starts.start) // self.starts.step, self._cost_on(row)
        self.closing[week] = closing
        if self._stocked is not None:
            self._stocked[row, had_goods] = np.nan
            figures = {name: units * np.isnan(self._stocked[row]) for name, units in figures.items()}
        for name, units in figures.items():
            self.units[name][week] += units
            if name in MOVES:
                self.value[name][week] += units * cost

    def add_stocked(self, sales: Floats) -> None:
        """After the book's last period."""
        if self._stocked is None:
            return
        for week in range(len(self.starts)):
            rows = self.rows(week)
            said, cost = ~np.isnan(self._stocked[rows]), self._cost_on(rows)
            sold = np.where(said, sales[rows], 0)
            delivered = np.fmax(self._stocked[rows], sold)
            left = (delivered - sold).round(9)
            figures = {"delivered": delivered, "wasted": left, "unbooked_waste": left, "supplied": sold}
            for name, units in (figures | {"deliveries": delivered > 0, "waste_known": said}).items():
                self.units[name][week] += units.sum(axis=0)
                if name in MOVES:
                    self.value[name][week] += (units * cost).sum(axis=0)
            self.has_stocked |= said.any(axis=0)
