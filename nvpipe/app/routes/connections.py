"""The Connections page: each source with how its last pull went, and testing, adding and removing one."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, Body
from pydantic import BaseModel, Field

from nvpipe.app.routes.uploads import run_anew
from nvpipe.app.served import Person, Shop
from nvpipe.editing import connections
from nvpipe.editing.connections import ConnectionForm
from nvpipe.editing.starter_files import list_items_of_a_new_shop, needs_first_items
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.language import tc
from nvpipe.network.redaction import redacted
from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.editable import EDITABLE
from nvpipe.workspace.input_tables import PLANNER_TABLES
from nvpipe.workspace.labels import heading
from nvpipe.workspace.received import SourceFolder
from nvpipe.workspace.settings import SourceSettings
from nvpipe.workspace.source_kinds import SOURCE_KINDS, SourceKind

if TYPE_CHECKING:
    from nvpipe.sources.interface import Pull

router = APIRouter(prefix="/api/connections")

_DAYS_SHOWN, _ROWS_SHOWN, _DAYS_FOR_ITEMS = 7, 8, 28
Key = Annotated[str | None, Body(max_length=100)]


class FilledInForm(BaseModel):
    """As a ConnectionForm. With no `typed`, it names a source that is set up."""

    name: Annotated[str, Field(max_length=200)]
    kind: str = ""
    typed: dict[str, Annotated[str, Field(max_length=8000)] | None] | None = None
    seen: str | None = None
    reading: dict[str, str | bool | dict[str, str | bool]] = {}
    key: Annotated[str | None, Field(max_length=100)] = None

    def form(self) -> ConnectionForm:
        return ConnectionForm(self.name.strip(), self.kind, self.typed or {}, self.seen, self.reading)


@router.get("")
def read(shop: Shop) -> dict[str, Any]:
    return {
        "sources": [_shown_source(source, shop) for source in read_settings(shop.workspace).sources],
        "kinds": [_shown_kind(kind) for kind in SOURCE_KINDS.values()],
        "tables": [table.name for table in PLANNER_TABLES],
        "table_titles": {"sales": tc("a table's title", "Sales")}
        | {one.name: EDITABLE[one.name].title for one in PLANNER_TABLES},
    }


@router.post("/test")
def test(filled_in: FilledInForm, shop: Shop) -> dict[str, Any]:
    """Keeps nothing. That a source fails is an answer, and no refusal."""
    from nvpipe.sources.preview import preview

    found = preview(_pull_of(filled_in, shop), _DAYS_SHOWN)
    answers = found.question.answers if found.question else ()
    is_unknown_server = found.fault and found.fault.kind == "sftp.unknown_key"
    notes = [*found.refused[:_ROWS_SHOWN], *(alert.message for sales in found.sales[:1] for alert in sales.alerts)]
    return {
        "fault": found.fault and str(found.fault),
        "fingerprint": found.fault.fields["fingerprint"] if found.fault and is_unknown_server else None,
        "question": found.question and redacted(found.question.cause),
        "answers": [{"label": str(answer.label), "reading": answer.settings} for answer in answers],
        "reading": found.reading,
        "notes": list(map(str, notes)),
        "understood": [line for sales in found.sales[:1] for line in sales.understood],
        "days": found.last_days(_DAYS_SHOWN).to_dicts(),
        "rows": found.rows.head(_ROWS_SHOWN).to_dicts(),
        "labels": {name: heading(name) or name for name in found.rows.columns},
        "row_count": found.rows.height,
    }


@router.post("", status_code=204)
def save(filled_in: FilledInForm, shop: Shop, person: Person) -> None:
    connections.save_connection(shop.workspace, filled_in.form(), person.name, filled_in.key)
    if needs_first_items(shop.workspace):
        from nvpipe.sources.preview import preview

        pull = _pull_of(FilledInForm(name=filled_in.name.strip()), shop)
        list_items_of_a_new_shop(shop.workspace, preview(pull, _DAYS_FOR_ITEMS).sales)
    run_anew(shop)


@router.post("/removal", status_code=204)
def remove(
    name: Annotated[str, Body()], seen: Annotated[str, Body()], shop: Shop, person: Person, key: Key = None
) -> None:
    connections.remove_connection(shop.workspace, name, seen, person.name, key)
    shop.scheduler.wake()


def _pull_of(filled_in: FilledInForm, shop: Shop) -> "Pull":
    from nvpipe.sources.interface import Pull

    if filled_in.typed is not None:
        return connections.trial_of(shop.workspace, filled_in.form())
    settings = read_settings(shop.workspace)
    for source in settings.sources:
        if source.name == filled_in.name:
            return Pull(shop.workspace, settings, source, datetime.now(UTC))
    raise refusal("connection.changed", name=filled_in.name)


def _shown_source(source: SourceSettings, shop: Shop) -> dict[str, Any]:
    log = SourceFolder(shop.workspace, source.name).read_log()
    plain = [box.key for box in SOURCE_KINDS[source.kind].boxes if not box.is_secret]
    values = source.model_dump(include={*plain, *connections.FOR_EVERY_KIND} - {"query"})
    return {
        "name": source.name,
        "kind": source.kind,
        "values": {key: ", ".join(value) if isinstance(value, tuple) else value for key, value in values.items()},
        "version": connections.version_of(source),
        "is_the_owners": connections.is_the_owners(source),
        "fault": log.fault and str(Fact.from_json(log.fault)),
        "last_date": log.last_date,
        **log.model_dump(include={"worked_at", "tried_at"}),
    }


def _shown_kind(kind: SourceKind) -> dict[str, Any]:
    boxes = [
        {"key": box.key, "label": str(box.label), "is_secret": box.is_secret, "is_required": box.is_required}
        for box in kind.boxes
    ]
    about = {"name": kind.name, "title": str(kind.title), "note": str(kind.note), "boxes": boxes}
    return about | {"feeds_any_table": kind.feeds_any_table, "is_in_the_app": kind.is_in_the_app}
