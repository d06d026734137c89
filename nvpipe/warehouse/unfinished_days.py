"""Finds the locations whose last day is a part day: its receipts stop hours before they usually do."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.frames import fetch_frame

WEEKS_COMPARED = 8
# By judgement: this much of a usual day comes later, in so many item-hours that chance would hardly leave all empty.
LEAST_SHARE_LATER, FEWEST_HOURS_LATER = 0.15, 5
LEAST_SHARE_TIMED = 0.8  # of the day's sales. With less, another file has the whole day's total.
# A sold-out item's silence is explained, so it is not expected to sell later.
_DAYS = """
    WITH hours AS (FROM sales_by_hour WHERE date BETWEEN $1 AND $2 AND ($2 - date) % 7 = 0),
    last_day AS (
        SELECT location, max(hour) AS last_hour, max(last_minute) AS ends, sum(quantity) AS timed
        FROM hours WHERE date = $2 GROUP BY ALL
    ),
    totals AS (SELECT location, sum(quantity) AS sold FROM sales WHERE date = $2 GROUP BY ALL),
    sold_out AS (SELECT series_id, true AS is_out FROM settled_sales WHERE date = $2 AND sold_out)
    SELECT location, ends, timed / sold AS share_timed, max(last_minute) AS usual_end,
        count(*) FILTER (hour > last_hour AND is_out IS NULL) AS hours_later,
        coalesce(sum(quantity) FILTER (hour > last_hour AND is_out IS NULL), 0) / sum(quantity) AS share_later
    FROM hours JOIN last_day USING (location) JOIN totals USING (location) LEFT JOIN sold_out USING (series_id)
    WHERE date < $2
    GROUP BY location, date, ends, timed, sold
"""


@dataclass(frozen=True)
class UnfinishedDay:
    """The times are minutes after midnight."""

    location: str
    ends: int
    usual_end: int


def unfinished_days(connection: DuckDBPyConnection, day: date) -> list[UnfinishedDay]:
    """Sets `day` against the same weekday of the last weeks, and sees nothing after it."""
    if not single_value(connection, "SELECT 1 FROM reported_hours WHERE date = ? LIMIT 1", day):
        return []
    days = fetch_frame(connection, _DAYS, [day - timedelta(weeks=WEEKS_COMPARED), day])
    usual = days.group_by("location", "ends", "share_timed").agg(
        pl.col("hours_later", "share_later").median(), pl.col("usual_end").quantile(0.5, "lower").cast(pl.Int32)
    )
    short = usual.filter(
        pl.col("share_later") >= LEAST_SHARE_LATER,
        pl.col("hours_later") >= FEWEST_HOURS_LATER,
        pl.col("share_timed") >= LEAST_SHARE_TIMED,
    )
    return [UnfinishedDay(*row) for row in short.select("location", "ends", "usual_end").sort("location").rows()]
