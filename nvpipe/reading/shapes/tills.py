"""The item-sales exports of tills whose shape needs more than a list of synonyms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from nvpipe.reading.formats.cells import as_text
from nvpipe.workspace.spelling import fold

# Gives the text under the first of these headers that the file has, or nulls if it has none of them.
Cell = Callable[..., pl.Expr]


@dataclass(frozen=True)
class Export:
    """`columns` gives our columns from the export's, and `keep` for the rows that are sales of an item."""

    name: str
    signature: tuple[str, ...]
    columns: Callable[[Cell], dict[str, pl.Expr]]
    month_first: bool = False


def _is_one_of(text: pl.Expr, *words: str) -> pl.Expr:
    return text.str.to_lowercase().is_in(words).fill_null(False)


def _square(cell: Cell) -> dict[str, pl.Expr]:
    item = cell("Item")
    is_item = ~_is_one_of(item, "custom amount") & ~item.str.ends_with("(Voided)").fill_null(False)
    return {
        "date": cell("Date"),
        "time": cell("Time"),
        "location": cell("Location"),
        "sku": cell("SKU"),
        "name": item,
        "variant": cell("Price Point Name"),
        "category": cell("Category").replace("None", None),
        "quantity": cell("Qty"),
        "unit": cell("Unit"),
        "revenue": cell("Net Sales", "Gross Sales"),
        "type": cell("Event Type"),
        "keep": is_item,
    }


def _shopify(cell: Cell) -> dict[str, pl.Expr]:
    def of_order(header: str) -> pl.Expr:
        return cell(header).forward_fill().over(cell("Name"))

    undone = of_order("Cancelled at").is_not_null() | _is_one_of(of_order("Financial Status"), "voided", "refunded")
    return {
        "date": of_order("Created at"),
        "location": of_order("Location"),
        "sku": cell("Lineitem sku"),
        "name": cell("Lineitem name"),
        "quantity": cell("Lineitem quantity"),
        "price": cell("Lineitem price"),
        "discount": cell("Lineitem discount"),
        "keep": ~undone,
    }


def _toast(cell: Cell) -> dict[str, pl.Expr]:
    return {
        "date": cell("Order Date", "Sent Date"),
        "location": cell("Location"),
        "sku": cell("SKU"),
        "name": cell("Menu Item"),
        "category": cell("Menu Group", "Sales Category"),
        "quantity": cell("Qty"),
        "revenue": cell("Net Price", "Gross Price"),
        "keep": ~_is_one_of(cell("Void?"), "true"),
    }


def _lightspeed(cell: Cell) -> dict[str, pl.Expr]:
    """Each receipt has a row of its own with its totals, then its lines, then its payments."""
    status = cell("Status").forward_fill().over(cell("Receipt Number"))
    is_other_row = _is_one_of(cell("Line Type"), "sale", "payment") & cell("Sku").is_null()
    return {
        "date": cell("Date"),
        "location": cell("Outlet"),
        "sku": cell("Sku"),
        "name": cell("Details"),
        "quantity": cell("Quantity"),
        "revenue": cell("Subtotal"),
        "keep": ~is_other_row & ~_is_one_of(status, "voided", "saved", "parked"),
    }


def _odoo(cell: Cell) -> dict[str, pl.Expr]:
    """An order's own fields stand only on its first line, and a product reads "[CODE] Name"."""
    date = cell("Date", "Order Date", "Order Lines/Order Ref/Date", "Order Lines/Created on")

    def of_order(value: pl.Expr) -> pl.Expr:
        return value.first().over(date.is_not_null().cum_sum())

    product = cell("Order Lines/Product", "Order Lines/Product/Display Name", "Order Lines/Product/Name")
    return {
        "date": of_order(date),
        "location": of_order(cell("Point of Sale", "Session/Point of Sale")),
        "sku": pl.coalesce(cell("Order Lines/Product/Internal Reference"), product.str.extract(r"^\[(.+?)\] ")),
        "name": product.str.replace(r"^\[.+?\] ", ""),
        "category": cell("Order Lines/Product/Product Category"),
        "quantity": cell("Order Lines/Quantity"),
        "unit": cell("Order Lines/Unit of Measure", "Order Lines/Product UoM", "Order Lines/Unit"),
        "price": cell("Order Lines/Unit Price"),
        "discount_percent": cell("Order Lines/Discount (%)"),
        "keep": ~_is_one_of(of_order(cell("Status")), "cancelled", "new", "quotation", "quotation sent")
        & (product.is_not_null() | cell("Order Lines/Product/Internal Reference").is_not_null()),
    }


EXPORTS = (
    Export("Square item details", ("Date", "Item", "Qty", "Price Point Name"), _square),
    Export("Shopify orders", ("Name", "Created at", "Lineitem quantity", "Lineitem name"), _shopify),
    Export("Toast item selection details", ("Menu Item", "Qty", "Void?", "Order Date"), _toast, month_first=True),
    Export("Toast item selection details", ("Menu Item", "Qty", "Void?", "Sent Date"), _toast, month_first=True),
    Export("Lightspeed sales history", ("Date", "Receipt Number", "Line Type", "Quantity", "Sku"), _lightspeed),
    Export("Odoo orders with their lines", ("Order Lines/Quantity",), _odoo),
)


def recognise_export(header: Sequence[str]) -> Export | None:
    folded = set(map(fold, header))
    return next((export for export in EXPORTS if folded.issuperset(map(fold, export.signature))), None)


def export_columns(export: Export, header: Sequence[str], cells: pl.DataFrame, stated: dict[str, str]) -> pl.DataFrame:
    """The export's sales under our column names, with `line`. `stated` columns replace the export's own."""
    positions = {fold(name): str(position) for position, name in reversed(list(enumerate(header)))}

    def cell(*names: str) -> pl.Expr:
        position = next((positions[fold(name)] for name in names if name and fold(name) in positions), None)
        if position is None:
            return pl.repeat(None, pl.len(), dtype=pl.String)
        return pl.col(position).str.strip_chars().replace("", None)

    columns = export.columns(cell)
    columns |= {name: cell(text) for name, text in stated.items() if not text or fold(text) in positions}
    used = {name for expression in columns.values() for name in expression.meta.root_names()}
    named = (
        cells.with_columns(as_text(cells[name]).alias(name) for name in used)
        .select("line", **columns)
        .filter("keep")
        .drop("keep")
    )
    required = ("line", "date", "sku", "quantity")
    return named.select(column for column in named if column.name in required or column.count())
