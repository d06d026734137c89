"""What the families given by a mean and a standard deviation share: certain demand, where the spread is 0."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import floats, not_negative, refuse, result, share
from nvpipe.inventory.distributions.base import Distribution


class MeanAndSpread(Distribution):
    """A subclass answers only for uncertain demand and finite quantities; other answers of its are discarded."""

    _check_mean = staticmethod(not_negative)

    def __init__(self, mean: ArrayLike, sd: ArrayLike) -> None:
        self._mean, self._sd = np.broadcast_arrays(
            self._check_mean("mean of demand", mean), not_negative("standard deviation of demand", sd)
        )
        self._certain = self._sd == 0

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mean={self._mean}, sd={self._sd})"

    @property
    def mean(self) -> Floats:
        return result(self._mean)

    @property
    def variance(self) -> Floats:
        return result(self._sd**2)

    def cdf(self, quantity: ArrayLike) -> Floats:
        amount = floats(quantity)
        reached = np.heaviside(amount - self._mean * (1 - 1e-12), 1)
        with np.errstate(all="ignore"):
            return result(np.where(self._certain | np.isinf(amount), reached, self._cdf(amount)))

    def quantile(self, probability: ArrayLike) -> Floats:
        chance = share("probability", probability, may_be_unknown=True)
        with np.errstate(all="ignore"):
            return result(np.where(self._certain & ~np.isnan(chance), self._mean, self._quantile(chance)))

    def expected_shortfall(self, quantity: ArrayLike) -> Floats:
        amount = floats(quantity)
        # No spread can bring the shortfall below that of certain demand, though rounding might.
        least = np.maximum(self._mean - amount, 0)
        with np.errstate(all="ignore"):
            shortfall = np.maximum(self._shortfall(amount), least)
        return result(np.where(self._certain | np.isinf(amount), least, shortfall))

    def _moved(self, mean_factor: float, spread_factor: float) -> Distribution | None:
        return type(self)(self._mean * mean_factor, self._sd * spread_factor)

    def _refuse_spread_around_zero(self) -> None:
        refuse((self._mean == 0) & ~self._certain, "inventory.spread_around_0", sd=self._sd)

    @abstractmethod
    def _cdf(self, quantity: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, probability: Floats) -> Floats: ...

    @abstractmethod
    def _shortfall(self, quantity: Floats) -> Floats: ...
