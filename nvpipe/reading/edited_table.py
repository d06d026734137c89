"""A planner's table: the rows of its file, with the edits from the app laid over them.

The app never writes the file, which a spreadsheet may have open and an ERP may replace every night. Instead an edit
notes what the file had in that cell, and holds for as long as the file still has that. So in each cell the later
change wins, and saving an old copy of the file undoes no edit.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from sqlite3 import Connection

import polars as pl

from nvpipe.journal.edits import ADDED, ROW, Edit, Save, edits_of, find_save, saves_of
from nvpipe.reading.meaning.plain_text import typed, written
from nvpipe.reading.meaning.row_units import unit_column
from nvpipe.reading.values.codes import code_key
from nvpipe.workspace.editable import Cells, Editable, Key


class EditedTable:
    def __init__(self, editable: Editable, file_rows: pl.DataFrame) -> None:
        self.editable, self.file_rows = editable, file_rows
        self.latest: dict[Key, dict[str, tuple[Edit, Save]]] = {}  # of each cell
        self._last_save: Save | None = None

    def catch_up(self, journal: Connection) -> None:
        last = self._last_save
        if last and find_save(journal, number=last.id) != last:  # Another journal has been put in its place.
            self.latest, self._last_save, last = {}, None, None
        for save in saves_of(journal, self.editable.name, after=last.id if last else 0):
            for edit in edits_of(journal, save.id):
                cells = self.latest.setdefault(self.as_in_file(edit.row), {})
                if edit.column == ROW and save.source == "app":
                    cells.clear()  # A row that is removed or added starts afresh.
                cells[edit.column] = edit, save
            self._last_save = save

    def as_in_file(self, key: Key) -> Key:
        """The key as the file spells it, if that differs only by case or spaces."""
        if key in self._places:
            return key
        alike = self._spellings.get(_folded(key), ())
        return alike[0] if len(alike) == 1 else key

    def row_keys(self) -> list[Key]:
        keys = dict.fromkeys([*self._places, *self.latest])
        return [key for key in keys if key not in self.latest or self._exists(key, self.holding(key))]

    def cells(self, key: Key) -> Cells | None:
        """What holds, without the blank cells. None if there is no such row."""
        holding = self.holding(key)
        if not self._exists(key, holding):
            return None
        cells = (self.file_cells(key) or {}) | {name: edit.new for name, edit in holding.items() if name != ROW}
        return {name: value for name, value in cells.items() if value is not None}

    def file_cells(self, key: Key) -> Cells | None:
        if key not in self._places:
            return None
        texts = self._texts.items()
        return {name: cells[at] for at in self._places[key] for name, cells in texts if cells[at] is not None}

    def filled_columns(self) -> set[str]:
        in_keys = (name for name in self.editable.key if self.file_rows[name].count())
        edited = (column for cells in self.latest.values() for column in cells)
        keyed = (name for key in self.latest for name, part in zip(self.editable.key, key, strict=True) if part)
        return {*self._texts, *in_keys, *edited, *keyed} - {ROW}

    def edit(self, key: Key, column: str, old: str | None, new: str | None) -> Edit:
        return Edit(key, column, old, new, key in self._places, self._file_value(key, column))

    def holding(self, key: Key) -> dict[str, Edit]:
        """The row's edits that hold. Those of a row that the file has lost rest, in case it was only misread."""
        in_file = key in self._places
        return {
            column: edit
            for column, (edit, save) in self.latest.get(key, {}).items()
            if save.source == "app" and (not self._is_overtaken(key, edit) if in_file else not edit.in_file)
        }

    def overtaken(self) -> Iterator[Edit]:
        """The file's changes to cells that the app had set. Once on record they stand, even if the file goes back."""
        for key, cells in self.latest.items():
            for column, (edit, save) in cells.items():
                if save.source == "app" and key in self._places and self._is_overtaken(key, edit):
                    yield self.edit(key, column, edit.new, ADDED if column == ROW else self._file_value(key, column))

    def rows(self) -> pl.DataFrame:
        """Typed, with the file's columns."""
        changed: defaultdict[str, dict[int, str | None]] = defaultdict(dict)
        removed, added = [], []
        for key in self.latest:
            holding, places = self.holding(key), self._places.get(key, [])
            if not self._exists(key, holding):
                removed += places
            elif not places:
                added.append(dict(zip(self.editable.key, key, strict=True)) | (self.cells(key) or {}))
            for column in holding.keys() - {ROW}:
                changed[column] |= dict.fromkeys(places, holding[column].new)
        table = self.editable.table
        rows = self.file_rows
        for name, cells in changed.items():
            texts = self._texts.get(name) or [None] * rows.height
            parts = typed([cells.get(at, text) for at, text in enumerate(texts)], table[name])
            rows = rows.drop(unit_column(name), strict=False).with_columns(parts)
        new_rows = pl.DataFrame(
            [part for column in table.columns for part in typed([row.get(column.name) for row in added], column)]
        )
        if "line" in rows:
            new_rows = new_rows.with_columns(
                pl.repeat(0, len(added), dtype=rows.schema["line"], eager=True).alias("line")
            )
        return pl.concat([rows.filter(~pl.int_range(pl.len()).is_in(removed)), new_rows], how="diagonal")

    def _exists(self, key: Key, holding: dict[str, Edit]) -> bool:
        return holding[ROW].new == ADDED if ROW in holding else key in self._places

    def _is_overtaken(self, key: Key, edit: Edit) -> bool:
        if edit.column == ROW and edit.new == ADDED:
            return not edit.in_file
        return edit.file_value != self._file_value(key, edit.column)

    def _file_value(self, key: Key, column: str) -> str | None:
        if column == ROW:
            return json.dumps(self.file_cells(key), sort_keys=True)
        cells = (self._texts[column][at] for at in reversed(self._places.get(key, ())) if column in self._texts)
        return next((cell for cell in cells if cell is not None), None)

    @cached_property
    def _texts(self) -> dict[str, list[str | None]]:
        filled = (column for column in self.editable.columns if self.file_rows[column.name].count())
        return {column.name: written(self.file_rows, column).to_list() for column in filled}

    @cached_property
    def _places(self) -> dict[Key, list[int]]:
        places: dict[Key, list[int]] = {}
        parts = (written(self.file_rows, self.editable.table[name]) for name in self.editable.key)
        for at, key in enumerate(zip(*parts, strict=True)):
            places.setdefault(key, []).append(at)
        return places

    @cached_property
    def _spellings(self) -> dict[Key, list[Key]]:
        spellings: dict[Key, list[Key]] = {}
        for key in self._places:
            spellings.setdefault(_folded(key), []).append(key)
        return spellings


def _folded(key: Key) -> Key:
    return tuple(part and code_key(part) for part in key)
