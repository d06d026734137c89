"""The deliveries of one order. Goods that would not last until the next order's delivery get further ones."""

from dataclasses import replace

import numpy as np
import polars as pl

from nvpipe.arrays import Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.lines.line_prices import LinePrices
from nvpipe.planning.lines.order_lines import LineTerms
from nvpipe.planning.lines.start_days import StartDays
from nvpipe.planning.order_dates import Schedule, Slot
from nvpipe.planning.order_prices import OrderPrices
from nvpipe.planning.selling_days import SellingDays
from nvpipe.stock.terms import Items


def delivery_slots(schedule: Schedule, life: Ints, cutoff: int = 0) -> list[Slot]:
    """The order's first delivery, its second, and so on. Each has all series, with `has_delivery` for those it needs.

    Each comes as late as it can without leaving an open day bare, so that there are as few as will do.
    """
    slots = [order := schedule.slot(cutoff)]
    end = cutoff + order.next_arrival
    while (runs_out := (last := slots[-1]).has_delivery & (last.arrives + life < order.next_arrival)).any():
        bare = schedule.next_open(cutoff + last.arrives + life)
        day, tried = schedule.next_delivery(bare), schedule.next_delivery(cutoff + last.arrives + 1)
        on_the_day = day == bare
        while (in_time := runs_out & ~on_the_day & (tried < bare)).any():
            day = np.where(in_time & (tried + life > bare), tried, day)
            tried = schedule.next_delivery(tried + 1)
        if not (needed := runs_out & (bare < end) & (day < end)).any():
            break
        slots[-1] = replace(last, next_arrival=np.where(needed, day - cutoff, last.next_arrival))
        slots.append(replace(order, has_delivery=needed, arrives=np.where(needed, day - cutoff, order.arrives)))
    return slots


def usual_lines(
    forecast: Forecast, catalogue: Catalogue, items: Items, slots: list[Slot], prices: OrderPrices, starts: StartDays
) -> LineTerms:
    """A line from the usual supplier for each of the `slots`. `items` has the series of the forecast."""

    def lines_of(number: int, slot: Slot) -> LineTerms:
        chosen = np.flatnonzero(slot.has_delivery & items.orderable) if number else slice(len(items))
        series, selling = np.arange(len(items))[chosen], SellingDays.of(forecast, slot).take(chosen)
        slot, table, suppliers = slot.take(chosen), catalogue.table[chosen], catalogue.suppliers.take(chosen)
        terms = selling.shorten(items.take(chosen), slot)
        terms = prices.terms(terms, series, slot.arrives, slot.cover(terms.life))
        if catalogue.prices.cost.varies:
            cost = np.where(np.isnan(terms.cost), catalogue.prices.cost.listed[series], terms.cost)
            table = table.with_columns(pl.Series("cost", cost, nan_to_null=True))
            suppliers = replace(suppliers, unit_cost=np.where(suppliers.unit_cost > 0, cost, 0))
        start = starts.of(series, slot.order, slot.arrives)
        days_on = np.where(starts.after_ordering[series], start - slot.order, slot.arrives - slots[0].arrives[series])
        return LineTerms(
            series=series,
            number=np.full(len(series), number),
            usual=np.ones(len(series), dtype=bool),
            slot=slot,
            starts=start,
            days_on=days_on * slot.can_order,
            selling=selling,
            items=terms,
            suppliers=suppliers,
            premium=np.zeros(len(series)),
            breaks=LinePrices.none(len(series)),
            table=table,
        )

    further = (lines_of(n, slot) for n, slot in enumerate(slots) if n and (slot.has_delivery & items.orderable).any())
    return lines_of(0, slots[0]).followed_by(*further)
