"""The replayed shelves, traded again along paths of higher demand.

The replay traded against the sales. Goods that last one period keep their orders. Of goods that keep, a strategy
replaces at its next chance whatever the higher demand took, so that it holds the stock that it chose. Only the
difference from the replay is followed, so a series needs no work until it sells out, or once its
shelf is back as it was.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.planning.order_dates import Slot
from nvpipe.stock import books
from nvpipe.stock.books import Trading
from nvpipe.stock.terms import Items

SHELF = ("offered", "expiring", "demand")  # Expiring goods are thrown away that night unless they sell.
NOTHING = np.zeros((), dtype=np.float32)
NO_DIFFERENCE = 1e-3  # units


class PathShelves:
    """Arrays are (series, strategies, paths)."""

    def __init__(self, items: Items, periods: int, strategies: int, paths: int) -> None:
        self._items, self._row, shape = items, 0, (len(items), strategies, paths)
        self._short_by, self._coming, self._fresher = np.zeros((3, *shape), dtype=np.float32)
        """Against the replay: the stock that is missing, the replacements on order, and those still good tomorrow."""
        self._arriving = np.zeros((periods + 1, *shape), dtype=np.float32)
        self.differs: Bools = np.zeros(len(items), dtype=bool)

    def close_period(self, series: Ints, replayed: Floats, hidden: Floats, slot: Slot) -> tuple[Trading, Trading]:
        """The trading as replayed, and along the paths, of `series`: all that differ or have `hidden` demand.

        `replayed` is (SHELF, those series, strategies), and `hidden` is (those series, paths).
        """
        row, life = self._row, self._items.life[series]
        offered, expiring, demand = replayed[..., None]
        before = books.trade(offered, NOTHING, demand, offered - expiring)
        opening, fresh = (np.repeat(each, hidden.shape[1], axis=2) for each in (offered, offered - expiring))
        keeps = np.flatnonzero(life > 1)
        own, expires = series[keeps], self._items.expires[series[keeps], None, None]

        ordered = (self._short_by[own] - self._coming[own]) * slot.due_now[own, None, None]
        self._arriving[np.minimum(row + slot.arrives[own], len(self._arriving) - 1), own] += ordered
        arrived, oldest = self._arriving[row, own], row + 1 - life[keeps]
        aged = self._arriving[np.maximum(oldest, 0), own] * (oldest >= 0)[:, None, None]
        self._coming[own] += ordered - arrived
        self._fresher[own] += (arrived - aged) * expires
        opening[keeps] = np.maximum(opening[keeps] - self._short_by[own] + arrived, 0)
        fresh[keeps] = np.where(expires, np.maximum(fresh[keeps] + self._fresher[own], 0), np.inf)

        after = books.trade(opening, NOTHING, demand + hidden[:, None], fresh)
        self._short_by[own] = before.closing[keeps] - after.closing[keeps]
        apart = np.abs(self._short_by[own]) + np.abs(self._coming[own]) + np.abs(self._fresher[own])
        self.differs[own], self._row = apart.max(axis=(1, 2), initial=0) > NO_DIFFERENCE, row + 1
        return before, after
