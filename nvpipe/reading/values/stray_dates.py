"""Finds mistyped dates in sales: 2062 for 2026 must not become the last day of trading."""

from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median

import polars as pl

FAR_DAYS = 31
FAR_DAYS_IN_FUTURE = 7
OTHER_YEAR_DAYS = 300
FEW_DAYS = 3
FEW_ROWS = 2
MOST_DAYS_AHEAD = 366


@dataclass(frozen=True)
class _Stretch:
    """Days of sales with no long gap between them."""

    days: list[date]
    rows: int

    def gap_to(self, other: "_Stretch") -> int:
        return max((other.days[0] - self.days[-1]).days, (self.days[0] - other.days[-1]).days)


def stray_dates(dates: pl.Series, today: date) -> list[date]:
    """The dates that lie far from the rest and are not believable there. `dates` is in the file's order.

    A shop that reopens after the winter also has a day far from the rest, but a full one, in its place and not in
    the future.
    """
    counts: dict[date, int] = dict(sorted(dates.drop_nulls().value_counts(name="rows").iter_rows()))
    stretches = _stretches(counts, today)
    believable = [stretch for stretch in stretches if (stretch.days[0] - today).days <= MOST_DAYS_AHEAD]
    if len(stretches) == len(believable) == 1 or not stretches:
        return []
    if not believable:
        return list(counts)
    main = max(believable, key=lambda stretch: (len(stretch.days), stretch.rows, -abs(stretch.days[-1] - today)))
    solid = [stretch for stretch in believable if stretch is main or len(stretch.days) > FEW_DAYS]
    usual_rows = median(counts[day] for day in main.days)
    # Where most sales are far apart, as a slow mover's are, distance alone says little.
    is_dense = sum(len(stretch.days) for stretch in solid) > 0.8 * len(counts)

    def is_stray(stretch: _Stretch) -> bool:
        if stretch is main:
            return False
        if stretch.days[0] > today + timedelta(1) and stretch.days[0] > main.days[0]:
            return True
        if stretch in solid:
            return False
        gap = min(stretch.gap_to(other) for other in solid)
        if not is_dense:
            return min(stretch.gap_to(other) for other in stretches if other is not stretch) > 5 * 365
        is_thin = stretch.rows <= FEW_ROWS * len(stretch.days) and stretch.rows < usual_rows * len(stretch.days)
        is_few = stretch.rows <= FEW_ROWS * FEW_DAYS
        return is_thin or gap > 5 * 365 or (is_few and (gap > OTHER_YEAR_DAYS or _out_of_place(dates, stretch)))

    return [day for stretch in stretches if is_stray(stretch) for day in stretch.days]


def _stretches(counts: dict[date, int], today: date) -> list[_Stretch]:
    groups: list[list[date]] = []
    for day in counts:
        far = FAR_DAYS_IN_FUTURE if day > today + timedelta(1) else FAR_DAYS
        if not groups or (day - groups[-1][-1]).days > far:
            groups.append([])
        groups[-1].append(day)
    return [_Stretch(days, sum(counts[day] for day in days)) for days in groups]


def is_in_order(dates: pl.Series) -> bool:
    dates = dates.drop_nulls()
    return dates.is_sorted() or dates.is_sorted(descending=True)


def _out_of_place(dates: pl.Series, stretch: _Stretch) -> bool:
    """Whether the rows just above and below one of its rows are close to each other, and far from it."""
    rows = dates.is_between(stretch.days[0], stretch.days[-1]).arg_true()
    first, last = int(rows[0]), int(rows[-1])
    if first == 0 or last == len(dates) - 1 or None in (dates[first - 1], dates[last + 1]):
        return False
    between: timedelta = dates[last + 1] - dates[first - 1]
    return last - first < 2 * len(rows) and abs(between.days) <= FAR_DAYS_IN_FUTURE
