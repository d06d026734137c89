"""Which periods each location traded in. A day speaks for itself; a week must be finished and whole."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.warehouse.settling.closed_days import Closures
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
            message = (
                f"All the sales are on {name}s, so every other day counts as closed. "
                'If each row is a whole week, set period = "week" in nvpipe.toml.'
            )
            yield Alert("warning", "looks_weekly", message)
        elif name != settings.week_starts_on:
            message = (
                f"The weekly sales are dated on {name}s, but weeks here start on {settings.week_starts_on}. Each row "
                f'counts for the week of its date. If that date starts its week, set week_starts_on = "{name}".'
            )
            yield Alert("warning", "weeks_renamed", message)
        elif name != "Monday":
            message = (
                f"The weekly sales are dated on {name}s, which are taken as the first days of their weeks. "
                'If they are the last, head the column "week ending", and set week_starts_on to the day after.'
            )
            yield Alert("info", "weeks_renamed", message)
    gaps = periods.filter(~pl.col("known")).group_by("location").agg(pl.len(), pl.col("date").max())
    for location, count, latest in gaps.sort("location").rows():
        which = f"The week of {latest} lacks" if count == 1 else f"{count} weeks, most lately that of {latest}, lack"
        message = (
            f"{which} a day on which {location} usually trades, so the total is unknown and was left out. "
            "Add the missing sales, or mark the day as closed in calendar.csv."
        )
        yield Alert("warning" if latest == periods["date"].max() else "info", "incomplete_week", message, location)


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
