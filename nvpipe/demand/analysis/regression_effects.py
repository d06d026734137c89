"""What the regressions found, as the table `regression_effects`, and which series had to do without one."""

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.models.choice import Names
from nvpipe.demand.models.regression import obstacles
from nvpipe.demand.regression.fits import Regressions
from nvpipe.demand.regression.fitting import LARGEST_LOG_EFFECT, TermStatus
from nvpipe.facts import Fact


def regression_effects(forecast: Forecast) -> pl.DataFrame | None:
    """A row for each term of each series that has the model. An effect is exp(coefficient × step) − 1."""
    if not len(chosen := np.flatnonzero(forecast.choice.model == "regression")):
        return None
    fits, timeline = forecast.known.fitted(Regressions), forecast.known.history.timeline
    series, term = cells = np.repeat(chosen, len(fits.terms)), np.tile(np.arange(len(fits.terms)), len(chosen))
    found, (kinds, names) = fits.estimates, (pl.Series(words).gather(term) for words in zip(*fits.terms, strict=True))
    status, spread = found.term_status[cells], (found.highest - found.lowest)[cells]
    # A driver's effect is told for a round step within what was seen: 10 degrees, or 1,000 visitors.
    is_amount = (kinds == "driver").to_numpy() & (found.centre[cells] != 0) & (spread > 0)
    step = np.where(is_amount, 10 ** np.floor(np.log10(np.where(is_amount, spread / 2, 1))), np.nan)
    effects = {}
    for name, side in ("effect", 0), ("effect_low", -1), ("effect_high", 1):
        logarithm = (found.coefficient + side * found.margin)[cells] * np.where(is_amount, step, 1)
        effect = np.expm1(np.minimum(logarithm, LARGEST_LOG_EFFECT)).round(6)
        effects[name] = np.where(status == TermStatus.ESTIMATED, effect, np.nan)
    effects["effect"][status == TermStatus.NEVER_SELLS] = -1
    columns = {"series": series, "position": term + 1, "kind": kinds, "name": names, "step": step, **effects}
    return pl.DataFrame(columns, nan_to_null=True).with_columns(
        status=pl.Series([member.name.lower() for member in TermStatus]).gather(status),
        periods=found.periods[series],
        fitted_through=timeline.date(fits.cutoff - 1),
    )


def regression_alerts(forecast: Forecast, table: pl.DataFrame, requested: Names) -> list[Alert]:
    """`table` has each series' location and sku."""
    if not len(denied := np.flatnonzero((requested == "regression") & (forecast.choice.model != "regression"))):
        return []
    return [
        Alert("info", Fact("regression_fallback", cause=cause), table["location"][series], table["sku"][series])
        for series, cause in obstacles(forecast.known, denied).items()
    ]
