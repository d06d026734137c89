"""Records a sheet's lines as placed: on request, or by itself for shops that order as the sheet says."""

import hashlib
import shlex
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import saves_of
from nvpipe.journal.records import KEY, append, as_lines, changes, standing_lines
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.staging import Staging
from nvpipe.workspace.files import table_file
from nvpipe.workspace.input_tables import MAIN_LOCATION

REMINDER_DAYS = 7  # at most, for a line that `auto` has passed over
_LINES = """
    SELECT order_date AS date, location, sku, order_quantity AS quantity,
        coalesce(delivery_date, order_date) AS due_date, sheet.supplier, items.lead_time_days,
        coalesce(questioned, false) AS questioned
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


Confirmation = tuple[str | None, str, float]
"""A location or None for any, a sku, and the very quantity that a person has said is right."""


@dataclass(frozen=True)
class Placement:
    lines: pl.DataFrame
    """Those that are now placed, or after taking back, those that were."""
    held_back: pl.DataFrame
    """The questioned lines that nobody has confirmed. What was placed of them before still stands."""

    def warnings(self) -> list[str]:
        held_back = self.held_back.select("sku", "quantity", location=pl.col("location").replace(MAIN_LOCATION, None))
        return [
            str(Fact.of("order_held_back", line, argument=shlex.quote(f"{line['sku']}={line['quantity']:.15g}")))
            for line in held_back.iter_rows(named=True)
        ]


def place_sheet(
    workspace: Path,
    supplier: str | None = None,
    location: str | None = None,
    undo: bool = False,
    who: str | None = None,
    confirmed: Collection[Confirmation] = (),
) -> Placement:
    """A `supplier` of "" means none. A questioned line is placed only if it is `confirmed`, or was before."""
    # An earlier release questioned no line, and its warehouse stays as it is until the next run.
    latest = "FROM latest_orders UNION ALL BY NAME SELECT true AS questioned WHERE false"
    with open_published(workspace) as connection:
        sheet = fetch_frame(connection, f"WITH sheet AS ({latest}) {_LINES} ORDER BY location, sku")
    if sheet.is_empty():
        raise refusal("no_sheet_to_place")
    chosen = _is(sheet, "supplier", supplier) & _is(sheet, "location", location)
    wanted = sheet.filter(chosen, pl.col("quantity") > 0)
    with open_journal(workspace, writing=True) as journal:
        standing = standing_lines(journal, "order", sheet.select(pl.col("date").min()).item())
        standing = standing.join(sheet, on=("date", "location"), how="semi").filter(chosen)
        held_back = wanted.clear() if undo else _unconfirmed(wanted, standing, confirmed)
        wanted, standing = (
            lines.join(held_back, on=KEY, how="anti", maintain_order="left") for lines in (wanted, standing)
        )
        # Lines are taken back even if they were never placed, so that `auto` leaves them alone.
        news = (
            changes(wanted.clear(), pl.concat([as_lines(wanted), as_lines(standing)]))
            if undo
            else changes(wanted, standing)
        )
        append(journal, "order", news, "place", who)
    lines = standing if undo else wanted
    shown = pl.col("date").alias("order_date"), "due_date", "location", "sku", "supplier", "quantity"
    return Placement(lines.select(shown), held_back.select(shown))


def _unconfirmed(wanted: pl.DataFrame, standing: pl.DataFrame, confirmed: Collection[Confirmation]) -> pl.DataFrame:
    """Quantities are compared to six decimals, as the sheets show them."""
    shown = pl.col("quantity").round(6)
    questioned = wanted.filter("questioned").join(standing, on=[*KEY, shown], how="anti", maintain_order="left")
    said = {(location, sku, round(quantity, 6)) for location, sku, quantity in confirmed}
    lines = questioned.select("location", "sku", shown).iter_rows()
    return questioned.filter(pl.Series([not {line, (None, *line[1:])} & said for line in lines], dtype=pl.Boolean))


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


def place_passed_sheets(staging: Staging, workspace: Path, as_of: date) -> list[Alert]:
    """The last sheet of each order date up to `as_of`, but for the lines that someone has placed or taken back.

    A questioned line is left out too, with an alert until a later sheet is placed.
    """
    last_time = "SELECT max(date) FROM records JOIN journal_entries USING (entry_id) WHERE source = 'auto'"
    since = fetch_frame(staging.connection, last_time).item() or date.min
    passed = fetch_frame(staging.connection, _PASSED_SHEETS + _LINES, [as_of, since])
    if not (lines := passed.filter(~pl.col("questioned"))).is_empty():
        with open_journal(workspace, writing=True) as journal:
            append(journal, "order", lines.sort("date", "location", "sku"), "auto")
    return [
        Alert("warning", Fact.of("order_not_counted", line), line["location"], line["sku"])
        for line in passed.filter("questioned", pl.col("date") > as_of - timedelta(REMINDER_DAYS)).iter_rows(named=True)
    ]


def _is(sheet: pl.DataFrame, column: str, name: str | None) -> pl.Expr:
    if name is None:
        return pl.lit(True)
    matches = pl.col(column).fill_null("").str.to_lowercase() == name.strip().lower()
    if sheet.filter(matches).is_empty():
        known = sheet[column].drop_nulls().unique().sort().to_list()
        raise refusal("not_on_the_sheet", column=column, name=name, known=known)
    return matches
