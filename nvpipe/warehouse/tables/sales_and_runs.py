"""What was sold, where it was read from, and the runs."""

from nvpipe.columns import Column, Table
from nvpipe.warehouse.tables.common import (
    ALERT,
    COST_OF_SALES,
    DATE,
    HOUR_FIGURES,
    LOCATION,
    RUN_ID,
    SALES_FIGURES,
    SERIES,
    SERIES_ID,
    day,
    flag,
    moment,
    number,
    text,
    whole,
)

SALES = Table(
    "sales",
    "One row per period and series, from the series' first sale on. A period with no row is unknown or closed, not 0.",
    (DATE, *SERIES, *SALES_FIGURES, SERIES_ID, COST_OF_SALES),
)

SALES_BY_HOUR = Table(
    "sales_by_hour",
    "One row per day, series and hour with sales, where the sales have times of day.",
    (day("date", "The business day."), *SERIES, *HOUR_FIGURES, SERIES_ID),
)

ALL_SERIES = Table(
    "series",
    "One row per series: an item at a location.",
    (
        *SERIES,
        day("first_date", "The first period for which the sales have a row."),
        day("last_date", "The last period for which the sales have a row, not counting zeros that were filled in."),
        SERIES_ID,
    ),
)

FILES = Table(
    "files",
    "One row per version of a sales file that was loaded, and per till or database that is connected.",
    (
        text(
            "file", "The file's path in the workspace, or source:NAME, followed by the name of any file that it sent."
        ),
        text(
            "status",
            "loaded; duplicate (the same as another file, so not counted); moved (gone from the folder, its history "
            "kept); or replaced (overwritten by a newer version, and kept for the dates that the newer one lacks).",
        ),
        Column("rows", "BIGINT", "How many figures were read from it: one for each date and series."),
        day("first_date", "Its first date."),
        day("last_date", "Its last date. Where files overlap, the one that reaches the later date wins."),
        moment("loaded_at", "When it was read."),
        RUN_ID,
        text("sha256", "A fingerprint of its content."),
        whole("file_id", "A number for this version of the file."),
        text("reading", "A fingerprint of the settings that it was read with."),
        text(
            "stamp",
            "How the next run tells that nothing has changed: a file's size and times, or the number of the last "
            "piece that a connection sent.",
        ),
    ),
)

REJECTED_ROWS = Table(
    "rejected_rows",
    "One row per input row that could not be used. Its day counts as unknown for that item, not as 0.",
    (
        text("file", "The file that holds the row."),
        Column("line", "BIGINT", "The line in the file, or the row in the sheet or query result."),
        text("reason", "What is wrong with it."),
        text("raw", "The row as it was written."),
        whole("file_id", "The version of the sales file; see files. Empty for the other inputs."),
    ),
)

RUNS = Table(
    "runs",
    "One row per run, failed ones included.",
    (
        whole("run_id", "The run's number; later runs have higher numbers."),
        day("as_of", "The last period whose sales the run could see."),
        moment("started_at", "When it started."),
        moment("finished_at", "When it ended."),
        text("status", "succeeded, or failed. A failed run publishes nothing but this row."),
        text("kind", "run, which makes orders, or backtest, which only replays the past."),
        text("version", "The release of nvpipe."),
        Column("settings", "JSON", "The settings in force, defaults included."),
        Column("input_hashes", "JSON", "The SHA-256 of the settings and each table, by name. See files for sales."),
        text("error", "Why it failed."),
        text("period", "day or week."),
        text("currency", "The currency of all money, if the settings name one."),
        whole("stale_days", "How many days before as_of the sales ended. It is 0 if they were up to date.", "days"),
        flag(
            "quick",
            "True for a replan, which takes in changes and reads no sales. The next run for that date replaces "
            "its orders, forecasts and alerts.",
        ),
    ),
)

ALERTS = Table("alerts", "One row per alert, for every run.", (RUN_ID, *ALERT))
LATEST_ALERTS = Table("latest_alerts", "The alerts of the newest successful run that made orders.", ALERTS.columns)

HOLIDAYS = Table(
    "holidays",
    "The public holidays that the latest run knew of.",
    (
        day("date", "The day."),
        text("name", "The holiday's name."),
        text("location", "Empty if every location has it."),
    ),
)

LOCATIONS = Table(
    "locations",
    "One row per location that has sales or is listed in locations.csv, as of the latest run.",
    (
        LOCATION,
        text("name", "What its papers call it, if not by its code."),
        text("address", "Where goods are delivered."),
        text("subdivision", "The region whose holidays it has: its own, or else that of the settings."),
        number("latitude", "North of the equator.", "degrees"),
        number("longitude", "East of Greenwich.", "degrees"),
        text("sells_like", "For a new shop: the location that it should sell like."),
        day("first_day", "The day on which a new shop opens."),
        text("cut_off", "Until this time on the order date, shops may change what it sends them."),
        flag("cut_off_day_before", "The cut-off is on the day before the order date."),
    ),
)

TABLES = (SALES, SALES_BY_HOUR, ALL_SERIES, LOCATIONS, FILES, REJECTED_ROWS, RUNS, ALERTS, LATEST_ALERTS, HOLIDAYS)
