"""Records a count, a delivery or leftovers, unless that would replace a number which its author has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from sqlite3 import Connection

import polars as pl

from nvpipe.editing.tables import Clash, StaleEditError
from nvpipe.errors import refusal
from nvpipe.journal.database import open_journal
from nvpipe.journal.records import KEY, UNDO, append, as_lines, is_cancelled, read_entries, read_lines
from nvpipe.words import units
from nvpipe.workspace.trading_days import FloorTask

_TOTALS = """
    SELECT date, sku, round(sum(quantity), 9), key, recorded_by FROM entries JOIN lines ON entry = id
    WHERE kind = ?1 AND last_date >= ?2 AND date BETWEEN ?2 AND ?3 AND location = ?4
    GROUP BY id, date, sku ORDER BY id
"""


@dataclass(frozen=True)
class FloorLine:
    """A `quantity` of None takes the earlier entry back.

    `replaces` has the keys of the entries that its author saw for the item. With None, it is meant whatever they are.
    """

    sku: str
    quantity: float | None
    replaces: Sequence[str] | None = None


@dataclass(frozen=True)
class EnteredTotal:
    """What the entry `key` says of an item on a date, with its batches added up."""

    date: str
    sku: str
    quantity: float | None
    key: str
    by: str


def standing_totals(journal: Connection, task: FloorTask, location: str, first: date) -> list[EnteredTotal]:
    """Those that hold now, of that date and later ones."""
    latest = {(total.date, total.sku): total for total in _totals(journal, task, location, first, date.max)}
    return [total for total in latest.values() if total.quantity is not None]


def record_entry(
    workspace: Path, task: FloorTask, day: date, location: str, lines: Sequence[FloorLine], who: str, key: str
) -> bool:
    """All the lines or none. False if the entry with that `key` is there already."""
    quantities = {line.sku: line.quantity for line in lines}
    rows = pl.DataFrame(list(quantities.items()), {"sku": pl.String, "quantity": pl.Float64}, orient="row")
    with open_journal(workspace, writing=True) as journal:
        earlier: dict[str, list[EnteredTotal]] = {sku: [] for sku in quantities}
        for total in _totals(journal, task, location, day, day):
            if total.key == key:
                return False
            earlier.get(total.sku, []).append(total)
        if clashes := [clash for line in lines if (clash := _clash(line, earlier[line.sku], location))]:
            raise StaleEditError(clashes)
        return append(journal, task, rows.with_columns(date=day, location=pl.lit(location)), "app", who, key)


def undo_entry(workspace: Path, key: str, who: str) -> None:
    """Puts back what the entry with that key replaced, unless one of its items has been entered since."""
    with open_journal(workspace, writing=True) as journal:
        entries = read_entries(journal).with_columns(cancelled=is_cancelled())
        found = entries.filter(pl.col("kind") != "order", key=key, source="app")
        if found.is_empty():
            raise refusal("cannot_undo")
        if (entry := found.row(0, named=True))["cancelled"]:
            return
        own = read_lines(journal, [entry["id"]]).select(KEY).unique(maintain_order=True)
        query = "SELECT id FROM entries WHERE kind = ? AND last_date >= ?"
        recent = [number for (number,) in journal.execute(query, [entry["kind"], str(own["date"].min())])]
        lines = read_lines(journal, recent).join(own, KEY, "semi", nulls_equal=True, maintain_order="left")
        lines = lines.join(entries.filter(~pl.col("cancelled")), "id", maintain_order="left")
        is_last = pl.col("id") == pl.col("id").max().over(KEY)
        earlier = as_lines(lines.filter(pl.col("id") < entry["id"]).filter(is_last))
        before = own.join(earlier, KEY, "left", nulls_equal=True, maintain_order="left_right")
        if not (later := lines.filter(pl.col("id") > entry["id"]).filter(is_last)).is_empty():
            raise StaleEditError(_undo_clashes(later, before))
        append(journal, entry["kind"], before, "undo", who, UNDO + key)


def _undo_clashes(later: pl.DataFrame, before: pl.DataFrame) -> list[Clash]:
    total = pl.when(pl.col("quantity").count() > 0).then(pl.col("quantity").sum())
    theirs = later.group_by(*KEY, "recorded_by", "key", maintain_order=True).agg(theirs=total)
    both = theirs.join(before.group_by(KEY).agg(yours=total), KEY, nulls_equal=True, maintain_order="left")
    return [
        Clash({"date": str(day), "location": place, "sku": sku}, "quantity", _text(yours), _text(now), by, key)
        for day, place, sku, by, key, now, yours in both.iter_rows()
    ]


def _text(quantity: float | None) -> str | None:
    return None if quantity is None else units(quantity)


def _clash(line: FloorLine, earlier: list[EnteredTotal], location: str) -> Clash | None:
    """Nothing is lost unseen where no number stands, or where it is one that the author has seen or typed."""
    if line.replaces is None or not earlier or (standing := earlier[-1]).quantity is None:
        return None
    if standing.quantity in (line.quantity, *(total.quantity for total in earlier if total.key in line.replaces)):
        return None
    row: dict[str, str | None] = {"date": standing.date, "location": location, "sku": line.sku}
    return Clash(row, "quantity", _text(line.quantity), units(standing.quantity), standing.by, key=standing.key)


def _totals(journal: Connection, task: FloorTask, location: str, first: date, last: date) -> list[EnteredTotal]:
    """The oldest entry's first."""
    return [EnteredTotal(*row) for row in journal.execute(_TOTALS, [task, str(first), str(last), location])]
