"""The levels behind an order of goods that keep, and its stock in the coming periods: for the planner to read."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.uncertainty.outcomes import COUNT
from nvpipe.inventory.distributions import Frequencies
from nvpipe.inventory.newsvendor import quantity_for_fill_rate
from nvpipe.inventory.packs import round_up
from nvpipe.planning.policies.projection import Batch, Projection, project, trade_along
from nvpipe.planning.policies.replenishment import Replenishment
from nvpipe.stock.position import Stock

HALVINGS = 24  # find a reorder point to a ten-millionth of the highest demand


@dataclass(frozen=True)
class ReorderLevels:
    """Levels are of stock on hand plus on order. They don't depend on the count, so items without one have them."""

    critical_ratio: Floats
    safety_stock: Floats
    reorder_point: Floats
    order_up_to: Floats
    lot: Floats

    @classmethod
    def of(cls, empty: Replenishment) -> Self:
        """`empty` is the policy with nothing on hand or on order."""
        items, paths = empty.items, empty.projection
        until_arrival, until_next = Frequencies(paths.lead_demand), Frequencies(paths.lead_demand + paths.cover_demand)
        ratio = np.where(items.underage_cost > 0, empty.need.cdf(empty.most_profitable), 0)
        chance = np.where(items.for_profit, ratio, empty.need.cdf(empty.ideal(items.in_stock, items.fill_rate)))
        exact = (empty.cover == 1) | items.in_lots
        chance = np.where(~np.isnan(items.in_stock) & exact, 1 - empty.allowed_miss(items.in_stock), chance)
        # With no risk of waste the ratio is the textbook's, whatever the steps in demand.
        textbook = divide(items.underage_cost, items.underage_cost + empty.overage_factor * items.holding * empty.cover)
        safe = empty.waste(empty.most_profitable + items.pack_size) <= 1e-9
        chance = np.where(items.for_profit & safe, textbook, chance)
        level = until_next.quantile(chance)

        lot = np.where(items.in_lots, np.maximum(empty.lot, round_up(empty.expected_demand, items.pack_size)), 0)
        allowed = empty.allowed_miss(items.fill_rate) * np.maximum(lot, empty.expected_demand)
        for_fill = quantity_for_fill_rate(until_next, np.clip(1 - divide(allowed, until_next.mean, 1), 0, 1))
        for_fill = np.maximum(for_fill, items.in_lots * empty.expected_demand / 2)
        level = np.where(np.isnan(items.fill_rate), level, for_fill)

        # A lot is bought once the sales at risk in the cover are worth the cover's share of its costs.
        sales_gained = empty.need.mean - empty.need.expected_shortfall(lot)
        worth_waiting = sales_gained - divide(empty.profit(lot) - empty.profit(0 * lot), items.underage_cost)
        low, high = np.zeros(len(items)), until_next.quantile(1)
        for _ in range(HALVINGS * bool(items.in_lots.any())):
            middle = (low + high) / 2
            buys = until_next.expected_shortfall(middle) - until_arrival.expected_shortfall(middle) > worth_waiting
            low, high = np.where(buys, middle, low), np.where(buys, high, middle)
        level = np.where(items.in_lots & items.for_profit, low, level)

        level = np.where(items.for_profit & (items.underage_cost <= 0), 0, level)
        step = np.minimum(items.pack_size, 1)
        highest = items.max_stock + np.floor(until_arrival.mean)
        level = np.minimum(round_up(level.round(3), step), highest)
        up_to = np.minimum(level + lot, highest)
        safety = np.where(level > 0, level - until_next.mean, 0).round(3)
        return cls(np.where(np.isnan(items.price), np.nan, np.where(safe, textbook, ratio)), safety, level, up_to, lot)

    def for_cycle(self, cycle: Floats, policy: Replenishment) -> Self:
        """Where an order has to last a supplier's `cycle`, it is that much bigger."""
        more = policy.rate * np.maximum(np.minimum(cycle, policy.items.life) - policy.cover, 0)
        lot = np.maximum(self.lot, round_up(more.round(3), policy.items.pack_size))
        up_to = np.maximum(np.minimum(self.reorder_point + lot, policy.items.max_stock), self.order_up_to)
        return replace(self, lot=lot, order_up_to=np.where(more > 0, up_to, self.order_up_to))


def look_further(policy: Replenishment, stock: Stock, periods: int) -> tuple[ReorderLevels, pl.DataFrame]:
    """The levels, and the closing stock for at least `periods`, from a `stock` that has tonight's order on its way."""
    projector, items = policy.projector, policy.items
    empty, closing = [], []
    for batch in projector.batches(periods):
        empty.append((batch.positions, project(batch, Stock.empty(len(batch.positions)), by_period=True)))
        closing.append(_closing_stock(batch, projector.series[batch.positions], stock.take(batch.positions), periods))
    return ReorderLevels.of(replace(policy, projection=Projection.joined(len(items), empty))), pl.concat(closing)


def _closing_stock(batch: Batch, series: Ints, stock: Stock, periods: int) -> pl.DataFrame:
    figures = np.zeros((4, len(batch.paths), len(series)))
    for ahead, trading in enumerate(trade_along(batch.paths, stock)):
        closing = np.sort(trading.closing, axis=1)
        figures[:, ahead] = trading.delivered[:, 0], closing.mean(axis=1), *closing.T[[COUNT // 10, COUNT * 9 // 10]]
    shown = (np.arange(len(batch.paths))[:, None] < np.maximum(batch.periods, periods)) & ~np.isnan(stock.on_hand)
    columns = dict(zip(("arriving", "mean", "q10", "q90"), figures[:, shown].round(3), strict=True))
    return pl.DataFrame({"series": series[shown.nonzero()[1]], "ahead": shown.nonzero()[0], **columns})
