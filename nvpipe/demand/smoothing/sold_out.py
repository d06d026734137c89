"""A sold-out period as the smoothers see it: with D normal around the forecast, demand = E[D | D ≥ sales].

Filling periods in one at a time learns the spread very slowly where most of them sell out, and too wide a spread
raises the level. So there a censored maximum-likelihood fit to the last half year corrects both from time to time. It
takes the level to be steady, and is used only where that holds: where its spread is hardly wider than the smoothers'.

That expectation is always above the forecast, so a run of sell-outs would raise the forecast without end. A ceiling
ties it to real sales. With M the highest sales on that weekday in the last 13 weeks, times the period's own lift,

    demand ≤ M + max(M / 2, 3 √M)

The lift is itself learnt from such estimates, and could feed on them. So it raises M no further than to the series'
highest sales ever. A shop that stocks more and sells it raises M at once, so orders still climb.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.history import censoring
from nvpipe.demand.smoothing.noise import STEADYING

WINDOW = 182  # periods
HEAVY = 0.35  # of the periods sold out: below this, filling in keeps up by itself
FEWEST_SEEN = 3  # periods that didn't sell out, without which the likelihood has no useful peak
YOUNG_UNTIL, REFIT_WHEN_YOUNG, REFIT = 56, 7, 14  # periods
STEADY = 1.2  # times the smoothers' spread. With no such bound, ignoring change lost profit on real sales.
SLOW_MOVER = 8  # units a period, below which demand is too far from normal for the fit
LEAST_INDEX = 0.05  # A weekday on which next to nothing sells says nothing about the others' spread.
# Chosen on real sales cut by stocking rules like those of benchmarks/stocking_rules.py. Twice the headroom, or a
# spread as wide as the ceiling, lost profit in most of them.
RECORD_WEEKS, HEADROOM, HEADROOM_IN_ROOTS = 13, 0.5, 3
WIDEST = 0.25  # standard deviation, as a share of the ceiling


def ceiling(sold: Floats, sold_out: Bools, cycle: int, lift: Floats, highest: Floats) -> Floats:
    """The most demand to believe of a period that sold out, and infinity for other series.

    `sold` is (periods, series) and ends with that period. `lift` is what its season, drivers and occasions multiply
    demand by, and `highest` the most in `sold`.
    """
    most, out = np.full(len(sold_out), np.inf, dtype=np.float32), np.flatnonzero(sold_out & ~np.isnan(sold[-1]))
    alike = sold[::-cycle][: RECORD_WEEKS + 1, out]
    record, is_first = np.fmax.reduce(alike), np.isnan(alike[1:]).all(axis=0)
    # One small delivery says little of a new item, or of one that is back after a break, so all its periods count.
    record[is_first] = np.fmax.reduce(sold[:, out[is_first]])
    record = np.minimum(record * np.maximum(lift[out], 1), highest[out])
    most[out] = record + np.maximum(HEADROOM * record, HEADROOM_IN_ROOTS * np.sqrt(record))
    return most


def uncensor(
    sales: Floats, sold_out: Bools, forecast: Floats, scale: Floats, observed: Ints, most: Floats
) -> tuple[Floats, Floats]:
    """Each series' demand and absolute error, as their expectations where it sold out. `most` is the `ceiling`."""
    demand = sales.astype(np.float32)
    miss = np.abs(demand - forecast)
    if len(out := np.flatnonzero(sold_out & ~np.isnan(demand))):
        sold, most = demand[out], most[out]
        mean = np.where(observed[out] > 0, np.minimum(forecast[out], most), sold)
        sd = np.minimum(censoring.SD_PER_ABSOLUTE_ERROR * scale[out], WIDEST * most)
        sd = np.maximum(sd, censoring.LEAST_SPREAD * sold)
        bound = censoring.standard_bound(sold, mean, sd)
        demand[out] = np.clip(mean + sd * censoring.mean_beyond(bound), sold, most)
        miss[out] = sd * censoring.size_beyond(bound)
    return demand, miss


class CensoredFit:
    """`sold`, `sold_out` and the weekday `index` are (periods, series). Only past rows are read."""

    LEARNT = ("_level",)

    def __init__(self, sold: Floats, sold_out: Bools, index: Floats) -> None:
        self._sold, self._sold_out, self._index = sold, sold_out, index
        self._level = np.full(sold.shape[1], np.nan, dtype=np.float32)

    def refit(self, row: int, level: Floats, noise: Floats, observed: Ints) -> tuple[Ints, Floats, Floats]:
        """The series that have a new fit that holds, with its level and `Noise.size`."""
        rows, due = slice(max(row - WINDOW, 0), row), np.zeros(0, dtype=np.intp)
        if row % REFIT_WHEN_YOUNG == 0:
            due = np.flatnonzero((row % REFIT == 0) | (observed < YOUNG_UNTIL))
            self._level[due] = np.nan
            often = self._sold_out[rows].sum(axis=0) > HEAVY * np.minimum(observed, WINDOW) / 2  # a quick first sift
            due = due[(often & (level >= SLOW_MOVER))[due]]
        if not len(due):
            return due, np.zeros(0), np.zeros(0)
        sold, out, index = self._sold[rows, due], self._sold_out[rows, due], self._index[rows, due]
        sales = divide(sold - 0.5 * (out & (sold % 1 == 0)), index * (index > LEAST_INDEX), np.nan)
        known = ~np.isnan(sales)
        heavy = ((out & known).sum(axis=0) > HEAVY * known.sum(axis=0)) & ((known & ~out).sum(axis=0) >= FEWEST_SEEN)
        level, sd = censoring.fit_censored_normal(sales[:, heavy], out[:, heavy])
        size = sd / censoring.SD_PER_ABSOLUTE_ERROR / np.sqrt(np.abs(level) + STEADYING)
        holds = (size < STEADY * noise[due[heavy]]) & (level > 2 * sd)
        series = due[heavy][holds]
        self._level[series] = level[holds]
        return series, level[holds], size[holds]

    def expect(self, forecast: Floats, level: Floats) -> Floats:
        """The mean to fill a period in by: the forecast, moved to the fit's level where that holds."""
        return np.where(np.isnan(self._level), forecast, self._level * divide(forecast, level, 1))
