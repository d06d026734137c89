"""Reading and editing the planner's tables."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Response
from pydantic import BaseModel, Field, FiniteFloat

from nvpipe.app.routes.morning import attachment
from nvpipe.app.served import Person, Served, Shop
from nvpipe.editing.clipboard import copied_cells
from nvpipe.editing.dish_costs import read_menu
from nvpipe.editing.listing import Filter, ShownRow, as_csv, default_of, find_rows, item_names, items_in, shown_row
from nvpipe.editing.margins import guess_costs, read_margin
from nvpipe.editing.pasting import Paste, Target
from nvpipe.editing.tables import Change
from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.language import t
from nvpipe.reading.values.codes import code_key
from nvpipe.workspace.editable import EDITABLE, Key
from nvpipe.workspace.input_tables import ITEMS, PLANNER_TABLES
from nvpipe.workspace.labels import choice_labels, heading

MOST_ROWS_SHOWN = 100
COLUMN_FIELDS = ["name", "type", "unit", "kind", "required", "may_be_blank", "default"]
COLUMN_FIELDS += ["minimum", "maximum", "days_ahead", "choices"]
router = APIRouter(prefix="/api")

SaveKey = Annotated[str | None, Field(max_length=100)]
Texts = dict[str, str | None]


class RowChange(BaseModel):
    """`as_sold` is for an item that the grid offered from the sales: a new row also gets the name and price shown."""

    row: Texts
    cells: dict[str, str | FiniteFloat | None] | None
    seen: Texts | None = {}
    as_sold: bool = False


class Saving(BaseModel):
    changes: list[RowChange]
    key: SaveKey = None


class SeenRow(BaseModel):
    row: Texts
    cells: Texts


class Pasting(BaseModel):
    """`shown` are the rows on the screen, of which the one numbered `at` was chosen, and `columns` from its cell on.

    New rows are only announced, until `add` says whether they are wanted.
    """

    text: str = ""
    html: str = ""
    shown: list[SeenRow] = []
    at: Annotated[int | None, Field(ge=0)] = None
    columns: list[str] = []
    filter: Filter = Filter()
    add: bool | None = None
    key: SaveKey = None


async def _table_name(name: str) -> str:
    if name not in EDITABLE:
        raise HTTPException(404, Fact("no_such_table"))
    return name


TableName = Annotated[str, Depends(_table_name)]


class _Listing:
    """A table's rows beside what is known of the items that they name."""

    def __init__(self, shop: Served, name: str) -> None:
        self._shop, self._name = shop, name
        self.names: dict[str, str] = {}
        self.unlisted: dict[str, Texts] = {}
        self.known: set[str] | None = None
        with suppress(InputError), shop.editor.open(ITEMS.name) as items:  # Other tables open even so.
            self.unlisted = shop.editor.unlisted_items(items)
            self.names = item_names(items, self.unlisted)
            self.known = set(map(code_key, [*items.column("sku").values(), *self.unlisted]))

    def find(self, wanted: Filter) -> list[Key]:
        is_offered = self._name == ITEMS.name and wanted.sku is None
        with self._shop.editor.open(self._name) as table:
            return find_rows(table, wanted, self.names, self.unlisted if is_offered else ())

    def show(self, keys: list[Key]) -> dict[str, Any]:
        with self._shop.editor.open(self._name) as table:
            rows = [
                ShownRow(table.editable.named(key), self.unlisted[str(key[0])], is_unlisted=True)
                if self._name == ITEMS.name and key[0] in self.unlisted
                else shown_row(table, key)
                for key in keys
            ]
        skus = items_in(rows)
        return {
            "rows": list(map(asdict, rows)),
            "names": {sku: self.names[code_key(sku)] for sku in skus if code_key(sku) in self.names},
            "unknown_items": [sku for sku in skus if self.known is not None and code_key(sku) not in self.known],
        }


@router.get("/tables")
def every_table() -> list[dict[str, str]]:
    editables = (EDITABLE[table.name] for table in PLANNER_TABLES)
    return [{"name": one.name, "title": one.title, "description": t(one.table.description)} for one in editables]


@router.get("/tables/{name}")
def read(
    name: TableName,
    shop: Shop,
    wanted: Annotated[Filter, Depends()],
    start: Annotated[int, Query(ge=0)] = 0,
    count: Annotated[int, Query(ge=0)] = MOST_ROWS_SHOWN,
) -> dict[str, Any]:
    editable, settings, listing = EDITABLE[name], shop.settings(), _Listing(shop, name)
    columns = [
        {name: getattr(column, name) for name in COLUMN_FIELDS}
        | {"key": column.name in editable.key, "default": default_of(column, editable, settings)}
        | {"in_rows_unit": column.name in editable.in_rows_unit, "description": t(column.description)}
        | {"label": heading(column.name, name), "choice_labels": choice_labels(column)}
        for column in editable.table.columns
    ]
    keys = listing.find(wanted)
    with shop.editor.open(name) as table:
        about = {"filled": table.filled_columns(), "faulty": len(table.faulty_keys()), "total": len(keys)}
    about |= {"name": name, "title": editable.title, "row_name": editable.row_name, "key": editable.key_columns}
    about |= {action: t(label) for action, label in editable.english_actions.items()}
    return about | {"file": shop.editor.file_name(name), "columns": columns} | listing.show(keys[start : start + count])


@router.post("/tables/{name}")
def save(name: TableName, saving: Saving, shop: Shop, person: Person) -> dict[str, Any]:
    changes = shop.editor.read(name, [Change(change.row, change.cells, change.seen) for change in saving.changes])
    if name == ITEMS.name and any(change.as_sold for change in saving.changes):
        unlisted = _Listing(shop, name).unlisted
        changes = [replace(one, cells=unlisted.get(str(one.key[0]), {}) | (one.cells or {})) for one in changes]
    number, keys = shop.editor.apply(name, changes, person.name, saving.key)
    shop.scheduler.wake()
    with shop.editor.open(name) as table:
        return {"save": number, "rows": [asdict(shown_row(table, key)) for key in keys[:MOST_ROWS_SHOWN]]}


@router.post("/tables/{name}/paste")
def paste(name: TableName, pasting: Pasting, shop: Shop, person: Person) -> dict[str, Any]:
    seen = {tuple(map(shown.row.get, EDITABLE[name].key)): shown.cells for shown in pasting.shown}
    below = list(seen)[pasting.at :] if pasting.at is not None else []
    if below:  # It may go on past the end of the screen.
        keys = _Listing(shop, name).find(pasting.filter)
        below += [key for key in keys[keys.index(below[-1]) :] if key not in seen] if below[-1] in keys else []
    pasted = Paste(shop.editor, name, Target(pasting.columns, below, seen)).read(
        copied_cells(pasting.text, pasting.html)
    )
    counts = {"changed": len(pasted.changes), "new": len(pasted.additions), "remarks": list(map(str, pasted.remarks))}
    if pasted.additions and pasting.add is None:
        with shop.editor.open(name) as table:  # What would be refused is refused before anything is asked.
            shop.editor.edits_for(table, pasted.additions)
        return counts | {"announced": list(map(str, pasted.announced))}
    changes = pasted.changes + (pasted.additions if pasting.add else [])
    number, _ = shop.editor.apply(name, changes, person.name, pasting.key)
    shop.scheduler.wake()
    return counts | {"save": number}


@router.get("/tables/{name}/csv")
def download(name: TableName, shop: Shop) -> Response:
    with shop.editor.open(name) as table:
        return attachment(as_csv(table, shop.settings()), f"{name}.csv")


@router.get("/dishes")
def dishes(shop: Shop, location: str | None = None) -> dict[str, Any]:
    return asdict(read_menu(shop.workspace, location, shop.own.has))


@router.post("/margin")
def one_margin_for_all(
    percent: Annotated[FiniteFloat | str, Body()],
    shop: Shop,
    person: Person,
    key: Annotated[str | None, Body(max_length=100)] = None,
) -> dict[str, float | None]:
    margin = read_margin(percent, shop.settings())
    number, changes = guess_costs(shop.editor, margin, person.name, key)
    shop.scheduler.wake()
    costs = sum("cost" in (change.cells or {}) for change in changes)
    return {"save": number, "costs": costs, "targets": len(changes) - costs, "percent": round(100 * margin, 6)}
