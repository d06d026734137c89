"""Taking in sales exports, and the few settings that a new shop is asked for."""

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from nvpipe.app.routes.tables import SaveKey
from nvpipe.app.served import Person, Served, Shop
from nvpipe.editing.settings import change_settings, countries
from nvpipe.editing.starter_files import has_no_sales
from nvpipe.editing.taking_back import file_names, remove_sales_file
from nvpipe.editing.upload_questions import Decision
from nvpipe.editing.uploads import Understood, Upload
from nvpipe.errors import Problem
from nvpipe.facts import Fact, kind_and_fields
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import edits_of
from nvpipe.journal.uploads import CONTENT, ROWS, upload_chains
from nvpipe.warehouse.intake.folder import sales_paths
from nvpipe.warehouse.storage.paths import stamp_of
from nvpipe.workspace.files import sales_files
from nvpipe.workspace.regions import regions

router = APIRouter(prefix="/api")

Answers = Annotated[list[dict[str, Any]], Body(embed=True)]


@router.put("/uploads/{batch}")
async def receive(batch: str, name: str, request: Request, shop: Shop) -> None:
    with Upload(shop.workspace, batch).receiving(name) as file:
        async for chunk in request.stream():
            await run_in_threadpool(file.write, chunk)


class Choosing(BaseModel):
    """`seen` is that of the preview which the planner has agreed to."""

    answers: list[dict[str, Any]] = []
    decisions: dict[str, Decision] = {}
    seen: str | None = None
    key: SaveKey = None


@router.post("/uploads/{batch}/reading")
def read(batch: str, answers: Answers, shop: Shop) -> list[dict[str, Any]]:
    return list(map(_shown_file, Upload(shop.workspace, batch, shop.editor).read(answers)))


@router.post("/uploads/{batch}/preview")
def preview(batch: str, choosing: Choosing, shop: Shop) -> dict[str, Any]:
    found = Upload(shop.workspace, batch, shop.editor).preview_with_columns(choosing.answers, choosing.decisions)
    return {
        "files": list(map(_shown_file, found.files)),
        "effects": list(map(_shown_fact, found.sales.effects)),
        "problems": list(map(_shown, found.sales.problems)),
        "locations": found.sales.locations,
        "seen": found.seen,
    }


def _shown_file(file: Understood) -> dict[str, Any]:
    question = file.question and {
        "reasons": list(map(_shown_fact, file.question.reasons)),
        "choices": [{"label": str(label), "decision": asdict(decision)} for label, decision in file.question.choices],
    }
    shown = {"problems": list(map(_shown, file.problems)), "effects": list(map(_shown_fact, file.effects))}
    shown["warnings"] = list(map(_shown_fact, file.warnings))
    return vars(file) | shown | {"question": question, "columns": file.columns and asdict(file.columns)}


def _shown_fact(fact: Fact) -> dict[str, Any]:
    return {"text": str(fact), "kind": fact.kind}


def _shown(problem: Problem) -> dict[str, Any]:
    answers = [{"label": str(_of_items(answer.label)), "settings": answer.settings} for answer in problem.answers]
    words = {"cause": _of_items(problem.fact).sentences()[0], "cure": problem.cure}
    return words | {"file": problem.file, "line": problem.line, "answers": answers} | kind_and_fields(problem.fact)


def _of_items(fact: Fact) -> Fact:
    """The app calls the column sku "item", and names the columns that a file lacks in the user's language."""

    def named(field: str, text: str) -> str:
        name = "item" if field in ("column", "columns") and text == "sku" else text
        is_lacking = field == "columns" and fact.kind in ("file.missing_columns", "file.no_header")
        return str(Fact("column_word", column=name)) if is_lacking else name

    return fact.with_texts(named)


@router.post("/uploads/{batch}/use")
def use(batch: str, choosing: Choosing, shop: Shop, person: Person) -> dict[str, Any]:
    upload = Upload(shop.workspace, batch, shop.editor)
    accepted = upload.accept(choosing.answers, person.name, choosing.decisions, choosing.seen, choosing.key)
    run_anew(shop)
    return asdict(accepted)


@router.post("/uploads/{batch}/acceptance")
def accept(batch: str, answers: Answers, shop: Shop, person: Person) -> list[str]:
    """As the pages of earlier releases ask."""
    return use(batch, Choosing(answers=answers), shop, person)["sentences"]


def run_anew(shop: Served) -> None:
    if shop.results.latest() and not has_no_sales(shop.workspace):
        shop.scheduler.run_now()


@router.get("/uploads")
def what_is_in_use(shop: Shop) -> dict[str, Any]:
    """The uploads that stand, and the sales files that came some other way. Latest first."""
    with open_journal(shop.workspace) as journal:
        standing = [chain for chain in reversed(upload_chains(journal)) if len(chain) % 2]
        edits = [edits_of(journal, chain[-1].id) for chain in standing]
    uploads = [
        {"save": chain[-1].id, "by": chain[0].recorded_by, "at": chain[0].recorded_at, "files": file_names(own)}
        for chain, own in zip(standing, edits, strict=True)
        if any(edit.column in (CONTENT, ROWS) and edit.new for edit in own)
    ]
    uploaded = {edit.row[0] for own in edits for edit in own if edit.column == CONTENT and edit.new}
    paths = reversed(sales_paths(shop.workspace).items())
    return {
        "uploads": uploads,
        "files": [{"name": name, "seen": stamp_of(path)} for name, path in paths if name not in uploaded],
    }


@router.post("/sales-files/removal")
def remove_file(
    name: Annotated[str, Body()],
    seen: Annotated[str, Body()],
    shop: Shop,
    person: Person,
    key: Annotated[str | None, Body(max_length=100)] = None,
) -> dict[str, int | None]:
    number = remove_sales_file(shop.workspace, name, seen, person.name, key)
    run_anew(shop)
    return {"save": number}


@router.delete("/uploads/{batch}")
def discard(batch: str, shop: Shop) -> None:
    Upload(shop.workspace, batch).discard()


@router.get("/shop")
def about_the_shop(shop: Shop) -> dict[str, Any]:
    settings = shop.settings()
    return {
        "sales": [path.name for path in sales_files(shop.workspace)] + [source.name for source in settings.sources],
        "countries": countries(),
        "settings": settings.model_dump(include={"country", "subdivision", "currency", "time_zone"}),
    }


@router.get("/regions/{country}")
def regions_of(country: str) -> dict[str, str]:
    return regions(country) if country in countries() else {}


@router.post("/shop")
def set_up(
    shop: Shop,
    person: Person,
    country: Annotated[str | None, Body()] = None,
    subdivision: Annotated[str | None, Body()] = None,
    currency: Annotated[str | None, Body(max_length=10)] = None,
    time_zone: Annotated[str | None, Body()] = None,
) -> None:
    """As the pages of earlier releases ask."""
    given = {"country": country, "subdivision": subdivision, "currency": currency, "time_zone": time_zone}
    change_settings(shop.workspace, {(name,): value for name, value in given.items() if value}, person.name)
