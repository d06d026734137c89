"""The occasions and closures ahead: the last day to order for each, and what the planner is asked about them."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from nvpipe.alerts import Alert, Severity
from nvpipe.arrays import Ints
from nvpipe.demand.analysis.occasion_records import HEADLINE_CHANCE, occasion_records
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.history.closures import SURELY_SHUT
from nvpipe.facts import Fact, Fields
from nvpipe.planning.order_dates import schedule_of
from nvpipe.stock.terms import Items
from nvpipe.stored_facts import fact_behind, stored

COMING_DAYS = 28
SOON_DAYS = 7  # before the last day to order, from which a question is a warning


def coming_occasions(forecast: Forecast, items: Items) -> pl.DataFrame:
    """The table `occasions`: four weeks, and for each series as much longer as its goods take to come."""
    history, timeline = forecast.known.history, forecast.known.history.timeline
    ahead = np.minimum(items.lead + timeline.periods(COMING_DAYS), forecast.horizon)
    periods = int(ahead.max(initial=0))
    rows, series = np.nonzero(_shut(forecast, periods) >= SURELY_SHUT)
    regions = len(history.calendar.regional_tags)
    names = pl.Series([_name(forecast, row, n) for row in range(periods) for n in range(regions)], dtype=pl.String)
    names = names.gather(rows * regions + history.calendar.region[series])
    closed = pl.DataFrame({"series": series, "row": rows + forecast.cutoff, "name": names})
    closed = closed.with_columns(kind=pl.lit("closed"), expected_effect=0.0)
    table = pl.concat([occasion_records(forecast, periods), closed], how="diagonal_relaxed")
    table = table.filter(table["row"].to_numpy() < history.cutoff + ahead[table["series"].to_numpy()])
    if table.is_empty():
        return table.with_columns(order_by=pl.lit(None, pl.Date))
    last = _last_orders(forecast, items, periods)[table["row"].to_numpy() - forecast.cutoff, table["series"].to_numpy()]
    last_seen = timeline.dates(table["last_row"].fill_null(0).to_numpy())
    return table.with_columns(
        order_by=pl.when(pl.Series(last >= 0), pl.col("kind") != "closed").then(
            pl.Series(timeline.dates(forecast.cutoff + last))
        ),
        last_seen=pl.when(pl.col("last_row").is_not_null()).then(pl.Series(last_seen)),
    )


def occasion_alerts(
    forecast: Forecast, occasions: pl.DataFrame, table: pl.DataFrame, items: Items, alone: bool
) -> Iterator[Alert]:
    """`table` has each series' location and sku. If they are `alone` in the run, an alert for all names no location."""
    history, timeline, places = (
        forecast.known.history,
        forecast.known.history.timeline,
        table["location"].cast(pl.String),
    )

    def ask(row: int, series: Ints, fact: Fact) -> Iterator[Alert]:
        soon = row - forecast.cutoff - items.lead[series].max() < timeline.periods(SOON_DAYS)
        severity: Severity = "warning" if soon else "info"
        concerned = places.gather(series).unique(maintain_order=True)
        for place in [None] if alone and len(concerned) == places.n_unique() else concerned:
            yield Alert(severity, fact, place)

    def when(row: int) -> Fields:
        return {"date": timeline.date(row), "period": "day" if timeline.daily else "week"}

    shut = _shut(forecast, min(int(items.lead.max()) + timeline.periods(COMING_DAYS), forecast.horizon))
    for ahead in np.flatnonzero(shut.any(axis=1)).tolist():
        row = forecast.cutoff + ahead
        name = fact_behind(_name(forecast, ahead, history.calendar.region[shut[ahead].argmax()]))
        if len(series := np.flatnonzero(shut[ahead] >= SURELY_SHUT)):
            yield from ask(row, series, Fact("taken_as_closed", name=name, **when(row)))
        if (
            len(series := np.flatnonzero(shut[ahead] == 1))
            and max(history.calendar.tags[row].values()) >= HEADLINE_CHANCE
        ):
            yield from ask(row, series, Fact("maybe_closed", name=name, **when(row)))

    # One sighting at a location is history for its other items. An event that lasts is asked about once.
    coming = occasions.filter(pl.col("kind").is_in(["holiday", "event"]))
    coming = coming.with_columns(location=places.gather(coming["series"]))
    unseen = coming.filter(pl.col("times_seen").max().over("name", "location") == 0)
    for (name,), same in unseen.sort("row").group_by("name", maintain_order=True):
        row = same["row"][0]
        series = same.filter(row=row)["series"].to_numpy()
        series = series[shut[row - forecast.cutoff, series] == 0]
        is_own_day = same["kind"][0] == "event" or any(m.name == name for m in history.calendar.tags.get(row, ()))
        if len(series) and is_own_day:
            yield from ask(row, series, Fact("new_occasion", name=fact_behind(name), **when(row)))

    ordered = history.planned.preorders[forecast.cutoff :][: forecast.horizon, : forecast.series_count]
    for ahead, one in np.argwhere((ordered > 0) & forecast.closed).tolist():
        fact = Fact("preorder_when_closed", quantity=ordered[ahead, one], **when(forecast.cutoff + ahead))
        yield Alert("warning", fact, places[one], table["sku"][one])


def _shut(forecast: Forecast, periods: int) -> Ints:
    """Of shape (periods, series): the times running that it was shut then, where the calendar doesn't settle it."""
    history, rows = forecast.known.history, slice(forecast.cutoff, forecast.cutoff + periods)
    # A weekday that is closed anyway is nothing to ask about.
    times = history.shut_before(rows.start, rows.stop) * ~history.closed_by_habit(rows.start, rows.stop)
    open_question = np.isnan(history.calendar.wide(history.calendar.said_closed[rows]))
    return np.asarray(times[:, history.groups.location.codes] * open_question)


def _name(forecast: Forecast, ahead: int, region: int) -> str | None:
    history = forecast.known.history
    tags = history.calendar.regional_tags[region].get(forecast.cutoff + ahead)
    return stored(min(tags, key=lambda tag: abs(tag.offset)).fact(history.timeline.daily)) if tags else None


def _last_orders(forecast: Forecast, items: Items, periods: int) -> Ints:
    """Of shape (periods, series): the last period in which to order for that one, or -1 if it is too late."""
    schedule, last = schedule_of(forecast, items), np.full((periods + 1, len(items)), -1)
    for ahead in range(periods):
        slot = schedule.slot(ahead)
        due = np.flatnonzero(slot.due_now)
        last[np.minimum(ahead + slot.arrives[due], periods), due] = ahead
    return np.maximum.accumulate(last)
