"""What was changed in the app."""

from nvpipe.columns import Column, Table
from nvpipe.warehouse.tables.common import moment, text

TABLES = (
    Table(
        "edits",
        "One row per cell that was changed in the app, as of the latest run. Rows are never deleted.",
        (
            text("save_key", "The same for cells that were saved together."),
            moment("recorded_at", "When it was saved."),
            text("recorded_by", "Who saved it, or the file's name."),
            text(
                "source",
                "Where the change was made: app, or file if the file has changed a cell that was set in the app.",
            ),
            text("input_table", "The planner's table, such as items; or dismissed_alerts, settings or uploads."),
            text("location", "The row's location, if it names one."),
            text("sku", "The row's item, if it names one."),
            Column("row_key", "JSON", "The cells that identify the row, such as its item and date."),
            text("column_name", "The cell's column, or (row) where the row was added or removed."),
            text("old_value", "The value before the change."),
            text("new_value", "The value after it."),
        ),
    ),
)
