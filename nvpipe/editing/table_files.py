"""An uploaded file that is named like one of the planner's tables takes that table's place, or updates its rows."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from nvpipe.editing.file_swaps import Swap
from nvpipe.editing.known_spellings import ITEM_COLUMNS, in_known_spelling
from nvpipe.editing.listing import item_names
from nvpipe.editing.row_changes import PlainChange
from nvpipe.editing.tables import Editor
from nvpipe.editing.upload_questions import Decision, UploadQuestion
from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.records import TABLE_OF
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.inputs import read_table
from nvpipe.reading.sales import read_sales_file
from nvpipe.reading.settings_file import read_settings
from nvpipe.reading.values.codes import code_key
from nvpipe.workspace.editable import EDITABLE, Cells, Key
from nvpipe.workspace.files import SALES_FOLDER, SUFFIXES, table_file, without_copy_mark
from nvpipe.workspace.input_tables import CALENDAR, ITEMS, PLANNER_TABLES, InputTable
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.spelling import fold

_MOST_NAMED = 5
Names = Mapping[str, str]  # of the items, by their `code_key`


@dataclass(frozen=True)
class TablePlan:
    """What using the file does: it either makes the `swaps` of files, or saves the `rows`.

    `after` has the rows of the table once it is used.
    """

    sentences: list[str]
    effects: list[Fact]
    question: UploadQuestion | None
    swaps: list[Swap]
    rows: list[PlainChange]
    after: dict[Key, Cells]


def table_in(workspace: Path, path: Path) -> InputTable | None:
    """`Recipes (1).csv` is the recipes, and `Pre-orders.xlsx` the pre-orders."""
    stem, *suffixes = without_copy_mark(path.name).lower().split(".")
    table = next((table for table in PLANNER_TABLES if _letters(table.name) == _letters(stem)), None)
    if not all(f".{suffix}" in SUFFIXES for suffix in suffixes):
        return None
    if table is ITEMS:  # Some tills call their export of sales that.
        try:
            read_sales_file(path, read_settings(workspace), f"{SALES_FOLDER}/{path.name}")
        except InputError:
            return table
        return None
    return table


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, fold(name)))


def plan_table(
    editor: Editor, path: Path, table: InputTable, settings: Settings, decision: Decision | None
) -> TablePlan:
    editable, name = EDITABLE[table.name], f"{table.name}.{path.name.partition('.')[2]}"
    file_rows, sentences = read_table(path.read_bytes(), InputFile(path.name, table, settings))
    new = EditedTable(editable, file_rows)
    own, faulty = _rows_of(new), set(new.faulty_keys())
    before: dict[Key, Cells] = {}
    known = dict(zip(own, own, strict=True))
    old_drivers = None
    with suppress(InputError), editor.open(table.name) as current:  # A file that can't be read can be replaced.
        before, old_drivers = _rows_of(current), _drivers(current.file_rows, table)
        known = dict(zip(own, current.as_known(list(own)), strict=True))
    names: dict[str, str] = {}
    with suppress(InputError), editor.open(ITEMS.name) as items:
        names = item_names(items, {})
    # Only a file can hold a calendar's own columns.
    can_merge = old_drivers is not None and not _drivers(file_rows, table)

    if decision and decision.use == "merge" and can_merge:
        rows = [PlainChange(known[key], cells, None) for key, cells in own.items() if key not in faulty]
        rows = in_known_spelling(rows, editable, editor.open)
        after = before | {row.key: before.get(row.key, {}) | (row.cells or {}) for row in rows}
        effects = [Fact("upload.merges", table=editable.name), *_effects(before, after, table, names)]
        return TablePlan(sentences, effects, None, [], rows, after)

    with open_journal(editor.workspace) as journal:
        new.catch_up(journal)
    after = {known.get(key, key): cells for key, cells in _rows_of(new).items()}
    old = table_file(editor.workspace, table.name)
    effects = [Fact("upload.is_table", table=editable.name, file=old and old.name)]
    losses = list(_losses(before, after, table, names))
    if gone := sorted(set(old_drivers or ()) - set(_drivers(file_rows, table))):
        losses.append(Fact("upload.removes_columns", columns=gone))
    if table.name in TABLE_OF.values():  # The order book remembers what earlier files said.
        losses = []
    choices = [(Fact("upload.choice.merge"), Decision("merge"))] * can_merge
    choices.append((Fact("upload.choice.whole_table"), Decision("as_is")))
    question = UploadQuestion([Fact("upload.table_loses")], choices) if losses and not decision else None
    swaps = [Swap(old.name, None)] if old and old.name != name else []
    effects += [*_effects(before, after, table, names), *losses]
    return TablePlan(sentences, effects, question, [*swaps, Swap(name, path)], [], after)


def _drivers(rows: pl.DataFrame, table: InputTable) -> list[str]:
    own = (name for name in rows.columns if name not in table.column_names and not name.startswith("_"))
    return [name for name in own if rows[name].dtype.is_numeric() or rows[name].dtype == pl.Boolean] * (
        table is CALENDAR
    )


def _rows_of(table: EditedTable) -> dict[Key, Cells]:
    rows: dict[Key, Cells] = {key: {} for key in table.row_keys()}
    for column in table.editable.columns:
        for key, text in table.column(column.name).items():
            rows[key][column.name] = text
    return rows


def _named(key: Key, cells: Cells, table: InputTable, names: Names) -> str:
    parts = ((column, part) for column, part in EDITABLE[table.name].named(key).items() if part)
    worded = (names.get(code_key(part), part) if column in ITEM_COLUMNS else part for column, part in parts)
    return cells.get("name") or " · ".join(worded)


def _some_rows(keys: list[Key], rows: dict[Key, Cells], table: InputTable, names: Names) -> dict[str, object]:
    some = [_named(key, rows[key], table, names) for key in keys[:_MOST_NAMED]]
    return {"count": len(keys), "rows": some, "more": len(keys) - len(some)}


def _effects(before: dict[Key, Cells], after: dict[Key, Cells], table: InputTable, names: Names) -> Iterator[Fact]:
    if before == after:
        yield Fact("upload.changes_nothing")
    if added := [key for key in after if key not in before]:
        yield Fact.of("upload.adds_rows", _some_rows(added, after, table, names))
    for column in EDITABLE[table.name].columns:
        name = column.name
        if keys := [key for key in before if after.get(key, {}).get(name) not in (None, before[key].get(name))]:
            first = keys[0]
            yield Fact(
                "upload.changes_cells",
                column=name.replace("_", " "),
                count=len(keys),
                row=_named(first, after[first], table, names),
                before=before[first].get(name),
                after=after[first][name],
            )


def _losses(before: dict[Key, Cells], after: dict[Key, Cells], table: InputTable, names: Names) -> Iterator[Fact]:
    if removed := [key for key in before if key not in after]:
        yield Fact.of("upload.removes_rows", _some_rows(removed, before, table, names))
    emptied = Counter(name for key, cells in before.items() if key in after for name in cells if name not in after[key])
    for name, count in emptied.items():
        yield Fact("upload.empties_cells", column=name.replace("_", " "), count=count)
