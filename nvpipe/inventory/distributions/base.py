"""The one interface through which policies see demand."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats


class Distribution(ABC):
    """Demand for one item, or for many at once.

    Parameters are arrays with one element per item, and arguments broadcast against them: for n items, an
    argument of shape (k, n) asks k questions of each. A spread of 0 is legal, and means certain demand.
    """

    @property
    @abstractmethod
    def mean(self) -> Floats:
        """E[D]."""

    @property
    @abstractmethod
    def variance(self) -> Floats:
        """Var[D]."""

    @abstractmethod
    def cdf(self, quantity: ArrayLike) -> Floats:
        """P(D <= quantity)."""

    @abstractmethod
    def quantile(self, probability: ArrayLike) -> Floats:
        """The smallest quantity whose cdf reaches `probability`."""

    @abstractmethod
    def expected_shortfall(self, quantity: ArrayLike) -> Floats:
        """E[max(D - quantity, 0)]: the demand that `quantity` leaves unmet."""

    def sample(self, generator: np.random.Generator, draws: int) -> Floats:
        """Independent draws, of shape (draws, *items)."""
        return self.quantile(generator.random((draws, *np.shape(self.mean))))

    def _moved(self, mean_factor: float, spread_factor: float) -> "Distribution | None":
        """The same family with its mean and spread multiplied, or None if it has no such member."""
        return None
