"""The demand that sold-out shelves hid: a distribution for each such period, and how far that may be off."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, logit

from nvpipe.arrays import Bools, Floats, Ints, PerSeries
from nvpipe.backtest.true_demand.demand_model import DemandModel
from nvpipe.demand.history.sell_outs import SellOuts

PEERS = 128  # series that are fitted even if they never sell out, as signs of how busy each day was
# The doubt is a share of the hidden demand: SOME_DOUBT − MORE_DOUBT × ln(the chance that such a day does not sell out).
# benchmarks/true_gain.py shows how often that holds the truth.
SOME_DOUBT, MORE_DOUBT = 0.1, 0.15
DOUBT_BY_HOURS, DOUBT_OF_A_GUESS = 0.1, 1.0
RAREST = 0.001  # One draw from further out in a tail would only add noise.


@dataclass(frozen=True)
class _Modelled(PerSeries):
    """Sell-outs of which only the sales are known. The centre is counted from those."""

    centre: Floats
    spread: Floats
    reached: Floats
    """The chance of demand at least as high as the sales."""
    whole: Bools

    def quantiles(self, chances: Floats) -> Floats:
        beyond = self.centre - self.spread * logit((1 - chances) * self.reached)
        return np.maximum(np.where(self.whole, np.rint(beyond), beyond), 0)


@dataclass(frozen=True)
class _Timed(PerSeries):
    """Sell-outs of which times of day show the mean m and the variance v.

    Demand is even between m ± √(3v). If that would go below 0, it is 0 or else even up to 1.5 (m + v / m).
    """

    mean: Floats
    variance: Floats

    def quantiles(self, chances: Floats) -> Floats:
        reach, most = np.sqrt(3 * self.variance), 1.5 * (self.mean + self.variance / self.mean)
        evenly, or_nothing = self.mean + reach * (2 * chances - 1), most - most**2 / (2 * self.mean) * (1 - chances)
        return np.where(reach <= self.mean, evenly, np.maximum(or_nothing, 0))


@dataclass(frozen=True)
class HiddenDemand:
    """`rows`, `series` and `doubt` have an element for each period and series that hid any: the modelled, then the timed."""

    rows: Ints
    series: Ints
    doubt: Floats
    _modelled: _Modelled
    _timed: _Timed

    @classmethod
    def of(cls, sell_outs: SellOuts, stocked: Floats | None, first: int) -> Self:
        history = sell_outs.history
        sold_out = history.sold_out[first:].any(axis=0)
        fitted = np.flatnonzero(sold_out | (np.arange(len(sold_out)) < PEERS * sold_out.any()))
        model = DemandModel.of(history, stocked, first, fitted)
        rows, columns = cells = np.nonzero(~np.isnan(model.at_least))
        rows, series = rows + first, fitted[columns]
        bound = (model.at_least[cells] - model.centre[cells]) / model.spread[cells]
        centre = model.centre[cells] - np.nan_to_num(history.sold[rows, series])
        modelled = _Modelled(centre, model.spread[cells], expit(-np.minimum(bound, 30)), model.whole[columns])
        # With nothing on the shelf, the shop may well have known that nobody would come for it.
        doubt = np.where(np.isinf(bound), DOUBT_OF_A_GUESS, SOME_DOUBT + MORE_DOUBT * np.logaddexp(0, -bound))

        later, timed_series = np.nonzero((sell_outs.missed[first:] > 0) & ~history.sold_out[first:])
        at = later + first, timed_series
        timed = _Timed(sell_outs.missed[at], sell_outs.missed_variance[at])
        by_hours = np.where(sell_outs.censored[at], DOUBT_BY_HOURS, DOUBT_OF_A_GUESS)
        return cls(np.r_[rows, at[0]], np.r_[series, timed_series], np.r_[doubt, by_hours], modelled, timed)

    def quantiles(self, chances: Floats) -> Floats:
        """The demand beyond the sales. Both it and `chances` have the shape (any, elements)."""
        chances = np.broadcast_to(np.clip(chances, RAREST, 1 - RAREST), (len(chances), len(self.rows)))
        modelled, timed = np.split(chances, [len(self._modelled.centre)], axis=1)
        return np.hstack([self._modelled.quantiles(modelled), self._timed.quantiles(timed)], dtype=np.float32)

    def draws(self, count: int) -> Floats:
        """Of shape (3, count, elements): as estimated, at the least and at the most that the doubt allows.

        Each element's draws are spread evenly over its chances, from a start of its own.
        """
        start = np.random.default_rng(0).random(len(self.rows))
        scales = np.array([np.ones(len(self.rows)), np.maximum(1 - self.doubt, 0), 1 + self.doubt], dtype=np.float32)
        return np.asarray(scales[:, None] * self.quantiles((start + np.arange(count)[:, None] / count) % 1))
