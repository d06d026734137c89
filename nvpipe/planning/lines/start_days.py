"""When a line is made or sent, which is when it takes its ingredients and its share of a capacity.

That is the day of the order, except for goods that don't last from one order day to the next and are delivered in
between. Friday's order of buns for Saturday, Sunday and Monday is baked on three days: each line its lead time before
it arrives, or on the last open day before that.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import EVERY_DAY, Items

# The most days from one order day to the next, for each set of weekdays.
_LONGEST_WAIT = np.array([1 + max(map(len, (f"{days:07b}" * 2).split("1"))) for days in range(EVERY_DAY + 1)])


class StartDays:
    def __init__(self, items: Items, closed: Bools, without_orders: Ints | int = 0) -> None:
        """`closed` has shape (periods, series), and all times are its rows.

        `without_orders` is each series' longest run of periods that the calendar marks `no_orders`.
        """
        more_often = np.bitwise_count(items.delivery_days) > np.bitwise_count(items.order_days)
        longest_wait = _LONGEST_WAIT[items.order_days] + without_orders
        self.after_ordering: Bools = (more_often | (without_orders > 0)) & (items.life < longest_wait)
        """The series whose lines may start after their order day."""
        self._lead, self._column = items.lead, np.cumsum(self.after_ordering) - 1
        rows = np.arange(len(closed), dtype=np.int32)[:, None]
        self._last_open = np.maximum.accumulate(np.where(closed[:, self.after_ordering], -1, rows), axis=0)

    def of(self, series: Ints, ordered: Ints, arrives: Ints) -> Ints:
        starts, latest = np.array(ordered, dtype=np.intp), np.minimum(arrives - self._lead[series], len(self) - 1)
        if (later := self.after_ordering[series] & (latest >= 0)).any():
            starts[later] = np.maximum(starts[later], self._last_open[latest[later], self._column[series[later]]])
        return starts

    def under_way(self, stock: Stock) -> Floats:
        """What earlier orders have yet to start, of shape (periods, series). It has no rows if there can be none."""
        starting = np.zeros((len(self) * bool(self.after_ordering.any()), len(self._lead)))
        starts = self.of(stock.series, np.full(len(stock.series), -1), stock.arrives)
        np.add.at(starting, (starts[starts >= 0], stock.series[starts >= 0]), stock.quantity[starts >= 0])
        return starting

    def __len__(self) -> int:
        return len(self._last_open)
