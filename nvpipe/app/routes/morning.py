"""The sheet as it stands now, runs, and placing orders."""

import time
from dataclasses import asdict
from datetime import date
from typing import Annotated, Any
from urllib.parse import quote

import polars as pl
from fastapi import APIRouter, HTTPException, Path, Response
from pydantic import BaseModel

from nvpipe.app.routes.pages import paper
from nvpipe.app.served import Person, Served, Shop
from nvpipe.editing.settings import change_settings
from nvpipe.facts import Fact
from nvpipe.journal.database import JOURNAL_FILE, open_journal
from nvpipe.journal.records import standing_lines
from nvpipe.pipeline.order_book.placing import overrides_are_newer, place_sheet
from nvpipe.reports.embedding import columns_json
from nvpipe.reports.purchase_orders import PurchaseOrder, email_draft, printable, purchase_orders
from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import read_shown_run
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.storage.paths import WarehousePaths, stamp_of
from nvpipe.workspace.editable import DISMISSED, Cells

DOWNLOADS = ("orders.xlsx", "orders.csv", "dashboard.html")
PAPERS = ("count_sheet", "production", "purchase_orders")
WAIT_SECONDS = 30
router = APIRouter()


class Placing(BaseModel):
    """A `supplier` of "" means the items that have none. `seen` is the page's location, sku and quantity per line.

    `confirmed` has those of the questioned lines that the planner has said are right.
    """

    supplier: str
    location: str | None = None
    seen: list[tuple[str, str, float]] = []
    confirmed: list[tuple[str, str, float]] = []
    undo: bool = False


@router.get("/api/status")
def status(shop: Shop) -> dict[str, Any]:
    # The sheet is looked at last, so that the end of a run is never reported with the sheet from before it.
    state, published = asdict(shop.scheduler.status()), shop.results.latest()
    return state | {"run_id": published and published.run.run_id, "revision": stamp_of(shop.workspace / JOURNAL_FILE)}


@router.post("/api/run")
def run_now(shop: Shop) -> dict[str, Any]:
    shop.scheduler.run_now()
    return status(shop)


@router.get("/api/edition")
def shown_run(shop: Shop) -> dict[str, Any]:
    return shop.results.require().about


@router.get("/api/packed/overview")
def overview(shop: Shop) -> Response:
    return Response(shop.results.require().overview, 200, {"content-encoding": "gzip"}, "application/json")


@router.get("/api/packed/items/{run_id}/{chunk}")
def item_details(run_id: int, chunk: Annotated[int, Path(ge=0, le=10**6)], shop: Shop) -> Response:
    return Response(shop.results.item_details(run_id, chunk), media_type="application/json")


@router.get("/api/morning")
def since_the_run(shop: Shop) -> dict[str, Any]:
    """What people have done about the sheet, which a run may not have taken in yet."""
    as_of = shop.results.require().run.as_of
    overrides = _rows(shop, "overrides", after=as_of.isoformat())
    return {
        "today": shop.today(),
        "overrides": overrides,
        "dismissed": _rows(shop, DISMISSED.name),
    }


@router.get("/api/placed")
def placed(since: date, shop: Shop) -> Response:
    with open_journal(shop.workspace) as journal:
        lines = standing_lines(journal, "order", since).select("date", "location", "sku", "supplier", "quantity")
    return Response(columns_json(lines), media_type="application/json")


@router.post("/api/place")
def place(placing: Placing, shop: Shop, person: Person) -> dict[str, Any]:
    if not placing.undo:
        _refuse_unseen_lines(shop, placing)
    done = place_sheet(shop.workspace, placing.supplier, placing.location, placing.undo, person.name, placing.confirmed)
    shop.scheduler.wake()
    return {"lines": done.lines.height, "held_back": done.held_back.select("location", "sku", "quantity").to_dicts()}


@router.post("/api/place/always")
def place_every_sheet(shop: Shop, person: Person) -> None:
    change_settings(shop.workspace, {("orders", "place"): "auto"}, person.name)


@router.get("/purchase-order")
def purchase_order(supplier: str, shop: Shop, location: str | None = None) -> Response:
    return paper(printable(_purchase_orders(shop, supplier, location)))


@router.get("/api/purchase-order.eml")
def purchase_order_draft(supplier: str, location: str, shop: Shop) -> Response:
    if not (orders := _purchase_orders(shop, supplier, location)):
        raise HTTPException(404, Fact("nothing_to_order"))
    return attachment(email_draft(orders[0]), f"{orders[0].file_stem}.eml")


@router.get("/api/downloads/{name}")
def download(name: str, shop: Shop) -> Response:
    _wait_for_the_sheet(shop, in_files=True)
    path = WarehousePaths(shop.workspace).out / name
    if name not in DOWNLOADS or not path.is_file():
        raise HTTPException(404, Fact("no_such_output"))
    return attachment(path.read_bytes(), name)


@router.get("/{name}.html")
def to_print(name: str, shop: Shop) -> Response:
    """The dashboard links to these as the files beside it."""
    _wait_for_the_sheet(shop, in_files=name in PAPERS)
    path = WarehousePaths(shop.workspace).out / f"{name}.html"
    if name not in PAPERS or not path.is_file():
        raise HTTPException(404, Fact("no_such_output"))
    return paper(path.read_text(encoding="utf-8"))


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
    # After a failed replan the page still shows the old sheet, but with the quantities that were typed since.
    if now.error and shop.results.latest() and overrides_are_newer(shop.workspace):
        raise HTTPException(409, Fact("paper_is_outdated"))


def _rows(shop: Served, name: str, after: str = "") -> list[Cells]:
    """Those whose key starts with something later than `after`."""
    with shop.editor.open(name) as table:
        keys = (key for key in table.row_keys() if str(key[0]) > after)
        return [table.editable.named(key) | (table.cells(key) or {}) for key in keys]


def _purchase_orders(shop: Served, supplier: str, location: str | None) -> list[PurchaseOrder]:
    """A run writes none for the items that have no supplier, and a new shop has only such."""
    _wait_for_the_sheet(shop, in_files=False)
    with shop.results.open() as connection:
        lines, run = fetch(connection, "order_lines"), read_shown_run(connection)
    # The warehouse hears only a moment later that a line has been confirmed.
    with open_journal(shop.workspace) as journal:
        placed = standing_lines(journal, "order", run.as_of)
    placed = placed.select("location", "sku", order_date="date", placed_quantity=pl.col("quantity").round(6))
    lines = lines.drop("placed_quantity").join(placed, ["order_date", "location", "sku"], "left", maintain_order="left")
    number = pl.col("number").fill_null(pl.col("order_date").dt.strftime("%y%m%d"))
    lines = lines.with_columns(number, pl.col("supplier").fill_null("")).filter(supplier=supplier)
    return purchase_orders(lines if location is None else lines.filter(location=location), run)


def _refuse_unseen_lines(shop: Served, placing: Placing) -> None:
    """Nobody places an order that they have not seen."""
    query = """
        SELECT location, sku, order_quantity AS quantity FROM latest_orders
        WHERE order_quantity > 0 AND coalesce(supplier, '') = $1 AND location = coalesce($2, location)
    """
    with shop.results.open() as connection:
        sheet = fetch_frame(connection, query, [placing.supplier, placing.location])
    seen = pl.DataFrame(placing.seen, {"location": pl.String, "sku": pl.String, "seen": pl.Float64}, orient="row")
    both = sheet.join(seen, on=("location", "sku"), how="full", coalesce=True).fill_null(0.0)
    for _, sku, quantity, shown in both.filter((pl.col("quantity") - pl.col("seen")).abs() > 1e-5).head(1).iter_rows():
        raise HTTPException(409, Fact("unseen_line", quantity=quantity, sku=sku, shown=shown))
