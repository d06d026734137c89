"""Counts, deliveries and leftovers. Staff use these routes, so no answer here holds money."""

from datetime import date, timedelta
from typing import Annotated, Any, Literal, get_args

import polars as pl
from fastapi import APIRouter
from pydantic import BaseModel, Field

from nvpipe.app.served import Person, Shop
from nvpipe.errors import refusal
from nvpipe.journal.database import open_journal
from nvpipe.journal.records import record, standing_lines
from nvpipe.reports.queries import fetch
from nvpipe.workspace.maximums import FIRST_DATE, MAX_AMOUNT

# A phone gets this much on either side of today, to work from while it is offline.
DAYS_AROUND = timedelta(7)
Kind = Literal["count", "delivery", "waste"]
router = APIRouter(prefix="/api/floor")


class EnteredQuantity(BaseModel):
    """A `quantity` of None takes the earlier entry back."""

    sku: str
    quantity: Annotated[float, Field(ge=0, le=MAX_AMOUNT)] | None


class Entry(BaseModel):
    key: Annotated[str, Field(min_length=16, max_length=100)]
    kind: Kind
    date: date
    location: str
    lines: Annotated[list[EnteredQuantity], Field(min_length=1)]


@router.get("")
def lists(shop: Shop, location: str | None = None) -> dict[str, Any]:
    today, locations = shop.today(), list(shop.results.require().skus)
    location = location if location in locations else next(iter(locations), "")
    first, last = today - DAYS_AROUND, today + DAYS_AROUND
    with shop.results.open() as connection:
        items = fetch(connection, "floor/items", location=location)
        due = fetch(connection, "floor/due", location=location, first=first, last=last)
    with open_journal(shop.workspace) as journal:
        entered = pl.concat(
            standing_lines(journal, kind, first).with_columns(kind=pl.lit(kind)) for kind in get_args(Kind)
        )
    totals = entered.filter(location=location).group_by("kind", "date", "sku").agg(pl.col("quantity").sum())
    return {
        "today": today,
        "is_past": today != shop.business_day(),
        "locations": locations,
        "location": location,
        "items": items.to_dicts(),
        "due": due.to_dicts(),
        "entered": totals.to_dicts(),
    }


@router.post("/entries")
def enter(entry: Entry, shop: Shop, person: Person) -> dict[str, bool]:
    if not FIRST_DATE <= entry.date <= shop.business_day() + timedelta(1):
        raise refusal("entry_date_too_far", date=entry.date)
    known = shop.results.require().skus.get(entry.location, frozenset())
    quantities = {line.sku: line.quantity for line in entry.lines}
    for sku in sorted(quantities.keys() - known):
        raise refusal("entry_item_unknown", sku=sku, location=entry.location)
    lines = pl.DataFrame(list(quantities.items()), {"sku": pl.String, "quantity": pl.Float64}, orient="row")
    lines = lines.with_columns(date=entry.date, location=pl.lit(entry.location))
    is_new = record(shop.workspace, entry.kind, lines, "app", person.name, entry.key)
    shop.scheduler.wake()
    return {"new": is_new}
