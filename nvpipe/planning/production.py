"""Goods made ahead: their plan for the coming periods, and the demand that it is to their ingredients.

Ingredients are taken on the day that their product is ordered. Today's plan is firm. A later day's will have moved
with the forecast by then, and its ingredients get a safety stock against that.
"""

import numpy as np
import polars as pl
from scipy.special import ndtri

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.uncertainty.error_growth import MOST_CORRELATION
from nvpipe.demand.uncertainty.outcomes import COUNT, PROBABILITIES, Outcomes, outcomes_of
from nvpipe.demand.uncertainty.stacked import Stacked
from nvpipe.inventory import eoq
from nvpipe.inventory.packs import round_up
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.order_dates import Slot, schedule_of
from nvpipe.planning.policies.one_period import best_single_order
from nvpipe.planning.shared_limits import scale_to_limits
from nvpipe.stock.position import Stock
from nvpipe.workspace.matching import rows_for_series

# A plan k periods off moves by about DRIFT √k standard deviations of demand, as a level does that follows this share
# of each period's surprise. A judgement, not a fit.
DRIFT, MOST_DRIFT = 0.15, 0.6


class WithProduction(Forecast):
    """A forecast, and on top of it the use in production: `use` and its `sd` are of shape (horizon, series)."""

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
            values += outcomes_of(self.sales.demand(*cells))
            parts.append((planned, Outcomes(values.round(6).reshape(-1, COUNT))))
        return Stacked(len(series), parts)

    def usual_demand(self, series: Ints) -> Floats:
        week = self.known.history.timeline.periods(7)
        return np.asarray(self.sales.usual_demand(series) + self.use[-week:, series].mean(axis=0))

    def _correlation(self, series: Ints) -> Floats:
        """A forecast that moves does so for all the coming periods."""
        return np.where(self._in_production[series], MOST_CORRELATION, self.sales._correlation(series))


def production_plan(
    forecast: Forecast, catalogue: Catalogue, stock: Stock, slot: Slot, series: Ints, today: Floats, own: Floats
) -> tuple[Floats, Floats]:
    """What `series` will be ordered, and its standard deviation, each of shape (horizon, all series).

    `today` is each one's next order, or NaN if none could be worked out. `own` is what `planners_own` gives.
    """
    count, week = forecast.series_count, forecast.known.history.timeline.periods(7)
    # An ingredient's order looks as far as its next delivery. A week more shows what is usual, and then repeats.
    periods = min(slot.next_arrival[catalogue.recipes.follows_plan[:count]].max(initial=0) + week, forecast.horizon)
    coming = _ComingOrders(forecast, catalogue, series, periods, np.isnan(today[series]))
    keeps, first = coming.items.keeps, slot.order[series]
    position = np.nan_to_num(stock.on_hand[series]) + stock.on_order[series]
    plan, sd = np.zeros((2, forecast.horizon, count))
    for row in range(periods):
        plan[row, series] = coming.order(row, position)
        if catalogue.limits:
            plan[row] = scale_to_limits(catalogue.limits, catalogue.table.head(count), plan[row])
        firm = np.where(np.isnan(own[row, series]) & (row == first), today[series], own[row, series])
        plan[row, series] = np.where(np.isnan(firm), plan[row, series], firm)
        # What keeps is made to replace what has sold, so its plan is as uncertain as its demand.
        drift = np.minimum(DRIFT * np.sqrt(np.maximum(row - first, 0)), MOST_DRIFT) * ~forecast.windowed[series]
        sd[row, series] = coming.spread[row] * np.where(keeps | coming.as_sold, 1, drift) * np.isnan(firm)
        position += plan[row, series]
    repeated = periods - week + np.arange(forecast.horizon - periods) % week
    plan[periods:, series], sd[periods:] = np.where(keeps, coming.rate, plan[repeated][:, series]), sd[repeated]
    return plan, sd


class _ComingOrders:
    """Arrays are (periods, series). Those `as_sold` have no order of their own, and are made as they sell."""

    def __init__(self, forecast: Forecast, catalogue: Catalogue, series: Ints, periods: int, as_sold: Bools) -> None:
        self.items, self.as_sold = (items := catalogue.items.take(series)), as_sold
        active = catalogue.table["active"].to_numpy()[series]
        self.rate, schedule = forecast.usual_demand(series) * active, schedule_of(forecast, items, series)
        slots = [schedule.slot(ahead) for ahead in range(periods)]
        arrives = np.arange(periods)[:, None] + np.array([slot.arrives for slot in slots])
        cover = np.array([slot.cover(items.life) for slot in slots])
        self._due = np.array([slot.due_now for slot in slots]) & active

        cells = np.nonzero(self._due)
        demand, terms = forecast.demand(arrives[cells], series[cells[1]]), items.take(cells[1])
        self._due[cells] = demand.mean > 0
        self._single, self.spread = np.zeros((2, periods, len(series)))
        best = best_single_order(demand, terms, np.zeros(len(terms)), terms.in_stock, terms.fill_rate)
        self._single[cells] = np.where(as_sold[cells[1]], demand.mean * cover[cells], np.nan_to_num(best))
        self.spread[cells] = np.sqrt(demand.variance * cover[cells])
        self._level = self.rate * (arrives + cover) + self.spread
        longest = np.minimum(items.life, forecast.known.history.timeline.year)
        self._lot = np.minimum(
            eoq.economic_order_quantity(self.rate, items.order_cost, items.holding), self.rate * longest
        )

    def order(self, row: int, position: Floats) -> Floats:
        """`position` is today's stock and all that has been ordered since."""
        items, wanted = self.items, self._level[row] - position
        batch = np.maximum(round_up(np.maximum(wanted, self._lot), items.pack_size), items.smallest_order)
        return np.where(items.keeps & ~self.as_sold, batch * (self._due[row] & (wanted > 0)), self._single[row])


def planners_own(overrides: pl.DataFrame | None, table: pl.DataFrame, forecast: Forecast) -> Floats:
    """The planner's own quantities, of shape (horizon, series), or NaN."""
    table, periods = table.head(forecast.series_count), forecast.horizon
    own, timeline = np.full((periods, table.height), np.nan), forecast.known.history.timeline
    if overrides is not None:
        coming = overrides.filter(pl.col("order_date") >= timeline.date(forecast.cutoff))
        for series, day, quantity in (
            rows_for_series(coming, table, by=["order_date"]).select("series", "order_date", "quantity").iter_rows()
        ):
            if (ahead := timeline.row(day) - forecast.cutoff) < periods:
                own[ahead, series] = quantity
    return own
