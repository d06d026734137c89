"""orders.xlsx: a printable sheet per supplier, with nothing on it that they should not see; production; the outlook."""

import re
from datetime import date
from io import BytesIO
from pathlib import Path

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from nvpipe.facts import Fact
from nvpipe.language import t, tc
from nvpipe.reports.outlook_sheets import OutlookSheets
from nvpipe.reports.production_sheet import Production
from nvpipe.reports.purchase_orders import charge
from nvpipe.reports.sheet_rows import fill_rows
from nvpipe.reports.shown_run import ShownRun
from nvpipe.reports.transfer_papers import Picking
from nvpipe.reports.unconfirmed import with_remark
from nvpipe.reports.worksheet import HEADER_ROW, STYLES, Cells, SheetColumn, add_sheet, lay_out
from nvpipe.words import in_packs, unmistakable

MOST_SHEETS = 100  # More tabs can't be leafed through, so a supplier's locations then share a sheet.


def _order_columns() -> tuple[SheetColumn, ...]:
    """Programs read these headings, and the sheets' names, so their English stays as it was released."""
    return (
        SheetColumn("location", t("Location"), "text", 24),
        SheetColumn("number", t("Order no."), "text", 17),
        SheetColumn("supplier_code", tc("to a supplier: its own code for an item", "Your code"), "text", 28),
        SheetColumn("sku", t("Code"), "text", 28),
        SheetColumn("name", t("Item"), "text", 44),
        SheetColumn("order_date", tc("above dates", "Order on"), "date"),
        SheetColumn("delivery_date", tc("above dates", "Deliver on"), "date"),
        SheetColumn("in_packs", t("Quantity"), "text", 30),
        SheetColumn("packs", t("Packs"), "number"),
        SheetColumn("pack_size", t("Pack size"), "number"),
        SheetColumn("order_quantity", t("Units"), "units"),
        SheetColumn("unit", t("Unit"), "text"),
        SheetColumn("cost", str(Fact("paper.unit_cost")), "unit_cost"),
        SheetColumn("order_value", str(Fact("paper.value")), "money"),
        SheetColumn("placed_quantity", t("Placed"), "number"),
        _note_column(),
    )


def _note_column() -> SheetColumn:
    return SheetColumn("note", str(Fact("paper.note")), "text", 44)


def write_order_workbook(
    lines: pl.DataFrame,
    production: Production,
    pickings: list[Picking],
    outlook: OutlookSheets,
    run: ShownRun,
    path: Path,
) -> None:
    bought = lines.filter(pl.col("made").is_null(), pl.col("supplied_from").is_null())
    bought = _in_words(bought.join(production.series, ["location", "sku"], "anti", maintain_order="left"))
    # A supplier that suppliers.csv lists gets a sheet for each of its purchase orders.
    bought = bought.with_columns(shop=pl.when(pl.col("order_cost").is_not_null()).then("location"))
    if bought.select("supplier", "shop").n_unique() > MOST_SHEETS:
        bought = bought.with_columns(shop=None)
    first_dates = bought.group_by("supplier", "shop", maintain_order=True).agg(pl.col("order_date").min())
    orders = {(supplier, shop): day for supplier, shop, day in first_dates.iter_rows()}
    wanted = bought.filter(pl.col("order_quantity").ne_missing(0))
    lines_of, several = wanted.partition_by("supplier", "shop", as_dict=True), lines["location"].n_unique() > 1
    taken = {"history"}  # Excel keeps this name for itself
    skeleton, tables = BytesIO(), list[pl.DataFrame]()
    with Workbook(skeleton, {"in_memory": True}) as book:
        styles = {name: book.add_format(style) for name, style in STYLES.items()}
        if production.plan.height:
            sheet = add_sheet(book, t("Production"), taken)
            tables.append(_lay_out_production(sheet, styles, production, run))
        for picking in pickings[:MOST_SHEETS]:
            # Translators: the name of a worksheet with a picking list. Excel cuts it off after 31 letters.
            sheet = add_sheet(book, t("Picking {location}", location=picking.sender), taken)
            tables.append(_lay_out_picking(sheet, styles, picking, run))
        for (supplier, shop), day in (orders or ({} if tables else {(None, None): None})).items():
            unnamed = t("No supplier") if len(orders) > 1 else t("Orders")
            title = unnamed if supplier is None else str(supplier)
            sheet = add_sheet(book, f"{title[:18]} {shop}" if shop and several else title, taken)
            tables.append(
                _lay_out_order(sheet, styles, title, lines_of.get((supplier, shop), wanted.clear()), day, run)
            )
        tables += outlook.add_to(book, styles, taken, run)
    fill_rows(skeleton, dict(enumerate(tables)), HEADER_ROW + 1, path)


def _in_words(lines: pl.DataFrame) -> pl.DataFrame:
    def with_levels(sentence: str) -> pl.Expr:
        """Each field is a column. The sentence is null where one of those is."""
        pieces = enumerate(re.split(r"\{(reorder_point|order_up_to)\}", sentence))
        return pl.concat_str(
            pl.col(text).ceil().cast(pl.Int64, strict=False) if at % 2 else pl.lit(text) for at, text in pieces
        )

    uncounted = pl.coalesce(
        with_levels(t("Count the stock. At {reorder_point} or less, order up to {order_up_to}.")),
        with_levels(t("Count the stock, and order up to {order_up_to}.")),
        pl.lit(t("Count the stock.")),
    )
    packing = lines.select("order_quantity", "pack_size", "pack_name", "unit").iter_rows()
    amounts = [
        in_packs(quantity, size, name, unit, unmistakable) if quantity and name else None
        for quantity, size, name, unit in packing
    ]
    return lines.with_columns(
        note=pl.when(pl.col("order_quantity").is_null())
        .then(uncounted)
        .otherwise(with_remark(pl.col("override_note"))),
        in_packs=pl.Series(amounts, dtype=pl.String),
        charge=charge(),
    )


def _lay_out_order(
    sheet: Worksheet, styles: dict[str, Format], title: str, wanted: pl.DataFrame, day: date | None, run: ShownRun
) -> pl.DataFrame:
    """Writes all but the lines, and returns those. `day` is the order date, in case there are none."""
    cells = wanted.to_dict(as_series=False)
    columns = [column for column in _order_columns() if _says_something(column.field, cells)]
    lay_out(sheet, styles, title, _subtitle(cells, day, run), columns, cells, run)
    fields = [column.field for column in columns]
    if "order_value" in fields:
        lines = zip(cells["number"], cells["charge"], cells["order_quantity"], strict=True)
        delivery = sum({number: paid for number, paid, quantity in lines if quantity}.values())
        sums = [(str(Fact("paper.delivery")), delivery)] * (delivery > 0) + [
            (t("Total"), sum(filter(None, cells["order_value"])) + delivery)
        ]
        for row, (label, amount) in enumerate(sums, HEADER_ROW + wanted.height + 1):
            sheet.write_string(row, fields.index("order_value") - 1, label, styles["total"])
            sheet.write_number(row, fields.index("order_value"), amount, styles["total"])
    return wanted[fields]


def _lay_out_production(
    sheet: Worksheet, styles: dict[str, Format], production: Production, run: ShownRun
) -> pl.DataFrame:
    plan = production.plan
    columns = [
        *_if_filled(plan, SheetColumn("maker", tc("above locations", "Made at"), "text", 24)),
        SheetColumn("name", t("Item"), "text", 44),
        SheetColumn("start_date", tc("above dates", "Make on"), "date"),
        SheetColumn("delivery_date", tc("above dates", "Ready on"), "date"),
        *_if_filled(plan, SheetColumn("batches", t("Batches"), "text", 30)),
        SheetColumn("total", t("Total"), "units"),
        *(_shop_column(f"at {n}", place) for n, place in enumerate(production.locations)),
        *_if_filled(plan, _note_column()),
    ]
    lay_out(sheet, styles, t("Production"), t("What to make ahead"), columns, plan.to_dict(as_series=False), run)
    return plan.select(column.field for column in columns)


def _lay_out_picking(sheet: Worksheet, styles: dict[str, Format], picking: Picking, run: ShownRun) -> pl.DataFrame:
    columns = [
        SheetColumn("name", t("Item"), "text", 44),
        *_if_filled(picking.rows, SheetColumn("unit", t("Unit"), "text")),
        SheetColumn("total", t("All locations"), "units"),
        *(_shop_column(field, name) for field, name in picking.shops.items()),
        *_if_filled(picking.rows, _note_column()),
    ]
    subtitle = str(Fact("staff.to_pick", sender=None, date=picking.day, period=run.period))
    lay_out(sheet, styles, picking.sender, subtitle, columns, picking.rows.to_dict(as_series=False), run)
    return picking.rows.select(column.field for column in columns)


def _shop_column(field: str, name: str) -> SheetColumn:
    """A heading that starts with a space is never taken for markup."""
    return SheetColumn(field, name.replace("<r>", " <r>"), "number")


def _if_filled(rows: pl.DataFrame, column: SheetColumn) -> list[SheetColumn]:
    return [column] if rows[column.field].count() else []


def _says_something(field: str, cells: Cells) -> bool:
    values = set(cells["pack_size" if field == "packs" else field])
    if field in ("order_date", "delivery_date", "number"):
        return len(values) > 1
    usual = {"pack_size": 1, "packs": 1, "location": "main"}.get(field)
    return field in ("sku", "order_quantity") or bool(values - {None, usual})


def _subtitle(wanted: Cells, day: date | None, run: ShownRun) -> str:
    if day is None:
        return t("No orders. The dashboard says why.")
    if not wanted["sku"]:
        return str(Fact("staff.nothing_to_order", period=run.period, date=day))
    due, number, customer = (
        wanted[name][0] if len(set(wanted[name])) == 1 else None
        for name in ("delivery_date", "number", "customer_number")
    )
    sentences = (
        Fact("staff.when_to_order", period=run.period, date=min(wanted["order_date"]), due=due),
        number and Fact("paper.order", number=number),
        customer and t("Customer number {number}", number=customer),
    )
    return ". ".join(str(sentence) for sentence in sentences if sentence)
