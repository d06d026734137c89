"""The one way to change a planner's table without touching its file."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import RLock

from nvpipe.editing.typed_cells import Typed, read_typed
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import ADDED, ROW, Edit, append_save, edits_of, find_save, saves_of
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.inputs import read_file_rows
from nvpipe.reading.settings_file import read_settings
from nvpipe.warehouse.storage.paths import stamp_of
from nvpipe.workspace.editable import DISMISSED, EDITABLE, Cells, Editable, Key
from nvpipe.workspace.files import table_file
from nvpipe.workspace.settings import SETTINGS_FILE


@dataclass(frozen=True)
class Change:
    """`row` has the key's columns, and `cells` of None removes it.

    `seen` is what the editor took its cells to be. With None, the change is meant whatever they are.
    """

    row: Typed
    cells: Typed | None
    seen: Cells | None = field(default_factory=dict)


@dataclass(frozen=True)
class Clash:
    """A cell that has changed since the editor saw it. `by` is a person or a file, and `key` that of their save."""

    row: Cells
    column: str
    yours: str | None
    theirs: str | None
    by: str
    key: str | None = field(default=None, compare=False)


class StaleEditError(Exception):
    def __init__(self, clashes: list[Clash]) -> None:
        super().__init__(Fact("changed_since_seen"))
        self.clashes = clashes


@dataclass(frozen=True)
class _ReadChange:
    key: Key
    cells: Cells | None
    seen: Cells | None


class Editor:
    """Keeps each table until its file changes, so that a save takes no longer in a big catalogue."""

    def __init__(self, workspace: Path) -> None:
        self.workspace = workspace
        self._tables: dict[str, tuple[object, EditedTable]] = {}
        self._locks = {name: RLock() for name in EDITABLE}

    @contextmanager
    def open(self, name: str) -> Iterator[EditedTable]:
        """The table as it holds now."""
        with self._locks[name]:
            stamp = self._stamp(name)
            known, table = self._tables.get(name, (None, None))
            is_new = table is None or known != stamp
            if table is None or is_new:
                table = EditedTable(EDITABLE[name], read_file_rows(self.workspace, EDITABLE[name].table))
            with open_journal(self.workspace) as journal:
                table.catch_up(journal)
            if is_new and any(table.overtaken()):
                with open_journal(self.workspace, writing=True) as journal:
                    table.catch_up(journal)
                    append_save(journal, name, list(table.overtaken()), self.file_name(name), "file")
                with open_journal(self.workspace) as journal:
                    table.catch_up(journal)
            self._tables[name] = stamp, table
            yield table

    def save(
        self, name: str, changes: Sequence[Change], who: str, key: str | None = None
    ) -> tuple[int | None, list[Key]]:
        """All of it or none. Returns the save's id and its rows. What is sent twice with one `key` is saved once."""
        editable = EDITABLE[name]
        if any(
            change.row.keys() - set(editable.key) or (change.cells or {}).keys() & set(editable.key)
            for change in changes
        ):
            raise refusal("row_key_wrong", table=name, key=editable.key)
        given = [{**dict.fromkeys(editable.key), **change.row, **(change.cells or {})} for change in changes]
        rows = read_typed(given, editable.table, read_settings(self.workspace), self._unit_of)
        read = [
            _ReadChange(
                tuple(row.pop(part) for part in editable.key), None if change.cells is None else row, change.seen
            )
            for change, row in zip(changes, rows, strict=True)
        ]
        return self._apply(name, read, who, key, None)

    def undo(self, number: int, who: str, key: str | None = None) -> int | None:
        """A new save that puts back what an earlier one replaced, unless that has been changed since."""
        with open_journal(self.workspace) as journal:
            save, edits = find_save(journal, number=number), edits_of(journal, number)
        if save is None or save.source != "app" or save.table not in EDITABLE:
            raise refusal("cannot_undo")
        by_row: dict[Key, list[Edit]] = {}
        for edit in edits:
            by_row.setdefault(edit.row, []).append(edit)
        return self._apply(save.table, [_opposite(*row) for row in by_row.items()], who, key, number)[0]

    def file_name(self, name: str) -> str:
        path = table_file(self.workspace, name)
        return f"{name}.csv" if path is None else path.name

    def _unit_of(self, row: Typed) -> str | None:
        """The unit of the row's item: the row's own, or that in the items, or the default."""
        if isinstance(own := row.get("unit"), str):
            return own
        sku, location = (part if isinstance(part, str) else None for part in (row.get("sku"), row.get("location")))
        with self.open("items") as items:
            units = [(items.cells(items.as_in_file((sku, place))) or {}).get("unit") for place in (location, None)]
        unit = next(filter(None, units), None) or read_settings(self.workspace).items.get("unit")
        return None if unit is None else str(unit)

    def _stamp(self, name: str) -> object:
        path = None if name == DISMISSED.name else table_file(self.workspace, name)
        return path and (path, stamp_of(path), stamp_of(self.workspace / SETTINGS_FILE))

    def _apply(
        self, name: str, changes: list[_ReadChange], who: str, key: str | None, undoes: int | None
    ) -> tuple[int | None, list[Key]]:
        with self.open(name) as table, open_journal(self.workspace, writing=True) as journal:
            rows = {table.as_in_file(change.key): change for change in changes}
            if len(rows) < len(changes):
                raise refusal("row_twice")
            if earlier := find_save(journal, key=key):
                return earlier.id, list(rows)
            table.catch_up(journal)  # Another program may have saved in the meantime.
            if clashes := [clash for row, change in rows.items() for clash in self._clashes(table, row, change)]:
                raise StaleEditError(clashes)
            edits = [edit for row, change in rows.items() for edit in _edits(table, row, change.cells)]
            return append_save(journal, name, edits, who, key=key, undoes=undoes), list(rows)

    def _clashes(self, table: EditedTable, row: Key, change: _ReadChange) -> Iterator[Clash]:
        if change.seen is None:
            return
        now, holding = table.cells(row) or {}, table.holding(row)
        for column in now if change.cells is None else change.cells:
            yours = (change.cells or {}).get(column)
            if now.get(column) not in (change.seen.get(column), yours):
                edited = next((name for name in (column, ROW) if name in holding), None)
                save = table.latest[row][edited][1] if edited else None
                by, key = (save.recorded_by, save.key) if save else (self.file_name(table.editable.name), None)
                yield Clash(named(table.editable, row), column, yours, now.get(column), by, key)


def named(editable: Editable, row: Key) -> Cells:
    return dict(zip(editable.key, row, strict=True))


def note_changed_files(workspace: Path) -> None:
    """Puts on record where a file has overtaken an edit. Opening a table does that."""
    with open_journal(workspace) as journal:
        edited = [name for name in EDITABLE if saves_of(journal, name)]
    for name in edited:
        with Editor(workspace).open(name):
            pass


def _edits(table: EditedTable, row: Key, cells: Cells | None) -> Iterator[Edit]:
    now = table.cells(row)
    if cells is None:
        if now is not None:
            yield table.edit(row, ROW, json.dumps(now, ensure_ascii=False), None)
    elif now is not None:
        yield from (table.edit(row, name, now.get(name), new) for name, new in cells.items() if new != now.get(name))
    else:
        for column in table.editable.columns:
            if column.required and cells.get(column.name) is None:
                raise refusal("required_cell", column=column.name)
        yield table.edit(row, ROW, None, ADDED)
        # If the file still has the row, what it says there must not show through.
        for name, new in (dict.fromkeys(table.file_cells(row) or {}) | cells).items():
            if new is not None or name in (table.file_cells(row) or {}):
                yield table.edit(row, name, None, new)


def _opposite(row: Key, edits: list[Edit]) -> _ReadChange:
    seen = {edit.column: edit.new for edit in edits if edit.column != ROW}
    if edits[0].column != ROW:
        return _ReadChange(row, {edit.column: edit.old for edit in edits}, seen)
    return _ReadChange(row, None if edits[0].old is None else json.loads(edits[0].old), seen)
