"""Keeps a regression up to date between its fits: how far recent sales lie above it, and how much they scatter.

    level = smoothed demand / smoothed regression mean        dispersion = Σ error² / Σ forecast

An error is that of the regression times the level as it stood the period before.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.censoring import mean_beyond, standard_bound
from nvpipe.demand.regression.fits import Regressions
from nvpipe.demand.regression.terms import demand_to_explain

RECENT_PERIODS = {1: 112, 7: 52}  # by the period's length in days: at least twice the time between fits
# By judgement. Each series takes the rate a period whose errors were smallest, the newer ones counting more.
RATES, ERROR_FADING = np.array([[0.02], [0.05], [0.1], [0.2], [0.4]]), 0.97
FIT_COUNTS_AS = 7  # recent periods, in the dispersion: a seasonal item that comes back has no others


@dataclass(frozen=True)
class RecentLevel:
    """An element per series."""

    level: Floats
    rate: Floats
    dispersion: Floats

    @classmethod
    def of(cls, known: AsOf, fits: Regressions, series: Ints) -> Self:
        history, stop = known.history, known.history.last_traded
        rows = np.arange(max(0, stop - RECENT_PERIODS[history.timeline.period_days]), stop)[:, None]
        demand, mean = demand_to_explain(known, rows, series), fits.mean(known, rows, series)
        seen, typical = ~np.isnan(demand) & (mean > 0), np.exp(fits.estimates.intercept[series])
        demand, mean = np.where(seen, demand, 0), mean * seen

        forecasts, loss = np.empty((len(rows), len(RATES), len(series))), np.zeros((len(RATES), len(series)))
        sold = expected = loss + divide(mean.sum(axis=0), seen.sum(axis=0), typical)
        for row in range(len(rows)):
            forecasts[row], rate = mean[row] * sold / expected, RATES * seen[row]
            loss = ERROR_FADING * loss + (demand[row] - forecasts[row]) ** 2
            sold, expected = sold + rate * (demand[row] - sold), expected + rate * (mean[row] - expected)
        best = loss.argmin(axis=0), np.arange(len(series))
        forecast = forecasts[:, *best]

        prior = FIT_COUNTS_AS * typical
        squares = ((demand - forecast) ** 2).sum(axis=0) + prior * fits.estimates.dispersion[series]
        dispersion = squares / (total := forecast.sum(axis=0) + prior)
        if (sold_out := history.sold_out[rows, series] & seen).any():
            # A sell-out's likely demand hides some variance: that of a normal curve above b is 1 + bλ − λ².
            for _ in range(5):
                variance = dispersion * forecast
                bound = standard_bound(np.where(sold_out, history.sold[rows, series], 0), forecast, np.sqrt(variance))
                hidden = np.clip(1 + bound * (beyond := mean_beyond(bound)) - beyond**2, 0, 1)
                dispersion = (squares + (variance * hidden * sold_out).sum(axis=0)) / total
        return cls((sold / expected)[best], RATES[best[0], 0], dispersion)
