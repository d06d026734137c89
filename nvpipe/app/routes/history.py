"""Every change, with who and when."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from itertools import islice
from sqlite3 import Connection
from typing import Annotated, Any

from fastapi import APIRouter, Body

from nvpipe.app.own_entries import require_own_entry
from nvpipe.app.routes.uploads import run_anew
from nvpipe.app.served import Person, Served, Shop
from nvpipe.editing.floor_entries import undo_entry
from nvpipe.editing.known_spellings import ITEM_COLUMNS
from nvpipe.editing.listing import item_names
from nvpipe.editing.own_locations import OwnLocations, location_of
from nvpipe.editing.settings import SETTINGS
from nvpipe.editing.settings_form import can_undo_settings, undo_settings
from nvpipe.editing.taking_back import can_take_back, take_back
from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import Edit, Save, edits_of, find_save, latest_saves
from nvpipe.journal.uploads import UPLOADS
from nvpipe.reading.values.codes import code_key
from nvpipe.workspace.editable import DISMISSED, EDITABLE
from nvpipe.workspace.input_tables import ITEMS
from nvpipe.workspace.labels import heading

PAGE_SIZE = 50
LINES_SHOWN = 8
router = APIRouter()


@router.get("/api/history")
def history(shop: Shop, before: str = "9999") -> dict[str, Any]:
    """Newest first. `before` is the last `recorded_at` of the page before."""
    with open_journal(shop.workspace) as journal:
        saves = _saves(journal, before) if shop.own.are_all else _own_saves(journal, before, shop.own)
        both = [*islice(saves, PAGE_SIZE + 1), *_entries(journal, before, shop.own)]
    both.sort(key=lambda change: change["recorded_at"], reverse=True)
    return {"changes": both[:PAGE_SIZE], "more": len(both) > PAGE_SIZE, "names": _item_names(shop, both[:PAGE_SIZE])}


def _item_names(shop: Served, changes: list[dict[str, Any]]) -> dict[str, str]:
    skus = {line["sku"] for change in changes for line in change.get("lines", ())}
    skus |= {sku for change in changes for edit in change.get("edits", ()) for sku in edit["items"]}
    with suppress(InputError), shop.editor.open(ITEMS.name) as items:
        names = item_names(items, {})
        return {sku: names[code_key(sku)] for sku in skus if sku and code_key(sku) in names}
    return {}


@router.post("/api/undo")
def undo(
    save: Annotated[int, Body(ge=1, lt=2**62)],
    shop: Shop,
    person: Person,
    key: Annotated[str | None, Body(max_length=100)] = None,
) -> dict[str, Any]:
    with open_journal(shop.workspace) as journal:
        undone = find_save(journal, number=save)
    if undone and undone.table not in EDITABLE:
        shop.own.require([None])
    if undone and undone.table == UPLOADS:
        number, outcome = take_back(shop.editor, save, person.name, key)
        run_anew(shop)
        return {"save": number, "message": str(outcome)}
    if undone and undone.table == SETTINGS:
        with open_journal(shop.workspace, writing=True) as journal:
            number = undo_settings(shop.workspace, journal, save, person.name, key)
    else:
        number = shop.editor.undo(save, person.name, key)
    shop.scheduler.wake()
    return {"save": number}


@router.post("/api/entries/undo")
def undo_floor_entry(entry: Annotated[str, Body(embed=True)], shop: Shop, person: Person) -> dict[str, str]:
    require_own_entry(shop, entry)
    undo_entry(shop.workspace, entry, person.name)
    shop.scheduler.wake()
    return {"message": str(Fact("entry_undone"))}


def _can_undo(journal: Connection, save: Save) -> bool:
    if save.table in (UPLOADS, SETTINGS):
        return (can_take_back if save.table == UPLOADS else can_undo_settings)(edits_of(journal, save.id))
    return save.source == "app" and save.table in EDITABLE


def _shown_save(save: Save) -> dict[str, Any]:
    is_titled = save.table in EDITABLE and save.table != DISMISSED.name
    return asdict(save) | {"title": EDITABLE[save.table].title if is_titled else None}


def _shown_edit(table: str, edit: Edit) -> dict[str, Any]:
    row = EDITABLE[table].named(edit.row) if table in EDITABLE else {}
    return edit._asdict() | {
        "items": [sku for column in ITEM_COLUMNS if (sku := row.get(column))],
        "label": heading(edit.column, table),
        "holds": EDITABLE[table].what_it_holds(edit.column) if table in EDITABLE else None,
    }


def _saves(journal: Connection, before: str) -> list[dict[str, Any]]:
    return [
        _shown_save(save)
        | {
            "edits": [_shown_edit(save.table, edit) for edit in edits_of(journal, save.id, LINES_SHOWN)],
            "size": journal.execute("SELECT max(line) + 1 FROM edits WHERE save = ?", [save.id]).fetchone()[0],
            "can_undo": _can_undo(journal, save),
        }
        for save in latest_saves(journal, before, PAGE_SIZE + 1)
    ]


def _own_saves(journal: Connection, before: str, own: OwnLocations) -> Iterator[dict[str, Any]]:
    """Of a save for several locations, only the own part, which can't be undone alone."""
    for save in latest_saves(journal, before):
        edits = edits_of(journal, save.id) if save.table in EDITABLE else []
        if shown := [edit for edit in edits if own.has(location_of(save.table, edit.row))]:
            yield _shown_save(save) | {
                "edits": [_shown_edit(save.table, edit) for edit in shown[:LINES_SHOWN]],
                "size": len(shown),
                "can_undo": len(shown) == len(edits) and _can_undo(journal, save),
            }


def _entries(journal: Connection, before: str, own: OwnLocations) -> list[dict[str, Any]]:
    def rows(query: str, *parameters: object) -> list[dict[str, Any]]:
        found = journal.execute(query, parameters)
        return [dict(zip((column[0] for column in found.description), row, strict=True)) for row in found]

    journal.create_function("is_own", 1, own.has, deterministic=True)
    size = "max(line) + 1 FROM lines WHERE" if own.are_all else "count(*) FROM lines WHERE is_own(location) AND"
    entries = f"SELECT *, (SELECT {size} entry = id) AS size FROM entries WHERE recorded_at < ? AND size IS NOT 0"
    lines = "SELECT date, location, sku, quantity FROM lines WHERE entry = ? AND is_own(location) ORDER BY line LIMIT ?"
    return [
        entry | {"lines": rows(lines, entry["id"], LINES_SHOWN)}
        for entry in rows(f"{entries} ORDER BY id DESC LIMIT ?", before, PAGE_SIZE + 1)
    ]
