"""One day's sales by the hour, and what its rows say of when each item was out."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammainc

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.stock.hours.peers import Peers
from nvpipe.stock.records import ByPeriod


@dataclass(frozen=True)
class ShelfHours:
    """Arrays are (series, hours), or have a value for each series."""

    sales: Floats
    is_open: Bools
    """From its location's first row to the last, so early closing is no missed demand."""
    flagged: Bools
    """A row flagged as sold out holds until the item's next row."""
    has_flags: Bools
    """Its rows say yes or no to `sold_out`."""
    flags_are_timed: Bools
    """Some say yes and some don't, so they are not just the whole day's flag on each row."""
    tells_nothing: Bools
    """All its hours are flagged, even those without a sale: it was out all day, or the flag is the day's."""
    last_sale: Floats
    """In hours from the start of the first; 0 if there was none."""
    until_last_minute: Floats
    """The share of each hour up to its last sale; NaN where the rows are hourly totals, which have no true minutes."""

    @classmethod
    def of(cls, rows: ByPeriod, row: int, shop: Peers, count: int, clock: Ints) -> Self:
        names = "series", "hour", "quantity", "last_minute", "sold_out"
        series, hour, quantity, minute, flag = (rows.columns[name][rows.at(row)] for name in names)
        shape, cells, hours = (count, len(clock)), (series, hour - clock[0]), np.arange(len(clock))
        (sales, minutes), flags = np.zeros((2, *shape)), np.full(shape, np.nan)
        sales[cells], minutes[cells], flags[cells] = quantity, (minute % 60 + 1) * (quantity > 0), flag
        sells, said, yes = sales > 0, ~np.isnan(flags), flags == 1
        has_row = sells | said
        busy = shop.total(has_row * 1.0) > 0
        is_open = np.maximum.accumulate(busy, axis=1) & np.maximum.accumulate(busy[:, ::-1], axis=1)[:, ::-1]
        flagged = np.take_along_axis(yes, np.maximum.accumulate(has_row * hours, axis=1), axis=1)
        are_timed = yes.any(axis=1) & (has_row & ~yes).any(axis=1)
        is_blank = ~are_timed & (yes & ~sells).any(axis=1)

        last_sale = ((hours + minutes / 60) * sells).max(axis=1)
        stamp = shop.largest(minutes.max(axis=1))
        has_minutes = shop.total((sells & (minutes != stamp[:, None])).any(axis=1) * 1.0) > 0
        open_minutes = np.clip(60 * (shop.largest(last_sale)[:, None] - hours), 1, 60)
        until = np.where(has_minutes[:, None], np.minimum(minutes / open_minutes, 1), np.nan)
        return cls(sales, is_open, flagged, said.any(axis=1), are_timed, is_blank, last_sale, until)

    @property
    def from_last_sale(self) -> Bools:
        """The hour of the last sale and those after it."""
        return np.asarray(np.arange(1, self.sales.shape[1] + 1) >= self.last_sale[:, None])

    def share_in_stock(self, out: Bools, customers: Floats, basket: Floats) -> Floats:
        """Of each hour. One that is `out` counts up to its last sale. `customers` is how many to expect in it, r.

        Where the minute is not known, the last of k customers came on average at k P(k + 1, r) / (r P(k, r)), with P
        the regularised incomplete gamma function.
        """
        share = np.where(out, self.until_last_minute, 1)
        share[out & (self.sales == 0)] = 0
        series, _ = cells = np.nonzero(np.isnan(share))
        came, rate = self.sales[cells] / basket[series], customers[cells]
        share[cells] = divide(came * gammainc(came + 1, rate), rate * gammainc(came, rate), came / (came + 1))
        return share
