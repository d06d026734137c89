"""Reading and editing the planner's tables."""

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Response
from pydantic import BaseModel, Field, FiniteFloat

from nvpipe.app.routes.morning import attachment
from nvpipe.app.served import Person, Shop
from nvpipe.editing.listing import as_csv, default_of, find_rows, shown_row
from nvpipe.editing.margins import margin_changes
from nvpipe.editing.tables import Change
from nvpipe.facts import Fact
from nvpipe.workspace.editable import EDITABLE

MOST_ROWS_SHOWN = 100
COLUMN_FIELDS = ["name", "type", "description", "unit", "kind", "required", "may_be_blank", "default"]
COLUMN_FIELDS += ["minimum", "maximum", "days_ahead", "choices"]
router = APIRouter(prefix="/api")

SaveKey = Annotated[str | None, Field(max_length=100)]


class RowChange(BaseModel):
    row: dict[str, str | None]
    cells: dict[str, str | FiniteFloat | None] | None
    seen: dict[str, str | None] | None = {}


class Saving(BaseModel):
    changes: list[RowChange]
    key: SaveKey = None


async def _table_name(name: str) -> str:
    if name not in EDITABLE:
        raise HTTPException(404, Fact("no_such_table"))
    return name


TableName = Annotated[str, Depends(_table_name)]


@router.get("/tables/{name}")
def read(
    name: TableName,
    shop: Shop,
    search: str = "",
    sku: str | None = None,
    lacking: str | None = None,
    start: Annotated[int, Query(ge=0)] = 0,
    count: Annotated[int, Query(ge=0)] = MOST_ROWS_SHOWN,
) -> dict[str, Any]:
    editable, settings = EDITABLE[name], shop.settings()
    columns = [
        {name: getattr(column, name) for name in COLUMN_FIELDS}
        | {"key": column.name in editable.key, "default": default_of(column, editable, settings)}
        for column in editable.table.columns
    ]
    with shop.editor.open(name) as table:
        keys = find_rows(table, search, sku, lacking)
        rows = [asdict(shown_row(table, key)) for key in keys[start : start + count]]
        filled = table.filled_columns()
    return {"file": shop.editor.file_name(name), "columns": columns, "filled": filled, "total": len(keys), "rows": rows}


@router.post("/tables/{name}")
def save(name: TableName, saving: Saving, shop: Shop, person: Person) -> dict[str, Any]:
    changes = [Change(change.row, change.cells, change.seen) for change in saving.changes]
    number, keys = shop.editor.save(name, changes, person.name, saving.key)
    shop.scheduler.wake()
    with shop.editor.open(name) as table:
        return {"save": number, "rows": [asdict(shown_row(table, key)) for key in keys[:MOST_ROWS_SHOWN]]}


@router.get("/tables/{name}/csv")
def download(name: TableName, shop: Shop) -> Response:
    with shop.editor.open(name) as table:
        return attachment(as_csv(table, shop.settings()), f"{name}.csv")


@router.post("/margin")
def one_margin_for_all(
    percent: Annotated[float, Body(gt=0, lt=100, embed=True)], shop: Shop, person: Person
) -> dict[str, int | None]:
    with shop.editor.open("items") as items:
        changes = margin_changes(items, percent / 100)
        number, _ = shop.editor.save("items", changes, person.name)
    shop.scheduler.wake()
    costs = sum("cost" in (change.cells or {}) for change in changes)
    return {"save": number, "costs": costs, "targets": len(changes) - costs}


@router.post("/undo")
def undo(save: Annotated[int, Body(ge=1, lt=2**62, embed=True)], shop: Shop, person: Person) -> dict[str, int | None]:
    number = shop.editor.undo(save, person.name)
    shop.scheduler.wake()
    return {"save": number}
