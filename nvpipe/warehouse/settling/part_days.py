"""An export that covers part of a day replaces only that part of what other files say."""

from datetime import date
from pathlib import Path

import polars as pl

from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.staging import Staging


def reopen_hours(staging: Staging, first: date, last: date) -> None:
    staging.connection.execute(
        "UPDATE reported_hours SET replaced = NULL WHERE date BETWEEN ? AND ? AND replaced IS NOT NULL", [first, last]
    )


def settle_hours(staging: Staging, ranks: pl.DataFrame, first: date, last: date) -> pl.DataFrame:
    """Marks the hours that a greater file replaces. Returns what is `left` of the others, by date and series_id."""
    connection = staging.connection
    with staging.lend("ranks", ranks):
        query = Path(__file__).with_suffix(".sql").read_text(encoding="utf-8")
        connection.execute(query, {"first": first, "last": last})
    connection.execute(
        "UPDATE reported_hours SET replaced = lesser_hours.replaced FROM lesser_hours WHERE reported_hours.rowid = id"
    )
    left = fetch_frame(
        connection,
        'SELECT date, series_id, sum((quantity - replaced) * coalesce(factor, 1)) AS "left" '
        "FROM lesser_hours LEFT JOIN sales_units USING (series_id, unit) WHERE quantity <> replaced GROUP BY ALL",
    )
    connection.execute("DROP TABLE lesser_hours")
    return left
