"""A table for the grid: its rows, and for each edited cell which value holds and why."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from nvpipe.editing.known_spellings import ITEM_COLUMNS
from nvpipe.journal.edits import ROW
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.values.codes import code_key
from nvpipe.reports.order_csv import FORMULA_LIKE
from nvpipe.workspace.editable import Cells, Editable, Key
from nvpipe.workspace.input_tables import CALENDAR, ITEMS, InputColumn
from nvpipe.workspace.settings import Settings

SEARCHED = ("name", "category", "supplier")
PROBLEM = "problem"  # the download's column that says what is wrong with a row


@dataclass(frozen=True)
class Origin:
    """Who set the value that holds. `other` is the one that doesn't: the file's, or else the app's."""

    source: str
    by: str
    at: str
    other: str | None


@dataclass(frozen=True)
class ShownRow:
    """`faults` says what is wrong with which cell. An item that `is_unlisted` has sales, and no row yet."""

    row: Cells
    cells: Cells | None
    origins: dict[str, Origin] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    is_unlisted: bool = False


@dataclass(frozen=True)
class Filter:
    """Only the rows that mention all words of `search`, are about the item `sku`, and are blank under `lacking`."""

    search: str = ""
    sku: str | None = None
    lacking: str | None = None
    only_faulty: bool = False


def find_rows(table: EditedTable, wanted: Filter, names: Mapping[str, str], unlisted: Iterable[str] = ()) -> list[Key]:
    """Unlisted items first. Then in the file's order, or latest first if the rows have dates.

    `names` has the items' names by the `code_key` of their sku.
    """
    editable, sku, lacking = table.editable, wanted.sku, wanted.lacking
    keys = table.faulty_keys() if wanted.only_faulty else [*((sku, None) for sku in unlisted), *table.row_keys()]
    if sku is not None and "sku" in editable.key:
        at = editable.key.index("sku")
        keys = [key for key in keys if code_key(key[at] or "") == code_key(sku)]
    if editable.table is CALENDAR:  # Its other columns are the shop's own, and are edited in the file.
        of_supplier = editable.key.index("supplier")
        keys = [k for k in keys if k[of_supplier] or "yes" in (table.cells(k) or {}).values() or table.faults(k)]
    if lacking:
        keys = [key for key in keys if lacking not in (table.cells(key) or {})]
    if words := wanted.search.casefold().split():
        keys = [key for key in keys if _mentions(key, table.cells(key) or {}, names, words)]
    return sorted(keys, key=lambda key: key[0] or "", reverse=True) if "date" in editable.key[0] else keys


def item_names(items: EditedTable, unlisted: Mapping[str, Cells]) -> dict[str, str]:
    names = {code_key(sku): name for sku, cells in unlisted.items() if (name := cells.get("name"))}
    return names | {code_key(str(sku)): name for (sku, _), name in items.column("name").items()}


def items_in(rows: Iterable[ShownRow]) -> set[str]:
    return {sku for shown in rows for column in ITEM_COLUMNS if (sku := shown.row.get(column))}


def shown_row(table: EditedTable, key: Key) -> ShownRow:
    holding, origins = table.holding(key), {}
    for column, (edit, save) in table.latest.get(key, {}).items():
        if column in holding:
            origins[column] = Origin(
                "app", save.recorded_by, save.recorded_at, (table.file_cells(key) or {}).get(column)
            )
        elif save.source == "file" and edit.old != (table.cells(key) or {}).get(column):
            origins[column] = Origin("file", save.recorded_by, save.recorded_at, edit.old)
    origins.pop(ROW, None)
    faults = {column: str(fault) for column, fault in table.faults(key).items()}
    return ShownRow(table.editable.named(key), table.cells(key), origins, faults)


def default_of(column: InputColumn, editable: Editable, settings: Settings) -> str | None:
    """What a blank cell stands for, where the settings say so."""
    return str(settings.items[column.name]) if editable.table is ITEMS and column.name in settings.items else None


def as_csv(table: EditedTable, settings: Settings) -> bytes:
    """What holds, in the form that the shop's spreadsheet opens. A cell that can't be read is as it was written."""
    keys, commas = table.row_keys(), settings.sales.decimal == ","
    faults = {key: table.faults(key) for key in table.faulty_keys()}
    texts = []
    for column in table.editable.table.columns:
        cells = table.column(column.name)
        if column.required or cells:
            text = pl.Series(column.name, list(map(cells.get, keys)), pl.String)
            as_text = text.str.replace(FORMULA_LIKE, "'${1}")
            if column.type == "DOUBLE":
                is_bad = pl.Series([column.name in faults.get(key, ()) for key in keys], dtype=pl.Boolean)
                as_text = as_text.zip_with(is_bad, text.str.replace(".", ",", literal=True) if commas else text)
            texts.append(as_text)
    if faults:
        texts.append(pl.Series(PROBLEM, [" ".join(map(str, faults.get(key, {}).values())) or None for key in keys]))
    return pl.DataFrame(texts).write_csv(separator=";" if commas else ",").encode("utf-8-sig")


def _mentions(key: Key, cells: Cells, names: Mapping[str, str], words: list[str]) -> bool:
    named = (names.get(code_key(part)) for part in key if part)
    text = "\n".join(filter(None, [*key, *named, *map(cells.get, SEARCHED)])).casefold()
    return all(word in text for word in words)
