"""Gamma demand: never negative, and skewed to the right."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammaincinv

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import floats
from nvpipe.inventory.distributions.spread import MeanAndSpread


class Gamma(MeanAndSpread):
    """Given by its `mean` and `sd`: the shape is (mean / sd)², and the scale sd² / mean.

    >>> float(Gamma(10, 10).expected_shortfall(10).round(4))  # exponential, so 10 / e
    3.6788
    """

    def __init__(self, mean: ArrayLike, sd: ArrayLike) -> None:
        super().__init__(mean, sd)
        self._refuse_spread_around_zero()
        self._shape = np.where(self._certain, 1, self._mean / np.where(self._certain, 1, self._sd)) ** 2
        self._scale = self._mean / self._shape

    def sample(self, generator: np.random.Generator, draws: int) -> Floats:
        drawn = generator.gamma(self._shape, self._scale, (draws, *self._mean.shape))
        return np.where(self._certain, self._mean, drawn)

    def _cdf(self, quantity: Floats) -> Floats:
        return floats(gammainc(self._shape, np.maximum(quantity, 0) / self._scale))

    def _quantile(self, probability: Floats) -> Floats:
        return floats(self._scale * gammaincinv(self._shape, probability))

    def _shortfall(self, quantity: Floats) -> Floats:
        scaled = np.maximum(quantity, 0) / self._scale
        return floats(self._mean * gammaincc(self._shape + 1, scaled) - quantity * gammaincc(self._shape, scaled))
