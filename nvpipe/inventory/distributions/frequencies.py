"""Demand given outcome by outcome: a frequency table, or samples."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats, Ints
from nvpipe.errors import refusal
from nvpipe.inventory.checks import floats, not_negative, refuse, result, share
from nvpipe.inventory.distributions.base import Distribution

# A cdf this close to a probability reaches it: 0.1 + 0.7 is 0.7999999999999999.
_PROBABILITY_FUZZ = 1e-10


class Frequencies(Distribution):
    """Outcomes with their `weights` (counts or probabilities); without weights, equally likely samples.

    The last axis holds the outcomes, so n items have the shape (n, m). NaN pads an item that has fewer than m.

    >>> strawberries = Frequencies([10, 11, 12, 13], [0.15, 0.20, 0.40, 0.25])
    >>> float(strawberries.quantile(0.6))
    12.0
    >>> Frequencies([[1, 2, 6], [4, 8, float("nan")]]).mean.tolist()
    [3.0, 6.0]
    """

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        outcomes = np.atleast_1d(values)
        if outcomes.dtype != np.float32:
            outcomes = floats(outcomes)
        if outcomes.shape[-1] == 0:
            raise refusal("inventory.no_outcomes", index=None)
        chances = None
        if weights is not None:
            outcomes, chances = _sorted_with_weights(outcomes, np.atleast_1d(floats(weights)))
        elif not (outcomes[..., 1:] >= outcomes[..., :-1]).all():
            outcomes = np.sort(outcomes, axis=-1)
        self._adopt(outcomes, chances)
        refuse(self._counts == 0, "inventory.no_outcomes")
        not_negative("lowest demand", outcomes[..., 0])
        not_negative("highest demand", self._pick(self._values, self._counts - 1))

    def _adopt(self, rising: Floats, weights: Floats | None) -> None:
        self._values: Floats = np.ascontiguousarray(rising)
        self._weights, self._width = weights, rising.shape[-1]
        self._rows = np.arange(rising.size // self._width).reshape(rising.shape[:-1])
        self._padded = bool(np.isnan(rising[..., -1]).any())
        self._counts = (~np.isnan(rising)).sum(axis=-1) if self._padded else np.full(self._rows.shape, self._width)

    def __repr__(self) -> str:
        weights = "" if self._weights is None else f", weights={self._weights}"
        return f"Frequencies(values={self._values}{weights})"

    @property
    def values(self) -> Floats:
        """The outcomes in rising order, with any padding last."""
        return self._values

    @property
    def probabilities(self) -> Floats:
        """The chance of each of `values`."""
        if self._weights is not None:
            return self._weights
        return floats(~np.isnan(self._values) / self._counts[..., None])

    @cached_property
    def mean(self) -> Floats:
        return self._expectation(self._values)

    @cached_property
    def variance(self) -> Floats:
        return self._expectation((self._values - floats(self.mean)[..., None]) ** 2)

    def cdf(self, quantity: ArrayLike) -> Floats:
        amount = floats(quantity)
        # 0.3 in single precision is a little more than 0.3, and a stock of 0.3 should still cover it.
        fuzz = 2e-7 if self._values.dtype == np.float32 else 1e-12
        below = self._count_up_to(self._values, amount * (1 + fuzz))
        return result(np.where(np.isnan(amount), np.nan, self._chance_of_first(below)))

    def quantile(self, probability: ArrayLike) -> Floats:
        chance = share("probability", probability, may_be_unknown=True)
        needed = np.maximum(np.nan_to_num(chance) - _PROBABILITY_FUZZ, 0)
        if self._weights is None:
            index = (needed * self._counts).astype(np.intp)
        else:
            index = self._count_up_to(self._cumulative_weights, needed) - 1
        outcome = self._pick(self._values, np.minimum(index, self._counts - 1))
        return result(np.where(np.isnan(chance), np.nan, outcome))

    def expected_shortfall(self, quantity: ArrayLike) -> Floats:
        amount = floats(quantity)
        below = self._count_up_to(self._values, amount)
        demand_above = self._pick(self._tail_sums, below) / (self._counts if self._weights is None else 1)
        served = np.minimum(amount, np.finfo(float).max) * (1 - self._chance_of_first(below))
        return result(np.maximum(demand_above - served, 0))

    def _moved(self, mean_factor: float, spread_factor: float) -> Distribution:
        centre = floats(self.mean)[..., None]
        return Frequencies(np.maximum(centre * mean_factor + (self._values - centre) * spread_factor, 0), self._weights)

    def _expectation(self, terms: Floats) -> Floats:
        weighted = self._weighted(terms).sum(axis=-1, dtype=np.float64)
        return result(weighted / self._counts if self._weights is None else weighted)

    def _weighted(self, terms: Floats) -> Floats:
        if self._padded:
            terms = np.where(np.isnan(terms), 0, terms)
        return terms if self._weights is None else terms * self._weights

    @cached_property
    def _tail_sums(self) -> Floats:
        """Element k is the weighted sum of all outcomes but the first k."""
        sums = np.zeros((*self._rows.shape, self._width + 1))
        np.cumsum(self._weighted(self._values)[..., ::-1], axis=-1, dtype=np.float64, out=sums[..., -2::-1])
        return sums

    @cached_property
    def _cumulative_weights(self) -> Floats:
        """Element k is the chance of the first k outcomes."""
        sums = np.zeros((*self._rows.shape, self._width + 1))
        np.cumsum(self.probabilities, axis=-1, out=sums[..., 1:])
        return sums / sums[..., -1:]

    def _chance_of_first(self, count: Ints) -> Floats:
        return floats(count / self._counts) if self._weights is None else self._pick(self._cumulative_weights, count)

    def _pick(self, table: Floats, index: Ints) -> Floats:
        return floats(table.take(self._rows * table.shape[-1] + index))

    def _count_up_to(self, table: Floats, limit: Floats) -> Ints:
        """How many of each item's entries are at most `limit`: one binary search for all items at once."""
        if table.ndim == 1:
            return np.asarray(np.searchsorted(table, np.where(np.isnan(limit), -np.inf, limit), side="right"))
        length = table.shape[-1]
        start = self._rows * length
        position = start + np.zeros(np.shape(limit), dtype=np.intp)
        while length > 1:
            half = length // 2
            position += half * (table.take(position + half) <= limit)
            length -= half
        return np.asarray(position - start + (table.take(position) <= limit))


def _sorted_with_weights(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    if values.shape[-1] != weights.shape[-1]:
        raise refusal("inventory.weights_unpaired", outcomes=values.shape[-1], weights=weights.shape[-1])
    values, weights = np.broadcast_arrays(values, weights)
    weights = not_negative("weight of an outcome", np.where(np.isnan(values), 0, weights))
    total = weights.sum(axis=-1)
    refuse(total == 0, "inventory.no_weight")
    if not (values[..., 1:] >= values[..., :-1]).all():
        order = np.argsort(values, axis=-1, kind="stable")
        values, weights = np.take_along_axis(values, order, -1), np.take_along_axis(weights, order, -1)
    return values, weights / total[..., None]
