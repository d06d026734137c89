"""The sheet as it stands now, its quantities, runs and downloads."""

import time
from dataclasses import asdict
from datetime import date
from typing import Annotated, Any
from urllib.parse import quote

import polars as pl
from fastapi import APIRouter, HTTPException, Path, Response
from pydantic import BaseModel, Field, FiniteFloat

from nvpipe.app.routes.pages import paper
from nvpipe.app.served import Person, Served, Shop
from nvpipe.editing.alert_answers import SettingChange, change_reading
from nvpipe.editing.quantities import Override, SheetLine, overrides_by_line, own_override, quantity_change
from nvpipe.facts import Fact
from nvpipe.journal.database import JOURNAL_FILE, open_journal
from nvpipe.journal.order_log import order_version
from nvpipe.journal.records import standing_lines
from nvpipe.reports.late_orders import as_placed
from nvpipe.reports.purchase_orders import PurchaseOrder, email_draft, printable, purchase_orders
from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import read_shown_run
from nvpipe.warehouse.storage.paths import WarehousePaths, stamp_of
from nvpipe.workspace.editable import DISMISSED, Cells

DOWNLOADS = ("orders.xlsx", "orders.csv", "dashboard.html")
PAPERS = ("count_sheet", "production", "purchase_orders", "picking_list", "delivery_notes")
WAIT_SECONDS = 30
router = APIRouter()


class Quantity(BaseModel):
    """`quantity` is text as it was typed, or a number. `seen` has the line's override as it was shown.

    `delivery_date` and `supplier` name the line as in overrides.csv: without them, it is the item's first.
    """

    order_date: date
    location: str
    sku: str
    delivery_date: date | None = None
    supplier: str | None = None
    quantity: str | FiniteFloat
    note: str = ""
    seen: dict[str, str | None] = {}
    key: Annotated[str | None, Field(max_length=100)] = None


class AlertAnswer(BaseModel):
    changes: Annotated[list[SettingChange], Field(max_length=100)]
    key: Annotated[str | None, Field(max_length=100)] = None


@router.get("/api/status")
def status(shop: Shop) -> dict[str, Any]:
    # The sheet is looked at last, so that the end of a run is never reported with the sheet from before it.
    state, published = asdict(shop.status()), shop.results.latest()
    return state | {"run_id": published and published.run.run_id, "revision": stamp_of(shop.workspace / JOURNAL_FILE)}


@router.post("/api/run")
def run_now(shop: Shop) -> dict[str, Any]:
    shop.scheduler.run_now()
    return status(shop)


@router.get("/api/edition")
def shown_run(shop: Shop) -> dict[str, Any]:
    return shop.results.about()


@router.get("/api/packed/overview")
def overview(shop: Shop) -> Response:
    return Response(shop.results.worded().overview, 200, {"content-encoding": "gzip"}, "application/json")


@router.get("/api/packed/plan/{run_id}")
def order_plan(run_id: int, shop: Shop) -> Response:
    return Response(shop.results.plan(run_id), 200, {"content-encoding": "gzip"}, "application/json")


@router.get("/api/packed/items/{run_id}/{chunk}")
def item_details(run_id: int, chunk: Annotated[int, Path(ge=0, le=10**6)], shop: Shop) -> Response:
    return Response(shop.results.item_details(run_id, chunk), media_type="application/json")


@router.get("/api/morning")
def since_the_run(shop: Shop) -> dict[str, Any]:
    """What people have done about the sheet, which a run may not have taken in yet."""
    published = shop.results.require()
    with open_journal(shop.workspace) as journal:
        version = order_version(journal)
    by_line = overrides_by_line(shop.editor, published.lines, published.run.period_days)
    return {
        "today": shop.today(),
        "overrides": _rows(shop, "overrides", after=published.run.as_of.isoformat()),
        "quantities": [_standing(line, overrides) for line, overrides in by_line.items()],
        "dismissed": _rows(shop, DISMISSED.name),
        "order_version": version,
        "has_mail": shop.settings().mail.url_env is not None,
    }


@router.post("/api/quantity")
def set_quantity(wish: Quantity, shop: Shop, person: Person) -> dict[str, Any]:
    shop.own.require([wish.location])
    published = shop.results.require()
    lines = published.lines.filter(sku=wish.sku)
    own = (SheetLine(*row) for row in lines.filter(location=wish.location, order_date=wish.order_date).iter_rows())
    fitting = (line for line in own if line.fits(wish.delivery_date, wish.supplier, published.run.period_days))
    if (line := next(fitting, None)) is None:
        raise HTTPException(409, Fact("line_is_gone", date=wish.order_date))
    overrides = overrides_by_line(shop.editor, lines, published.run.period_days).get(line, [])
    change, quantity = quantity_change(shop.editor, line, overrides, wish.quantity, wish.note, wish.seen)
    save, _ = shop.editor.save("overrides", [change], person.name, wish.key)
    shop.scheduler.wake()
    return {"save": save, "quantity": quantity}


@router.post("/api/alert-answer")
def answer_alert(answer: AlertAnswer, shop: Shop, person: Person) -> dict[str, Any]:
    change_reading(shop.workspace, answer.changes, person.name, answer.key)
    shop.scheduler.run_now()
    back = [SettingChange(change.path, change.seen, change.value) for change in answer.changes]
    return {"undo": {"path": "alert-answer", "body": {"changes": back}}}


@router.get("/purchase-order")
def purchase_order(supplier: str, shop: Shop, location: str | None = None) -> Response:
    return paper(printable(_purchase_orders(shop, supplier, location)))


@router.get("/api/purchase-order.eml")
def purchase_order_draft(supplier: str, location: str, shop: Shop) -> Response:
    if not (orders := [order for order in _purchase_orders(shop, supplier, location) if order.lines]):
        raise HTTPException(404, Fact("nothing_to_order"))
    return attachment(email_draft(orders[0], shop.results.require().run), f"{orders[0].file_stem}.eml")


@router.get("/api/downloads/{name}")
def download(name: str, shop: Shop) -> Response:
    _wait_for_the_sheet(shop, in_files=True)
    if name not in DOWNLOADS or (content := shop.results.output(name)) is None:
        raise HTTPException(404, Fact("no_such_output"))
    return attachment(content, name)


@router.get("/{name}.html")
def to_print(name: str, shop: Shop) -> Response:
    """The dashboard links to these as the files beside it."""
    _wait_for_the_sheet(shop, in_files=name in PAPERS)
    if name not in PAPERS or (content := shop.results.output(f"{name}.html")) is None:
        raise HTTPException(404, Fact("no_such_output"))
    return paper(content.decode())


def attachment(content: bytes, name: str) -> Response:
    headers = {"content-disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(content, media_type="application/octet-stream", headers=headers)


def _wait_for_the_sheet(shop: Served, *, in_files: bool) -> None:
    """No paper leaves with a quantity that a change is about to replace. The files in out/ follow the warehouse."""
    deadline, to_come = time.monotonic() + WAIT_SECONDS, WarehousePaths(shop.workspace).sheets_to_come
    while (now := shop.scheduler.status()).behind or (in_files and to_come.exists()):
        if not (now.running or now.behind) or time.monotonic() > deadline:
            raise HTTPException(409, Fact("paper_is_outdated"))
        time.sleep(0.05)
    if failure := shop.failure_that_holds_quantities_back():
        raise HTTPException(409, Fact("no_paper_after_failure", error=failure))


def _standing(line: SheetLine, overrides: list[Override]) -> dict[str, Any]:
    own, holding = own_override(overrides), overrides[-1]
    where: dict[str, Any] = {"order_date": line.order_date, "location": line.location, "sku": line.sku}
    where |= {"further": line.further} if line.further else {}
    return where | {"quantity": holding.quantity, "note": holding.cells.get("note"), "cells": own.cells if own else {}}


def _rows(shop: Served, name: str, after: str = "") -> list[Cells]:
    """Those whose key starts with something later than `after`."""
    with shop.editor.open(name) as table:
        keys = (key for key in table.row_keys() if str(key[0]) > after)
        return [table.editable.named(key) | (table.cells(key) or {}) for key in keys]


def _purchase_orders(shop: Served, supplier: str, location: str | None) -> list[PurchaseOrder]:
    """A run writes none for the items that have no supplier, and a new shop has only such."""
    shop.own.require([location] if location else [])
    _wait_for_the_sheet(shop, in_files=False)
    with shop.results.open() as connection:
        lines, run = fetch(connection, "order_lines"), read_shown_run(connection)
    # The warehouse hears only a moment later that a line has been confirmed.
    with open_journal(shop.workspace) as journal:
        placed = standing_lines(journal, "order", run.as_of)
    line = ["order_date", "location", "sku", "supplier", "delivery_date"]
    late = placed.rename({"date": "order_date", "missed_date": "delivery_date", "due_date": "placed_for"})
    late = late.select(*line, "placed_for").unique(line)
    lines = as_placed(lines.drop("placed_for").join(late, line, "left", maintain_order="left"))
    key = ["order_date", "location", "sku", "order_quantity"]
    placed = placed.select("location", "sku", order_date="date", order_quantity=pl.col("quantity").round(6)).unique()
    placed = placed.with_columns(placed_quantity="order_quantity")
    lines = lines.drop("placed_quantity").join(placed, key, "left", maintain_order="left")
    number = pl.col("number").fill_null(pl.col("order_date").dt.strftime("%y%m%d"))
    lines = lines.with_columns(number, pl.col("supplier").fill_null("")).filter(supplier=supplier)
    return purchase_orders(lines if location is None else lines.filter(location=location), run)
