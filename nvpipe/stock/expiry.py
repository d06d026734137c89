"""How much of what has reached the shelf may still be sold: the `fresh` of `books.trade`, period by period."""

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.stock.records import ByPeriod
from nvpipe.stock.terms import NEVER


class Batches:
    """`rows` has each batch's series, quantity, `row` of arrival and `last_day`, and whether it was `counted`.

    A count that replaces the earlier batches doesn't remove them: it moves `_since`, before which none is valid.
    """

    def __init__(self, rows: pl.DataFrame, series_count: int) -> None:
        rows = rows.filter(pl.col("last_day") > pl.col("row")).with_row_index("batch")
        self._quantity, self._series = rows["quantity"].to_numpy().copy(), rows["series"].to_numpy()
        self._last_day, counted = rows["last_day"].to_numpy(), pl.col("counted")
        self._time = rows.select(2 * pl.col("row") + counted).to_series().to_numpy()  # a count is at the close
        self._delivered, self._counted = (
            ByPeriod(rows.filter(kind).select("row", "batch")) for kind in (~counted, counted)
        )
        self._expiring = ByPeriod(rows.filter(pl.col("last_day") < NEVER / 2).select("last_day", "batch"), "last_day")
        self._since = np.zeros(series_count, dtype=np.intp)
        self._dated, self._lasting = np.zeros((2, series_count))

    def fresh_after(self, row: int, opening: Floats) -> Floats:
        """Takes in the period's deliveries, and lets the batches go whose last day it is."""
        self._lasting = np.minimum(self._lasting, opening)
        self._add(_batches(self._delivered, row))
        expiring = self._valid(_batches(self._expiring, row))
        np.subtract.at(self._dated, self._series[expiring], self._quantity[expiring])
        return np.asarray(np.maximum(self._dated + self._lasting, 0).round(9))

    def count(self, row: int, counted: Bools, ages_known: Bools) -> None:
        """Where `ages_known`, the book's batches stay, and only what the count finds beyond them is a new one."""
        replaced = counted & ~ages_known
        self._since[replaced], self._dated[replaced], self._lasting[replaced] = 2 * row + 1, 0, 0
        batches = _batches(self._counted, row)
        self._quantity[batches] -= np.minimum(
            (self._dated + self._lasting)[self._series[batches]], self._quantity[batches]
        )
        self._add(batches)

    def alive(self, cutoff: int) -> tuple[Ints, Floats, Ints]:
        """The series, quantity and last day of each batch that may be on the shelf."""
        dated = self._valid(
            np.flatnonzero((self._last_day >= cutoff) & (self._last_day < NEVER / 2) & (self._quantity > 0))
        )
        lasting = np.flatnonzero(self._lasting > 0)
        return (
            np.append(self._series[dated], lasting),
            np.append(self._quantity[dated], self._lasting[lasting]),
            np.append(self._last_day[dated], np.full(len(lasting), NEVER)),
        )

    def _add(self, batches: Ints) -> None:
        dated = self._last_day[batches] < NEVER / 2
        for total, own in (self._dated, batches[dated]), (self._lasting, batches[~dated]):
            np.add.at(total, self._series[own], self._quantity[own])

    def _valid(self, batches: Ints) -> Ints:
        return batches[self._time[batches] >= self._since[self._series[batches]]]


def _batches(events: ByPeriod, row: int) -> Ints:
    return np.asarray(events.columns["batch"][events.at(row)])
