"""Normal demand: the textbook's, and the one that stops at 0."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import finite, floats, result
from nvpipe.inventory.distributions.base import Distribution
from nvpipe.inventory.distributions.spread import MeanAndSpread


def standard_density(z: Floats) -> Floats:
    return floats(np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi))


def standard_loss(z: Floats) -> Floats:
    """L(z) = E[max(Z - z, 0)] for a standard normal Z."""
    return floats(standard_density(z) - z * ndtr(-z))


class Normal(MeanAndSpread):
    """The normal distribution as on paper, with its tail below 0. Where that tail matters, use `CensoredNormal`.

    >>> float(Normal(1000, 400).quantile(0.75).round(1))
    1269.8
    """

    def _cdf(self, quantity: Floats) -> Floats:
        return floats(ndtr((quantity - self._mean) / self._sd))

    def _quantile(self, probability: Floats) -> Floats:
        return floats(self._mean + self._sd * ndtri(probability))

    def _shortfall(self, quantity: Floats) -> Floats:
        return floats(self._sd * standard_loss((quantity - self._mean) / self._sd))


class _BeforeCensoring(Normal):
    _check_mean = staticmethod(finite)


class CensoredNormal(Distribution):
    """max(0, X), where X is normal with the given `mean` and `sd`; that `mean` is below its own, and may be negative.

    >>> float(CensoredNormal(0, 1).mean.round(4))
    0.3989
    """

    def __init__(self, mean: ArrayLike, sd: ArrayLike) -> None:
        self._normal = _BeforeCensoring(mean, sd)

    def __repr__(self) -> str:
        return f"CensoredNormal(mean={self._normal.mean}, sd={np.sqrt(self._normal.variance)})"

    @property
    def mean(self) -> Floats:
        return self._normal.expected_shortfall(0)

    @property
    def variance(self) -> Floats:
        whole = self._normal.variance
        z = np.clip(self._normal.mean / np.sqrt(np.where(whole > 0, whole, 1)), -40, 40)
        return result(whole * np.maximum(ndtr(z) - standard_loss(z) * standard_loss(-z), 0))

    def cdf(self, quantity: ArrayLike) -> Floats:
        return result(np.where(floats(quantity) < 0, 0.0, self._normal.cdf(quantity)))

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.maximum(self._normal.quantile(probability), 0)

    def expected_shortfall(self, quantity: ArrayLike) -> Floats:
        amount = floats(quantity)
        return self._normal.expected_shortfall(np.maximum(amount, 0)) - np.minimum(amount, 0)

    def _moved(self, mean_factor: float, spread_factor: float) -> Distribution:
        return CensoredNormal(self._normal.mean * mean_factor, np.sqrt(self._normal.variance) * spread_factor)
