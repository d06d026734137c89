"""A forecast taken apart, for the planner: the usual level, and what each influence adds to it."""

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.models import WINDOWED, boosted


def forecast_parts(forecast: Forecast, ahead: Ints, series: Ints, mean: Floats) -> pl.DataFrame:
    """Units that add up to `mean`. `recent` is what remains: mostly the last few periods' surprises."""
    known, cells = forecast.known, forecast.cells(ahead, series)
    model, is_open = forecast.choice.model[series], ~forecast.closed[ahead, series]
    usual, weekday, season, holiday, drivers = np.zeros((5, len(series)))

    windowed = np.array([name in WINDOWED for name in forecast.choice.model], dtype=bool)[series]
    if (own := windowed & is_open).any():
        count = forecast.series_count
        usual[own] = (
            np.bincount(series[own], mean[own], count)[series[own]] / np.bincount(series[own], None, count)[series[own]]
        )
        weekday[own] = mean[own] - usual[own]
    if (own := ~windowed & is_open).any():
        track, part = known.track, cells.take(own)
        usual[own] = track.level(part.cutoff, part.cutoff, part.series)
        in_season = track.level(part.cutoff, part.target, part.series)
        season[own] = in_season - usual[own]
        weekday[own] = in_season * (track.weekday_index(part.cutoff, part.target, part.series) - 1)
        holiday[own] = (in_season + weekday[own]) * (track.echo(part.cutoff, part.target, part.series) - 1)
        drivers[own] = track.mean(part.cutoff, part.target, part.series) - in_season - weekday[own] - holiday[own]

    corrected, calendar = (model == "boosted") & is_open, known.history.calendar
    near = np.minimum(calendar.holidays.days_until, calendar.holidays.days_since)[cells.target] <= 3
    if (own := corrected & (near | calendar.holidays.falls[cells.target])).any():
        holiday[own] += boosted.effect(known, cells.take(own), holidays=False)
    if calendar.drivers and corrected.any():
        drivers[corrected] += boosted.effect(known, cells.take(corrected), drivers=False)
    parts = {"usual_level": usual, "weekday": weekday, "season": season, "holiday": holiday, "drivers": drivers}
    return pl.DataFrame({**parts, "recent": mean - sum(parts.values()), "mean": mean})
