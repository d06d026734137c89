"""Records a sheet's lines as placed: on request, or by itself for shops that order as the sheet says."""

import hashlib
from datetime import date
from pathlib import Path

import polars as pl

from nvpipe.errors import refusal
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import saves_of
from nvpipe.journal.records import append, as_lines, changes, standing_lines
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.staging import Staging
from nvpipe.workspace.files import table_file

_LINES = """
    SELECT order_date AS date, location, sku, order_quantity AS quantity,
        coalesce(delivery_date, order_date) AS due_date, sheet.supplier, items.lead_time_days
    FROM sheet LEFT JOIN items USING (location, sku)
"""
# A run for a date before the sales of an earlier one was a what-if, and nobody ordered from its sheet.
_PASSED_SHEETS = """
    WITH nights AS (
        SELECT run_id, as_of, settings FROM runs WHERE status = 'succeeded' AND kind = 'run'
        QUALIFY as_of >= max(as_of - coalesce(stale_days, 0)) OVER (ORDER BY run_id)
    ),
    automatic AS (
        SELECT run_id FROM nights
        WHERE (settings ->> '$.orders.place' = 'auto' OR run_id = (SELECT max(run_id) FROM nights))
    ),
    recent AS (
        SELECT * FROM orders WHERE run_id IN (FROM automatic) AND order_date <= $1 AND order_date >= $2
        QUALIFY run_id = max(run_id) OVER (PARTITION BY order_date, location)
    ),
    sheet AS (
        SELECT * FROM recent
        ANTI JOIN (SELECT date AS order_date, location, sku FROM records WHERE kind = 'order' AND date >= $2)
            USING (order_date, location, sku)
        WHERE order_quantity > 0
    )
"""


def place_sheet(
    workspace: Path,
    supplier: str | None = None,
    location: str | None = None,
    undo: bool = False,
    who: str | None = None,
) -> pl.DataFrame:
    """Returns the lines that are now placed, or with `undo` those that were. A `supplier` of "" means none."""
    with open_published(workspace) as connection:
        sheet = fetch_frame(connection, f"WITH sheet AS (FROM latest_orders) {_LINES} ORDER BY location, sku")
    if sheet.is_empty():
        raise refusal("no_sheet_to_place")
    chosen = _is(sheet, "supplier", supplier) & _is(sheet, "location", location)
    wanted = sheet.filter(chosen, pl.col("quantity") > 0)
    with open_journal(workspace, writing=True) as journal:
        standing = standing_lines(journal, "order", sheet.select(pl.col("date").min()).item())
        standing = standing.join(sheet, on=("date", "location"), how="semi").filter(chosen)
        # Lines are taken back even if they were never placed, so that `auto` leaves them alone.
        news = (
            changes(wanted.clear(), pl.concat([as_lines(wanted), as_lines(standing)]))
            if undo
            else changes(wanted, standing)
        )
        append(journal, "order", news, "place", who)
    lines = standing if undo else wanted
    return lines.select(pl.col("date").alias("order_date"), "due_date", "location", "sku", "supplier", "quantity")


def overrides_are_newer(workspace: Path) -> bool:
    """Whether the overrides have changed since the sheet was made, in their file or in the app."""
    with open_published(workspace) as connection, open_journal(workspace) as journal:
        saved = [save.key for save in saves_of(journal, "overrides")]
        if saved and not single_value(connection, "FROM edits WHERE save_key = ?", saved[-1]):
            return True
        if (file := table_file(workspace, "overrides")) is None:
            return False
        query = "SELECT input_hashes FROM runs WHERE run_id = (SELECT max(run_id) FROM latest_orders)"
        return hashlib.sha256(file.read_bytes()).hexdigest() not in single_value(connection, query)


def place_passed_sheets(staging: Staging, workspace: Path, as_of: date) -> None:
    """The last sheet of each order date up to `as_of`, but for the lines that someone has placed or taken back."""
    last_time = "SELECT max(date) FROM records JOIN journal_entries USING (entry_id) WHERE source = 'auto'"
    since = fetch_frame(staging.connection, last_time).item() or date.min
    if not (lines := fetch_frame(staging.connection, _PASSED_SHEETS + _LINES, [as_of, since])).is_empty():
        with open_journal(workspace, writing=True) as journal:
            append(journal, "order", lines.sort("date", "location", "sku"), "auto")


def _is(sheet: pl.DataFrame, column: str, name: str | None) -> pl.Expr:
    if name is None:
        return pl.lit(True)
    matches = pl.col(column).fill_null("").str.to_lowercase() == name.strip().lower()
    if sheet.filter(matches).is_empty():
        known = sheet[column].drop_nulls().unique().sort().to_list()
        raise refusal("not_on_the_sheet", column=column, name=name, known=known)
    return matches
