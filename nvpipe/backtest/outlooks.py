"""Now and then the replay makes an outlook too, to be compared with the orders that follow it."""

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, Ints
from nvpipe.backtest.checkpoint import Basis
from nvpipe.backtest.linked_sets import WHOLE
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.outlook import outlook
from nvpipe.planning.planner import Plan

# An outlook takes as many plans as two weeks of the replay, so these are what a first run can afford: the last three,
# each from another weekday, of a few linked sets.
EVERY_DAYS, KEPT = 15, 3
SAMPLED_SETS = 8
SCHEMA = pl.Schema({"series": pl.Int64(), "row": pl.Int64(), "ahead": pl.Int64(), "quantity": pl.Float64()})


def kept_days(period_days: int) -> int:
    """Outlooks that were made longer before the end of the backtest are dropped."""
    return KEPT * max(1, EVERY_DAYS // period_days) * period_days


def is_due(basis: Basis, row: int) -> bool:
    timeline, left = basis.known.history.timeline, basis.known.history.cutoff - row
    on_grid = timeline.date(row).toordinal() // timeline.period_days % timeline.periods(EVERY_DAYS) == 0
    return on_grid and left * timeline.period_days <= kept_days(timeline.period_days)


def past_outlook(basis: Basis, forecast: Forecast, planned: Plan, quantity: Floats) -> pl.DataFrame:
    """What is to be ordered of each sampled series in each period `ahead` of `row`, with 0 where that is nothing."""
    sets, periods = (
        basis.linked_sets[: forecast.series_count],
        forecast.known.history.timeline.periods_in(basis.plan_days),
    )
    sampled = np.isin(sets, np.unique(sets[sets != WHOLE])[:SAMPLED_SETS]) | (sets == WHOLE)
    series: Ints = np.flatnonzero(
        sampled & planned.items.orderable & planned.slot.has_delivery & (planned.slot.order == 0)
    )
    # An outlook stays as it was made, so later word of the days that it covers need not undo the replay.
    furthest = forecast.furthest
    lines = outlook(forecast, basis.catalogue, planned, quantity, basis.plan_days, only=series)
    forecast.furthest = furthest
    ordered = np.zeros((periods, forecast.series_count))
    np.add.at(
        ordered, (lines["row"].to_numpy() - forecast.cutoff, lines["series"].to_numpy()), lines["quantity"].to_numpy()
    )
    ahead, own = np.repeat(np.arange(1, periods), len(series)), np.tile(series, periods - 1)
    return pl.DataFrame([own, np.full(len(own), forecast.cutoff), ahead, ordered[ahead, own]], SCHEMA, orient="col")
