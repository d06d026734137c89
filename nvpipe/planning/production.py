"""Goods made ahead: their plan for the coming periods, and the demand that it is to their ingredients.

Ingredients are taken on the day that their product is ordered. Today's plan is firm. A later day's will have moved
with the forecast by then, and its ingredients get a safety stock against that.
"""

import numpy as np
import polars as pl
from scipy.special import ndtri

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.uncertainty.horizon import MOST_CORRELATION
from nvpipe.demand.uncertainty.outcomes import COUNT, PROBABILITIES, Outcomes, outcomes_of
from nvpipe.demand.uncertainty.stacked import Stacked
from nvpipe.inventory import eoq
from nvpipe.inventory.packs import round_up
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.order_dates import schedule_of
from nvpipe.planning.policies.one_period import best_single_order
from nvpipe.planning.shared_limits import scale_to_limits
from nvpipe.stock.position import Stock
from nvpipe.workspace.matching import rows_for_series

# A plan k periods off moves by about DRIFT √k standard deviations of demand, as a level does that follows this share
# of each period's surprise. A judgement, not a fit.
DRIFT, MOST_DRIFT = 0.15, 0.6


class WithProduction(Forecast):
    """A forecast, and on top of it the use in production: `use` and its `sd` are of shape (reach, series)."""

    def __init__(self, sales: Forecast, use: Floats, sd: Floats) -> None:
        vars(self).update(vars(sales))
        self.sales, self.use, self.sd = sales, use, sd
        self._in_production: Bools = np.asarray(use.any(axis=0))

    def demand(self, ahead: Ints | int, series: Ints) -> Stacked:
        ahead = np.broadcast_to(ahead, series.shape)
        planned, others = np.flatnonzero(self._in_production[series]), np.flatnonzero(~self._in_production[series])
        parts = [(others[places], part) for places, part in self.sales.demand(ahead[others], series[others]).parts]
        if len(planned):
            cells = ahead[planned], series[planned]
            values = np.maximum(self.use[cells][:, None] + self.sd[cells][:, None] * ndtri(PROBABILITIES), 0)
            for places, part in self.sales.demand(*cells).parts:
                values[places] += outcomes_of(part)
            parts.append((planned, Outcomes(values.round(6).reshape(-1, COUNT))))
        return Stacked(len(series), parts)

    def usual_demand(self, series: Ints) -> Floats:
        week = self.known.history.timeline.periods(7)
        return np.asarray(self.sales.usual_demand(series) + self.use[-week:, series].mean(axis=0))

    def _correlation(self, series: Ints) -> Floats:
        """A forecast that moves does so for all the coming periods."""
        return np.where(self._in_production[series], MOST_CORRELATION, self.sales._correlation(series))


def production_plan(
    forecast: Forecast,
    catalogue: Catalogue,
    stock: Stock,
    series: Ints,
    today: Floats,
    own: Floats,
) -> tuple[Floats, Floats]:
    """What `series` will be ordered, and its standard deviation, each of shape (reach, all series).

    `today` is their next order, NaN where none could be worked out: those are taken to be made as they sell. `own`
    has the planner's quantities for as many periods as are to be worked out. After those, the last week repeats.
    """
    periods = len(own)
    items, count, timeline = catalogue.items.take(series), forecast.series_count, forecast.known.history.timeline
    schedule, rate = schedule_of(forecast, items, series), forecast.usual_demand(series)
    slots, first = [schedule.slot(ahead) for ahead in range(periods)], schedule.slot().order
    ahead = np.arange(periods)[:, None]
    due, arrives = np.array([slot.due_now for slot in slots]), ahead + np.array([slot.arrives for slot in slots])
    cover = np.array([slot.cover(items.life) for slot in slots])

    made, spread = np.zeros((2, periods, len(series)))
    cells = np.nonzero(due)
    demand, terms = forecast.demand(arrives[cells], series[cells[1]]), items.take(cells[1])
    made[cells] = best_single_order(demand, terms, np.zeros(len(terms)), terms.in_stock, terms.fill_rate)
    spread[cells] = np.sqrt(demand.variance * cover[cells])
    as_sold = np.isnan(today)
    made[cells] = np.where(
        as_sold[cells[1]], np.where(terms.keeps, rate[cells[1]] * cover[cells], demand.mean), made[cells]
    )
    # What keeps is made to replace what has sold, so its plan is as uncertain as its demand.
    drift = np.minimum(DRIFT * np.sqrt(np.maximum(ahead - first, 0)), MOST_DRIFT) * ~forecast.windowed[series]
    sd = spread * np.where(items.keeps | as_sold, (ahead > first) | as_sold, drift)

    lot = np.minimum(
        eoq.economic_order_quantity(rate, items.order_cost, items.holding), rate * np.minimum(items.life, timeline.year)
    )
    position, in_batches = np.nan_to_num(stock.on_hand[series]) + stock.on_order[series], items.keeps & ~as_sold
    plan, plan_sd = np.zeros((2, forecast.reach, count))
    for row in range(periods):
        wanted = rate * (arrives[row] + cover[row]) + spread[row] - position
        batch = np.maximum(round_up(np.maximum(wanted, lot), items.pack_size), items.smallest_order)
        made[row] = np.where(in_batches, batch * (due[row] & (wanted > 0)), made[row])
        plan[row, series] = np.nan_to_num(made[row])
        if catalogue.limits:
            plan[row] = scale_to_limits(catalogue.limits, catalogue.table.head(count), plan[row])
        planned = np.where((row == first) & ~as_sold, today, plan[row, series])
        plan[row, series] = np.where(np.isnan(own[row]), planned, own[row])
        plan_sd[row, series] = sd[row] * np.isnan(own[row])
        position += plan[row, series]
    week = min(timeline.periods(7), periods)
    repeated = periods - week + np.arange(forecast.reach - periods) % week
    plan[periods:, series] = np.where(items.keeps, rate, plan[repeated][:, series])
    plan_sd[periods:] = plan_sd[repeated]
    return np.nan_to_num(plan), plan_sd


def planners_own(overrides: pl.DataFrame | None, table: pl.DataFrame, forecast: Forecast) -> Floats:
    """The planner's own quantities, of shape (reach, series), or NaN."""
    table, periods = table.head(forecast.series_count), forecast.reach
    own, timeline = np.full((periods, table.height), np.nan), forecast.known.history.timeline
    if overrides is not None:
        coming = overrides.filter(pl.col("order_date") >= timeline.date(forecast.cutoff))
        for series, day, quantity in (
            rows_for_series(coming, table, by=["order_date"]).select("series", "order_date", "quantity").iter_rows()
        ):
            if (ahead := timeline.row(day) - forecast.cutoff) < periods:
                own[ahead, series] = quantity
    return own
