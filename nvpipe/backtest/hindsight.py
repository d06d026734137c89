"""The ordering of someone who knew the demand, but had the same packs, lead times, suppliers and limits."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, PerSeries, divide
from nvpipe.backtest.rival_terms import common_cycle, on_terms, without_short_orders
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.timeline import BLOCK_DAYS
from nvpipe.inventory import eoq
from nvpipe.inventory.packs import round_down, round_up
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.order_dates import Schedule
from nvpipe.planning.policies.projection import trade_along
from nvpipe.planning.shared_limits import apply_limits
from nvpipe.stock.position import Stock


@dataclass(frozen=True)
class _Coming(PerSeries):
    """An item's own order for its cover, which ends at row `end`, and the other stock that is `left` after that."""

    alone: Floats
    need: Floats
    left: Floats
    in_its_life: Floats
    outlasts: Bools
    most: Floats
    end: Ints
    cover: Ints


class Hindsight:
    """Knows the demand from row `start` to the end of `history`, and takes it to be 0 after that."""

    def __init__(self, history: History, catalogue: Catalogue, start: int, in_production: Floats) -> None:
        items = catalogue.items.take(slice(history.series_count))
        self._catalogue, self._items, self._start = catalogue, items, start
        recorded, stop = history.recorded[start:], history.cutoff + catalogue.horizon
        self._known_periods = len(recorded)
        self._demand = np.pad(np.nan_to_num(recorded) + in_production, ((0, catalogue.horizon), (0, 0)))
        self._so_far = np.pad(np.cumsum(self._demand, axis=0), ((1, 0), (0, 0)))
        closed = history.closed(start, stop)
        closed[: len(recorded)] &= ~(recorded > 0)
        self._schedule = Schedule(items, closed, history.timeline.weekday(np.arange(start, stop)))
        # Lots are sized on whole blocks of weeks where there are any, or each night would move all the past orders.
        since, final = (
            np.maximum(history.starts, start),
            history.timeline.unstaggered.on_grid(history.cutoff, BLOCK_DAYS),
        )
        until = np.where(final - since >= history.timeline.periods(BLOCK_DAYS), final, history.cutoff)
        rate = divide(self._so_far[until - start, np.arange(len(items))], until - since)
        lasts = divide(eoq.economic_order_quantity(rate, items.order_cost, items.holding), rate)
        self._lot_periods = np.rint(np.minimum(lasts, np.minimum(items.life, len(self._demand)))).astype(np.intp)
        self._rate, self._suppliers = rate, catalogue.suppliers.take(slice(len(items)))
        self._cycle = common_cycle(self._suppliers, items, rate, history.timeline.year)

    def order(self, row: int, stock: Stock) -> tuple[Floats, Ints]:
        """The quantities, and how many periods ahead they arrive."""
        items, now = self._items, row - self._start
        slot, series = self._schedule.slot(now), np.arange(len(items))
        due = items.orderable & slot.due_now
        end = np.where(due, slot.arrives + slot.cover(items.life), 0)
        need, offered, left = np.zeros((3, len(items)))
        for ahead, trading in enumerate(trade_along(self._demand[now : now + end.max(initial=0), :, None], stock)):
            need += trading.lost[:, 0] * ((slot.arrives <= ahead) & (ahead < end))
            offered += trading.offered[:, 0] * (ahead == slot.arrives)
            left += trading.closing[:, 0] * (ahead == end - 1)
        need = need.round(3)
        lot_end = np.minimum(now + np.maximum(end, slot.arrives + self._lot_periods), len(self._demand))
        sellable = np.where(need > 0, need + self._so_far[lot_end, series] - self._so_far[now + end, series], 0)
        life_end = np.minimum(now + slot.arrives + items.life, len(self._demand))
        in_its_life = need + self._so_far[life_end, series] - self._so_far[now + end, series]
        # What is still good when the replay ends is bought as if trade went on.
        outlasts = items.keeps & (life_end > self._known_periods)
        pays_in_full = ~(outlasts & (lot_end > self._known_periods))

        def profit(quantity: Floats) -> Floats:
            sold = np.minimum(quantity, np.where(quantity <= items.smallest_order, in_its_life, sellable))
            spoilt = np.maximum(quantity - in_its_life, 0) * ~outlasts
            ordering = items.order_cost * (quantity > 0) * pays_in_full
            return np.asarray(items.underage_cost * sold - items.waste_cost * spoilt - ordering)

        most = items.room(offered)
        packed = (
            np.minimum(np.maximum(whole(sellable, items.pack_size), items.smallest_order), most)
            for whole in (round_down, round_up)
        )
        options = np.array([0 * need, *packed]) * (need > 0) * (most >= items.smallest_order)
        quantity = np.where(
            np.isnan(items.price), options[2], options[np.nan_to_num(profit(options)).argmax(axis=0), series]
        )
        if self._suppliers.has_terms.any():
            worth_buying = due & ~(items.underage_cost <= 0)
            coming = _Coming(
                quantity,
                need,
                left,
                in_its_life,
                outlasts,
                np.where(worth_buying, most, 0),
                now + end,
                end - slot.arrives,
            )
            quantity = on_terms(self._suppliers, items, quantity, partial(self._for_a_cycle, coming))
            sold = np.where(outlasts, quantity, np.minimum(quantity, in_its_life))
            earned = self._suppliers.total(items.underage_cost * sold - items.waste_cost * (quantity - sold))
            quantity = np.where(self._suppliers.has_terms & (earned < self._suppliers.charge(quantity)), 0, quantity)
        if limits := self._catalogue.limits:
            table, free = self._catalogue.table.head(len(items)), np.zeros(len(items), dtype=bool)
            quantity = apply_limits(limits, table, quantity, profit, free, price_out=False).quantity
            quantity = without_short_orders(self._suppliers, quantity)
        return quantity, slot.arrives

    def _for_a_cycle(self, coming: _Coming, lines: Ints, stretch: float) -> Floats:
        own, smallest = coming.take(lines), self._items.smallest_order[lines]
        lasts = np.minimum(np.rint(self._cycle[lines] * stretch), self._items.life[lines])
        longer = np.maximum(lasts - own.cover, 0).astype(np.intp)
        until = own.end + longer
        demand = self._so_far[np.minimum(until, len(self._demand)), lines] - self._so_far[own.end, lines]
        demand += self._rate[lines] * np.clip(until - self._known_periods, 0, longer)
        wanted = round_up((own.need + np.maximum(demand - own.left, 0)).round(3), self._items.pack_size[lines])
        whole = np.minimum(np.maximum(wanted, smallest), own.most) * (own.most >= smallest)
        sells = (wanted > 0) & (own.outlasts | (whole <= own.in_its_life - own.left))
        return np.where((longer > 0) & sells, np.maximum(whole, own.alone), own.alone)
