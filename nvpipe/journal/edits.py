"""Edits of the planner's tables in the journal. A save is some edits of one table, with who and when."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Connection
from typing import Literal, NamedTuple
from uuid import uuid4

from nvpipe.journal.database import time_text
from nvpipe.workspace.editable import EDITABLE, Key

# In place of a column: the row itself was added, or was removed and its cells are the old value, as JSON.
ROW = "(row)"
ADDED = "added"
# A save whose key starts so has guessed its costs, from one margin for all.
GUESSED = "margin:"


class Edit(NamedTuple):
    """One cell's change. It notes whether the file had the row then, and what it had in the cell."""

    row: Key
    column: str
    old: str | None
    new: str | None
    in_file: bool = False
    file_value: str | None = None


@dataclass(frozen=True)
class Save:
    """A save whose `source` is the file notes that the file has changed cells which the app had set."""

    id: int
    key: str
    recorded_at: str
    recorded_by: str
    source: Literal["app", "file"]
    table: str
    undoes: int | None

    @property
    def is_guess(self) -> bool:
        return self.key.startswith(GUESSED)


def append_save(
    journal: Connection,
    table: str,
    edits: Sequence[Edit],
    who: str,
    source: Literal["app", "file"] = "app",
    key: str | None = None,
    undoes: int | None = None,
    at: datetime | None = None,
) -> int | None:
    """The save's id, or None if there is nothing to save."""
    if not edits:
        return None
    about = key or uuid4().hex, time_text(at), who, source, table, undoes
    save = journal.execute("INSERT INTO saves VALUES (NULL, ?, ?, ?, ?, ?, ?)", about).lastrowid
    rows = ((save, line, json.dumps(edit.row, ensure_ascii=False), *edit[1:]) for line, edit in enumerate(edits))
    journal.executemany("INSERT INTO edits VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
    return save


def saves_of(journal: Connection, table: str, after: int = 0) -> list[Save]:
    found = journal.execute("SELECT * FROM saves WHERE id > ? AND input_table = ? ORDER BY id", [after, table])
    return [Save(*row) for row in found]


def latest_saves(journal: Connection, before: str = "9999", count: int = -1) -> list[Save]:
    found = journal.execute("SELECT * FROM saves WHERE recorded_at < ? ORDER BY id DESC LIMIT ?", [before, count])
    return [Save(*row) for row in found]


def find_save(journal: Connection, *, number: int | None = None, key: str | None = None) -> Save | None:
    row = journal.execute("SELECT * FROM saves WHERE id = ? OR key = ?", [number, key]).fetchone()
    return Save(*row) if row else None


def edits_of(journal: Connection, save: int, most: int = -1) -> list[Edit]:
    columns = "row_key, column_name, old_value, new_value, in_file, file_value"
    found = journal.execute(f"SELECT {columns} FROM edits WHERE save = ? ORDER BY line LIMIT ?", [save, most])
    edits = [Edit(tuple(json.loads(row)), *rest) for row, *rest in found]
    # An earlier release named rows by fewer columns.
    saved = find_save(journal, number=save)
    parts = len(EDITABLE[saved.table].key) if saved and saved.table in EDITABLE else 0
    return [edit._replace(row=(*edit.row, *[None] * (parts - len(edit.row)))) for edit in edits]
