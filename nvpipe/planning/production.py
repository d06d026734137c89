"""Goods made ahead: their plan for the coming periods, and the demand that it is to their ingredients.

Ingredients are taken on the day that their product's line starts. Today's plan is firm. A later day's will have moved
with the forecast by then, and its ingredients get a safety stock against that.
"""

from dataclasses import dataclass, replace
from typing import Self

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
from nvpipe.planning.lines.order_lines import LineTerms
from nvpipe.planning.lines.start_days import StartDays
from nvpipe.planning.order_dates import Slot, schedule_of
from nvpipe.planning.order_prices import OrderPrices
from nvpipe.planning.policies.one_period import best_single_order
from nvpipe.planning.shared_limits import scale_to_limits
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import EVERY_DAY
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


@dataclass(frozen=True)
class FirmProduction:
    """What is settled about the coming periods' production. Arrays have the series on their last axis."""

    quantity: Floats
    """By the period in which it starts, and NaN where that is still open."""
    under_way: Floats
    """The part of it that is on order already."""
    as_sold: Bools
    """No order could be worked out."""
    start_days: StartDays

    @classmethod
    def of(
        cls,
        forecast: Forecast,
        lines: LineTerms,
        today: Floats,
        start_days: StartDays,
        stock: Stock,
        overrides: pl.DataFrame | None,
    ) -> Self:
        """`today` is each line's quantity."""
        count, order = forecast.series_count, lines.ordering(today)
        made, last_start = np.zeros((forecast.horizon, count)), np.full(count, -1)
        np.add.at(made, (order.starts, order.series), order.quantity)
        # On a day without ordering, lines that nobody has recorded may well be under way.
        decides = lines.slot.can_order | ~start_days.after_ordering[lines.series] | (today > 0)
        decides &= ~np.isnan(today)
        np.maximum.at(last_start, order.series[decides], order.starts[decides])
        rows, starting = np.arange(forecast.horizon)[:, None], start_days.under_way(stock)
        on_order = starting if len(starting) else np.zeros_like(made)
        is_firm = ((order.ordered[:count] <= rows) & (rows <= last_start)) | (on_order > 0)
        later = _planners_own(overrides, lines, forecast, start_days)
        return cls(np.where(is_firm, made + on_order, later), on_order.sum(axis=0), np.isnan(today[:count]), start_days)


def production_plan(
    forecast: Forecast, catalogue: Catalogue, stock: Stock, slot: Slot, series: Ints, known: FirmProduction
) -> tuple[Floats, Floats]:
    """What `series` will be ordered, and its standard deviation, each of shape (horizon, all series)."""
    count, week = forecast.series_count, forecast.known.history.timeline.periods(7)
    # An ingredient's order looks as far as its next delivery. A week more shows what is usual, and then repeats.
    periods = min(slot.next_arrival[catalogue.recipes.follows_plan[:count]].max(initial=0) + week, forecast.horizon)
    coming = _ComingOrders(forecast, catalogue, series, periods, known)
    keeps, first = coming.items.keeps, slot.order[series]
    position = np.nan_to_num(stock.on_hand[series]) + stock.on_order[series] - known.under_way[series]
    plan, sd = np.zeros((2, forecast.horizon, count))
    for row in range(periods):
        plan[row, series] = coming.order(row, position)
        if catalogue.limits:
            plan[row] = scale_to_limits(catalogue.limits, catalogue.table.head(count), plan[row])
        firm = known.quantity[row, series]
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

    def __init__(
        self, forecast: Forecast, catalogue: Catalogue, series: Ints, periods: int, known: FirmProduction
    ) -> None:
        items, daily = catalogue.items.take(series), known.start_days.after_ordering[series]
        # What is ordered for several deliveries is made for each, as if it were ordered every day.
        self.items = items = replace(items, order_days=np.where(daily, EVERY_DAY, items.order_days))
        self.as_sold = as_sold = known.as_sold[series]
        active = catalogue.table["active"].to_numpy()[series]
        self.rate, schedule = forecast.usual_demand(series) * active, schedule_of(forecast, items, series)
        slots = [schedule.slot(ahead) for ahead in range(periods)]
        arrives = np.arange(periods)[:, None] + np.array([slot.arrives for slot in slots])
        cover = np.array([slot.cover(items.life) for slot in slots])
        self._due = np.array([slot.due_now for slot in slots]) & active
        for row in range(periods * bool(daily.any())):
            self._due[row] &= known.start_days.of(series, np.full(len(series), row), arrives[row]) == row

        cells = np.nonzero(self._due)
        demand, terms = forecast.demand(arrives[cells], series[cells[1]]), items.take(cells[1])
        day = np.minimum(arrives[cells], forecast.horizon - 1)
        terms = OrderPrices(forecast, catalogue).terms(terms, series[cells[1]], day, np.ones_like(day))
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


def _planners_own(
    overrides: pl.DataFrame | None, lines: LineTerms, forecast: Forecast, start_days: StartDays
) -> Floats:
    """The planner's own quantities for later orders, of shape (horizon, series), or NaN."""
    table, timeline = lines.table.head(forecast.series_count), forecast.known.history.timeline
    own = np.full((forecast.horizon, table.height), np.nan)
    if overrides is not None:
        coming = overrides.filter(pl.col("order_date") >= timeline.date(forecast.cutoff))
        rows = rows_for_series(coming, table, by=["order_date", "delivery_date"])
        ordered, arrives = (
            ((dates - timeline.first).dt.total_days() // timeline.period_days - forecast.cutoff).to_numpy()
            for dates in (rows["order_date"], rows["delivery_date"].fill_null(rows["order_date"]))
        )
        starts = start_days.of(series := rows["series"].to_numpy(), ordered, arrives)
        later = (ordered > lines.slot.order[series]) & (starts < len(own))
        own[starts[later], series[later]] = rows["quantity"].to_numpy()[later]
    return own
