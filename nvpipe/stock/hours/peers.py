"""Sums over the series that share a location or a category."""

import numpy as np
from scipy.sparse import csr_array

from nvpipe.arrays import Floats, Ints


class Peers:
    """Every method takes and gives an array with the series on its first axis."""

    def __init__(self, *keys: Ints) -> None:
        self._group = np.unique(np.stack(keys), axis=1, return_inverse=True)[1]
        count = len(self._group)
        self._members = csr_array((np.ones(count), (self._group, np.arange(count))))

    def total(self, values: Floats) -> Floats:
        return np.asarray((self._members @ values)[self._group])

    def others(self, values: Floats) -> Floats:
        """The total without the series itself, of values that are not negative."""
        return np.maximum(self.total(values) - values, 0)

    def largest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values[self._members.indices], self._members.indptr[:-1])[self._group]
