"""Distributions as 256 equally likely outcomes: fine enough to order by, and quick for a whole catalogue."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.demand.uncertainty.stacked import Stacked
from nvpipe.inventory.distributions import Distribution, Frequencies, NegativeBinomial, Poisson

COUNT = 256
PROBABILITIES = (np.arange(COUNT) + 0.5) / COUNT
_RUNS, _RUN = 16, COUNT // 16
_RANKS, _ZEROS = np.arange(COUNT), np.arange(COUNT + 1)[:, None]
# Row z spreads the places after the first z evenly over all outcomes.
_THINNED = (np.maximum(_RANKS - _ZEROS + 0.5, 0) * COUNT / np.maximum(COUNT - _ZEROS, 1)).astype(np.intp)


def outcomes_of(demand: Distribution) -> Floats:
    """Shape (items, COUNT), rising along the second axis."""
    if isinstance(demand, Outcomes):
        return demand.values
    if isinstance(demand, Stacked):
        values = np.zeros((demand.count, COUNT), dtype=np.float32)
        for positions, part in demand.parts:
            values[positions] = outcomes_of(part)
        return values
    if isinstance(demand, Poisson | NegativeBinomial):
        mean, variance = np.broadcast_arrays(demand.mean, demand.variance)
        if (small := (mean < 200) & (variance < 100 * mean + 1)).any():
            values = np.empty((len(mean), COUNT), dtype=np.float32)
            values[small] = count_outcomes(mean[small], variance[small])
            large, sd = mean[~small], np.sqrt(variance[~small])
            values[~small] = outcomes_of(Poisson(large) if isinstance(demand, Poisson) else NegativeBinomial(large, sd))
            return values
    return np.ascontiguousarray(demand.quantile(PROBABILITIES[:, None]).T, dtype=np.float32)


class Outcomes(Frequencies):
    """Exactly COUNT samples per item, in rising order. They are nvpipe's own, and so many that they go unchecked."""

    def __init__(self, values: Floats) -> None:
        self._adopt(values, None)

    @cached_property
    def variance(self) -> Floats:
        apart = self._values - self.mean.astype(self._values.dtype)[:, None]
        return np.asarray(np.einsum("ij,ij->i", apart, apart) / COUNT, dtype=np.float64)

    def expected_shortfall(self, quantity: ArrayLike) -> Floats:
        """The runs of outcomes that lie above `quantity` count by their sums, and one run outcome by outcome."""
        amount = np.minimum(quantity, np.finfo(float).max, dtype=np.float64)
        highest, above = self._runs
        run = np.minimum(self._count_up_to(highest, amount), _RUNS - 1)
        within = self._values.reshape(-1, _RUN).take(self._rows * _RUNS + run, axis=0) - np.asarray(amount)[..., None]
        beyond = self._pick(above, run) - (_RUNS - 1 - run) * amount * _RUN
        return np.asarray(np.maximum(np.einsum("...i->...", np.maximum(within, 0, out=within)) + beyond, 0) / COUNT)

    @cached_property
    def _runs(self) -> tuple[Floats, Floats]:
        """Each run's highest outcome, and the sum of the later runs."""
        runs = self._values.reshape(-1, _RUNS, _RUN)
        return runs[..., -1].copy(), np.einsum("ijk->ij", runs, dtype=np.float64) @ np.tri(_RUNS, k=-1)


def count_outcomes(mean: Floats, variance: Floats) -> Floats:
    """Negative binomial outcomes for small means, and Poisson ones where the variance is no more than the mean."""
    mean = np.maximum(mean.astype(np.float64), 1e-9)
    failure = np.clip(1 - mean / np.maximum(variance, mean), 1e-9, 0.99)
    size = mean * (1 - failure) / failure
    chance = np.exp(size * np.log1p(-failure))
    reached, items = chance.copy(), np.arange(len(mean))
    steps = [items * COUNT]  # In the flat result: where each row starts, and where it rises by one.
    units = 0
    while len(items):
        first_above = np.floor(reached * COUNT + 0.5)
        going = first_above < COUNT
        items, reached, chance = items[going], reached[going], chance[going]
        steps.append(items * COUNT + first_above[going].astype(np.intp))
        chance = chance * (units + size[items]) * failure[items] / (units + 1)
        reached = reached + chance
        units += 1
    places = np.sort(np.concatenate(steps))
    rows = places // COUNT
    heights = np.arange(len(places)) - np.searchsorted(rows, np.arange(len(mean)))[rows]
    return np.repeat(heights.astype(np.float32), np.diff(places, append=len(mean) * COUNT)).reshape(-1, COUNT)


def with_zeros(values: Floats, chance: Floats) -> Floats:
    """Changes rising outcomes, so that there is that `chance` of no demand beside them."""
    zeros = np.rint(chance * COUNT).astype(np.intp)
    rows = np.flatnonzero(zeros)
    values[rows] = np.take_along_axis(values[rows], _THINNED[zeros[rows]], axis=1) * (zeros[rows, None] <= _RANKS)
    return values
