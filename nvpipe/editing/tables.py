"""The one way to change a planner's table without touching its file."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import RLock
from typing import cast

from nvpipe.editing.known_spellings import in_known_spelling
from nvpipe.editing.row_changes import THERE, PlainChange, by_row, check_readable, edits_of_row
from nvpipe.editing.typed_cells import Typed, read_typed
from nvpipe.editing.unlisted_items import unlisted_items
from nvpipe.errors import InputError, refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import ROW, Edit, append_save, edits_of, find_save, saves_of
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.inputs import read_file_rows
from nvpipe.reading.settings_file import read_settings
from nvpipe.warehouse.storage.paths import stamp_of
from nvpipe.workspace.editable import DISMISSED, EDITABLE, REPEAT, Cells, Key
from nvpipe.workspace.files import table_file
from nvpipe.workspace.input_tables import RECIPES
from nvpipe.workspace.settings import SETTINGS_FILE


@dataclass(frozen=True)
class Change:
    """`row` has the key's columns, and `cells` of None removes it.

    `seen` is what the editor took its cells to be. With None, the change is meant whatever they are. Under
    `ROW` it may say that the row was `THERE`, or by any other word that it is a new one.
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
    holds: Cells | None = field(default=None, compare=False)
    """Where the two values are a table's cells, what `Editable.what_it_holds` says of their column."""


class StaleEditError(Exception):
    def __init__(self, clashes: list[Clash]) -> None:
        super().__init__(Fact("changed_since_seen"))
        self.clashes = clashes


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
            if table.has_guesses:
                with suppress(InputError), self.open(RECIPES.name) as recipes:
                    table.follow_recipes(recipes)
            yield table

    def save(
        self, name: str, changes: Sequence[Change], who: str, key: str | None = None
    ) -> tuple[int | None, list[Key]]:
        """All of it or none. Returns the save's id and its rows. What is sent twice with one `key` is saved once."""
        return self.apply(name, self.read(name, changes), who, key)

    def read(self, name: str, changes: Sequence[Change]) -> list[PlainChange]:
        """What was typed, in its plain form. A bad row's key is taken as the file has it."""
        editable = EDITABLE[name]
        if any(
            change.row.keys() - set(editable.key) or (change.cells or {}).keys() & set(editable.key)
            for change in changes
        ):
            raise refusal("row_key_wrong", table=name, key=editable.key)
        with self.open(name) as table:
            keys = [tuple(cast(Cells, change.row).get(part) for part in editable.key) for change in changes]
            unread = [{REPEAT, *(table.faults(key).keys() & editable.key)} for key in keys]
        typed = [
            {part: cell for part, cell in editable.named(key).items() if part not in skipped} | dict(change.cells or {})
            for key, skipped, change in zip(keys, unread, changes, strict=True)
        ]
        rows = read_typed(typed, editable.table, read_settings(self.workspace), self._unit_of)
        read = [
            PlainChange(
                tuple(row.pop(part, given) for part, given in zip(editable.key, key, strict=True)),
                None if change.cells is None else row,
                change.seen,
            )
            for change, key, row in zip(changes, keys, rows, strict=True)
        ]
        return in_known_spelling(read, editable, self.open)

    def undo(self, number: int, who: str, key: str | None = None) -> int | None:
        """A new save that puts back what an earlier one replaced, unless that has been changed since."""
        name, changes = self.opposite_of(number)
        return self.apply(name, changes, who, key, number)[0]

    def opposite_of(self, number: int) -> tuple[str, list[PlainChange]]:
        """The save's table, and the changes that undo it."""
        with open_journal(self.workspace) as journal:
            save, edits = find_save(journal, number=number), edits_of(journal, number)
        if save is None or save.source != "app" or save.table not in EDITABLE:
            raise refusal("cannot_undo")
        rows: dict[Key, list[Edit]] = {}
        for edit in edits:
            rows.setdefault(edit.row, []).append(edit)
        changes = [_opposite(*row) for row in rows.items()]
        with self.open(save.table) as table:
            check_readable(table, changes)
        return save.table, changes

    def apply(
        self, name: str, changes: list[PlainChange], who: str, key: str | None = None, undoes: int | None = None
    ) -> tuple[int | None, list[Key]]:
        with self.open(name) as table, open_journal(self.workspace, writing=True) as journal:
            table.catch_up(journal)  # Another program may have saved in the meantime.
            if earlier := find_save(journal, key=key):
                touched = [edit.row for edit in edits_of(journal, earlier.id)]
                return earlier.id, list(dict.fromkeys(touched))
            rows, edits = self.edits_for(table, changes)
            return append_save(journal, name, edits, who, key=key, undoes=undoes), rows

    def edits_for(self, table: EditedTable, changes: list[PlainChange]) -> tuple[list[Key], list[Edit]]:
        """The rows that the changes are about, and what a save of them would record. Raises what the save would."""
        rows = by_row(table, changes)
        if clashes := [clash for row, change in rows.items() for clash in self._clashes(table, row, change)]:
            raise StaleEditError(clashes)
        return list(rows), [edit for row, change in rows.items() for edit in edits_of_row(table, row, change.cells)]

    def unlisted_items(self, items: EditedTable) -> dict[str, Cells]:
        return unlisted_items(self.workspace, items)

    def file_name(self, name: str) -> str:
        path = table_file(self.workspace, name)
        return f"{name}.csv" if path is None else path.name

    def _unit_of(self, row: Typed) -> str | None:
        """The unit of the row's item: the row's own, or that in the items, or the default."""
        if isinstance(own := row.get("unit"), str):
            return own
        given = row.get("ingredient") or row.get("sku"), row.get("location")
        sku, location = (part if isinstance(part, str) else None for part in given)
        with self.open("items") as items:
            units = [(items.cells(items.as_in_file((sku, place))) or {}).get("unit") for place in (location, None)]
        unit = next(filter(None, units), None) or read_settings(self.workspace).items.get("unit")
        return None if unit is None else str(unit)

    def _stamp(self, name: str) -> object:
        path = None if name == DISMISSED.name else table_file(self.workspace, name)
        return path and (path, stamp_of(path), stamp_of(self.workspace / SETTINGS_FILE))

    def _clashes(self, table: EditedTable, row: Key, change: PlainChange) -> Iterator[Clash]:
        if change.seen is None:
            return
        now, holding = table.cells(row), table.holding(row)

        def clash(column: str, yours: str | None, theirs: str | None) -> Clash:
            edited = next((name for name in (column, ROW) if name in holding), None)
            save = table.latest[row][edited][1] if edited else None
            by, key = (save.recorded_by, save.key) if save else (self.file_name(table.editable.name), None)
            return Clash(
                table.editable.named(row), column, yours, theirs, by, key, table.editable.what_it_holds(column)
            )

        if now is None and change.cells is not None and change.seen.get(ROW) == THERE:
            yield clash(ROW, THERE, "removed")
            return
        for column in (now or {}) if change.cells is None else change.cells:
            yours, theirs = (change.cells or {}).get(column), (now or {}).get(column)
            if theirs not in (change.seen.get(column), yours):
                yield clash(column, yours, theirs)


def note_changed_files(workspace: Path) -> None:
    """Puts on record where a file has overtaken an edit. Opening a table does that."""
    with open_journal(workspace) as journal:
        edited = [name for name in EDITABLE if saves_of(journal, name)]
    for name in edited:
        with Editor(workspace).open(name):
            pass


def _opposite(row: Key, edits: list[Edit]) -> PlainChange:
    seen = {edit.column: edit.new for edit in edits if edit.column != ROW}
    if edits[0].column != ROW:
        return PlainChange(row, {edit.column: edit.old for edit in edits}, seen | {ROW: THERE})
    return PlainChange(row, None if edits[0].old is None else json.loads(edits[0].old), seen)
