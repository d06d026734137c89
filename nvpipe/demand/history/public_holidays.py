"""Public holidays by name, and the days around them."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import holidays
import numpy as np

from nvpipe.arrays import Bools, Ints
from nvpipe.demand.history.timeline import Timeline

FAR = 8  # Days from a holiday beyond which it is no longer felt.


@dataclass(frozen=True)
class Holidays:
    """One element per period. `code` numbers the nearest holiday by name from 1, and is 0 when none is near."""

    names: dict[date, str]
    falls: Bools
    code: Ints
    days_until: Ints
    days_since: Ints
    last_year: Ints
    """The row a year before that is most like this one: as far from the same holiday, or else 52 weeks back."""

    @classmethod
    def of(cls, timeline: Timeline, periods: int, country: str | None, subdivision: str | None) -> Self:
        names = _names(timeline.first - timedelta(FAR), timeline.date(periods) + timedelta(FAR), country, subdivision)
        rows = np.arange(periods)
        starts = rows * timeline.period_days
        days = np.array([-10_000, *((day - timeline.first).days for day in names), 10_000_000])
        numbers: dict[str, int] = {}
        codes = np.array([0, *(numbers.setdefault(name, len(numbers) + 1) for name in names.values()), 0])
        following = np.searchsorted(days, starts)
        until, since = days[following] - starts, starts - days[following - 1]
        nearest = np.where((until <= since) | (until < timeline.period_days), following, following - 1)
        distance = np.abs(days[nearest] - starts)

        previous = np.full(len(days), -1)
        for position in range(1, len(days) - 1):
            alike = np.flatnonzero((codes == codes[position]) & (np.abs(days[position] - days - 365) < 45))
            if len(alike):
                previous[position] = alike[np.argmin(np.abs(days[position] - days[alike] - 365))]
        moved = np.rint((days[nearest] - days[previous[nearest]]) / timeline.period_days).astype(np.int64)
        follows_holiday = (previous[nearest] >= 0) & (distance <= max(2, timeline.period_days - 1))
        return cls(
            names=names,
            falls=until < timeline.period_days,
            code=np.where(distance < FAR, codes[nearest], 0),
            days_until=np.minimum(until, FAR * timeline.period_days),
            days_since=np.minimum(since, FAR * timeline.period_days),
            last_year=rows - np.where(follows_holiday, moved, timeline.periods(364)),
        )


def _names(first: date, last: date, country: str | None, subdivision: str | None) -> dict[date, str]:
    if country is None:
        return {}
    # A fixed language, so that names don't change with the machine's locale.
    years = range(first.year, last.year + 1)
    found = holidays.country_holidays(country, subdiv=subdivision, years=years, language="en_US")
    return {day: name for day, name in sorted(found.items()) if first <= day <= last}
