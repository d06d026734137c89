"""How far the shelf has drifted from the book since it was last counted.

With S the likely stock at each close since then, and a count that finds G fewer than the book:

    missing = shrinkage × Σ S                shrinkage: the mean over counts of G / Σ S
    doubt = √(variance × Σ S²)               variance: the mean over counts of (G − missing)² / Σ S²

Each series' means lean on those of all series. With no count that differed, both are 0. The sums start again when
the book runs out or goods expire, since whatever it was wrong by has then left the shelf.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, divide

POOLED_COUNTS_AS = 2  # counts of a series' own
FULL_WEIGHT_PERIODS = 7  # A count soon after the last shows mostly rounding, and weighs less.
MOST_SHRINKAGE, MOST_VARIANCE = 0.1, 0.25  # Beyond these, a count shows a slip or an unrecorded delivery.


class Drift:
    def __init__(self, series: int) -> None:
        self.missing, self._held, self._squares, self._counts, self._rates, self._variances = np.zeros((6, series))
        self.shrinkage: Floats = np.zeros(series)
        self._variance: Floats = np.zeros(series)

    @property
    def doubt(self) -> Floats:
        return np.asarray(np.sqrt(self._variance * self._squares))

    def close_period(self, closing: Floats, expired: Floats) -> None:
        self.missing = np.clip(self.missing - expired, 0, closing)
        likely, goes_on = closing - self.missing, (closing > 0) & (expired == 0)
        self.missing += self.shrinkage * likely
        self._held, self._squares = (self._held + likely) * goes_on, (self._squares + likely**2) * goes_on

    def count(self, counted: Bools, gap: Floats, telling: Bools) -> None:
        """`gap` is the book less the count. It is `telling` if the book had every delivery since the last count."""
        if (own := np.flatnonzero(counted & telling & (self._squares > 0))).size:
            held, squares, gap = self._held[own], self._squares[own], gap[own]
            weight = np.minimum(held**2 / squares / FULL_WEIGHT_PERIODS, 1)
            self._counts[own] += weight
            self._rates[own] += weight * np.clip(gap / held, -MOST_SHRINKAGE, MOST_SHRINKAGE)
            self._variances[own] += weight * np.minimum((gap - self.missing[own]) ** 2 / squares, MOST_VARIANCE)
            # One gap is a mishap, and not yet a rate.
            self.shrinkage = np.maximum(self._mean(self._rates), 0) * (self._counts.sum() > 1)
            self._variance = self._mean(self._variances)
        self.missing[counted] = self._held[counted] = self._squares[counted] = 0

    def _mean(self, sums: Floats) -> Floats:
        pooled = divide(sums.sum(), self._counts.sum() + 1)
        return np.asarray((sums + POOLED_COUNTS_AS * pooled) / (self._counts + POOLED_COUNTS_AS))
