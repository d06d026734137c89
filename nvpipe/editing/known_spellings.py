"""What is typed takes the spelling that the tables have already, so that "mill" is no second supplier beside "Mill"."""

from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace

from nvpipe.editing.row_changes import PlainChange
from nvpipe.errors import InputError
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.values.codes import code_key
from nvpipe.workspace.editable import Editable
from nvpipe.workspace.input_tables import ITEMS, OFFERS, SUPPLIERS

Opener = Callable[[str], AbstractContextManager[EditedTable]]
# For a column of any table, the tables that say how its values are spelled. The first that has a value decides.
SPELLED_IN = {"supplier": (ITEMS.name, SUPPLIERS.name, OFFERS.name), "category": (ITEMS.name,)}
ITEM_COLUMNS = ("sku", "ingredient", "replaces")


def in_known_spelling(changes: list[PlainChange], editable: Editable, opened: Opener) -> list[PlainChange]:
    """In a new row, an item may also be given by its name."""
    for column in SPELLED_IN.keys() & editable.table.column_names:
        if chosen := [change for change in changes if _typed(change, editable, column)]:
            known = _spellings(column, chosen, editable, opened)
            changes = [
                _with(change, editable, column, known.setdefault(code_key(text), text))
                if (text := _typed(change, editable, column))
                else change
                for change in changes
            ]
    if editable.table is not ITEMS and any(change.is_new_row for change in changes):
        with suppress(InputError), opened(ITEMS.name) as items:
            codes = item_codes(items)
            for column in set(ITEM_COLUMNS).intersection(editable.key):
                changes = [
                    _with(change, editable, column, codes.get(code_key(text), text))
                    if (text := _typed(change, editable, column))
                    else change
                    for change in changes
                ]
    return changes


def item_codes(items: EditedTable) -> dict[str, str]:
    """Each item's code, by the `code_key` of that code and of its name, unless two items share the name."""
    by_name: dict[str, set[str]] = {}
    for (sku, _), name in items.column("name").items():
        by_name.setdefault(code_key(name), set()).add(str(sku))
    codes = {name: skus.pop() for name, skus in by_name.items() if len(skus) == 1}
    return codes | {code_key(sku): sku for sku in items.column("sku").values()}


def _spellings(column: str, changes: list[PlainChange], editable: Editable, opened: Opener) -> dict[str, str]:
    """The rows that are being changed have no say, so that a name can be spelled anew in all of them."""
    known: dict[str, str] = {}
    for name in SPELLED_IN[column]:
        with suppress(InputError), opened(name) as table:
            values = table.column(column)
            for change in changes if name == editable.name and column not in editable.key else ():
                values.pop(table.as_in_file(change.key), None)
            for text, _ in Counter(values.values()).most_common():
                known.setdefault(code_key(text), text)
    return known


def _typed(change: PlainChange, editable: Editable, column: str) -> str | None:
    """The key of a row that is there already was not typed."""
    if column in editable.key:
        return editable.named(change.key)[column] if change.is_new_row else None
    return (change.cells or {}).get(column)


def _with(change: PlainChange, editable: Editable, column: str, text: str) -> PlainChange:
    if column in editable.key:
        return replace(change, key=tuple((editable.named(change.key) | {column: text}).values()))
    return replace(change, cells=(change.cells or {}) | {column: text})
