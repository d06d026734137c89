"""Goods that last one period: the newsvendor, in whole packs.

    Q = F⁻¹(Cu / (Cu + Co)) − I

F is the cdf of demand on the day of delivery, Cu = price − cost + goodwill, Co = cost − salvage, and I the stock
that will be there. A service target takes the place of the ratio.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.uncertainty.outcomes import outcomes_of
from nvpipe.demand.uncertainty.stacked import Stacked
from nvpipe.inventory import newsvendor
from nvpipe.inventory.distributions import Distribution
from nvpipe.planning.order_dates import Slot
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items

SURE = 0.999  # When leftovers lose nothing there is no best order, so it stops at this quantile.


@dataclass(frozen=True)
class OnePeriod:
    lines: Ints
    items: Items
    need: Stacked
    projected_stock: Floats

    @classmethod
    def of(cls, forecast: Forecast, series: Ints, items: Items, slot: Slot, stock: Stock, lines: Ints) -> Self:
        there = stock_on_arrival(forecast, series, slot, stock)
        return cls(lines, items, forecast.demand(slot.arrives, series), there)

    @property
    def expected_demand(self) -> Floats:
        return self.need.mean

    @property
    def beside(self) -> Floats:
        return self.projected_stock

    @property
    def rate(self) -> Floats:
        return self.need.mean

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.need.variance)

    @property
    def lasts_on(self) -> Floats:
        return np.minimum(self.projected_stock - self.need.mean, 0)

    @property
    def most(self) -> Floats:
        return self.items.room(self.projected_stock)

    def outcomes(self, chosen: Ints) -> tuple[Floats, Floats]:
        values = np.maximum(self._outcomes[chosen] - self.projected_stock[chosen, None], 0)
        return values, values

    @cached_property
    def _outcomes(self) -> Floats:
        return outcomes_of(self.need)

    def best(self, in_stock: Floats, fill_rate: Floats) -> Floats:
        return best_single_order(self.need, self.items, self.projected_stock, in_stock, fill_rate)

    def profit(self, quantity: Floats) -> Floats:
        return newsvendor.expected_profit(self.need, self.items.economics, quantity, self.projected_stock)

    def waste(self, quantity: Floats) -> Floats:
        offered = quantity + self.projected_stock
        return np.maximum(offered - self.need.mean + self.need.expected_shortfall(offered), 0)

    def evaluate(self, quantity: Floats) -> newsvendor.Outcome:
        return newsvendor.evaluate(self.need, self.items.economics, quantity, self.projected_stock)


def stock_on_arrival(forecast: Forecast, series: Ints, slot: Slot, stock: Stock) -> Floats:
    day = slot.arrives[stock.series]
    there = stock.total((stock.arrives <= day) & (stock.last_day >= day))
    # A count with a later expiry date sells on the days before the delivery too.
    early = stock.total((stock.arrives < 0) & (stock.last_day >= day))
    if len(waiting := np.flatnonzero((early > 0) & (slot.arrives > slot.order))):
        sold_before = forecast.usual_demand(series[waiting]) * (slot.arrives - slot.order)[waiting]
        there[waiting] -= np.minimum(early[waiting], sold_before)
    return there


def best_single_order(
    demand: Distribution, items: Items, on_hand: Floats, in_stock: Floats, fill_rate: Floats
) -> Floats:
    free = items.waste_cost <= 0
    ceiling = np.where(free, demand.quantile(SURE) + items.smallest_order, np.inf) if free.any() else np.inf
    return newsvendor.best_quantity(
        demand,
        items.economics,
        in_stock=None if np.isnan(in_stock).all() else in_stock,
        fill_rate=None if np.isnan(fill_rate).all() else fill_rate,
        on_hand=on_hand,
        pack_size=items.pack_size,
        min_order=items.min_order,
        max_quantity=np.minimum(np.maximum(items.max_stock - on_hand, 0), ceiling),
    )
