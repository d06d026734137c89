"""A table for the grid: its rows, and for each edited cell which value holds and why."""

from dataclasses import dataclass

import polars as pl

from nvpipe.editing.tables import named
from nvpipe.journal.edits import ROW
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.meaning.plain_text import written
from nvpipe.reading.values.codes import code_key
from nvpipe.reports.order_csv import FORMULA_LIKE
from nvpipe.workspace.editable import Cells, Editable, Key
from nvpipe.workspace.input_tables import CALENDAR, ITEMS, InputColumn
from nvpipe.workspace.settings import Settings

SEARCHED = ("name", "category", "supplier")


@dataclass(frozen=True)
class Origin:
    """Who set the value that holds. `other` is the one that doesn't: the file's, or else the app's."""

    source: str
    by: str
    at: str
    other: str | None


@dataclass(frozen=True)
class ShownRow:
    row: Cells
    cells: Cells | None
    origins: dict[str, Origin]


def find_rows(table: EditedTable, search: str, sku: str | None, lacking: str | None) -> list[Key]:
    """In the file's order, or latest first if the rows have dates."""
    keys, editable = table.row_keys(), table.editable
    if sku is not None and "sku" in editable.key:
        at, wanted = editable.key.index("sku"), code_key(sku)
        keys = [key for key in keys if code_key(key[at] or "") == wanted]
    if editable.table is CALENDAR:  # Its other columns are the shop's own, and are edited in the file.
        keys = [key for key in keys if (table.cells(key) or {}).get("closed") == "yes"]
    if lacking:
        keys = [key for key in keys if lacking not in (table.cells(key) or {})]
    if words := search.casefold().split():
        keys = [key for key in keys if _mentions(key, table.cells(key) or {}, words)]
    return sorted(keys, key=lambda key: key[0] or "", reverse=True) if "date" in editable.key[0] else keys


def shown_row(table: EditedTable, key: Key) -> ShownRow:
    holding, origins = table.holding(key), {}
    for column, (edit, save) in table.latest.get(key, {}).items():
        if column in holding:
            origins[column] = Origin("app", save.recorded_by, save.recorded_at, edit.file_value)
        elif save.source == "file" and edit.old != (table.cells(key) or {}).get(column):
            origins[column] = Origin("file", save.recorded_by, save.recorded_at, edit.old)
    origins.pop(ROW, None)
    return ShownRow(named(table.editable, key), table.cells(key), origins)


def default_of(column: InputColumn, editable: Editable, settings: Settings) -> str | None:
    """What a blank cell stands for, where the settings say so."""
    return str(settings.items[column.name]) if editable.table is ITEMS and column.name in settings.items else None


def as_csv(table: EditedTable, settings: Settings) -> bytes:
    """What holds, in the form that the shop's spreadsheet opens."""
    rows, columns, commas = table.rows(), table.editable.table.columns, settings.sales.decimal == ","
    texts = []
    for column in (column for column in columns if column.required or rows[column.name].count()):
        text = written(rows, column)
        if column.type != "DOUBLE":
            texts.append(text.str.replace(FORMULA_LIKE, "'${1}"))
        else:
            texts.append(text.str.replace(".", ",", literal=True) if commas else text)
    return pl.DataFrame(texts).write_csv(separator=";" if commas else ",").encode("utf-8-sig")


def _mentions(key: Key, cells: Cells, words: list[str]) -> bool:
    text = "\n".join(filter(None, [*key, *map(cells.get, SEARCHED)])).casefold()
    return all(word in text for word in words)
