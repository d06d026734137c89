"""Goods that keep: top up to what the cover needs, or buy a lot when waiting would cost more.

    profit(Q) = (p − c) E[D − L] − g E[L] − f (h T E[held] + (c − s) E[(Q − S)⁺] a) − K a [Q > 0],    L = (N − Q)⁺

T is the cover and D its demand. N is the part of D that the other stock leaves unmet, and S the same over the order's
whole life. p is the price, c the cost, s the salvage, g the goodwill, h the holding cost per period, K the order cost
and f the tuning factor. A lot that outlasts the cover bears only the cover's share a of its order cost and waste.
The best top-up is the least Q with (p − c + g) P(N > Q) ≤ f (h T P(N ≤ Q) + (c − s) P(S ≤ Q)).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.uncertainty.outcomes import COUNT, Outcomes
from nvpipe.inventory import eoq
from nvpipe.inventory.distributions import Frequencies
from nvpipe.inventory.newsvendor import Outcome, quantity_for_fill_rate
from nvpipe.inventory.packs import round_down, round_up
from nvpipe.planning.policies.projection import Projection, project
from nvpipe.planning.policies.projector import Projector
from nvpipe.stock.terms import Items

# These are bounds of judgement, not fitted: the chance of any waste that a lot may run, and where costs are unknown.
WASTE_RISKS, UNPRICED_WASTE_RISK = (0.02, 0.5), 0.1
MOST_MISSED = 0.6  # Tuning never loosens a service target further than this.


@dataclass(frozen=True)
class Replenishment:
    """Arrays have one element per line."""

    lines: Ints
    items: Items
    projector: Projector
    projection: Projection
    tuning_factor: Floats
    """From replaying history: it multiplies the cost of a leftover, or the shortage that a target allows."""
    beside = 0.0  # `need` is net of the other stock already.

    @classmethod
    def of(
        cls, projector: Projector, tuning_factor: Floats, by_period: bool = False, lines: Ints | None = None
    ) -> Self:
        """Without `lines`, they are the first lines of the projector's series."""
        by_period = by_period or bool((~np.isnan(projector.items.in_stock)).any())
        parts = ((b.positions, project(b, projector.stock.take(b.positions), by_period)) for b in projector.batches())
        projection = Projection.joined(len(projector.series), parts)
        return cls(projector.series if lines is None else lines, projector.items, projector, projection, tuning_factor)

    @cached_property
    def need(self) -> Frequencies:
        return Outcomes(np.sort(self.projection.need))

    @cached_property
    def _sellable(self) -> Frequencies:
        return Outcomes(np.sort(self.projection.sellable)) if self.items.expires.any() else self.need

    @cached_property
    def overage_factor(self) -> Floats:
        """What the costs of leftovers are multiplied by."""
        return np.where(self.items.for_profit, self.tuning_factor, 1)

    @cached_property
    def cover(self) -> Floats:
        return self.projector.slot.cover(self.items.life).astype(np.float64)

    @cached_property
    def expected_demand(self) -> Floats:
        return np.asarray(self.projection.cover_demand.mean(axis=1, dtype=np.float64))

    @cached_property
    def spare(self) -> Floats:
        return np.asarray(self.projection.spare.mean(axis=1, dtype=np.float64))

    @property
    def projected_stock(self) -> Floats:
        return np.maximum(self.expected_demand - self.need.mean + self.spare, 0)

    @property
    def rate(self) -> Floats:
        return self.projector.rate

    @property
    def sd(self) -> Floats:
        return np.asarray(
            np.sqrt(self.projection.cover_demand.var(axis=1, dtype=np.float64) / np.maximum(self.cover, 1))
        )

    @property
    def lasts_on(self) -> Floats:
        return self.spare - self.need.mean

    @property
    def likely_to_sell(self) -> Floats:
        """The largest order whose last unit is more likely to sell than to expire."""
        return np.where(self.items.expires, self._sellable.quantile(0.5), np.inf)

    @cached_property
    def most(self) -> Floats:
        return self.items.room(self.projection.fullest)

    @cached_property
    def economic_quantity(self) -> Floats:
        return eoq.economic_order_quantity(self.rate, self.items.order_cost, self.items.holding)

    @cached_property
    def lot(self) -> Floats:
        """The economic lot in whole packs, and no more than is likely to sell before it expires."""
        items, rate, largest = self.items, self.rate, self.projector.largest_lot
        ideal = np.maximum(np.minimum(self.economic_quantity, largest), 1e-9)
        # One more unit saves its share of an order's cost, and is worth that much risk of waste.
        size = np.where(items.expires, np.clip(self._sellable.mean, 1e-9, ideal), ideal)
        risk = np.nan_to_num(divide(items.order_cost / size, items.waste_cost, 1), nan=UNPRICED_WASTE_RISK)
        sells = np.where(items.expires, self._sellable.quantile(np.clip(risk, *WASTE_RISKS)), np.inf)
        ceiling = np.maximum(np.minimum(sells, largest), items.smallest_order)
        return eoq.best_lot(rate, items.order_cost, items.holding, items.pack_size, items.min_order, ceiling)

    @cached_property
    def most_profitable(self) -> Floats:
        """The amount at which one more unit's chance of a sale stops paying for its holding and its risk of waste."""
        items, candidates = self.items, self.need.values
        low, high = np.zeros(len(items), dtype=np.intp), np.full(len(items), COUNT - 1)
        rows = np.arange(len(items))
        while (low < high).any():
            middle = (low + high) // 2
            unsold = (middle + 1) / COUNT
            expires = self.items.expires * self._sellable.cdf(candidates[rows, middle])
            cost = self.overage_factor * (items.holding * self.cover * unsold + items.waste_cost * expires)
            pays = items.underage_cost * (1 - unsold) > cost
            low, high = np.where(pays, np.minimum(middle + 1, high), low), np.where(pays, high, middle)
        return np.where(items.underage_cost > 0, candidates[rows, low].astype(np.float64).round(3), 0)

    def outcomes(self, chosen: Ints) -> tuple[Floats, Floats]:
        return self.need.values[chosen], self._sellable.values[chosen]

    def allowed_miss(self, target: Floats) -> Floats:
        factor = np.where(self.items.for_profit, 1, self.tuning_factor)
        return np.minimum((1 - target) * factor, np.maximum(MOST_MISSED, 1 - target))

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
        least = np.where(items.in_lots, self.lot if items.in_lots.any() else 0, items.smallest_order)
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
        unsold = quantity - self._sellable.mean + self._sellable.expected_shortfall(quantity)
        return np.asarray(self.items.expires * np.maximum(unsold, 0))

    def profit(self, quantity: Floats) -> Floats:
        lost = self.need.expected_shortfall(quantity)
        return self._profit(quantity, self.expected_demand, self.need.mean, lost, self.spare)

    def _profit(self, quantity: Floats, demand: Floats, need: Floats, lost: Floats, spare: Floats) -> Floats:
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
        return np.asarray(margin - self.overage_factor * carrying - items.order_cost * share * (quantity > 0) + 0.0)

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
