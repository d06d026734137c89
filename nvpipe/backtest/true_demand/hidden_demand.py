"""The demand that sold-out shelves hid: a distribution for each such period, and how far that may be off."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from scipy.special import expit, logit

from nvpipe.arrays import Bools, Floats, Ints, PerSeries, divide
from nvpipe.backtest.true_demand.demand_model import POWER, DemandModel
from nvpipe.demand.history.sell_outs import SellOuts

PEERS = 128  # series that are fitted even if they never sell out, as signs of how busy each day was
# The doubt is a share of the hidden demand: SOME_DOUBT + MORE_DOUBT / (the share of such days that were seen in full).
# benchmarks/true_gain.py shows how often that holds the truth.
SOME_DOUBT, MORE_DOUBT, MOST_DOUBT = 0.05, 0.025, 3
DOUBT_BY_HOURS, DOUBT_OF_A_GUESS = 0.1, 1.0
SCENARIOS = 3  # as estimated, and at the least and the most that the doubt allows
LISTED = 10  # equally likely outcomes, for SQL
RAREST = 0.001  # One draw from further out in a tail would only add noise.


@dataclass(frozen=True)
class _Modelled(PerSeries):
    """Sell-outs of which only the sales are known."""

    sales: Floats
    centre: Floats
    spread: Floats
    reached: Floats
    """The chance of demand at least as high as the sales."""
    whole: Bools

    def quantiles(self, chances: Floats) -> Floats:
        demand = np.maximum(self.centre - self.spread * logit((1 - chances) * self.reached), 0) ** (1 / POWER)
        return np.maximum(np.where(self.whole, np.rint(demand), demand) - self.sales, 0)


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
    """It has an element for each period and series that hid any: first the modelled, then the timed."""

    rows: Ints
    series: Ints
    doubt: Floats
    _modelled: _Modelled
    _timed: _Timed

    @classmethod
    def of(cls, sell_outs: SellOuts, stocked: Floats | None, first: int) -> Self:
        history = sell_outs.history
        sold_out = np.asarray(history.sold_out[first:].any(axis=0))
        fitted = np.flatnonzero(sold_out | (np.arange(len(sold_out)) < (PEERS if sold_out.any() else 1)))
        model = DemandModel.of(history, stocked, first, fitted)
        rows, columns = cells = np.nonzero(~np.isnan(model.at_least))
        rows, series = rows + first, fitted[columns]
        bound = (model.at_least[cells] - model.centre[cells]) / model.spread[columns]
        sales = np.nan_to_num(history.sold[rows, series])
        modelled = _Modelled(
            sales, model.centre[cells], model.spread[columns], expit(-np.minimum(bound, 30)), model.whole[columns]
        )
        doubt = np.minimum(SOME_DOUBT + divide(MORE_DOUBT, model.seen_in_full[cells], MOST_DOUBT), MOST_DOUBT)
        # With nothing on the shelf, the shop may well have known that nobody would come for it.
        doubt = np.maximum(doubt, DOUBT_OF_A_GUESS * np.isinf(bound))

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
        """Of shape (SCENARIOS, count, elements), spread evenly over each element's chances from a start of its own."""
        start = np.random.default_rng(0).random(len(self.rows))
        scales = np.array([np.ones(len(self.rows)), np.maximum(1 - self.doubt, 0), 1 + self.doubt], dtype=np.float32)
        return np.asarray(scales[:, None] * self.quantiles((start + np.arange(count)[:, None] / count) % 1))

    def table(self) -> pl.DataFrame:
        """The table `hidden_demand`, with `row` and `series` numbers."""
        lost = self.quantiles((np.arange(LISTED)[:, None] + 0.5) / LISTED).T
        figures = {"lost": lost.mean(axis=1, dtype=np.float64).round(3), "outcomes": lost, "doubt": self.doubt.round(3)}
        return pl.DataFrame({"row": self.rows, "series": self.series, **figures})
