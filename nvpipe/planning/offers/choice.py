"""Which line meets each need, and at which of its prices. A need's other lines are left empty."""

from dataclasses import replace

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.offer_terms import USUAL
from nvpipe.planning.offers.assignment import Assignment
from nvpipe.planning.offers.offer_costs import RULED_OUT, lot_costs, one_period_costs
from nvpipe.planning.offers.offer_lines import OfferLines, on_terms_of
from nvpipe.planning.policies.one_period import OnePeriod, stock_on_arrival
from nvpipe.stock.position import Stock

# A supplier's cycles, in chances to order. Each is a fifth longer than the last, which costs under 0.5% of its charges.
CYCLES = np.unique(np.rint(1.2 ** np.arange(33)))[:, None]
ANY_DAY = -1  # the day of the one need of goods that keep


def choose(forecast: Forecast, offered: OfferLines, stock: Stock, plain: Bools) -> pl.DataFrame:
    """A row of the options for each need, by `series` and `day`. The `plain` series get no larger lots than usual.

    `later` says that a later order is to meet it. `saving` is against the terms of items.csv, where those could meet
    it: for the delivery, or per unit of goods that keep. It counts the suppliers' charges and minimums.
    """
    lines, timeline = offered.lines, forecast.known.history.timeline
    ways = _ways(offered, stock, plain)
    if ways.is_empty():
        return ways.with_columns(saving=pl.lit(None, pl.Float64), rate=pl.lit(None, pl.Float64))
    line, need, later = (ways[name].to_numpy() for name in ("line", "need", "later"))
    items, suppliers = on_terms_of(lines.items.take(line), ways), lines.suppliers.take(line)
    unit_cost, series, day = ways["cost"].to_numpy(), lines.series[line], ways["day"].to_numpy()

    # A later order is another one, whose terms others meet if the supplier has items with no choice.
    has_choice = ways.select(pl.col("source").n_unique().over("series") > 1).to_series().to_numpy()
    binds = suppliers.has_terms & ~(later & suppliers.any(~has_choice))
    key = suppliers.order * (day.max() + 3) + later * (day + 2)
    chances = np.minimum(np.bitwise_count(items.order_days), np.bitwise_count(items.delivery_days))
    review = 7 / np.maximum(chances, 1)
    cycles = CYCLES[CYCLES[:, 0] <= (timeline.year if (binds & items.keeps).any() else 1)]
    cost, value, rate = np.zeros((len(cycles), len(line))), np.zeros((len(cycles), len(line))), np.ones(len(line))
    way = np.arange(len(line))
    if len(kept := np.flatnonzero(items.keeps)):
        distinct, at = np.unique(series[kept], return_inverse=True)
        demand, rate[kept] = (
            forecast.demand(lines.slot.arrives[distinct], distinct),
            forecast.usual_demand(distinct)[at],
        )
        spread, peak = np.sqrt(demand.variance)[at], np.maximum(demand.mean[at] - rate[kept], 0)
        periods = np.where(binds[kept], cycles, 1) * review[kept]
        terms = items.take(kept), unit_cost[kept], rate[kept], spread, peak, periods, timeline.year
        cost[:, kept], value[:, kept] = lot_costs(*terms)
    nothing = np.zeros(0, dtype=np.intp)
    if len(fresh := np.flatnonzero(~items.keeps)):
        there = _stock_on_the_day(forecast, offered, stock, line[fresh], day[fresh])
        policy = OnePeriod(fresh, items.take(fresh), forecast.demand(day[fresh], series[fresh]), there)
        costs, values = one_period_costs(policy, unit_cost[fresh])
        # In a longer cycle they are on sale only on its first day.
        waits = np.where(binds[fresh], cycles, 1)
        by_cycle = np.where(items.for_profit[fresh] | (waits == 1), costs[:, None] / waits, RULED_OUT)
        cost[:, fresh], value[:, fresh] = by_cycle[0], values[0]
        may_rise = binds[fresh] & ((suppliers.minimum > 0) | np.isfinite(suppliers.free_from))[fresh]
        step, at = np.nonzero((np.diff(values, axis=0) > 0) & may_rise)
        nothing = np.flatnonzero((np.diff(need, prepend=-1) > 0) & ~items.keeps & items.for_profit)
        none = np.zeros((len(cycles), len(nothing)))
        cost = np.hstack([cost, by_cycle[step + 1, :, at].T, none])
        value = np.hstack([value, np.tile(values[step + 1, at], (len(cycles), 1)), none])
        way = np.concatenate([way, fresh[at], nothing])

    # What no terms bind is an order of its own.
    bound = binds[way] & (np.arange(len(way)) < len(way) - len(nothing))
    _, first, order = np.unique(np.where(bound, key[way], -1 - need[way]), return_index=True, return_inverse=True)
    of_order, daily = suppliers.take(way[first]), np.bincount(order, ~items.keeps[way]) > 0
    shortest = np.full(len(first), np.inf)
    np.minimum.at(shortest, order, review[way])
    by_need = np.argsort(need[way], kind="stable")
    way = way[by_need]
    assignment = Assignment(
        need[way],
        order[by_need],
        cost[:, by_need],
        value[:, by_need],
        of_order.order_cost * bound[first],
        of_order.minimum * bound[first],
        of_order.free_from,
        cycles * np.where(daily, 1, shortest),
    )
    pick = assignment.best()
    listed = (ways["offer"].to_numpy() == USUAL)[way] & (by_need < len(way) - len(nothing))
    saving = np.full(len(pick), np.inf)
    np.minimum.at(saving, need[way][listed], assignment.changes(pick)[listed])
    saving = np.where(saving < RULED_OUT / 2, np.maximum(saving, 0) / np.maximum(rate[way[pick]], 1e-6), np.nan)
    return ways[way[pick]].with_columns(pl.Series("saving", saving, nan_to_null=True), rate=rate[way[pick]])


def _ways(offered: OfferLines, stock: Stock, plain: Bools) -> pl.DataFrame:
    """Each need's options, with those of items.csv first. Items with no offers count where they share an order."""
    lines, whole = offered.lines, offered.whole
    items, series = lines.items, lines.series
    has_offers = np.isin(series, offered.options.filter(pl.col("offer") != USUAL)["series"].to_numpy())
    counts = has_offers | (lines.suppliers.has_terms & lines.suppliers.any(has_offers))
    counts &= items.orderable & ~lines.selling.idle & lines.slot.has_delivery
    counts &= ~(items.keeps & np.isnan(stock.on_hand)[series])
    every = pl.DataFrame({"line": np.arange(len(lines)), "day": np.where(items.keeps, ANY_DAY, lines.slot.arrives)})
    every = every.with_columns(series=series, later=False)
    ways = every.filter(counts & np.where(items.keeps, offered.leads, lines.slot.can_order))
    # A day that is still some way off may be left to a quicker supplier.
    days = ways.filter(pl.col("day") != ANY_DAY).select("series", "day").unique()
    later = every.filter(counts & offered.leads).drop("day").join(days, on="series").with_columns(later=True)
    line, day = later["line"].to_numpy(), later["day"].to_numpy()
    soonest = np.where(whole.can_order, whole.next_arrival, whole.arrives)
    later = later.filter((day >= soonest[line]) & offered.delivers[day, line])
    ways = pl.concat([ways, later], how="diagonal").join(offered.options.drop("series"), on="line")
    own = ways["series"].to_numpy()
    larger = np.maximum(ways["min_order"].to_numpy(), ways["pack_size"].to_numpy()) > items.smallest_order[own]
    ways = ways.filter(~(plain[own] & larger)).sort("series", "day", "offer", "later", "line")
    return ways.with_columns(need=pl.struct("series", "day").rle_id().cast(pl.Int64))


def _stock_on_the_day(forecast: Forecast, offered: OfferLines, stock: Stock, line: Ints, day: Ints) -> Floats:
    lines, there = offered.lines, np.zeros(len(line))
    for each in np.unique(day):
        series, first, at = np.unique(lines.series[line[day == each]], return_index=True, return_inverse=True)
        slot = replace(lines.slot.take(line[day == each][first]), arrives=np.full(len(series), each))
        there[day == each] = stock_on_arrival(forecast, series, slot, stock.take(series))[at]
    return there
