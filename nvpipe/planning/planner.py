"""The one ordering function. Tonight's run and every day of the backtest call `plan`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.order_dates import Slot, next_slot
from nvpipe.planning.order_prices import OrderPrices
from nvpipe.planning.policies.one_period import OnePeriod
from nvpipe.planning.policies.policy import Policies, Policy, grossed_up
from nvpipe.planning.policies.projector import Projector
from nvpipe.planning.policies.replenishment import Replenishment
from nvpipe.planning.policies.tuning import tuning_factors
from nvpipe.planning.production import WithProduction, planners_own, production_plan
from nvpipe.planning.selling_days import SellingDays
from nvpipe.planning.shared_limits import Limited, SharedLimits
from nvpipe.planning.suppliers.joint_orders import Joint, JointOrders
from nvpipe.planning.suppliers.under_limits import within_limits
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items


@dataclass(frozen=True)
class Plan:
    """Arrays have one element per series of the forecast. Quantities are NaN where there can be no order."""

    forecast: Forecast
    catalogue: Catalogue
    items: Items
    """At the prices of the periods that each order covers."""
    prices: OrderPrices
    slot: Slot
    selling: SellingDays
    stock: Stock
    policies: Policies
    wanted: Floats
    """Each item's own best order, before its supplier's terms and the shared limits."""
    production_use: Floats
    """What the production plan takes of each series, of shape (periods, series); no rows if nothing is made ahead."""

    @property
    def uncounted(self) -> Bools:
        return np.asarray(self.items.keeps & np.isnan(self.stock.on_hand))

    def decide(self, wanted: Floats, fixed: Bools, price_out: bool = False) -> tuple[Joint, Limited]:
        """The orders on the suppliers' terms, and then within the limits. `fixed` ones are the planner's own."""
        limits = SharedLimits(
            self.catalogue.limits, self.catalogue.table.head(len(wanted)), self.policies.profit, price_out
        )
        if not self.catalogue.suppliers.has_terms[: len(wanted)].any():
            return Joint.without_terms(wanted), limits.cut(wanted, fixed)
        joint = self._joint_orders.decide(wanted, fixed)
        return joint, within_limits(limits, self._joint_orders, joint.quantity, fixed)

    def recommended(self) -> Floats:
        if not self.catalogue.limits and not self.catalogue.suppliers.has_terms.any():
            return self.wanted
        return self.decide(self.wanted, np.zeros(len(self.wanted), dtype=bool))[1].quantity

    @cached_property
    def _joint_orders(self) -> JointOrders:
        suppliers = self.catalogue.suppliers.take(slice(len(self.items)))
        return JointOrders(self.forecast, suppliers, self.items, self.prices, self.slot, self.policies, self.wanted)


def plan(
    forecast: Forecast,
    catalogue: Catalogue,
    stock: Stock,
    explained: bool = False,
    overrides: pl.DataFrame | None = None,
    only: Ints | None = None,
) -> Plan:
    """Goods made ahead are planned first, since their plan, `overrides` included, is their ingredients' demand.

    `explained` also looks at the items that can't be ordered today, for the order sheet. It changes no quantity.
    `only` leaves out the other series, with which these must share no limit, order or recipe.
    """
    count, sales, today = forecast.series_count, forecast, catalogue.as_of(forecast.known.history)
    items, recipes = today.items.take(slice(count)), catalogue.recipes
    if only is not None:
        items = replace(items, orderable=items.orderable & np.isin(np.arange(count), only))
    slot = next_slot(forecast, items)
    selling = SellingDays.of(forecast, slot)
    items, prices = selling.shorten(items, slot), OrderPrices(forecast, today)
    items = prices.terms(items, np.arange(count), slot.arrives, slot.cover(items.life))
    today = today.with_costs(items.cost)
    considered = items.orderable & ~selling.idle & (slot.has_delivery if explained else slot.can_order)
    policies, wanted = Policies([], count), np.where(items.orderable, 0.0, np.nan)

    def plan_for(chosen: Bools) -> None:
        if len(fresh := np.flatnonzero(chosen & considered & ~items.keeps)):
            adopt(OnePeriod.of(forecast, fresh, items.take(fresh), slot.take(fresh), stock.take(fresh)))
        if len(kept := np.flatnonzero(chosen & considered & items.keeps)):
            projector = Projector(forecast, kept, items.take(kept), slot.take(kept), stock.take(kept))
            adopt(Replenishment.of(projector, tuning_factors(forecast.known, catalogue, kept), explained))

    def adopt(policy: Policy) -> None:
        policies.members.append(policy)
        best = _own_order(policy, stock.take(policy.series))
        wanted[policy.series] = np.where(slot.can_order[policy.series], best, 0)

    ahead, depth = recipes.ahead[:count], recipes.depth[:count]
    use, sd = np.zeros((2, forecast.horizon * bool(ahead.any()), count))
    for level in np.unique(depth[ahead]):
        plan_for(stage := ahead & (depth == level))
        own = planners_own(overrides, today.table, forecast)
        set_today = own[slot.order, np.arange(count)]
        fixed, limits = (
            ahead & ~np.isnan(set_today),
            SharedLimits(today.limits, today.table.head(count), policies.profit),
        )
        firm = limits.cut(np.where(fixed, set_today, wanted), fixed).quantity if today.limits else wanted
        made, made_sd = production_plan(forecast, today, stock, slot, np.flatnonzero(stage), firm, own)
        # Plans rise and fall together, as a shop's trade does, so their standard deviations add up.
        use, sd = use + recipes.used_in_making(made), sd + recipes.used_in_making(made_sd)
        forecast = WithProduction(sales, use, sd)
    plan_for(~ahead)
    return Plan(forecast, today, items, prices, slot, selling, stock, policies, wanted, use)


def _own_order(policy: Policy, stock: Stock) -> Floats:
    """NaN without a stock figure."""
    items = policy.items
    best = policy.best(items.in_stock, items.fill_rate)
    return np.where(items.keeps & np.isnan(stock.on_hand), np.nan, grossed_up(best, items, stock))
