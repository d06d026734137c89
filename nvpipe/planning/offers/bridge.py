"""Goods that keep, from a quicker supplier, for the gap until their regular supplier can deliver.

    profit(Q) = (p − c) E[D − L] − g E[L] − h T E[held] − (c − s) E[waste] − e E[X] − h E[X]² / 2d − k [Q > 0]

The symbols are those of `Replenishment`. X = (Q − G)⁺ is what the need G in the whole gap leaves over: those units
could have come from the regular supplier, for e less each, and are held until demand d has used them up.
"""

from dataclasses import dataclass, replace

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.forecast import Forecast
from nvpipe.inventory.distributions import Frequencies
from nvpipe.inventory.packs import round_down, round_up
from nvpipe.planning.order_dates import Slot
from nvpipe.planning.policies.projector import Projector
from nvpipe.planning.policies.replenishment import Replenishment
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items

EVERY_NTH_OUTCOME = 8  # of the need is tried as a quantity: profit is flat near its peak


@dataclass(frozen=True)
class Bridge(Replenishment):
    gap_need: Frequencies
    dearer: Floats
    """e"""
    line_cost: Floats
    """k. `items` has none, since a bridge is not bought in economic lots."""

    @classmethod
    def until(
        cls, gap_end: Ints, dearer: Floats, forecast: Forecast, series: Ints, items: Items, slot: Slot, stock: Stock
    ) -> "Bridge":
        plain, untuned = replace(items, order_cost=0 * items.order_cost), np.ones(len(series))
        gap = near = Replenishment.of(Projector(forecast, series, plain, slot, stock), untuned)
        if (gap_end > slot.next_arrival).any():
            longer = replace(slot, next_arrival=gap_end)
            gap = Replenishment.of(Projector(forecast, series, plain, longer, stock), untuned)
        return cls(series, plain, near.projector, near.projection, untuned, gap.need, dearer, items.order_cost)

    def profit(self, quantity: Floats) -> Floats:
        items, lost = self.items, self.need.expected_shortfall(quantity)
        over = np.maximum(quantity - self.gap_need.mean + self.gap_need.expected_shortfall(quantity), 0)
        waste, held = self.waste(quantity), self.spare + quantity - self.need.mean + lost
        margin = (items.price - items.cost) * (self.expected_demand - lost) - items.goodwill * lost
        later = np.maximum(over - waste, 0)
        carrying = items.holding * (self.cover * held + later * divide(later, 2 * self.rate)) + items.waste_cost * waste
        return np.asarray(margin - carrying - self.dearer * later - self.line_cost * (quantity > 0))

    def best(self, in_stock: Floats, fill_rate: Floats) -> Floats:
        """For profit, even where there is a target: the regular supplier's orders meet that. Without prices, for it."""
        items = self.items
        needs = self.need.values[:, ::-EVERY_NTH_OUTCOME].T[::-1].astype(np.float64).round(3)
        packs = np.vstack([whole(needs, items.pack_size) for whole in (round_down, round_up)])
        tried = np.vstack([np.zeros(len(items)), np.minimum(np.maximum(packs, items.smallest_order), self.most)])
        tried *= (tried >= items.smallest_order) & (needs[-1] > 0)
        best = tried[np.nan_to_num(self.profit(tried)).round(9).argmax(axis=0), np.arange(len(items))]
        unpriced = np.isnan(items.price)
        return np.where(unpriced, super().best(in_stock, fill_rate), best) if unpriced.any() else best
