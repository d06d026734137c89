"""From changes of rows, as they were read, to the edits that the journal keeps."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

from nvpipe.editing.typed_cells import are_readable
from nvpipe.errors import refusal
from nvpipe.journal.edits import ADDED, ROW, Edit
from nvpipe.reading.edited_table import EditedTable, dates_out_of_order, repeats_of
from nvpipe.workspace.editable import Cells, Key

THERE, NEW = "there", "new"  # what a change has seen of its row


@dataclass(frozen=True)
class PlainChange:
    """A `Change` whose cells are in the form that the table keeps."""

    key: Key
    cells: Cells | None
    seen: Cells | None

    @property
    def is_new_row(self) -> bool:
        return self.cells is not None and (self.seen or {}).get(ROW, THERE) != THERE


def by_row(table: EditedTable, changes: list[PlainChange]) -> dict[Key, PlainChange]:
    """Where rows may be alike, a new one comes after those that are there."""
    rows: dict[Key, PlainChange] = {}
    for key, change in zip(table.as_known([change.key for change in changes]), changes, strict=True):
        if change.is_new_row and not table.editable.table.one_row_per_key:
            key = next(other for other in repeats_of(key) if other not in rows and not table.has(other))
        if key in rows:
            raise refusal("row_twice", row=list(filter(None, key)))
        rows[key] = _with_unit_in_cells(table, key, change)
    return rows


def _with_unit_in_cells(table: EditedTable, key: Key, change: PlainChange) -> PlainChange:
    """A unit that is typed after a quantity beats the row's."""
    if not table.editable.in_rows_unit or "unit" not in (change.cells or {}):
        return change
    cells, now = dict(change.cells or {}), table.cells(key) or {}
    unit = cells.pop("unit")
    for name in table.editable.in_rows_unit:
        standing = "" if name in table.faults(key) else (now.get(name) or "").partition(" ")[0]
        if amount := cells.get(name, standing):
            cells[name] = amount if " " in amount or unit is None else f"{amount} {unit}"
    if unit and cells.keys().isdisjoint(table.editable.in_rows_unit):
        raise refusal("unit_without_quantity", unit=unit)
    return replace(change, cells=cells)


def edits_of_row(table: EditedTable, row: Key, cells: Cells | None) -> Iterator[Edit]:
    now = table.cells(row)
    if cells is None:
        if now is not None:
            yield table.edit(row, ROW, json.dumps(now, ensure_ascii=False), None)
        return
    in_file = table.file_cells(row) or {}
    for name, fault in dates_out_of_order(table.editable, row, cells).items():
        if cells[name] != in_file.get(name):  # An undo may put back what the file has.
            raise refusal("typed_row_wrong", fault=fault)
    if now is not None:
        yield from (table.edit(row, name, now.get(name), new) for name, new in cells.items() if new != now.get(name))
        return
    for column in table.editable.columns:
        is_needed = column.required and not column.may_be_blank and cells != table.file_cells(row)
        if is_needed and cells.get(column.name) is None:
            raise refusal("required_cell", column=column.name)
    yield table.edit(row, ROW, None, ADDED)
    # If the file still has the row, what it says there must not show through.
    for name, new in (dict.fromkeys(in_file) | cells).items():
        if new is not None or name in in_file:
            yield table.edit(row, name, None, new)


def check_readable(table: EditedTable, changes: list[PlainChange]) -> None:
    """A cell that can't be read may be put back only while the file has it, which marks it as bad."""
    texts: dict[str, list[str | None]] = {}
    for change in (change for change in changes if change.cells is not None):
        in_file = table.file_cells(change.key)
        cells = (change.cells or {}) | (table.editable.named(change.key) if in_file is None else {})
        for name in cells.keys() & table.editable.table.column_names:
            if cells[name] != (in_file or {}).get(name):
                texts.setdefault(name, []).append(cells[name])
    for name, own in texts.items():
        if not are_readable(own, table.editable.table[name]):
            raise refusal("undo_to_bad_cell", column=name)
