"""The one ordering function. Tonight's run and every day of the backtest call `plan`."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.forward import Order
from nvpipe.planning.lines.deliveries import delivery_slots, usual_lines
from nvpipe.planning.lines.order_lines import Lines, LineTerms
from nvpipe.planning.lines.overrides import LineOverrides
from nvpipe.planning.lines.start_days import StartDays
from nvpipe.planning.offers.bridge import Bridge
from nvpipe.planning.offers.offer_lines import OfferLines
from nvpipe.planning.offers.sourcing import Sourcing
from nvpipe.planning.order_dates import Slot, schedule_of
from nvpipe.planning.order_prices import OrderPrices
from nvpipe.planning.policies.one_period import OnePeriod
from nvpipe.planning.policies.policy import Policies, Policy, grossed_up
from nvpipe.planning.policies.projector import Projector
from nvpipe.planning.policies.replenishment import Replenishment
from nvpipe.planning.policies.tuning import tuning_factors
from nvpipe.planning.production import ProductionPlan, WithProduction
from nvpipe.planning.shared_limits import Limited, SharedLimits
from nvpipe.planning.suppliers.joint_orders import Joint, JointOrders, LineParts
from nvpipe.planning.suppliers.under_limits import within_limits
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items


@dataclass(frozen=True)
class Plan:
    """`slot` and `stock` have one element per series of the forecast, and every quantity one per line.

    Quantities are NaN where there can be no order.
    """

    forecast: Forecast
    catalogue: Catalogue
    prices: OrderPrices
    slot: Slot
    """The whole order's: from its first delivery until the next order's."""
    lines: LineTerms
    stock: Stock
    start_days: StartDays
    overrides: LineOverrides
    policies: Policies
    wanted: Floats
    """Each line's own best quantity, before its supplier's terms and the shared limits."""
    production: ProductionPlan
    sourcing: Sourcing

    @property
    def production_use(self) -> Floats:
        """What the production plan takes of each series, of shape (periods, series); no rows if there is none."""
        return self.forecast.use if isinstance(self.forecast, WithProduction) else self.production.made

    @cached_property
    def items(self) -> Items:
        """Per series: the terms of its first line."""
        return self.lines.items.take(slice(self.forecast.series_count))

    @property
    def uncounted(self) -> Bools:
        return np.asarray(self.lines.items.keeps & np.isnan(self.stock.on_hand)[self.lines.series])

    def decide(self, wanted: Floats, fixed: Bools, price_out: bool = False) -> tuple[Joint, Limited]:
        """The lines on the suppliers' terms, and then within the limits. `fixed` ones are the planner's own."""
        table = self._for_limits
        if self.lines.breaks.cost.size:
            own_cost = pl.Series(self.lines.breaks.at(np.where(fixed, wanted, 0))[0], nan_to_null=True)
            table = table.with_columns(cost=own_cost.fill_null(table["cost"]))
        limits = SharedLimits(self.catalogue.limits, table, self.policies.profit, price_out)
        if not self.lines.suppliers.has_terms.any():
            return Joint.without_terms(wanted), limits.cut(wanted, fixed)
        orders = self._joint_orders
        joint = orders.decide(wanted, fixed)
        # Filling up may pass a price break, and so leave the order short of its minimum after all.
        for _ in range(self.lines.breaks.cost.shape[1]):
            assumed, billed = orders.suppliers.unit_cost, self.lines.priced(joint.quantity).suppliers.unit_cost
            cost = np.where(fixed, billed, np.minimum(assumed, billed))
            if not (self.lines.suppliers.has_terms & (cost != assumed)).any():
                break
            orders = self._joined(replace(self.lines, suppliers=replace(self.lines.suppliers, unit_cost=cost)))
            joint = orders.decide(wanted, fixed)
        return joint, within_limits(limits, orders, joint.quantity, fixed)

    def recommended(self) -> Floats:
        if not self.catalogue.limits and not self.lines.suppliers.has_terms.any():
            return self.wanted
        return self.decide(self.wanted, np.zeros(len(self.wanted), dtype=bool))[1].quantity

    def ordered_now(self) -> Lines:
        """What is recommended for the very next period."""
        return self.lines.ordering(self.recommended() * self.lines.slot.due_now)

    @cached_property
    def _for_limits(self) -> pl.DataFrame:
        if not self.catalogue.limits:
            return self.lines.table
        return self.lines.for_limits(self.start_days.under_way(self.stock))

    @cached_property
    def _joint_orders(self) -> JointOrders:
        return self._joined(self.lines)

    def _joined(self, lines: LineTerms) -> JointOrders:
        sourcing = self.sourcing
        # A bridge with nothing to bridge is no reason to order, and no line to fill an order up with.
        on_offer = sourcing.used & ~(sourcing.bridges & ~(self.wanted > 0))
        parts = LineParts(on_offer, sourcing.bridges, sourcing.dearer)
        return JointOrders(self.forecast, lines, self.prices, sourcing.whole, self.policies, self.wanted, parts)

    def lots_without_room(self) -> Bools:
        """The series whose offer asks for a larger lot than usual, for which a shared limit has no room."""
        lines, usual = self.lines, self.sourcing.listed.items.smallest_order
        larger = self.sourcing.used & (lines.items.smallest_order > usual[lines.series])
        if not (self.catalogue.limits and larger.any()):
            return np.zeros(lines.series_count, dtype=bool)
        limited = self.decide(self.overrides.over(self.wanted), self.overrides.fixed)[1]
        return np.bincount(lines.series, larger & limited.limited_by.astype(bool) & (limited.quantity == 0)) > 0


def plan(
    forecast: Forecast,
    catalogue: Catalogue,
    stock: Stock,
    explained: bool = False,
    overrides: pl.DataFrame | None = None,
    only: Ints | None = None,
    later_periods: int = 0,
    today: Catalogue | None = None,
    small_lots: Bools | None = None,
) -> Plan:
    """Goods made ahead are planned first, since their plan, `overrides` included, is their ingredients' demand.

    `explained` also looks at the items that can't be ordered today, for the order sheet. It changes no quantity.
    `only` leaves out the other series, with which these must share no limit, order or recipe.
    The production plan reaches far enough for the ingredients' orders of so many `later_periods` too.
    An order after today's is given `today`'s catalogue, and a forecast that has the use in production already.
    The series marked in `small_lots` take no offer that asks for a larger lot than usual.
    """
    count, sales, is_later = forecast.series_count, forecast, today is not None
    today = today or catalogue.as_of(forecast.known.history)
    items, recipes = today.items.take(slice(count)), catalogue.recipes
    if only is not None:
        items = replace(items, orderable=items.orderable & np.isin(np.arange(count), only))
    without_orders = forecast.known.history.order_calendar.longest_without_orders[:count]
    schedule, start_days = schedule_of(forecast, items), StartDays(items, forecast.closed, without_orders)
    slots, prices = delivery_slots(schedule, items.life), OrderPrices(forecast, today)
    slot = slots[0] if len(slots) == 1 else schedule.slot()
    lines = usual_lines(forecast, today, items, slots, prices, start_days)
    offered = None
    if today.offers and np.isin(today.offers.series, np.flatnonzero(items.orderable)).any():
        offered = OfferLines.of(forecast, today.offers, lines, items, schedule, prices)
        lines = offered.lines
    sourcing = Sourcing.as_listed(lines, slot)
    own, life = LineOverrides.of(overrides, lines, forecast), lines.items.life[:count]
    considered = lines.items.orderable & ~lines.selling.idle
    considered &= lines.slot.has_delivery if explained else lines.slot.can_order
    policies, wanted = Policies([], len(lines)), np.where(lines.items.orderable, 0.0, np.nan)

    def plan_for(stage: Bools) -> None:
        turns, planned = sourcing.turns(own.fixed), considered & stage[lines.series]
        # The lines of one policy are alike in all of these.
        kinds = lines.items.keeps + 2 * sourcing.bridges + 4 * (lines.number > 0)
        for turn in np.unique(turns[planned]):
            chosen, coming = np.flatnonzero(planned & (turns == turn)), stock
            if turn:
                coming = lines.ordering(own.over(wanted) * (turns < turn)).added_to(stock, life)
            for kind in np.unique(kinds[chosen]):
                some = chosen[kinds[chosen] == kind]
                adopt(some, coming.take(lines.series[some]))

    def adopt(some: Ints, coming: Stock) -> None:
        series, terms, dates = lines.series[some], lines.items.take(some), lines.slot.take(some)
        policy: Policy
        if sourcing.bridges[some].any():
            gap = sourcing.gap_end[some], sourcing.dearer[some]
            policy = replace(Bridge.until(*gap, forecast, series, terms, dates, coming), lines=some)
        elif terms.keeps.any():
            projector = Projector(forecast, series, terms, dates, coming)
            policy = Replenishment.of(projector, tuning_factors(forecast.known, catalogue, series), explained, some)
        else:
            policy = OnePeriod.of(forecast, series, terms, dates, coming, some)
        policies.members.append(policy)
        wanted[some] = np.where(dates.can_order & sourcing.used[some], _own_order(policy, coming), 0)

    ahead, depth = recipes.ahead[:count] & (not is_later), recipes.depth[:count]
    production = ProductionPlan.none(forecast.horizon * bool(ahead.any()), slot.order)
    for level in np.unique(depth[ahead]):
        plan_for(stage := ahead & (depth == level))
        fixed = own.fixed & ahead[lines.series]
        firm = np.where(fixed, own.quantity, wanted)
        if today.limits:
            table = lines.for_limits(start_days.under_way(stock))
            firm = SharedLimits(today.limits, table, policies.profit).cut(firm, fixed).quantity
        # An ingredient's order looks as far as its next delivery. A week more shows what is usual.
        periods = slot.next_arrival[recipes.follows_plan[:count]].max(initial=0) + later_periods
        periods = min(periods + forecast.known.history.timeline.periods(7), forecast.horizon)
        later = partial(later_order, catalogue, today, overrides)
        production = production.with_stage(stage, forecast, today, lines, firm, start_days, stock, periods, later)
        forecast = production.on_top_of(sales, recipes)
    if offered:
        sourcing = Sourcing.of(forecast, offered, stock, np.zeros(count, bool) if small_lots is None else small_lots)
        lines = sourcing.lines
        considered &= sourcing.used | own.fixed | (explained & lines.usual)
    plan_for(~ahead)
    made_plan = Plan(
        forecast, today, prices, slot, lines, stock, start_days, own, policies, wanted, production, sourcing
    )
    if offered and small_lots is None and (without_room := made_plan.lots_without_room()).any():
        given = today if is_later else None
        return plan(sales, catalogue, stock, explained, overrides, only, later_periods, given, without_room)
    return made_plan


def later_order(
    catalogue: Catalogue, today: Catalogue, overrides: pl.DataFrame | None, forecast: Forecast, stock: Stock, only: Ints
) -> Order:
    """A step of `run_forward`: what the sheet of a later period would say, with the planner's own quantities."""
    planned = plan(forecast, catalogue, stock, overrides=overrides, only=only, today=today)
    lines, own = planned.lines, planned.overrides
    asked = np.isin(lines.series, only)
    fixed = own.fixed & asked
    quantity = (
        planned.decide(np.where(fixed, own.quantity, planned.wanted), fixed)[1].quantity
        if fixed.any()
        else planned.recommended()
    )
    spread: Floats = np.zeros(len(lines))
    if catalogue.recipes.ahead[only].any():
        cover = np.maximum(lines.slot.cover(lines.items.life), 0)
        spread = (
            np.nan_to_num(planned.policies.gather(lambda policy: policy.sd)) * np.sqrt(cover) * lines.usual * ~fixed
        )
    return Order(lines, np.nan_to_num(quantity) * asked, spread)


def _own_order(policy: Policy, stock: Stock) -> Floats:
    """NaN without a stock figure."""
    items = policy.items
    best = policy.best(items.in_stock, items.fill_rate)
    return np.where(items.keeps & np.isnan(stock.on_hand), np.nan, grossed_up(best, items, stock))
