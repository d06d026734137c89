"""Demand in whole units: Poisson, and the negative binomial where it varies more than that."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincc, gammainc, ndtri

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import floats, not_negative, refuse
from nvpipe.inventory.distributions.spread import MeanAndSpread

# A variance this close to the mean is Poisson's, where the negative binomial's size would be infinite.
_POISSON_WITHIN = 1e-9


class NegativeBinomial(MeanAndSpread):
    """Given by its `mean` and `sd`. The variance is at least the mean; where they are equal this is Poisson.

    >>> float(NegativeBinomial(1, 2**0.5).cdf(2).round(4))  # geometric, so 1 - 1/8
    0.875
    """

    def __init__(self, mean: ArrayLike, sd: ArrayLike) -> None:
        super().__init__(mean, sd)
        self._refuse_spread_around_zero()
        excess = self.variance - self._mean
        refuse(
            (excess < -1e-6 * self._mean) & ~self._certain,
            "inventory.too_steady",
            mean=self._mean,
            sd=self._sd,
            least=np.sqrt(self._mean),
        )
        spread = excess > _POISSON_WITHIN * self._mean
        self._size = np.where(spread, self._mean**2 / np.where(spread, excess, 1), np.inf)

    def sample(self, generator: np.random.Generator, draws: int) -> Floats:
        poisson = np.isinf(self._size)
        size = np.where(poisson, 1, self._size)
        mixing = np.where(poisson, 1, generator.gamma(size, 1 / size, (draws, *self._mean.shape)))
        return np.where(self._certain, self._mean, generator.poisson(self._mean * mixing))

    def _cdf(self, quantity: Floats) -> Floats:
        return 1 - _chance_above(np.floor(quantity + 1e-9), self._mean, self._size)

    def _shortfall(self, quantity: Floats) -> Floats:
        # E[D; D > k] is the mean times the tail, above k - 1, of the negative binomial whose size is one more.
        count = np.floor(quantity)
        biased = _chance_above(count - 1, self._mean * (1 + 1 / self._size), self._size + 1)
        return floats(self._mean * biased - quantity * _chance_above(count, self._mean, self._size))

    def _quantile(self, probability: Floats) -> Floats:
        chance, mean, sd, size = np.broadcast_arrays(probability, self._mean, self._sd, self._size)
        result = np.where(chance == 1, np.inf, 0 * chance)
        asked = (chance > 0) & (chance < 1) & (sd > 0)
        result[asked] = _smallest_count(chance[asked], mean[asked], sd[asked], size[asked])
        return result


class Poisson(NegativeBinomial):
    """Customers who arrive independently and buy one each. The variance equals the `mean`.

    >>> float(Poisson(4).quantile(0.75))
    5.0
    """

    def __init__(self, mean: ArrayLike) -> None:
        super().__init__(mean, np.sqrt(not_negative("mean of demand", mean)))

    def __repr__(self) -> str:
        return f"Poisson(mean={self._mean})"

    def _moved(self, mean_factor: float, spread_factor: float) -> "Poisson | None":
        return Poisson(self._mean * mean_factor) if spread_factor == 1 else None


def _chance_above(count: Floats, mean: Floats, size: Floats) -> Floats:
    """P(D > count), for a whole `count`."""
    count, mean, size = np.broadcast_arrays(count, mean, size)
    result = np.where(np.isnan(count), np.nan, 1.0)
    poisson, spread = (count >= 0) & np.isinf(size), (count >= 0) & np.isfinite(size)
    result[poisson] = gammainc(count[poisson] + 1, mean[poisson])
    result[spread] = betainc(count[spread] + 1, size[spread], mean[spread] / (mean[spread] + size[spread]))
    # That ratio rounds to 1 when the spread dwarfs the mean. Its complement is slower, but keeps the digits.
    wild = spread & (size < 1e-6 * mean)
    result[wild] = betaincc(size[wild], count[wild] + 1, size[wild] / (mean[wild] + size[wild]))
    return result


def _smallest_count(probability: Floats, mean: Floats, sd: Floats, size: Floats) -> Floats:
    """Stride out from a skew-corrected normal guess until the answer is bracketed, then halve the bracket."""
    z = ndtri(probability)
    probe = floats(np.maximum(np.rint(mean + sd * z + (1 + 2 * mean / size) * (z * z - 1) / 6), 0))
    too_few, enough = np.full(probe.shape, -1.0), np.full(probe.shape, np.inf)
    allowed = 1 - probability + 1e-13 * np.minimum(1, 1e6 * (1 - probability))
    unsettled, stride = np.arange(probe.size), 1.0
    while unsettled.size:
        reached = ~(_chance_above(probe, mean[unsettled], size[unsettled]) > allowed[unsettled])
        enough[unsettled[reached]], too_few[unsettled[~reached]] = probe[reached], probe[~reached]
        low, high = too_few[unsettled], enough[unsettled]
        probe = np.where(np.isinf(high), low + stride, np.maximum(np.floor((low + high) / 2), high - stride))
        wide = high - low > np.maximum(1, low * 1e-15)
        unsettled, probe, stride = unsettled[wide], probe[wide], stride * 2
    return enough
