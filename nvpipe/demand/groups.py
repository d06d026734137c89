"""Series that learn from each other."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, Ints, divide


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
        return np.bincount(self.codes, values).astype(np.float32)[self.codes]

    def ratio(self, above: Floats, below: Floats, otherwise: float = 1.0) -> Floats:
        """For each series, the ratio of its group's two sums."""
        quotient = divide(np.bincount(self.codes, above), np.bincount(self.codes, below), otherwise)
        return quotient.astype(np.float32)[self.codes]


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

    def first(self, count: int) -> Self:
        groupings = self.everything, self.location, self.sku, self.category
        return type(self)(*(Grouping(grouping.codes[:count]) for grouping in groupings))
