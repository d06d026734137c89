"""Whether a supplier gets an order today, and what is on it.

Each line is bought for the cycle of T periods. The order goes out once waiting the R periods until the next chance
would cost more than R periods of that cycle do:

    Σ Cu E[lost if we wait] > (R / T) (charge + loss on filling up + Σ cost of the line over the cycle)

With T = R this says that the order's expected profit must pay its charge.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.lines.order_lines import LineTerms
from nvpipe.planning.order_dates import Slot, schedule_of
from nvpipe.planning.order_prices import OrderPrices
from nvpipe.planning.policies.policy import Policies, grossed_up
from nvpipe.planning.policies.replenishment import Replenishment
from nvpipe.planning.suppliers.cycle import best_cycle
from nvpipe.planning.suppliers.cycle_policy import CyclePolicy
from nvpipe.planning.suppliers.fill_up import FillUp

# A whole cycle is projected only once waiting costs this share of a rough estimate of it. That only saves time.
NEARLY_DUE = 0.5
# The share of its late shortage that an item which sets the cycle avoids by calling the next order early. Of 0, a half
# and all, this came nearest to dynamic programming in benchmarks/buying.py.
HEADED_OFF = 0.5


class Verdict(IntEnum):
    ALONE = 0  # The supplier has no terms, or the item can't be ordered today.
    ORDERED = 1
    TO_MINIMUM = 2
    TO_FREE_DELIVERY = 3
    WAITS = 4
    NOT_WORTH_CHARGE = 5
    BELOW_MINIMUM = 6


@dataclass(frozen=True)
class Joint:
    """Per line. `for_cycle` is the quantity before any filling up, and `cycle` the periods that it is for."""

    quantity: Floats
    for_cycle: Floats
    verdict: Ints
    cycle: Floats
    """NaN unless the line is bought for longer than until the next chance to order."""
    at_risk: Floats
    """What the whole order would earn until then, if the supplier had no terms."""
    policies: list[CyclePolicy]
    """Of the lines whose order was due, or nearly."""

    @classmethod
    def without_terms(cls, wanted: Floats) -> Self:
        return cls(wanted, wanted, np.full(len(wanted), Verdict.ALONE), np.full(len(wanted), np.nan), 0 * wanted, [])


@dataclass(frozen=True)
class LineParts:
    """Where an item has several suppliers: the lines that may be ordered on, and those that only bridge a gap."""

    used: Bools
    bridges: Bools
    dearer: Floats
    """What a bridge's unit costs more than the regular supplier's."""


class JointOrders:
    """Arrays have one element per line. `alone` is each one's order if its supplier had no terms."""

    policies: list[CyclePolicy]
    """Of the lines whose order was due, or nearly."""

    def __init__(
        self,
        forecast: Forecast,
        terms: LineTerms,
        prices: OrderPrices,
        slot: Slot,
        policies: Policies,
        alone: Floats,
        parts: LineParts,
    ) -> None:
        """`slot` is that of each line's whole order: until the next order's first delivery."""
        self._prices, suppliers, items = prices, terms.suppliers, terms.items
        self.suppliers, self._items, self._policies, self._alone = suppliers.by_date(slot.order), items, policies, alone
        sells = ~items.for_profit | (items.underage_cost > 0)
        planned = ~np.isnan(policies.gather(lambda policy: policy.expected_demand))
        self.open = suppliers.has_terms & planned & slot.can_order & ~np.isnan(alone) & sells & parts.used
        self._rate, sd, lasts_on, most = np.nan_to_num(
            policies.gather(lambda policy: np.array([policy.rate, policy.sd, policy.lasts_on, policy.most]), (4,)),
            posinf=np.inf,
        )
        self._most, year = np.where(self.open, most, 0), forecast.known.history.timeline.year
        self.fill_up = FillUp(self.suppliers, items, policies, self._rate, lasts_on, year, parts.dearer)

        self._cover = np.maximum(slot.next_arrival - slot.arrives, 1)
        self.cycle = self._cover.copy()
        regular = self.open & ~parts.bridges
        if len(lines := np.flatnonzero(regular & self.suppliers.any(regular & items.keeps))):
            named = None if terms.usual[lines].all() else terms.table[lines]
            schedule = schedule_of(forecast, some := items.take(lines), terms.series[lines], named)
            self.cycle[lines] = best_cycle(
                self.suppliers.take(lines), some, schedule, self._rate[lines], sd[lines], year
            )
        cover, cycle = (self.suppliers.least(np.where(regular, t, 2 * year)) for t in (self._cover, self.cycle))
        self.share = cover / cycle
        """R / T"""
        self._longer = self.open & (np.minimum(self.cycle, items.life) > self._cover)

        nothing, ordered = np.zeros(len(items)), np.nan_to_num(alone)
        self._lost = np.nan_to_num(policies.gather(lambda policy: policy.need.expected_shortfall(policy.beside)))
        self._at_risk = np.nan_to_num(items.underage_cost) * self._lost
        self._gain = np.nan_to_num(policies.profit(ordered) - policies.profit(nothing))
        self._urgent = self.open & ~items.for_profit & (ordered > 0) & (~self._longer | self._misses_target())

    def decide(self, wanted: Floats, fixed: Bools) -> Joint:
        """`wanted` is `alone`, but for the `fixed` lines. One of those above 0 makes an order certain."""
        suppliers, free = self.suppliers, self.open & ~fixed
        certain, urgent = suppliers.any(fixed & (wanted > 0)), suppliers.any(self._urgent & free)
        for_cycle, worth, policies = self._for_the_cycle(free, certain | urgent)
        for_cycle, worth = np.where(fixed, wanted, for_cycle), suppliers.total(worth * free)
        for_cycle *= certain | urgent | (worth > 0) | (self.share == 1)

        most = np.where(free, self._most, 0)
        to_minimum = self.fill_up.to(suppliers.minimum, for_cycle, most, may_spoil=True)
        quantity, loss = to_minimum.quantity, to_minimum.loss
        # What the planner or a service target asks for is worth at least what it costs.
        insisted = suppliers.value(for_cycle * (fixed | self._urgent))
        affordable = ~to_minimum.spoils | (loss <= np.maximum(insisted, worth / self.share))
        reached = affordable & ~suppliers.short_of(suppliers.minimum, quantity)
        quantity = np.where(reached, quantity, for_cycle)

        charge = suppliers.charge(quantity)
        worth_trying = reached & (charge > 0) & np.isfinite(suppliers.free_from)
        to_free = self.fill_up.to(np.where(worth_trying, suppliers.free_from, 0), quantity, most, may_spoil=False)
        freed = worth_trying & (to_free.loss < charge) & (suppliers.charge(to_free.quantity) == 0)
        quantity, cost = np.where(freed, to_free.quantity, quantity), loss + np.where(freed, to_free.loss, charge)

        goes = suppliers.any(quantity > 0) & (certain | (reached & (urgent | (worth >= cost * self.share))))
        but_for_minimum = (~reached | to_minimum.spoils) & (urgent | (worth > charge * self.share))
        verdicts = {
            Verdict.ALONE: ~(self.open | (fixed & suppliers.has_terms)),
            Verdict.TO_FREE_DELIVERY: goes & freed,
            Verdict.TO_MINIMUM: goes & suppliers.any(quantity > for_cycle),
            Verdict.ORDERED: goes,
            Verdict.BELOW_MINIMUM: but_for_minimum,
            Verdict.NOT_WORTH_CHARGE: (self.share == 1) & (charge > worth),
        }
        verdict = np.select(list(verdicts.values()), list(verdicts), Verdict.WAITS)
        quantity = np.where(self.open | fixed, quantity * goes, wanted)
        return Joint(
            quantity,
            for_cycle,
            verdict,
            np.where(self._longer, self.cycle, np.nan),
            suppliers.total(self._gain * free),
            policies,
        )

    def earns(self, quantity: Floats) -> Floats:
        """What each whole order adds to expected profit until the next chance to order."""
        ordered = np.nan_to_num(quantity)
        gain = np.nan_to_num(self._policies.profit(ordered) - self._policies.profit(0 * ordered))
        return self.suppliers.total(gain) - self.suppliers.charge(ordered) * self.share

    def spoilt_by_a_cut(self, quantity: Floats) -> Bools:
        """The orders that fall short of their minimum, or no longer pay their charge."""
        unpaid = self.suppliers.any(quantity > 0) & (self.earns(quantity) < 0) & ~self.suppliers.any(self._urgent)
        return self.suppliers.has_terms & (self.suppliers.short_of(self.suppliers.minimum, quantity) | unpaid)

    def _misses_target(self) -> Bools:
        """Waiting would spend the shortage that a whole cycle is allowed, or leave the shelf mostly empty."""
        items, covers = self._items, self.cycle / self._cover
        chance, demand = self._policies.gather(lambda p: np.array([1 - p.need.cdf(0), p.expected_demand]), (2,))
        by_periods = chance > np.minimum((1 - items.in_stock) * np.where(items.in_lots, 1, covers), 0.5)
        return np.asarray(by_periods | (self._lost > demand * np.minimum((1 - items.fill_rate) * covers, 0.5)))

    def _for_the_cycle(self, free: Bools, due: Bools) -> tuple[Floats, Floats, list[CyclePolicy]]:
        """Each line's quantity if the order goes out, and how much better that is for it than waiting."""
        suppliers, items, rate, longer = self.suppliers, self._items, self._rate, self._longer
        share = self._cover / self.cycle
        quantity, worth = np.where(free & ~longer, self._alone, 0), np.where(longer, 0, self._gain * share)
        cycle_stock = np.maximum(rate * np.minimum(self.cycle, items.life) - self.fill_up.lasts_on, 0)
        roughly = suppliers.total(longer * items.holding * self._cover * cycle_stock / 2)
        roughly += suppliers.order_cost * self.share * np.isinf(suppliers.free_from)
        due = due | (suppliers.total(np.where(longer, self._at_risk, worth) * free) > NEARLY_DUE * roughly)

        carried = longer * items.holding * rate
        calls_early = divide(carried, suppliers.total(carried), divide(longer, suppliers.total(longer)))
        policies = []
        for short in self._policies:
            if isinstance(short, Replenishment) and len(chosen := np.flatnonzero((longer & due)[short.lines])):
                lines = short.lines[chosen]
                policy = CyclePolicy.beyond(short, chosen, self.cycle[lines], calls_early[lines], self._prices)
                policies.append(policy)
                lot = policy.best(policy.items.in_stock, policy.items.fill_rate)
                quantity[lines] = grossed_up(lot, policy.items, policy.projector.stock)
                worth[lines] = (lot > 0) * (self._at_risk[lines] - share[lines] * _cost_of_a_cycle(policy, lot))
        return quantity, worth, policies


def _cost_of_a_cycle(policy: CyclePolicy, lot: Floats) -> Floats:
    """A lot that outlasts the cycle bears the cycle's share of its own order cost and waste."""
    items, rate, waste = policy.items, policy.rate, policy.waste(lot)
    headed_off = HEADED_OFF * policy.calls_early
    lost = policy.need.expected_shortfall(lot) * (1 - headed_off) + rate * (policy.cycle - policy.cover)
    share = np.minimum(divide(rate * policy.cycle, lot - waste, 1), 1)
    priced = np.nan_to_num(items.underage_cost * lost + items.waste_cost * waste * share)
    return np.asarray(priced + items.order_cost * share + items.holding * policy.cover * np.maximum(lot - rate, 0) / 2)
