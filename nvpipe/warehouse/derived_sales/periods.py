"""Which periods each location traded in. A day speaks for itself; a week must be finished and whole."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.warehouse.derived_sales.closed_days import Closures
from nvpipe.words import WEEKDAYS
from nvpipe.workspace.settings import Settings, Weekday

PERIODS_SCHEMA = pl.Schema({"date": pl.Date, "location": pl.String, "known": pl.Boolean})
_WEEK = timedelta(7)
_NEIGHBOURS = (-4, -3, -2, -1, 1, 2, 3, 4)
_USUAL_SHARE = 0.75
# Where more weeks than this lack a usual day, days without rows are the location's habit and not gaps in its data.
_MOST_GAPPY_SHARE = 0.25

Weeks = dict[date, set[int]]
"""The days that have rows, counted from 0, by the first day of their week."""


def with_week_start(settings: Settings, days: pl.DataFrame, kept: Weekday | None) -> Settings:
    """Weeks start as the settings say; else as those that are `kept` already; else on the weekly files' weekday."""
    starts_on = settings.week_starts_on or kept
    if starts_on is None and settings.period == "week":
        dates = days.filter(pl.col("file_id").is_in(list(weekly_files(days))))["date"].unique()
        if len(dates) > 1 and dates.dt.weekday().n_unique() == 1:
            return settings.model_copy(update={"week_starts_on": WEEKDAYS[dates[0].weekday()]})
    return settings.model_copy(update={"week_starts_on": starts_on or "Monday"})


def weekly_files(days: pl.DataFrame) -> set[int]:
    """The files whose rows are whole weeks already: all their dates fall on one weekday."""
    weekday = pl.col("date").dt.weekday()
    if days.select(weekday.n_unique()).item() == 1:
        return set(days["file_id"])
    files = days.group_by("file_id").agg(weekly=(weekday.n_unique() == 1) & (pl.col("date").n_unique() > 1))
    return set(files.filter("weekly")["file_id"])


def trading_periods(days: pl.DataFrame, settings: Settings, closures: Closures) -> pl.DataFrame:
    """`days` is the table reported_days; the result is the table trading_periods."""
    if settings.period_days == 1:
        return days.select("date", "location").unique().with_columns(known=True)
    into_week = (pl.col("date") - settings.period_start(date.min + _WEEK)).dt.total_days() % 7
    week = (pl.col("date") - pl.duration(days=into_week)).alias("start")
    is_weekly = pl.col("file_id").is_in(list(weekly_files(days)))
    whole_weeks = set(days.filter(is_weekly).select(week, "location").unique().rows())
    by_location: dict[str, Weeks] = defaultdict(dict)
    daily = days.filter(~is_weekly).group_by("location", week)
    for location, start, weekdays in daily.agg(into_week.unique()).rows():
        by_location[location][start] = set(weekdays)
    unfinished = _unfinished_week(by_location, closures)
    if any(start > unfinished for start, _ in whole_weeks if unfinished):
        unfinished = None
    known = dict.fromkeys(whole_weeks, True)
    for location, weeks in by_location.items():
        gappy = _weeks_with_gaps(weeks, location, closures, unfinished)
        for start in weeks.keys() - {unfinished}:
            known.setdefault((start, location), start not in gappy)
    return pl.DataFrame([(*key, value) for key, value in known.items()], PERIODS_SCHEMA, orient="row")


def period_alerts(days: pl.DataFrame, periods: pl.DataFrame, settings: Settings) -> Iterator[Alert]:
    weekdays = days["date"].dt.weekday().unique()
    if len(weekdays) == 1 and days["date"].n_unique() > 2:
        name = WEEKDAYS[weekdays[0] - 1]
        if settings.period_days == 1:
            yield Alert("warning", Fact("looks_weekly", weekday=name))
        elif name != settings.week_starts_on:
            fact = Fact("weeks_renamed.other_start", weekday=name, week_starts_on=settings.week_starts_on)
            yield Alert("warning", fact)
        elif name != "Monday":
            yield Alert("info", Fact("weeks_renamed.first_days", weekday=name))
    gaps = periods.filter(~pl.col("known")).group_by("location").agg(pl.len(), pl.col("date").max())
    for location, count, latest in gaps.sort("location").rows():
        fact = Fact("incomplete_week", count=count, date=latest, location=location)
        yield Alert("warning" if latest == periods["date"].max() else "info", fact, location)


def _unfinished_week(by_location: dict[str, Weeks], closures: Closures) -> date | None:
    """The last week, if the sales end before a day on which some location usually trades."""
    if not by_location:
        return None
    start = max(max(weeks) for weeks in by_location.values())
    reached = max(max(weeks[start]) for weeks in by_location.values() if start in weeks)
    earlier = {
        location: [weeks[start - back * _WEEK] for back in range(1, 9) if start - back * _WEEK in weeks]
        for location, weeks in by_location.items()
    }
    if not any(earlier.values()):
        return start if reached < 6 else None
    for location, weeks in earlier.items():
        counts = Counter(weekday for week in weeks for weekday in week)
        usual = [weekday for weekday, count in counts.items() if 2 * count > len(weeks)] or counts
        if any(weekday > reached and not closures.excuses(start + timedelta(weekday), location) for weekday in usual):
            return start
    return None


def _weeks_with_gaps(weeks: Weeks, location: str, closures: Closures, unfinished: date | None) -> set[date]:
    gappy = set()
    first = min(weeks)
    for start in weeks.keys() - {unfinished}:
        near = {start + step * _WEEK for step in _NEIGHBOURS} & weeks.keys() - {unfinished}
        near = near - {first} or near
        for weekday in set(range(7)) - weeks[start]:
            usual = near and sum(weekday in weeks[other] for other in near) >= _USUAL_SHARE * len(near)
            if usual and not closures.excuses(start + timedelta(weekday), location):
                gappy.add(start)
    return gappy if len(gappy - {first}) <= max(1, _MOST_GAPPY_SHARE * len(weeks)) else gappy & {first}
