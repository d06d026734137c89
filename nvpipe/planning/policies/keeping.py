"""Goods that keep: top up to what the cover needs, or buy a lot when waiting would cost more."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nvpipe.arrays import Floats, divide
from nvpipe.demand.uncertainty.outcomes import COUNT
from nvpipe.inventory import eoq
from nvpipe.inventory.distributions import Frequencies
from nvpipe.inventory.newsvendor import Outcome, quantity_for_fill_rate
from nvpipe.inventory.packs import round_down, round_up
from nvpipe.planning.policies.order_dates import Slot
from nvpipe.planning.policies.projection import Projection
from nvpipe.stock.terms import NEVER, Items


@dataclass(frozen=True)
class Keeping:
    items: Items
    slot: Slot
    projection: Projection
    rate: Floats
    """Demand per period."""
    restraint: Floats
    """From replaying history: it multiplies the cost of a leftover, or the shortage that a target allows."""
    largest_lot: Floats

    @cached_property
    def need(self) -> Frequencies:
        return Frequencies(self.projection.need)

    @cached_property
    def _sellable(self) -> Frequencies:
        return Frequencies(self.projection.sellable) if self._perishable.any() else self.need

    @cached_property
    def _perishable(self) -> np.ndarray:
        return self.items.life < NEVER

    @cached_property
    def caution(self) -> Floats:
        """What the costs of leftovers are multiplied by."""
        return np.where(self.items.for_profit, self.restraint, 1)

    @cached_property
    def cover(self) -> Floats:
        return np.minimum(self.slot.next_arrival - self.slot.arrives, self.items.life).astype(np.float64)

    @cached_property
    def expected_demand(self) -> Floats:
        return np.asarray(self.projection.cover_demand.mean(axis=1, dtype=np.float64))

    @cached_property
    def spare(self) -> Floats:
        return np.asarray(self.projection.spare.mean(axis=1, dtype=np.float64))

    @property
    def projected_stock(self) -> Floats:
        return np.maximum(self.expected_demand - self.need.mean + self.spare, 0)

    @cached_property
    def most(self) -> Floats:
        return round_down(np.maximum(self.items.max_stock - self.projection.fullest, 0), self.items.pack_size)

    @cached_property
    def economic_quantity(self) -> Floats:
        return eoq.economic_order_quantity(self.rate, self.items.order_cost, self.items.holding)

    @cached_property
    def lot(self) -> Floats:
        """The economic lot in whole packs, and no more than is likely to sell before it expires."""
        items, ideal = self.items, np.maximum(np.minimum(self.economic_quantity, self.largest_lot), 1e-9)
        # One more unit saves its share of an order's cost, and is worth that much risk of waste.
        size = np.where(self._perishable, np.clip(self._sellable.mean, 1e-9, ideal), ideal)
        risk = np.clip(np.nan_to_num(divide(items.order_cost / size, items.waste_cost, 1), nan=0.1), 0.02, 0.5)
        ceiling = np.minimum(np.where(self._perishable, self._sellable.quantile(risk), np.inf), self.largest_lot)
        ceiling = np.maximum(ceiling, items.smallest_order)
        return eoq.best_lot(self.rate, items.order_cost, items.holding, items.pack_size, items.min_order, ceiling)

    @cached_property
    def most_profitable(self) -> Floats:
        """The amount at which one more unit's chance of a sale stops paying for its holding and its risk of waste."""
        items, candidates = self.items, self.need.values
        low, high = np.zeros(len(items), dtype=np.intp), np.full(len(items), COUNT - 1)
        rows = np.arange(len(items))
        while (low < high).any():
            middle = (low + high) // 2
            unsold = (middle + 1) / COUNT
            expires = self._perishable * self._sellable.cdf(candidates[rows, middle])
            cost = self.caution * (items.holding * self.cover * unsold + items.waste_cost * expires)
            pays = items.underage_cost * (1 - unsold) > cost
            low, high = np.where(pays, np.minimum(middle + 1, high), low), np.where(pays, high, middle)
        return np.where(items.underage_cost > 0, candidates[rows, low].astype(np.float64).round(3), 0)

    def allowed_miss(self, target: Floats) -> Floats:
        return np.minimum(
            (1 - target) * np.where(self.items.for_profit, 1, self.restraint), np.maximum(0.6, 1 - target)
        )

    def ideal(self, in_stock: Floats, fill_rate: Floats) -> Floats:
        """The order before packs, minimums, lots and ceilings."""
        ideal = self.most_profitable
        if (aims := ~np.isnan(in_stock)).any():
            # In lots, "in stock" is the textbook's: the share of order cycles without running out.
            need = np.where(self.items.in_lots[:, None], self.projection.need, self.projection.need_by_period)
            ideal = np.where(aims, Frequencies(need).quantile(1 - self.allowed_miss(in_stock)).round(3), ideal)
        if (aims := ~np.isnan(fill_rate)).any():
            served = 1 - divide(self.allowed_miss(fill_rate) * self.expected_demand, self.need.mean, 1)
            ideal = np.where(aims, quantity_for_fill_rate(self.need, np.clip(served, 0, 1)).round(3), ideal)
        return ideal

    def best(self, in_stock: Floats, fill_rate: Floats) -> Floats:
        items, ideal = self.items, self.ideal(in_stock, fill_rate)
        least = np.where(items.in_lots, self.lot, items.smallest_order) if items.in_lots.any() else items.smallest_order
        lower, upper = (
            np.minimum(np.maximum(whole(ideal, items.pack_size), least), self.most) for whole in (round_down, round_up)
        )
        options = np.array([np.zeros_like(ideal), lower, upper])
        profits = np.nan_to_num(self.profit(options)).round(9)
        for_profit = options[profits.argmax(axis=0), np.arange(len(ideal))] * (items.underage_cost > 0)

        due = ideal > 0
        if (aims := items.in_lots & ~np.isnan(fill_rate)).any():
            # A lot's allowance of lost sales is spent at its end, but an empty shelf never waits for an order.
            short = self.need.mean + self.projection.lost_before.mean(axis=1)
            when_empty = self.projection.lead_demand.mean(axis=1) + self.expected_demand / 2
            spent = short > np.minimum(self.allowed_miss(fill_rate) * upper, when_empty)
            due = np.where(aims, due & spent, due)
        quantity = np.where(np.isnan(in_stock) & np.isnan(fill_rate), for_profit, upper * due)
        return np.where(self.most >= items.smallest_order, quantity, 0)

    def waste(self, quantity: Floats) -> Floats:
        """How much of the order is expected to expire."""
        unsold = quantity - self._sellable.mean + self._sellable.expected_shortfall(quantity)
        return np.asarray(self._perishable * np.maximum(unsold, 0))

    def profit(self, quantity: Floats) -> Floats:
        return self._profit(
            quantity, self.expected_demand, self.need.mean, self.need.expected_shortfall(quantity), self.spare
        )

    def _profit(self, quantity: Floats, demand: Floats, need: Floats, lost: Floats, spare: Floats) -> Floats:
        """Over the cover. A lot that lasts longer bears the cover's share of its order cost and its waste."""
        items, waste = self.items, self.waste(quantity)
        turnover = np.maximum(self.rate * self.cover, self.expected_demand)
        # Packs outlast the cover only where they are bigger than its needs, and only until they expire.
        batch = np.where(items.in_lots, quantity - waste, np.minimum(items.smallest_order, quantity - waste))
        used = np.where(items.in_lots, turnover, np.maximum(turnover, self.most_profitable))
        share = np.where(items.in_lots | (items.smallest_order > 1), np.minimum(divide(used, batch, 1), 1), 1)
        # A lot dwindles, so over its time half of it is held.
        held = spare + (quantity - need + lost) * np.where(items.in_lots, 0.5, 1)
        carrying = items.holding * self.cover * held + items.waste_cost * waste * share
        margin = (items.price - items.cost) * (demand - lost) - items.goodwill * lost
        return np.asarray(margin - self.caution * carrying - items.order_cost * share * (quantity > 0) + 0.0)

    def evaluate(self, quantity: Floats) -> Outcome:
        lost = self.need.expected_shortfall(quantity)
        sales = np.maximum(self.expected_demand - lost, 0)
        leftover = np.maximum(self.spare + quantity - self.need.mean + lost, 0)
        profit, chance_of_loss = self.profit(quantity), np.full(np.shape(quantity), np.nan)
        if np.ndim(quantity) == 1:
            paths = self.projection
            lost_on_path = np.maximum(paths.need.T - quantity, 0)
            on_path = self._profit(quantity, paths.cover_demand.T, paths.need.T, lost_on_path, paths.spare.T)
            chance_of_loss = np.where(np.isnan(profit), np.nan, (on_path < -1e-9).mean(axis=0))
        fill_rate = divide(sales, self.expected_demand, 1)
        return Outcome(quantity, profit, sales, leftover, lost, self.need.cdf(quantity), fill_rate, chance_of_loss)
