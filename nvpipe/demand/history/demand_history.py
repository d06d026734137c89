"""Sales history as a period by series panel, and views of it that end at a cutoff."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.cache import fingerprint
from nvpipe.demand.history.calendar import Calendar
from nvpipe.demand.history.groups import Groups
from nvpipe.demand.history.public_holidays import Holidays
from nvpipe.demand.history.timeline import Timeline
from nvpipe.panel import SalesPanel
from nvpipe.workspace.settings import Settings

WEEKS_THAT_SHOW_OPENING_DAYS = 8


@dataclass(frozen=True)
class History:
    """Series are in order of their first period, so a view that ends earlier is a corner of the same arrays."""

    timeline: Timeline
    recorded: Floats
    """Sales as loaded; NaN where unknown."""
    sold: Floats
    """The sales that say something about demand: NaN also when closed, or sold out with nothing sold."""
    sold_out: Bools
    price: Floats | None
    traded: Bools
    """Of shape (periods, locations): it has sales on record."""
    starts: Ints
    groups: Groups
    calendar: Calendar

    @classmethod
    def of(cls, sales: SalesPanel, items: pl.DataFrame, calendar: pl.DataFrame, settings: Settings, ahead: int) -> Self:
        """`items` has location, sku, category and first_date; the calendar is laid out `ahead` periods further."""
        timeline = Timeline(sales.first, settings.period_days)
        periods = len(sales.quantity)
        holidays = Holidays.of(timeline, periods + ahead, settings.country, settings.subdivision)
        known = Calendar.of(calendar, items, timeline, holidays)
        sold = sales.quantity.copy()
        sold[known.closed(0, periods) | (sales.sold_out & (sold == 0))] = np.nan
        starts = (items["first_date"] - sales.first).dt.total_days().to_numpy() // timeline.period_days
        groups = Groups.of(items)
        traded = np.array([np.bincount(groups.location.codes, ~np.isnan(row)) > 0 for row in sales.quantity])
        return cls(timeline, sales.quantity, sold, sales.sold_out, sales.price, traded, starts, groups, known)

    @property
    def cutoff(self) -> int:
        return len(self.sold)

    @property
    def series_count(self) -> int:
        return len(self.starts)

    def until(self, cutoff: int) -> Self:
        """What was known before period `cutoff`: nothing later, not even which series were to come."""
        count = int(np.searchsorted(self.starts, cutoff))
        corner = np.s_[:cutoff, :count]
        return replace(
            self,
            recorded=self.recorded[corner],
            sold=self.sold[corner],
            sold_out=self.sold_out[corner],
            price=None if self.price is None else self.price[corner],
            traded=self.traded[:cutoff],
            starts=self.starts[:count],
            groups=self.groups.first(count),
            calendar=self.calendar.first(count),
        )

    @cached_property
    def digest(self) -> str:
        """Changes with anything that a fit to this view can depend on."""
        calendar, seen = self.calendar, slice(self.cutoff + 1)
        holidays = (rows[seen] for rows in vars(calendar.holidays).values() if isinstance(rows, np.ndarray))
        drivers = (part for name, values in calendar.columns.items() for part in (name, values[: self.cutoff]))
        groups = (grouping.codes for grouping in vars(self.groups).values())
        sales = self.timeline, self.recorded, self.sold_out, self.price, self.starts
        opening = calendar.said_closed[seen], calendar.open_share[seen]
        return fingerprint("history", *sales, *groups, *opening, *holidays, *drivers)

    @cached_property
    def last_traded(self) -> int:
        """The cutoff after the last period with any sales on record."""
        return int(np.flatnonzero(self.traded.any(axis=1)).max(initial=-1)) + 1

    def closed(self, start: int, stop: int) -> Bools:
        """The calendar's word where it has one, and else the weekdays on which the location doesn't trade."""
        said = self.calendar.wide(self.calendar.said_closed[start:stop])
        habit = self._closed_weekdays[self.timeline.weekday(np.arange(start, stop))]
        return (said == 1) | (habit & np.isnan(said))

    @cached_property
    def _closed_weekdays(self) -> Bools:
        closed = np.zeros((7, self.series_count), dtype=bool)
        if not self.timeline.daily or not self.series_count:
            return closed
        rows = np.arange(max(0, self.last_traded - 7 * WEEKS_THAT_SHOW_OPENING_DAYS), self.last_traded)
        location = self.groups.location.codes
        if not len(rows):
            return closed
        traded = self.traded[rows]
        # A gap counts only between two trading days: a feed that stopped is not a shop that closed.
        between = (np.cumsum(traded, axis=0) > 0) & (np.cumsum(traded[::-1], axis=0)[::-1] > 0)
        for weekday in range(7):
            same = self.timeline.weekday(rows) == weekday
            chances, openings = between[same].sum(axis=0), traded[same].sum(axis=0)
            # One special opening in eight weeks doesn't make a habit.
            closed[weekday] = ((chances > 0) & (openings * (WEEKS_THAT_SHOW_OPENING_DAYS - 1) <= chances))[location]
        return closed
