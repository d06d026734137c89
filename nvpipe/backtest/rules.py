"""The plain ways of ordering that nvpipe is measured against. Like nvpipe, they see only the past.

They are also told what the planner knows: selling days, expected changes and pre-orders.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.models.classical import MOVING_AVERAGE_PERIODS, moments
from nvpipe.inventory import eoq
from nvpipe.inventory.distributions import CensoredNormal
from nvpipe.inventory.newsvendor import quantity_for_fill_rate
from nvpipe.inventory.packs import round_down, round_up
from nvpipe.planning.order_dates import Slot
from nvpipe.planning.policies.one_period import SURE, best_single_order
from nvpipe.stock.terms import Items

Ordering = Callable[[Floats], Floats]
"""A rule's orders on one day, for any stock on hand and on order."""

AVERAGE_WEEKS, TEXTBOOK_WEEKS = 4, 8  # of each weekday
CACHED = 100_000  # sales that fit the processor's cache
SLOW_DAYS = 2.7  # standard deviations below average: about the slowest of the demand paths that nvpipe follows


@dataclass(frozen=True)
class ShopRules:
    """Periods of average sales, on top of the lead time. None takes the default that suits each item."""

    cover: float | Floats | None = None
    least: float | Floats | None = None
    most: float | Floats | None = None


@dataclass(frozen=True)
class Situation:
    history: History
    history_days: int
    items: Items
    slot: Slot
    shop_rules: ShopRules

    @cached_property
    def average(self) -> Floats:
        """Per open period."""
        return moments(self._recent(MOVING_AVERAGE_PERIODS[self.history.timeline.period_days]))[1]

    @cached_property
    def normal(self) -> tuple[Floats, Floats]:
        recent = self._recent(self.history.timeline.periods(self.history_days))
        _, mean, variance = np.hstack(
            [moments(some) for some in np.array_split(recent, 1 + recent.size // CACHED, axis=1)]
        )
        return mean, np.sqrt(variance)

    @cached_property
    def cover(self) -> Floats:
        return self.slot.cover(self.items.life).astype(np.float64)

    @cached_property
    def open_periods(self) -> Floats:
        """From now to the end of the cover."""
        return self.total(np.ones((1, len(self.items))))

    def total(self, by_period: Floats) -> Floats:
        """The sum from now to the end of the cover, of a pattern that repeats and is 0 on closed days."""
        ahead = np.arange(len(self._counted))
        return np.asarray((by_period[ahead % len(by_period)] * self._weights).sum(axis=0))

    def on_arrival(self, by_period: Floats) -> Floats:
        return np.asarray(by_period[self.slot.arrives % len(by_period), np.arange(len(self.items))])

    def as_planned(self, quantity: Floats) -> Floats:
        """One period's usual order, for the period in which it arrives."""
        return quantity * self.on_arrival(self._as_planned) + self.on_arrival(self._preorders)

    @cached_property
    def preordered(self) -> Floats:
        """From now to the end of the cover."""
        return np.asarray((self._preorders * self._counted).sum(axis=0))

    def weekdays(self, weeks: int) -> tuple[Floats, Floats]:
        """Mean and variance of shape (the coming seven days, series). A weekday seen too seldom takes all days'."""
        recent, stop = self._recent(7 * weeks), self.history.last_traded
        recent = np.pad(recent, ((7 * weeks - len(recent), 0), (0, 0)), constant_values=np.nan).reshape(weeks, -1)
        count, mean, variance = (
            np.roll(each.reshape(7, -1), stop - self.history.cutoff, 0) for each in moments(recent)
        )
        return np.where(count > 0, mean, self.average), np.where(count > 1, variance, self.normal[1] ** 2)

    @cached_property
    def _counted(self) -> Bools:
        ahead = np.arange(int((self.slot.arrives + np.maximum(self.cover, 1)).max(initial=1)))
        closed = self.history.closed(self.history.cutoff, self.history.cutoff + len(ahead))
        return np.asarray(~closed & (ahead[:, None] < self.slot.arrives + self.cover))

    @cached_property
    def _weights(self) -> Floats:
        return np.multiply(self._as_planned, self._counted, dtype=np.float64)

    @cached_property
    def _as_planned(self) -> Floats:
        return np.asarray(self._coming(self.history.planned.change) * self._coming(self.history.planned.on_sale))

    @cached_property
    def _preorders(self) -> Floats:
        return self._coming(self.history.planned.preorders)

    def _coming(self, planned: np.ndarray) -> np.ndarray:
        return planned[self.history.cutoff :][: len(self._counted), : len(self.items)]

    def lot(self, rate: Floats) -> Floats:
        """Where orders cost money, even a plain rule buys in economic lots."""
        items = self.items
        longest = np.minimum(items.life, self.history.timeline.year)
        return np.minimum(eoq.economic_order_quantity(rate, items.order_cost, items.holding), rate * longest)

    def _recent(self, periods: int) -> Floats:
        return self.history.sold[max(0, self.history.last_traded - periods) : self.history.last_traded]


def last_week(now: Situation) -> Ordering:
    week = now.history.timeline.periods(7)
    sold = now.history.sold[-week:]
    sold = np.pad(sold, ((week - len(sold), 0), (0, 0)), constant_values=np.nan)
    return _by_pattern(now, np.where(np.isnan(sold), now.average, sold))


def weekday_average(now: Situation) -> Ordering:
    return _by_pattern(now, now.weekdays(AVERAGE_WEEKS)[0])


def _by_pattern(now: Situation, sold: Floats) -> Ordering:
    return _in_packs(now, now.on_arrival(sold), _top_up(now, now.total(sold), now.lot(sold.mean(axis=0))))


def average(now: Situation) -> Ordering:
    return _by_pattern(now, now.average[None])


def textbook(now: Situation) -> Ordering:
    return _by_normal(now, now.normal[0][None], now.normal[1][None] ** 2)


def weekday_textbook(now: Situation) -> Ordering:
    return _by_normal(now, *now.weekdays(TEXTBOOK_WEEKS))


def _by_normal(now: Situation, means: Floats, variances: Floats) -> Ordering:
    """The newsvendor on a normal(μ, σ), or a top-up to Σμ + z √(Σσ² + μ² σ_lead²) over the periods to be covered."""
    items, demand = now.items, CensoredNormal(now.on_arrival(means), np.sqrt(now.on_arrival(variances)))
    single = best_single_order(demand, items, np.zeros(len(items)), items.in_stock, items.fill_rate)
    if not items.keeps.any():
        return _in_packs(now, single, np.zeros_like)
    expected, periods = now.total(means), now.open_periods
    mean = divide(expected, periods) if len(means) > 1 else means[0]
    lot, spread = now.lot(mean), np.sqrt(now.total(variances) + (mean * items.lead_sd) ** 2)
    cycle = np.maximum(now.cover, divide(lot, mean))
    overage = items.holding * cycle + items.waste_cost * (now.cover / items.life) ** 2
    chance = np.where(
        np.isnan(items.in_stock), divide(items.underage_cost, items.underage_cost + overage), items.in_stock
    )
    level = expected + spread * ndtri(np.clip(np.nan_to_num(chance), 1e-6, SURE))
    if (aims := ~np.isnan(items.fill_rate)).any():
        served = np.maximum(1 - (1 - items.fill_rate) * divide(cycle, periods), 0.5)
        level = np.where(aims, quantity_for_fill_rate(CensoredNormal(expected, spread), served), level)
    return _in_packs(now, single, _top_up(now, level, lot))


def days_of_cover(now: Situation) -> Ordering:
    """Top up to so many days of average sales: by default half as much again as it takes to reach the next delivery."""
    default = np.minimum(now.cover + (now.slot.arrives + now.cover) / 2, now.items.life)
    level = _level(now, default if now.shop_rules.cover is None else now.shop_rules.cover)
    return _in_packs(now, 0 * level, _top_up(now, level, now.lot(now.average)))


def min_max(now: Situation) -> Ordering:
    """Below the minimum, fill up to the maximum: by default a week more, or an economic lot."""
    rules, life = now.shop_rules, now.items.life
    least = np.minimum(now.cover + (now.slot.arrives + now.cover) / 4, life) if rules.least is None else rules.least
    gap = np.maximum(now.history.timeline.periods(7), divide(now.lot(now.average), now.average))
    most = np.minimum(least + gap, life) if rules.most is None else rules.most
    low, high = (_level(now, periods) + now.preordered for periods in (least, np.maximum(most, least)))
    return _in_packs(now, 0 * low, lambda position: (high - position) * (position < low))


RULES: dict[str, Callable[[Situation], Ordering]] = {
    "last_week": last_week,
    "average": average,
    "textbook": textbook,
    "weekday_average": weekday_average,
    "weekday_textbook": weekday_textbook,
    "days_of_cover": days_of_cover,
    "min_max": min_max,
}
BY_WEEKDAY = ("weekday_average", "weekday_textbook")
FOR_GOODS_THAT_KEEP = ("days_of_cover", "min_max")


def _level(now: Situation, periods: float | Floats) -> Floats:
    return now.average * divide(now.open_periods, now.slot.arrives + now.cover) * (now.slot.arrives + periods)


def _top_up(now: Situation, level: Floats, lot: Floats) -> Ordering:
    level = level + now.preordered
    return lambda position: np.maximum(level - position, lot) * (level > position + 1e-9)


def _in_packs(now: Situation, one_period: Floats, keeping: Ordering) -> Ordering:
    """The nearest for fresh goods, and the next one up for goods that keep."""
    items = now.items
    nearest = round_down(now.as_planned(np.nan_to_num(one_period)) + items.pack_size / 2, items.pack_size)

    def orders(position: Floats) -> Floats:
        quantity = np.where(items.keeps, round_up(np.fmax(keeping(position), 0), items.pack_size), nearest)
        return np.asarray(np.maximum(quantity, items.smallest_order) * (quantity > 0))

    return orders


def within_ceiling(now: Situation, quantity: Floats, position: Floats) -> Floats:
    items = now.items
    if np.isinf(items.max_stock).all():
        return quantity
    # As for nvpipe, the delivery must fit even after slow days.
    surely_sold = np.maximum(now.average * now.slot.arrives - SLOW_DAYS * now.normal[1] * np.sqrt(now.slot.arrives), 0)
    most = items.room(np.maximum(position - surely_sold, 0) * items.keeps)
    return np.where(most >= items.smallest_order, np.minimum(quantity, most), 0)
