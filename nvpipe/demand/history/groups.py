"""Series that learn from each other."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from nvpipe.arrays import Bools, Floats, Ints, divide


def indicator(codes: Ints, count: int) -> csr_array:
    """Of shape (`count` groups, series): times some values of the series, it gives each group's total."""
    return csr_array((np.ones(len(codes), dtype=np.float32), (codes, np.arange(len(codes)))), (count, len(codes)))


@dataclass(frozen=True)
class Grouping:
    """A group number per series. Numbers follow first appearance, so later series change no earlier number."""

    codes: Ints

    @classmethod
    def of(cls, labels: pl.Series) -> Self:
        numbers: dict[object, int] = {}
        return cls(np.array([numbers.setdefault(label, len(numbers)) for label in labels], dtype=np.intp))

    def total(self, values: Floats) -> Floats:
        """For each series, its group's sum along the last axis."""
        if values.ndim > 1:
            return np.stack([self.total(row) for row in values])
        return np.bincount(self.codes, values).astype(np.float32).take(self.codes)

    def any(self, flags: Bools) -> Bools:
        """Of shape (rows, groups), from (rows, series)."""
        order = np.argsort(self.codes, kind="stable")
        firsts = np.flatnonzero(np.diff(self.codes[order], prepend=-1))
        return np.asarray(np.logical_or.reduceat(flags.take(order, axis=1), firsts, axis=1))

    def ratio(self, above: Floats, below: Floats, otherwise: float = 1.0) -> Floats:
        """For each series, the ratio of its group's two sums."""
        quotient = divide(np.bincount(self.codes, above), np.bincount(self.codes, below), otherwise)
        return quotient.astype(np.float32).take(self.codes)


@dataclass(frozen=True)
class Groups:
    everything: Grouping
    location: Grouping
    sku: Grouping
    category: Grouping

    @classmethod
    def of(cls, items: pl.DataFrame) -> Self:
        """A series with no category shares one with the same sku elsewhere, and with nothing else."""
        category = items.select(pl.coalesce("c" + pl.col("category").cast(pl.String), "s" + pl.col("sku"))).to_series()
        everything = Grouping(np.zeros(items.height, dtype=np.intp))
        return cls(everything, Grouping.of(items["location"]), Grouping.of(items["sku"]), Grouping.of(category))

    def ratios(self, above: Floats, below: Floats, otherwise: float = 1.0) -> tuple[np.float32, Floats, Floats]:
        """The ratio over everything, and each series' over its sku and over its location."""
        above, below = above.astype(np.float64), below.astype(np.float64)
        sums = np.array([np.bincount(self.location.codes, above), np.bincount(self.location.codes, below)])
        by_location = divide(sums[0], sums[1], otherwise).astype(np.float32)
        # Added in order, so that series which have not started change no rounding.
        overall = np.float32(divide(sums[0].cumsum()[-1], sums[1].cumsum()[-1], otherwise))
        return overall, self.sku.ratio(above, below, otherwise), by_location.take(self.location.codes)

    def among(self, names: tuple[str, ...], values: Floats, asking: slice) -> Floats:
        """The mean of `values`, which is (rows, series), over those before `asking`, in the narrowest of the named
        groupings in which each asking one has any. They are named from the widest down.
        """
        known = np.ascontiguousarray(values[:, : asking.start].T, dtype=np.float32)
        found = np.zeros((asking.stop - asking.start, len(values)), dtype=np.float32)
        for name in "everything", *names:
            codes = getattr(self, name).codes[: asking.stop]
            members = indicator(codes[: asking.start], codes.max() + 1)
            size = np.diff(members.indptr)[codes[asking], None]
            found = divide((members @ known)[codes[asking]], size, found)
        return found.T

    def first(self, count: int) -> Self:
        groupings = self.everything, self.location, self.sku, self.category
        return type(self)(*(Grouping(grouping.codes[:count]) for grouping in groupings))
