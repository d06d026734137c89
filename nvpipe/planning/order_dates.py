"""When an order can be placed, when it arrives, and how long it has to last."""

from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Bools, Ints, PerSeries
from nvpipe.demand.forecast import Forecast
from nvpipe.stock.terms import EVERY_DAY, LATEST_DELIVERY, Items

LOOK_AHEAD = {1: 63, 7: 26}  # periods past the longest lead time, by the period's length in days


def horizon(items: Items, period_days: int) -> int:
    """How many periods ahead planning may look."""
    return int((items.lead + np.ceil(LATEST_DELIVERY * items.lead_sd)).max(initial=0)) + LOOK_AHEAD[period_days]


@dataclass(frozen=True)
class Slot(PerSeries):
    """One order's dates per series, in periods ahead of the cutoff."""

    has_delivery: Bools
    order: Ints
    next_order_day: Ints
    """`order` itself if the item can be ordered then."""
    arrives: Ints
    next_arrival: Ints

    @property
    def can_order(self) -> Bools:
        return np.asarray(self.has_delivery & (self.next_order_day == self.order))

    @property
    def due_now(self) -> Bools:
        """The order is placed in the very next period, and not after days of closure."""
        return np.asarray(self.can_order & (self.order == 0))

    def cover(self, life: Ints) -> Ints:
        """The periods that the order has to serve: until the next one arrives, or it expires."""
        return np.minimum(self.next_arrival - self.arrives, life)


class Schedule:
    def __init__(self, items: Items, closed: Bools, weekday: Ints) -> None:
        """`closed` has shape (periods, series), and `weekday` one element per period."""
        self._lead, self._end = items.lead, len(closed)
        self._working_lead, self._first_weekday = items.working_lead, int(weekday[0])
        self._weekdays_only = (items.working_lead > 0) & (items.delivery_days == EVERY_DAY)
        bit = (1 << weekday).astype(np.uint8)[:, None]
        days = np.array([np.full(len(items), EVERY_DAY), items.order_days, items.delivery_days], dtype=np.uint8)
        self._open, self._order_day, self._delivery_day = self._next(closed[:, None] | (bit[:, None] & days == 0))

    def slot(self, cutoff: int = 0) -> Slot:
        """The next order after row `cutoff`. On a day without ordering, the delivery is that of the next order day."""
        order = self._open[cutoff].astype(np.intp)
        order_day = self._at(self._order_day, order)
        arrives = self._delivery(order_day)
        # Orders on later days may come with the same delivery.
        next_arrival = self._delivery(self._at(self._order_day, self._last_in_time(arrives) + 1))
        has_delivery = arrives < self._end
        return Slot(
            has_delivery,
            *(np.where(has_delivery, rows - cutoff, 0) for rows in (order, order_day, arrives, next_arrival)),
        )

    def cycles(self, waits: Ints, cutoff: int = 0) -> Ints:
        """The periods between the next order's arrival and that of the first one at least `waits` periods after it."""
        slot = self.slot(cutoff)
        order_day = self._at(self._order_day, cutoff + slot.next_order_day + waits)
        arrives = self._delivery(order_day)
        cycles = np.where(arrives < self._end, arrives - cutoff - slot.arrives, waits)
        return np.maximum(cycles, np.maximum(slot.next_arrival - slot.arrives, 1))

    def next_open(self, rows: Ints) -> Ints:
        return self._at(self._open, rows)

    def next_delivery(self, rows: Ints) -> Ints:
        """The first row from these on when a further delivery can come.

        A supplier who counts in working days is not taken to come at the weekend, unless its delivery days say so.
        """
        if (weekdays_only := self._weekdays_only).any():
            for _ in range(2):  # A closed Friday leads to a Saturday.
                rows = self._at(self._delivery_day, np.where(weekdays_only, self._working_days_on(rows - 1, 1), rows))
        return self._at(self._delivery_day, rows)

    def _delivery(self, ordered: Ints) -> Ints:
        ready = ordered + self._lead
        if self._working_lead.any():
            ready = np.where(self._working_lead > 0, self._working_days_on(ordered, self._working_lead), ready)
        return self._at(self._delivery_day, ready)

    def _last_in_time(self, arrives: Ints) -> Ints:
        """The last row on which an order is ready by then. One placed at the weekend is as early as Friday's."""
        if not self._working_lead.any():
            return arrives - self._lead
        too_late = self._working_days_on(arrives, 1 - self._working_lead)
        return np.where(self._working_lead > 0, too_late - 1, arrives - self._lead)

    def _working_days_on(self, rows: Ints, days: Ints | int) -> Ints:
        """The rows so many working days later, or earlier; a weekend counts as its Friday."""
        weeks, weekday = np.divmod(rows + self._first_weekday, 7)
        weeks, weekday = np.divmod(5 * weeks + np.minimum(weekday, 4) + days, 5)
        return np.asarray(7 * weeks + weekday - self._first_weekday)

    def _next(self, barred: Bools) -> Ints:
        """For each kind of day on the second axis: row t holds the first such day from t on, or the number of rows."""
        following = np.full((self._end + 1, *barred.shape[1:]), self._end, dtype=np.int16)
        np.maximum(
            barred * np.int16(self._end), np.arange(self._end, dtype=np.int16)[:, None, None], out=following[:-1]
        )
        for row in reversed(range(self._end)):
            np.minimum(following[row], following[row + 1], out=following[row])
        return following.swapaxes(0, 1)

    def _at(self, table: Ints, rows: Ints) -> Ints:
        return table[np.clip(rows, 0, self._end), np.arange(rows.shape[-1])].astype(np.intp)


def schedule_of(forecast: Forecast, items: Items, series: Ints | slice = slice(None)) -> Schedule:
    weekdays = forecast.known.history.timeline.weekday(forecast.cutoff + np.arange(forecast.horizon))
    return Schedule(items, forecast.closed[:, series], weekdays)


def next_slot(forecast: Forecast, items: Items, series: Ints | slice = slice(None)) -> Slot:
    return schedule_of(forecast, items, series).slot()
