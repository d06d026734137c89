"""What nvpipe keeps for itself between runs. These tables may change from one release to the next."""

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
    SKU,
    day,
    flag,
    minute,
    moment,
    number,
    text,
    unit_money,
    units,
    whole,
)

FILE_ID = whole("file_id", "The version of the sales file; see files.")
UNIT = text("unit", "The unit that the file names. Empty means the item's.")
PARTITION = whole("partition", "The partition's number.")
REPORTED_DATE = day("date", "The day, as the file gives it.")

TABLES = (
    Table(
        "schema_versions",
        "Internal. One row per migration applied to this warehouse.",
        (
            whole("version", "The migration's number."),
            moment("applied_at", "When it was applied."),
            text("release", "The release of nvpipe that applied it."),
        ),
    ),
    Table("series_codes", "Internal. Every series that was ever read, numbered from 0.", (SERIES_ID, *SERIES)),
    Table(
        "reported_sales",
        "Internal. One row per file, day, series and unit, before overlaps are settled. Sales is derived from it.",
        (
            FILE_ID,
            REPORTED_DATE,
            SERIES_ID,
            units("quantity", "What was sold, less returns. Empty if one of the day's rows was rejected."),
            flag("sold_out", "Whether the file says that the item ran out."),
            units("stocked", "What the file says was on offer."),
            unit_money("price", "The average price that the file gives."),
            UNIT,
            whole("line", "Where the file names a unit, the first line that adds to this row."),
            COST_OF_SALES,
            Column(
                "price_levels",
                'STRUCT(quantity DOUBLE, price DOUBLE, share_off DOUBLE, money_off DOUBLE, "minute" DOUBLE, '
                "last_minute DOUBLE)[]",
                "On a day with a markdown: the units at each price or discount, with their mean time and their last.",
            ),
        ),
    ),
    Table(
        "reported_hours",
        "Internal. One row per file, day, series and hour, for files with times of day.",
        (
            FILE_ID,
            REPORTED_DATE,
            SERIES_ID,
            *HOUR_FIGURES,
            UNIT,
            units("replaced", "The part that another file replaces."),
            flag("sold_out", "The file says that the item was out of stock in that hour."),
        ),
    ),
    Table(
        "reported_names",
        "Internal. One row per file, sku and name that it has there.",
        (
            FILE_ID,
            SKU,
            text("name", "The item's name."),
            day("first_date", "Its first day under this name."),
            day("last_date", "Its last day under this name."),
            unit_money("price", "Its median price under this name."),
        ),
    ),
    Table(
        "sales_units",
        "Internal. One row per series and unit, for items whose sales name one.",
        (
            SERIES_ID,
            UNIT,
            text("item_unit", "The item's unit."),
            number("factor", "How many of the item's unit one of these is. Empty if it does not convert."),
        ),
    ),
    Table(
        "settled_sales",
        "Internal. The rows of the view sales, with a number for each series in place of its codes.",
        (DATE, SERIES_ID, *SALES_FIGURES, COST_OF_SALES),
    ),
    Table(
        "reported_days",
        "Internal. One row per file, day and location that has rows.",
        (
            FILE_ID,
            REPORTED_DATE,
            LOCATION,
            flag("complete", "False if a row was rejected whose item is unknown, so that no row does not mean 0."),
            minute("from_minute", "On the first day of a file with times, when its sales start."),
            minute("to_minute", "On its last day, when they end."),
        ),
    ),
    Table(
        "trading_periods",
        "Internal. One row per finished period and location that traded in it.",
        (DATE, LOCATION, flag("known", "False for a week that lacks a trading day, and so has no rows in sales.")),
    ),
    Table(
        "sales_rules",
        "Internal. One row: the settings under which sales was derived.",
        (text("period", "day or week."), text("overlap", "replace or add."), text("week_starts_on", "A weekday.")),
    ),
    Table(
        "load_alerts",
        "Internal. The alerts of the last load, which are repeated until the sales change again.",
        (RUN_ID, FILE_ID, *ALERT),
    ),
    Table(
        "run_details",
        "Internal. One row per run: what the scheduler needs to tell which run is due.",
        (
            RUN_ID,
            text("dated_by", "What gave its as-of date: clock, sales or user. Empty for a replan."),
            text("inputs_key", "A fingerprint of the files and the journal as it found them."),
            text("sales_key", "A fingerprint of the settings for the sales, and of the last upload."),
            flag("backtest_follows", "True if it left the backtest to another run, to show the sheet sooner."),
            text("fault", "For a failed run: lasting, passing or crash."),
            Column("error_fact", "JSON", "For a failed run: the kind and fields of its error."),
        ),
    ),
    Table(
        "stored_facts",
        "Internal. One row per reason or other stored text that is shown, by which it is worded in other languages.",
        (
            Column(
                "text_hash",
                "UBIGINT",
                "md5_number_lower of the text, and for an order line of its location and sku too.",
            ),
            text("language", "The text's language. Empty if the pages always word it anew."),
            text("fact", "Its kind and fields, as JSON."),
        ),
    ),
    Table(
        "plan_keys",
        "Internal. One row per partition: fingerprints of the latest plan, by which a replan finds what has changed.",
        (
            PARTITION,
            text("run_key", "Of what all series share."),
            text("partition_key", "Of the partition's items and records."),
            Column("series_keys", "UBIGINT[]", "Of all that each series' order was worked out from."),
            Column("table_keys", "VARCHAR[]", "Of each table that the partition gave."),
        ),
    ),
    Table(
        "plan_parts",
        "Internal. The latest plan's rows for the tables that are merged from all partitions, as each gave them.",
        (
            PARTITION,
            whole("series", "The partition's series that the row belongs to. Empty if it is worked out for all."),
            text("table_name", "The table."),
            Column("content", "JSON", "The row."),
        ),
    ),
    Table(
        "backtest_checkpoints",
        "Internal. One row per partition of the series: what lets the next run extend the backtest.",
        (
            PARTITION,
            text("key", "A fingerprint of all that its backtest depended on."),
            day("last_date", "The last period replayed."),
        ),
    ),
)
