"""Phantom stock: the book holds goods, and yet a steady seller has stopped.

    surprise = Σ −ln P(no sale), over the periods in stock since the last sale or count

P(no sale) is the share of recent periods without one, and no less than Poisson's e^−usual.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, divide

MEMORY_WEEKS = 8
LEAST_CHANCE = 0.01  # Even the steadiest seller has a blank day, so one alone proves nothing.
SUSPECT, CERTAIN = 4.5, 9.0  # about 1 in 100, and 1 in 10,000


class UsualSales:
    """Each weekday's fading mean of the known sales, and the share of periods with none."""

    def __init__(self, series: int, cycle: int) -> None:
        self._sums, self._periods = np.zeros((2, cycle, series))
        self._blanks, self._seen = np.zeros((2, series))

    def mean(self, row: int) -> Floats:
        return divide(self._sums[row % len(self._sums)], self._periods[row % len(self._sums)])

    def chance_of_none(self, row: int) -> Floats:
        return np.maximum(np.maximum((self._blanks + 1) / (self._seen + 1), np.exp(-self.mean(row))), LEAST_CHANCE)

    def learn(self, row: int, sold: Floats, counted: Bools) -> None:
        day, fading = row % len(self._sums), counted / MEMORY_WEEKS
        due = counted & (self.mean(row) > 0)
        self._sums[day] += counted * sold - fading * self._sums[day]
        self._periods[day] += counted - fading * self._periods[day]
        self._blanks += due * ((sold == 0) - LEAST_CHANCE / 2 * self._blanks)
        self._seen += due * (1 - LEAST_CHANCE / 2 * self._seen)


class Silence:
    """One spell without sales is doubted once. If a delivery or a count doesn't end it, the item has just stopped."""

    def __init__(self, series: int) -> None:
        self.surprise, self.periods = np.zeros((2, series))
        self._explained = np.zeros(series, dtype=bool)

    @property
    def suspect(self) -> Bools:
        return np.asarray(self.surprise >= SUSPECT)

    @property
    def certain(self) -> Bools:
        return np.asarray(self.surprise >= CERTAIN)

    def learn(self, sold: Floats, in_stock: Bools, restocked: Bools, chance_of_none: Floats) -> None:
        self._explained = (self._explained | (restocked & self.certain)) & (sold == 0)
        goes_on, adds = (sold == 0) & ~self._explained, in_stock & (sold == 0)
        self.surprise = (self.surprise - adds * np.log(chance_of_none)) * goes_on
        self.periods = (self.periods + adds) * goes_on

    def count(self, counted: Bools) -> None:
        self._explained |= counted & self.certain
        self.surprise[counted] = self.periods[counted] = 0
