"""Goods that keep, bought to last a supplier's whole cycle of T periods.

With the next order fixed, the level would be the T-period newsvendor's. But an item that runs low can call that order
early. Setting the slope of the cost per period to 0 shows that item i should be the one to do so in the share
w_i = h_i d_i / Σ h d of the cycles. So its order is the lesser of the newsvendor's and

    the (1 − 0.625 w / (1 + w / 4)) quantile of its need + its safety stock for one lead time and cover

That chance is Blom's for the greatest of 1 / w draws: a half for an item alone, which gives the economic lot.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.inventory.distributions import Frequencies
from nvpipe.inventory.packs import round_up
from nvpipe.planning.order_prices import OrderPrices
from nvpipe.planning.policies.projection import Projection
from nvpipe.planning.policies.projector import Projector
from nvpipe.planning.policies.replenishment import Replenishment
from nvpipe.planning.suppliers.cycle import multiples

PERIODS_FOLLOWED = {1: 28, 7: 13}  # A longer cycle is extended from them at the usual rate.


@dataclass(frozen=True)
class CyclePolicy(Replenishment):
    cycle: Ints
    calls_early: Floats
    """w"""
    safety: Floats

    @classmethod
    def beyond(
        cls, short: Replenishment, chosen: Ints, cycle: Ints, calls_early: Floats, prices: OrderPrices
    ) -> "CyclePolicy":
        """For the `chosen` positions of the policy that looks only as far as the next chance to order."""
        near, items = short.projector, short.items.take(chosen)
        forecast, slot = near.forecast, near.slot.take(chosen)
        served = np.minimum(cycle, items.life)
        items = prices.terms(items, near.series[chosen], slot.arrives, served)
        followed = np.minimum(served, PERIODS_FOLLOWED[forecast.known.history.timeline.period_days])
        slot = replace(slot, next_arrival=np.maximum(slot.arrives + followed, slot.next_arrival))
        projector = Projector(forecast, near.series[chosen], items, slot, near.stock.take(chosen))
        far = Replenishment.of(projector, np.ones(len(chosen)))
        projection = _extended(far.projection, far.cover, np.maximum(served - far.cover, 0), projector.rate)

        at_risk = Frequencies((short.projection.lead_demand + short.projection.cover_demand)[chosen])
        ratio = divide(items.underage_cost, items.underage_cost + items.holding * served)
        safety = at_risk.quantile(ratio) - at_risk.mean
        return cls(short.lines[chosen], items, projector, projection, far.tuning_factor, cycle, calls_early, safety)

    @cached_property
    def cover(self) -> Floats:
        return np.minimum(self.cycle, self.items.life).astype(np.float64)

    @cached_property
    def _until_called(self) -> Floats:
        """The order at which the item calls the next one early as often as it should."""
        net = np.sort(self.projection.need - self.projection.spare, axis=1)
        chance = 0.625 * self.calls_early / (1 + self.calls_early / 4)
        place = np.minimum((1 - chance) * net.shape[1], net.shape[1] - 1).astype(np.intp)
        return np.asarray(net[np.arange(len(net)), place], dtype=np.float64)

    @cached_property
    def most_profitable(self) -> Floats:
        # Both quantiles round up to a whole unit. That matters to the item that sets the cycle's length.
        rounding = self.calls_early * np.minimum(self.sd, np.minimum(self.items.pack_size, 1))
        return np.clip(self._until_called + self.safety - rounding, 0, super().most_profitable).round(3)

    def ideal(self, in_stock: Floats, fill_rate: Floats) -> Floats:
        """An item with a target calls an order whatever that costs, so it must do so seldom. Waste sets the bound."""
        ideal = super().ideal(in_stock, fill_rate)
        seldom = np.minimum(self._until_called, self.likely_to_sell).round(3)
        return np.where(self.items.for_profit, ideal, np.maximum(ideal, seldom))

    @cached_property
    def lot(self) -> Floats:
        """An item with an order cost of its own may skip some orders, and is bought for those too."""
        items, rate = self.items, self.projector.rate
        skipped = (multiples(items, rate, self.cycle) - 1) * self.cycle * rate
        lot = round_up((self.ideal(items.in_stock, items.fill_rate) + skipped).round(3), items.pack_size)
        return np.maximum(lot * (skipped > 0), items.smallest_order)


def _extended(projection: Projection, followed: Floats, beyond: Floats, rate: Floats) -> Projection:
    """A path that ran high goes on high, by as much as gives the longer sum its proper spread."""
    demand = projection.cover_demand
    luck = (demand - demand.mean(axis=1, keepdims=True)) * (np.sqrt(1 + beyond / followed) - 1)[:, None]
    more = np.maximum((rate * beyond)[:, None] + luck, 0).astype(np.float32)
    unmet = np.maximum(more - projection.spare, 0).round(3)
    need, by_period, spare = projection.need + unmet, projection.need_by_period + unmet, projection.spare - more + unmet
    return replace(projection, need=need, need_by_period=by_period, cover_demand=demand + more, spare=spare)
