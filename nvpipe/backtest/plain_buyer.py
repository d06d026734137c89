"""A plain rule's orders, with the recipes, the suppliers' terms and the limits that bind nvpipe."""

from functools import cached_property

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.backtest.rival_terms import common_cycle, on_terms, without_short_orders
from nvpipe.backtest.rules import Ordering, Situation, within_ceiling
from nvpipe.inventory.packs import round_down, round_up
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.shared_limits import scale_to_limits

LIFE_USED = 0.75  # A cycle takes at most this share of an item's life.
WEEKS = 4  # of each weekday's sales, that stand for the production to come
BUFFER = 1.25  # An ingredient that keeps is bought for a quarter more than that, as min_max's default is.


class PlainBuyer:
    def __init__(self, now: Situation, catalogue: Catalogue) -> None:
        self._now, self._catalogue, self._recipes = now, catalogue, catalogue.recipes
        self._suppliers = catalogue.suppliers.take(slice(len(now.items)))

    def orders(self, rule: Ordering, position: Floats, applies: Bools, others: Floats) -> Floats:
        """The series that the rule doesn't apply to are ordered as `others` says."""
        now, items, catalogue, count = self._now, self._now.items, self._catalogue, len(position)

        def order_for(longer: Ints) -> Floats:
            left = position - self._rate * longer if longer.any() else position
            quantity = finished(rule(left))
            for _ in range(self._recipes.depth.max(initial=0) * self._recipes.ahead.any()):
                quantity = finished(self._with_production(rule, left, quantity))
            return quantity

        def finished(quantity: Floats) -> Floats:
            return np.where(
                applies, within_ceiling(now, quantity, position) * now.slot.due_now * items.orderable, others
            )

        quantity = order_for(np.zeros(count, dtype=np.intp))
        if self._suppliers.has_terms.any():
            # A rule that buys in lots of its own must not be stretched past what sells in the item's life.
            sells = round_down(self._rate * (now.slot.arrives + items.life) - position, items.pack_size)
            most = np.where(sells >= items.smallest_order, np.maximum(quantity, sells), quantity)
            quantity = on_terms(
                self._suppliers, items, quantity, lambda lines, by: np.minimum(order_for(self._longer(by)), most)[lines]
            )
        if catalogue.limits:
            scaled = scale_to_limits(catalogue.limits, catalogue.table.head(count), quantity * applies)
            quantity = without_short_orders(self._suppliers, np.where(applies, scaled, quantity))
        return quantity

    def _with_production(self, rule: Ordering, position: Floats, made: Floats) -> Floats:
        """Later days are taken to make as much as today, or that weekday's usual sales if those are more."""
        now, items, takes = self._now, self._now.items, self._recipes.used_in_making
        later = takes(np.where(items.keeps, self._usual_week.mean(axis=0), np.maximum(made, self._usual_week)))
        batch = takes(np.where(items.keeps, np.max([made, now.lot(self._rate), items.smallest_order], axis=0), 0))
        on_arrival = np.where(
            now.slot.arrives == 0, takes(made), later[now.slot.arrives % len(later), np.arange(len(made))]
        )
        quantity = rule(position - BUFFER * now.total(later) - batch)
        quantity = np.where(
            items.keeps, np.maximum(quantity, now.lot(self._rate) * (quantity > 0)), quantity + on_arrival
        )
        whole = np.maximum(round_up(quantity.round(6), items.pack_size), items.smallest_order) * (quantity > 0)
        return np.where(self._recipes.follows_plan[: len(made)], whole, made)

    def _longer(self, stretch: float) -> Ints:
        items = self._now.items
        lasts = np.minimum(np.rint(self._cycle * stretch), np.ceil(LIFE_USED * items.life))
        return np.asarray(np.maximum(lasts - self._now.cover, 0) * items.keeps, dtype=np.intp)

    @cached_property
    def _cycle(self) -> Floats:
        return common_cycle(self._suppliers, self._now.items, self._rate, self._now.history.timeline.year)

    @cached_property
    def _rate(self) -> Floats:
        return np.asarray(self._usual_week.mean(axis=0))

    @cached_property
    def _usual_week(self) -> Floats:
        """Of shape (the coming week's periods, series): all uses, had production matched sales."""
        history, week = self._now.history, self._now.history.timeline.periods(7)
        recent = history.recorded[-WEEKS * week :]
        recent = np.pad(recent, ((WEEKS * week - len(recent), 0), (0, 0)), constant_values=np.nan).reshape(
            WEEKS, week, -1
        )
        return self._recipes.with_all_uses(divide(np.nansum(recent, axis=0), (~np.isnan(recent)).sum(axis=0)))
