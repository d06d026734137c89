"""Demand that is equally likely to be anything between two bounds."""

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import not_negative, refuse
from nvpipe.inventory.distributions.spread import MeanAndSpread


class Uniform(MeanAndSpread):
    """Any amount from `low` to `high`, fractions included.

    >>> float(Uniform(350, 650).quantile(0.5))
    500.0
    """

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self._low, self._high = not_negative("lowest demand", low), not_negative("highest demand", high)
        refuse(self._low > self._high, "inventory.bounds_cross", low=low, high=high)
        self._width = self._high - self._low
        super().__init__((self._low + self._high) / 2, self._width / np.sqrt(12))

    def __repr__(self) -> str:
        return f"Uniform(low={self._low}, high={self._high})"

    def _moved(self, mean_factor: float, spread_factor: float) -> "Uniform":
        centre, reach = self._mean * mean_factor, self._width * spread_factor / 2
        return Uniform(centre - reach, centre + reach)

    def _cdf(self, quantity: Floats) -> Floats:
        return np.clip((quantity - self._low) / self._width, 0, 1)

    def _quantile(self, probability: Floats) -> Floats:
        return self._low + probability * self._width

    def _shortfall(self, quantity: Floats) -> Floats:
        within = np.clip(quantity, self._low, self._high)
        return (self._high - within) ** 2 / (2 * self._width) + np.maximum(self._low - quantity, 0)
