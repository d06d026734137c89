"""One margin for every item that has no cost yet."""

from nvpipe.editing.tables import Change, named
from nvpipe.reading.edited_table import EditedTable


def margin_changes(items: EditedTable, margin: float) -> list[Change]:
    """cost = price × (1 − margin).

    An item with no price gets the margin as its service target. For goods that last one period that gives the same
    order, because their critical ratio is (price − cost) / price.
    """
    changes = []
    for key in items.row_keys():
        own = items.cells(key) or {}
        cells = (items.cells((key[0], None)) or {}) | own  # A location's row falls back on the row for all.
        if "cost" in cells or cells.get("ignore") == "yes":
            continue
        if price := own.get("price"):
            amount, per, unit = price.partition("/")
            cost = round(float(amount) * (1 - margin), 4)
            changes.append(Change(named(items.editable, key), {"cost": f"{cost:.4f}{per}{unit}"}))
        elif not {"price", "service_target"} & cells.keys():
            changes.append(Change(named(items.editable, key), {"service_target": margin}))
    return changes
