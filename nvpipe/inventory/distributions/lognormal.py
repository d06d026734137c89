"""Lognormal demand: never negative, with a long right tail."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import floats
from nvpipe.inventory.distributions.spread import MeanAndSpread


class LogNormal(MeanAndSpread):
    """Given by the `mean` and `sd` of demand itself, not of its logarithm.

    >>> float(LogNormal(100, 75).quantile(0.5).round(4))  # mean / sqrt(1 + (sd / mean)²)
    80.0
    """

    def __init__(self, mean: ArrayLike, sd: ArrayLike) -> None:
        super().__init__(mean, sd)
        self._refuse_spread_around_zero()
        level = np.where(self._certain, 1, self._mean)
        self._log_sd = np.sqrt(np.log1p((self._sd / level) ** 2))
        self._log_mean = np.log(level) - self._log_sd**2 / 2

    def _z(self, quantity: Floats) -> Floats:
        return floats((np.log(np.maximum(quantity, 0)) - self._log_mean) / self._log_sd)

    def _cdf(self, quantity: Floats) -> Floats:
        return floats(ndtr(self._z(quantity)))

    def _quantile(self, probability: Floats) -> Floats:
        return floats(np.exp(self._log_mean + self._log_sd * ndtri(probability)))

    def _shortfall(self, quantity: Floats) -> Floats:
        z = self._z(quantity)
        return floats(self._mean * ndtr(self._log_sd - z) - quantity * ndtr(-z))
