"""One margin for every item that has no cost yet."""

from collections.abc import Collection
from uuid import uuid4

from nvpipe.editing.row_changes import PlainChange
from nvpipe.editing.tables import Editor
from nvpipe.editing.typed_cells import read_quantity
from nvpipe.editing.unlisted_items import unlisted_items
from nvpipe.errors import refusal
from nvpipe.journal.edits import GUESSED
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.values.codes import code_key
from nvpipe.workspace.editable import Cells, Key
from nvpipe.workspace.settings import Settings


def read_margin(percent: str | float, settings: Settings) -> float:
    """As a share of the price."""
    if isinstance(percent, str):
        percent = read_quantity(percent.strip().removesuffix("%"), "kg", settings) or 0  # which may have decimals
    if not 0 < percent < 100:
        raise refusal("bad_margin")
    return percent / 100


def guess_costs(
    editor: Editor, margin: float, who: str, key: str | None = None
) -> tuple[int | None, list[PlainChange]]:
    """Returns the save and its changes. A dish gets its cost from its recipe, and so gets no guess."""
    with editor.open("items") as items, editor.open("recipes") as recipes:
        dishes = set(map(code_key, recipes.column("sku").values()))
        changes = margin_changes(items, margin, dishes, unlisted_items(editor.workspace, items))
        return editor.apply("items", changes, who, GUESSED + (key or uuid4().hex))[0], changes


def margin_changes(
    items: EditedTable, margin: float, dishes: Collection[str], unlisted: dict[str, Cells]
) -> list[PlainChange]:
    """cost = price × (1 − margin).

    An item with no price gets the margin as its service target. For goods that last one period that gives the same
    order, because their critical ratio is (price − cost) / price.
    """
    rows: dict[Key, Cells] = {key: items.cells(key) or {} for key in items.row_keys() if not items.faults(key)}
    rows |= {(sku, None): cells for sku, cells in unlisted.items()}
    changes = []
    for key, own in rows.items():
        cells = rows.get((key[0], None), {}) | own  # A location's row falls back on the row for all.
        if "cost" in cells or cells.get("ignore") == "yes":
            continue
        new = unlisted.get(str(key[0]), {})
        if (price := own.get("price")) and code_key(str(key[0])) not in dishes:
            amount, per, unit = price.partition("/")
            changes.append(PlainChange(key, new | {"cost": f"{_plain(float(amount) * (1 - margin))}{per}{unit}"}, {}))
        elif not {"price", "service_target"} & cells.keys():
            changes.append(PlainChange(key, new | {"service_target": _plain(margin)}, {}))
    return changes


def _plain(number: float) -> str:
    return f"{number:.4f}".rstrip("0").rstrip(".")
