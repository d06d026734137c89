"""The stock book's sums by week. They reach back to the first record, however few of its days the book keeps."""

from collections.abc import Callable

import numpy as np

from nvpipe.arrays import Bools, Floats

MOVES = ("delivered", "estimated", "wasted", "adjusted")
TALLIES = ("held", "supplied", "deliveries", "unknown_periods", "counts", "waste_known")


class WeeklyBook:
    """Arrays are (weeks, series). `units` has the MOVES and the TALLIES, and `value` the MOVES at each day's cost.

    `estimated` is what was taken off for `unknown_periods`, and `adjusted` leaves out the opening stock that a first
    count finds. `held` sums the closing stock, and `supplied` the sales of periods in which the book had goods.
    """

    def __init__(self, starts: range, series_count: int, cost_on: Callable[[int], Floats]) -> None:
        """`starts` has each week's first row, and ends at the cutoff. The first may lie before row 0."""
        self.starts, self._cost_on = starts, cost_on
        self.units = {name: np.zeros((len(starts), series_count)) for name in (*MOVES, *TALLIES)}
        self.value = {name: np.zeros((len(starts), series_count)) for name in MOVES}
        self.closing = np.full((len(starts), series_count), np.nan)
        """NaN for a series that is not in the book."""

    def rows(self, week: int) -> slice:
        start = self.starts[week]
        return slice(max(start, 0), min(start + self.starts.step, self.starts.stop))

    def add(self, row: int, closing: Floats, **figures: Floats | Bools) -> None:
        week, cost = (row - self.starts.start) // self.starts.step, self._cost_on(row)
        self.closing[week] = closing
        for name, units in figures.items():
            self.units[name][week] += units
            if name in MOVES:
                self.value[name][week] += units * cost
