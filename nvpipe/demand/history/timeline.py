"""Periods as row numbers."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nvpipe.arrays import Ints

BLOCK_DAYS = 28  # The season and the rhythms are worked out this often.


@dataclass(frozen=True)
class Timeline:
    """Row 0 is the period that starts on `first`. A `cutoff` is a count of rows: the first row not yet seen."""

    first: date
    period_days: int
    stagger: int = 0
    """Weeks by which its grids are moved, so that partitions do their costly work on different nights."""

    @property
    def daily(self) -> bool:
        return self.period_days == 1

    @property
    def unstaggered(self) -> "Timeline":
        """For what must be the same in every partition."""
        return replace(self, stagger=0)

    @property
    def year(self) -> int:
        return 365 if self.daily else 52

    def periods(self, days: int) -> int:
        return max(1, days // self.period_days)

    def periods_in(self, days: int) -> int:
        """Part of a period counts as one."""
        return -(-days // self.period_days)

    def row(self, day: date) -> int:
        return (day - self.first).days // self.period_days

    def date(self, row: int) -> date:
        return self.first + timedelta(int(row) * self.period_days)

    def dates(self, rows: ArrayLike) -> NDArray[np.datetime64]:
        return np.datetime64(self.first, "D") + np.asarray(rows, dtype=np.int64) * self.period_days

    def weekday(self, rows: ArrayLike) -> Ints:
        """Monday is 0."""
        return (self.first.weekday() + np.asarray(rows, dtype=np.int64) * self.period_days) % 7

    def on_grid(self, cutoff: int, days: int) -> int:
        """The latest cutoff, up to this one, on a grid that is counted from a fixed Monday.

        Costly fits are made there, so that tonight's run and every backtest share them.
        """
        return cutoff - (self.date(cutoff).toordinal() - 1 + 7 * self.stagger) % days // self.period_days
