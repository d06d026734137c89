"""What was changed in the app."""

from nvpipe.columns import Column, Table
from nvpipe.warehouse.tables.common import moment, text

TABLES = (
    Table(
        "edits",
        "One row per cell that was changed in the app, as of the latest run. Never pruned.",
        (
            text("save_key", "The same for cells that were saved together."),
            moment("recorded_at", "When it was saved."),
            text("recorded_by", "Who saved it, or the file's name."),
            text("source", "app; or file, where the file has changed a cell that the app had set."),
            text("input_table", "The planner's table, such as items; or dismissed_alerts, settings or uploads."),
            text("location", "The row's location, if it names one."),
            text("sku", "The row's item, if it names one."),
            Column("row_key", "JSON", "All that names the row."),
            text("column_name", "The cell's column, or (row) where the row was added or removed."),
            text("old_value", "What held before."),
            text("new_value", "What held afterwards."),
        ),
    ),
)
