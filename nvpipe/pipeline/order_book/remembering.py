"""Copies counts, deliveries and waste from the planner's files into the journal, so that a file may be overwritten."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import polars as pl

from nvpipe.editing.file_swaps import sha256_of
from nvpipe.journal.database import open_journal
from nvpipe.journal.records import FILE, KEY, TABLE_OF, UNDATED, Kind, append, as_lines, changes
from nvpipe.journal.uploads import read_contents
from nvpipe.reading.inputs import Inputs
from nvpipe.reading.values.codes import code_key
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.staging import Staging
from nvpipe.workspace.files import table_file
from nvpipe.workspace.matching import SERIES_KEY

_LAST_READ = """
    SELECT records.* FROM records JOIN journal_entries USING (entry_id, kind)
    WHERE kind = $1 AND source IN (SELECT unnest($2)) AND date >= $3
    QUALIFY entry_id = max(entry_id) OVER (PARTITION BY {by} location, sku)
"""


def remember_files(staging: Staging, workspace: Path, inputs: Inputs, close: date) -> None:
    """`close` is the last day of the as-of period, which is the date of a count that has none."""
    counts = _totals(inputs.stock.rename({"on_hand": "quantity"}))
    undated = counts.filter(pl.col("date").is_null())
    news: list[tuple[Kind, pl.DataFrame, str]] = [
        (
            "count",
            _dated_counts(
                staging, counts.drop_nulls("date").join(undated, on=SERIES_KEY, how="anti", nulls_equal=True)
            ),
            FILE,
        ),
        ("count", _undated_counts(staging, undated, close), UNDATED),
        ("delivery", _log(staging, "delivery", _totals(inputs.deliveries)), FILE),
        ("waste", _log(staging, "waste", _totals(inputs.waste.rename({"reason": "note"}))), FILE),
    ]
    for kind, table in TABLE_OF.items():
        news += [(kind, *lines) for lines in _removed_in_the_app(staging, kind, inputs, table)]
    if any(lines.height for _, lines, _ in news):
        with open_journal(workspace, writing=True) as journal:
            withdrawn = read_contents(journal).withdrawn
            for kind, lines, source in news:
                if not _was_taken_back(workspace, inputs, TABLE_OF[kind], withdrawn):
                    append(journal, kind, lines, source)


def _was_taken_back(workspace: Path, inputs: Inputs, table: str, withdrawn: frozenset[str]) -> bool:
    """Whether the table's upload has been taken back since this run read it."""
    read = next((sha256 for name, sha256 in inputs.hashes.items() if name.lower().startswith(f"{table}.")), None)
    return read in withdrawn and sha256_of(table_file(workspace, table)) != read


def orders_were_placed(staging: Staging, close: date) -> bool:
    query = "SELECT 1 FROM records WHERE kind = 'order' AND NOT replaced AND quantity > 0 AND date <= ? LIMIT 1"
    return bool(single_value(staging.connection, query, close))


def _removed_in_the_app(staging: Staging, kind: Kind, inputs: Inputs, table: str) -> Iterator[tuple[pl.DataFrame, str]]:
    """Lines that take back what was remembered of such rows, with their source."""

    def folded(day: date | str | None, location: str | None, sku: str | None) -> tuple[str | None, ...]:
        return str(day) if day else None, location and code_key(location), sku and code_key(sku)

    if not (removed := {folded(*map(row.get, KEY)) for row in inputs.removed.get(table, ())}):
        return
    standing = {folded(*row) for row in getattr(inputs, table).select(KEY).iter_rows()}
    for source in (FILE, UNDATED) if kind == "count" else (FILE,):
        before = _last_read(staging, kind, [source], date.min, by="date," * (source == FILE)).select(KEY)
        keys = (folded(day if source == FILE else None, location, sku) for day, location, sku in before.iter_rows())
        spellings = ({key, (key[0], None, key[2])} for key in keys)  # A row with no location is about them all.
        is_gone = [bool(own & removed and not own & standing) for own in spellings]
        yield before.filter(pl.Series(is_gone, dtype=pl.Boolean)).unique(maintain_order=True), source


def _totals(rows: pl.DataFrame) -> pl.DataFrame:
    total = pl.col("quantity").sum().round(9)
    return as_lines(as_lines(rows).group_by(*KEY, "expires", "note", maintain_order=True).agg(total))


def _last_read(staging: Staging, kind: Kind, sources: list[str], since: date, by: str = "date,") -> pl.DataFrame:
    return fetch_frame(staging.connection, _LAST_READ.format(by=by), [kind, sources, since]).drop_nulls("quantity")


def _log(staging: Staging, kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    """A row that left the file is taken back only if that was an edit: the file keeps others, and starts no later."""
    if rows.is_empty():
        return rows
    before = _last_read(staging, kind, [FILE], rows.select(pl.col("date").min()).item())
    same_key = before.join(rows, on=KEY, how="semi", nulls_equal=True)
    return changes(rows, same_key if same_key.is_empty() else before)


def _dated_counts(staging: Staging, rows: pl.DataFrame) -> pl.DataFrame:
    """A series' latest count in the file holds, so one that it had under a later date was a slip."""
    if rows.is_empty():
        return rows
    before = _last_read(staging, "count", [FILE, UNDATED], rows.select(pl.col("date").min()).item())
    latest = rows.group_by(SERIES_KEY).agg(latest=pl.col("date").max())
    later = (
        before.join(latest, on=SERIES_KEY, nulls_equal=True).filter(pl.col("date") > pl.col("latest")).drop("latest")
    )
    return changes(rows, pl.concat([before.join(rows, on=KEY, how="semi", nulls_equal=True), later]))


def _undated_counts(staging: Staging, rows: pl.DataFrame, close: date) -> pl.DataFrame:
    """Where the book runs and most rows are as they were, the others were edited, and only those are new counts."""
    if rows.is_empty():
        return rows
    rows = rows.with_columns(date=close)
    before = _last_read(staging, "count", [UNDATED], date.min, by="").with_columns(date=close)
    new = changes(rows, before.join(rows, on=SERIES_KEY, how="semi", nulls_equal=True))
    return new if new.is_empty() or (2 * new.height <= rows.height and orders_were_placed(staging, close)) else rows
