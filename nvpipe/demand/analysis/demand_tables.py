"""Tonight's demand figures as tables, with `row` and `series` numbers in place of dates and codes."""

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, Ints
from nvpipe.demand.analysis.elasticity import price_suggestions
from nvpipe.demand.analysis.weekday_effects import weekday_effects
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.forecast import QUANTILES, Forecast
from nvpipe.demand.history.calendar import PRICE
from nvpipe.demand.history.targets import TARGETS_AT_ONCE

PRICE_YEARS = 2


def coming_demand(forecast: Forecast, periods: Ints) -> pl.DataFrame:
    """Each series' next `periods`, with `ahead` counting them from 0."""
    ahead, series = np.nonzero(np.arange(periods.max(initial=0))[:, None] < periods)
    figures, levels = np.empty((2 + len(QUANTILES), len(series))), np.array([*QUANTILES.values()])[:, None]
    for start in range(0, len(series), TARGETS_AT_ONCE):
        some = slice(start, start + TARGETS_AT_ONCE)
        demand = forecast.demand(ahead[some], series[some])
        figures[:, some] = [demand.mean, np.sqrt(demand.variance), *demand.quantile(levels)]
    columns = dict(zip(("mean", "sd", *QUANTILES), figures.round(4), strict=True))
    model = pl.Series(forecast.choice.model.tolist(), dtype=pl.String).gather(series)
    return pl.DataFrame({"ahead": ahead, "series": series, "model": model, **columns})


def weekday_table(known: AsOf) -> pl.DataFrame | None:
    history = known.history
    if not history.timeline.daily:
        return None
    rows = np.arange(max(0, history.last_traded - known.history_days), history.last_traded)
    return weekday_effects(_demand(known, rows), history.timeline.weekday(rows))


def price_table(known: AsOf, cost: Floats) -> pl.DataFrame | None:
    history, calendar = known.history, known.history.calendar
    if history.price is None:
        return None
    rows = np.arange(max(0, history.cutoff - PRICE_YEARS * history.timeline.year), history.cutoff)
    drivers = [calendar.wide(values[rows]) for name, values in calendar.columns.items() if name != PRICE]
    return price_suggestions(_demand(known, rows), history.price[rows], history.timeline.dates(rows), drivers, cost)


def _demand(known: AsOf, rows: Ints) -> Floats:
    sold, sold_out = known.history.sold[rows], known.history.sold_out[rows]
    return np.where(sold_out, known.states.demand[rows], sold) if sold_out.any() else sold
