"""A line's quantity on the order sheet, which is kept as a row of the overrides."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from nvpipe.editing.tables import Change, Editor
from nvpipe.editing.typed_cells import in_unit, read_quantity
from nvpipe.reading.settings_file import read_settings
from nvpipe.reading.values.codes import code_key, respellings
from nvpipe.workspace.editable import EDITABLE, Cells


@dataclass(frozen=True)
class SheetLine:
    order_date: date
    location: str
    sku: str
    name: str | None
    unit: str | None
    pack_size: float | None
    recommended: float | None
    line: int
    delivery_date: date | None
    supplier: str | None
    other_supplier: str | None
    """Its supplier, if that is not the item's usual one."""

    @property
    def further(self) -> Cells | None:
        """The cells by which an override names it, unless it is the first line."""
        return {"delivery_date": str(self.delivery_date), "supplier": self.other_supplier} if self.line > 1 else None

    def fits(self, delivery_date: date | None, supplier: str | None, period_days: int) -> bool:
        if supplier is not None and code_key(supplier) != code_key(self.supplier or ""):
            return False
        if delivery_date is None or self.delivery_date is None:
            return delivery_date is None
        return 0 <= (delivery_date - self.delivery_date).days < period_days


@dataclass(frozen=True)
class Override:
    """A row of the overrides that applies to a line. `quantity` is in the item's unit."""

    row: Cells
    cells: Cells
    quantity: float

    @property
    def is_for_all_locations(self) -> bool:
        return self.row["location"] is None


def overrides_by_line(editor: Editor, sheet: pl.DataFrame, period_days: int) -> dict[SheetLine, list[Override]]:
    """As a run would match them. The one that holds is last. `sheet` has `SheetLine`s, first lines first."""
    first = str(sheet["order_date"].min())
    with editor.open("overrides") as table:
        named = ((dict(zip(EDITABLE["overrides"].key, key, strict=True)), key) for key in table.row_keys())
        rows = [(row, table.cells(key) or {}) for row, key in named if (row["order_date"] or "") >= first]
    if not rows:
        return {}
    meant = {
        part: respellings({row[part] or "" for row, _ in rows} - {""}, sheet[part].unique().to_list())
        for part in ("sku", "location")
    }

    def code(row: Cells, part: str) -> str | None:
        return meant[part].get(row[part] or "", row[part])

    lines: dict[tuple[str | None, str | None], list[SheetLine]] = defaultdict(list)
    concerned = sheet.filter(pl.col("sku").is_in([code(row, "sku") for row, _ in rows])).drop_nulls("order_date")
    for line in (SheetLine(*values) for values in concerned.iter_rows()):
        lines[line.sku, line.location].append(line)
        lines[line.sku, None].append(line)
    found = defaultdict(list)
    for row, cells in sorted(rows, key=lambda pair: pair[0]["location"] is not None):
        try:
            day = date.fromisoformat(row["order_date"] or "")
            due = date.fromisoformat(row["delivery_date"]) if row["delivery_date"] else None
        except ValueError:
            continue  # The run sets such a row aside, with an alert.
        named_lines = lines.get((code(row, "sku"), code(row, "location")), [])
        first_to_fit = {one.location: one for one in named_lines[::-1] if one.fits(due, row["supplier"], period_days)}
        for line in first_to_fit.values():
            quantity = in_unit(cells.get("quantity"), line.unit, line.pack_size)
            if quantity is not None and timedelta(0) <= day - line.order_date < timedelta(period_days):
                found[line].append(Override(row, cells, quantity))
    return dict(found)


def own_override(overrides: list[Override]) -> Override | None:
    return overrides[-1] if overrides and not overrides[-1].is_for_all_locations else None


def quantity_change(
    editor: Editor, line: SheetLine, overrides: list[Override], typed: str | float, note: str, seen: Cells
) -> tuple[Change, float | None]:
    """The change that sets the line to what was typed, and that quantity. A blank leaves the line to nvpipe again."""
    settings = read_settings(editor.workspace)
    quantity = read_quantity(typed, line.unit, settings, line.pack_size) if isinstance(typed, str) else typed
    own = own_override(overrides)
    order: Cells = {"order_date": str(line.order_date), "sku": line.sku, "location": line.location}
    row = own.row if own else order | (line.further or {})
    if quantity is not None:
        return Change(row, {"quantity": quantity, "note": note or None}, seen), quantity
    # Going back to the recommendation needs a row only to beat one that is there for every location.
    if line.recommended is not None and any(override.is_for_all_locations for override in overrides):
        return Change(row, {"quantity": line.recommended, "note": None}, seen), line.recommended
    return Change(row, None, seen), None
