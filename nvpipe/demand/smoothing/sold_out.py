"""A sold-out period as the smoothers see it: with D normal around the forecast, demand = E[D | D ≥ sales].

Filling periods in one at a time learns the spread very slowly where most of them sell out, and too wide a spread
raises the level. So there it is held to that of a censored maximum-likelihood fit to the last half year. The fit
takes the level to be steady, which can only overstate the spread, so it serves as a ceiling.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.history import censoring

WINDOW = 182  # periods
HEAVY = 0.35  # of the periods sold out: below this, filling in keeps up by itself
FEWEST_SEEN = 3  # periods that didn't sell out, without which the likelihood has no useful peak
YOUNG_UNTIL, REFIT_WHEN_YOUNG, REFIT = 56, 7, 28  # periods
LEAST_INDEX = 0.05  # A weekday on which next to nothing sells says nothing about the others' spread.


def uncensor(sales: Floats, sold_out: Bools, forecast: Floats, scale: Floats, observed: Ints) -> tuple[Floats, Floats]:
    """Each series' demand and absolute error, as their expectations where it sold out."""
    demand = sales.astype(np.float32)
    miss = np.abs(demand - forecast)
    if len(out := np.flatnonzero(sold_out & ~np.isnan(demand))):
        sold = demand[out]
        mean = np.where(observed[out] > 0, forecast[out], sold)
        sd = np.maximum(censoring.SD_PER_ABSOLUTE_ERROR * scale[out], censoring.LEAST_SPREAD * sold)
        bound = censoring.standard_bound(sold, mean, sd)
        demand[out] = np.maximum(sold, mean + sd * censoring.mean_beyond(bound))
        miss[out] = sd * censoring.size_beyond(bound)
    return demand, miss


class SpreadCeiling:
    """`sold`, `sold_out` and the weekday `index` are (periods, series). Only past rows are read."""

    def __init__(self, sold: Floats, sold_out: Bools, index: Floats) -> None:
        self._sold, self._sold_out, self._index = sold, sold_out, index
        self._ceiling = np.full(sold.shape[1], np.inf, dtype=np.float32)

    def held(self, row: int, scale: Floats, forecast: Floats, level: Floats, observed: Ints) -> Floats:
        """`scale`, the absolute error to expect, or the fit's if that is less."""
        due = (row % REFIT == 0) | ((row % REFIT_WHEN_YOUNG == 0) & (observed < YOUNG_UNTIL))
        if due.any():
            self._fit(slice(max(row - WINDOW, 0), row), np.flatnonzero(due))
        return np.fmin(scale, self._ceiling * np.maximum(divide(forecast, level, 1), LEAST_INDEX))

    def _fit(self, rows: slice, series: Ints) -> None:
        self._ceiling[series] = np.inf
        series = series[self._sold_out[rows, series].any(axis=0)]
        sold, out = self._sold[rows, series], self._sold_out[rows, series]
        index = self._index[rows, series]
        sales = divide(sold - 0.5 * (out & (sold % 1 == 0)), index * (index > LEAST_INDEX), np.nan)
        known = ~np.isnan(sales)
        heavy = ((out & known).sum(axis=0) > HEAVY * known.sum(axis=0)) & ((known & ~out).sum(axis=0) >= FEWEST_SEEN)
        _, sd = censoring.fit_censored_normal(sales[:, heavy], out[:, heavy])
        self._ceiling[series[heavy]] = sd / censoring.SD_PER_ABSOLUTE_ERROR
