"""A shop's stock through a replay: orders go in, and each period's trading comes out."""

import numpy as np
from scipy.special import ndtri

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.cache import Entry
from nvpipe.stock.books import Trading, trade
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import LATEST_DELIVERY, NEVER, Items

BATCH = np.dtype([("series", np.int32), ("quantity", np.float64), ("due", np.int32), ("lands", np.int32)])


class Shelf:
    """Starts empty before period `row`. A batch is promised for `due` and really comes at `lands`."""

    def __init__(self, items: Items, row: int) -> None:
        self._items, self.row = items, row
        self.on_hand: Floats = np.zeros(len(items))
        self.ran_out = np.zeros(len(items), dtype=bool)
        """The last period was the first with unserved demand since a delivery."""
        self.expiring: Floats = np.zeros(len(items))
        """What was on offer in the last period for the last time."""
        self._short = np.zeros(len(items), dtype=bool)
        self._batches = np.zeros(0, dtype=BATCH)

    def stock(self) -> Stock:
        """As a planner would see it: an order that is overdue is expected in the next period."""
        batches = self._batches
        coming = batches[batches["lands"] >= self.row]
        expiring = batches[batches["lands"] < self.row]
        durable = np.flatnonzero((self._items.life == NEVER) & (self.on_hand > 0))
        series = np.concatenate([coming["series"], expiring["series"], durable])
        arrives = np.concatenate(
            [np.maximum(coming["due"] - self.row, 0), expiring["lands"] - self.row, np.full(len(durable), -1)]
        )
        quantity = np.concatenate([coming["quantity"], expiring["quantity"], self.on_hand[durable]])
        return Stock(self.on_hand, series, quantity, arrives, arrives + self._items.life[series] - 1)

    def position(self) -> Floats:
        """On hand and on order."""
        coming = self._batches[self._batches["lands"] >= self.row]
        return np.asarray(self.on_hand + np.bincount(coming["series"], coming["quantity"], len(self.on_hand)))

    def due(self, ahead: Ints) -> Floats:
        """What is promised for that period, of each of the first series."""
        series, due = self._batches["series"], self._batches["due"]
        return np.asarray(
            np.bincount(series, self._batches["quantity"] * (due == self.row + ahead[series]), len(ahead))
        )

    def order(self, series: Ints, quantity: Floats, ahead: Ints, delay: Ints) -> None:
        """`delay` has one element per series, and the others one per line."""
        some = quantity > 0
        placed = np.empty(len(series := series[some]), dtype=BATCH)
        placed["series"], placed["quantity"], placed["due"] = series, quantity[some], self.row + ahead[some]
        placed["lands"] = np.maximum(placed["due"] + delay[series], self.row)
        self._batches = np.concatenate([self._batches, placed])

    def trade(self, demand: Floats) -> Trading:
        batches, life = self._batches, self._items.life
        series, lands = batches["series"], batches["lands"]
        lasts = lands + life[series] - 1 > self.row

        def total(chosen: Bools) -> Floats:
            return np.bincount(series, batches["quantity"] * chosen, len(life)).astype(np.float64)

        fresh = np.where(life == NEVER, np.inf, total((lands <= self.row) & lasts))
        trading = trade(self.on_hand, total(lands == self.row), demand, fresh)
        self.on_hand, self.expiring = trading.closing.round(9), np.maximum(trading.offered - fresh, 0)
        was_short = self._short & (trading.delivered == 0)
        self.ran_out = (trading.lost > 1e-6) & ~was_short
        self._short = was_short | self.ran_out
        matters = lasts & (life[series] < NEVER) & (self.on_hand[series] > 0)
        self._batches = batches[(lands > self.row) | matters]
        self.row += 1
        return trading

    def saved(self, name: str, count: int) -> Entry:
        """Of the first `count` series. The others must have nothing."""
        figures = {"on_hand": self.on_hand[:count], "short": self._short[:count], "batches": self._batches}
        return {f"{name}.{figure}": values for figure, values in figures.items()}

    def restore(self, entry: Entry, name: str) -> None:
        """Series that have started since are at the end, and have nothing yet."""
        known = len(entry[f"{name}.on_hand"])
        self.on_hand[:known], self._short[:known] = entry[f"{name}.on_hand"], entry[f"{name}.short"]
        self._batches = entry[f"{name}.batches"]

    def take_over(self, series: Ints, other: "Shelf") -> None:
        """`other` holds just those series, at the same row."""
        self.on_hand[series], self._short[series] = other.on_hand, other._short
        theirs = other._batches.copy()
        theirs["series"] = series[theirs["series"]]
        self._batches = np.concatenate([self._batches[~np.isin(self._batches["series"], series)], theirs])


def delays(items: Items, series: Ints, ordinal: int) -> Ints:
    """How late the orders of one date come. Random but repeatable, and the same for every strategy."""
    delay = np.zeros(len(items), dtype=np.intp)
    if len(uncertain := np.flatnonzero(items.keeps & (items.lead_sd > 0))):
        chances = np.random.default_rng(ordinal).random(series.max() + 1)[series[uncertain]]
        delay[uncertain] = np.rint(
            items.lead_sd[uncertain] * np.clip(ndtri(chances), -LATEST_DELIVERY, LATEST_DELIVERY)
        )
    return delay
