"""Cleared units are leftovers and not demand, and what they fetch is the salvage unless items.csv gives one.

salvage = Σ takings of clearance / Σ (units cleared + units thrown away),  over the last four weeks

Only so many find a buyer: at most as many as one of those periods has cleared, m. An order's last unit q is left over
when demand D is below it, and is cleared only if D is above q − m. So for goods that last one period the salvage is cut
to the share P(q − m < D ≤ q) / P(D ≤ q), at the best order, with D taken as normal.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl
from scipy.special import ndtr

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.panel import SalesPanel
from nvpipe.stock.records import Records
from nvpipe.stock.terms import Items

RECENT_DAYS = 28
FEWEST_PERIODS = {1: 4, 7: 2}  # of those with clearance, by the period's days. Fewer are no habit to count on.
# Of the cost. Leftovers that lose nothing would leave no best order, though only so many can be cleared.
MOST_SALVAGE = 0.95
WIDEST, HALVINGS = 4.0, 10  # standard deviations, within which the best order is sought; steps


@dataclass(frozen=True)
class Clearance:
    """Tables are (periods, series), and 0 where nothing was cleared."""

    units: Floats
    takings: Floats
    binned: Floats
    """The leftovers that are known to have fetched nothing."""
    demand: Floats
    """What sold besides, or NaN."""
    sets_salvage: Bools
    """Of each series: items.csv gives it none."""
    price: Floats
    """Of each series, in items.csv. An ingredient's worth would differ from day to day."""
    period_days: int
    days: pl.DataFrame
    """A row for each `row` and `series` with clearance."""

    @classmethod
    def of(
        cls, markdowns: pl.DataFrame | None, sales: SalesPanel, table: pl.DataFrame, period_days: int
    ) -> Self | None:
        """None if nothing was cleared."""
        if markdowns is None or (days := markdowns.filter(pl.col("quantity") > 0)).is_empty():
            return None
        units, takings, binned = np.zeros((3, *sales.quantity.shape))
        units[_cells(days)], takings[_cells(days)] = days["quantity"], days["quantity"] * days["price"]
        terms = ~table["has_salvage"].to_numpy(), table["price"].to_numpy()
        return cls(units, takings, binned, sales.quantity - units, *terms, period_days, days)

    def taken_from(self, sales: SalesPanel) -> SalesPanel:
        """The sales that tell of demand, at their own price. With some left to clear, the item had not sold out."""
        cleared, price = self.units > 0, sales.price
        if price is not None:
            price = price.copy()
            price[_cells(self.days)] = self.days["others_price"]
        quantity = np.where(cleared, (sales.quantity - self.units).round(9), sales.quantity)
        return replace(sales, quantity=quantity, sold_out=sales.sold_out & ~cleared, price=price)

    def as_leftovers(self, records: Records) -> Records:
        """For finding sell-outs: the cleared units are waste, and are taken off the last hours of their day."""
        hours, quantity, cleared = records.hours, pl.col("quantity"), self.days.select("series", "row", "quantity")
        if not hours.is_empty():
            hours = hours.sort("row", "series", "hour")
            kept = quantity.cum_sum(reverse=True).over("row", "series") - pl.Series(self.units[_cells(hours)])
            hours = hours.with_columns(quantity.clip(upper_bound=kept.round(9))).filter((quantity > 0) | (kept >= 0))
        return replace(records, hours=hours, waste=pl.concat([records.waste, cleared], how="diagonal_relaxed"))

    def with_binned(self, demand: Floats, stocked: Floats | None, waste: pl.DataFrame, keeps: Bools) -> Self:
        """From the recorded `waste`, and from what was `stocked` of goods that last one period."""
        binned, waste = np.zeros_like(self.units), waste.filter(pl.col("row").is_between(0, len(self.units) - 1))
        np.add.at(binned, _cells(waste), waste["quantity"].to_numpy())
        if stocked is not None:
            binned = np.fmax(binned, (stocked - demand - self.units).round(9) * ~keeps)
        return replace(self, binned=binned)

    def table(self, scale: Floats) -> pl.DataFrame:
        """The table `clearance`."""
        factor = np.where(self.sets_salvage, scale, np.nan)[self.days["series"].to_numpy()]
        return self.days.with_columns(booked_price=(pl.col("price") * pl.Series(factor, nan_to_null=True)).round(6))

    def take(self, series: Ints) -> Self:
        tables = {name: getattr(self, name)[:, series] for name in ("units", "takings", "binned", "demand")}
        terms = {name: getattr(self, name)[series] for name in ("sets_salvage", "price")}
        return replace(self, **tables, **terms, days=self.days.clear())

    def recent(self, cutoff: int) -> slice:
        return slice(max(cutoff - RECENT_DAYS // self.period_days, 0), cutoff)

    def lately(self, cutoff: int) -> tuple[Floats, Floats]:
        """The units cleared per period where that is a habit, and what one fetched as the sales give it."""
        units, takings = self.units[self.recent(cutoff)], self.takings[self.recent(cutoff)]
        return units.mean(axis=0) * self._is_habit(units), divide(takings.sum(axis=0), units.sum(axis=0), np.nan)

    def salvage(self, cutoff: int, items: Items, scale: Floats) -> Floats:
        """What a leftover was known to fetch before that row. `scale` turns the sales' money into that of items.csv."""
        units, takings, binned = (table[self.recent(cutoff)] for table in (self.units, self.takings, self.binned))
        fetched = divide(takings.sum(axis=0) * scale, units.sum(axis=0) + binned.sum(axis=0))
        learnt = np.minimum(fetched, MOST_SALVAGE * items.cost)
        is_learnt = self.sets_salvage & self._is_habit(units) & ~np.isnan(learnt)
        fresh = np.flatnonzero(is_learnt & ~items.keeps & (self.price > items.cost))
        room = divide(units[:, fresh].max(axis=0, initial=0), self._spread(cutoff, fresh), np.inf)
        learnt[fresh] *= _share_cleared(room, self.price[fresh], items.cost[fresh], learnt[fresh])
        return np.where(is_learnt, learnt.round(6), items.salvage)

    def booked(self, row: int, items: Items, scale: Floats) -> Items:
        """As many leftovers as were cleared in that row fetch their price. If some were binned, no more sell."""
        units = self.units[row] * self.sets_salvage
        salvage = np.where(self.binned[row] > 0, items.salvage, self.salvage(row, items, scale))
        return replace(items, salvage=salvage, cleared=units, clearance_price=divide(self.takings[row] * scale, units))

    def _spread(self, cutoff: int, series: Ints) -> Floats:
        """The standard deviation of recent demand, from its changes over a week."""
        demand, week = self.demand[self.recent(cutoff), series], 7 // self.period_days
        changes = demand[week:] - demand[:-week]
        return np.sqrt(divide(np.nansum(changes**2, axis=0), 2 * (~np.isnan(changes)).sum(axis=0)))

    def _is_habit(self, recent_units: Floats) -> Bools:
        return np.asarray((recent_units > 0).sum(axis=0) >= FEWEST_PERIODS[self.period_days])


def _share_cleared(room: Floats, price: Floats, cost: Floats, fetched: Floats) -> Floats:
    """`room` is m in standard deviations. The best order z solves

    price (1 − Φ(z)) + fetched (Φ(z) − Φ(z − room)) = cost
    """
    best = np.zeros(len(room))
    for step in WIDEST / 2 ** np.arange(1, HALVINGS + 1):
        left = ndtr(best)
        best += step * np.sign(price * (1 - left) + fetched * (left - ndtr(best - room)) - cost)
    # In tenths, as m is only a rough bound.
    return np.asarray((1 - ndtr(best - room) / ndtr(best)).round(1))


def _cells(rows: pl.DataFrame) -> tuple[Ints, Ints]:
    return rows["row"].to_numpy(), rows["series"].to_numpy()
