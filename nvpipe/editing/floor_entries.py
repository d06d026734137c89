"""Records a count, a delivery or leftovers, unless that would replace a number which its author has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from sqlite3 import Connection

import polars as pl

from nvpipe.editing.tables import Clash, StaleEditError
from nvpipe.journal.database import open_journal
from nvpipe.journal.records import append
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


def _clash(line: FloorLine, earlier: list[EnteredTotal], location: str) -> Clash | None:
    """Nothing is lost unseen where no number stands, or where it is one that the author has seen or typed."""
    if line.replaces is None or not earlier or (standing := earlier[-1]).quantity is None:
        return None
    if standing.quantity in (line.quantity, *(total.quantity for total in earlier if total.key in line.replaces)):
        return None
    row: dict[str, str | None] = {"date": standing.date, "location": location, "sku": line.sku}
    yours = None if line.quantity is None else units(line.quantity)
    return Clash(row, "quantity", yours, units(standing.quantity), standing.by, key=standing.key)


def _totals(journal: Connection, task: FloorTask, location: str, first: date, last: date) -> list[EnteredTotal]:
    """The oldest entry's first."""
    return [EnteredTotal(*row) for row in journal.execute(_TOTALS, [task, str(first), str(last), location])]
