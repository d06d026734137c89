"""Taking in sales exports, and the few settings that a new shop is asked for."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Request
from starlette.concurrency import run_in_threadpool

from nvpipe.app.served import Person, Shop
from nvpipe.editing.settings import change_settings, countries
from nvpipe.editing.uploads import Upload
from nvpipe.errors import Problem
from nvpipe.facts import Fact, kind_and_fields
from nvpipe.workspace.files import sales_files
from nvpipe.workspace.regions import regions

router = APIRouter(prefix="/api")

Answers = Annotated[list[dict[str, Any]], Body(embed=True)]


@router.put("/uploads/{batch}")
async def receive(batch: str, name: str, request: Request, shop: Shop) -> None:
    with Upload(shop.workspace, batch).receiving(name) as file:
        async for chunk in request.stream():
            await run_in_threadpool(file.write, chunk)


@router.post("/uploads/{batch}/reading")
def read(batch: str, answers: Answers, shop: Shop) -> list[dict[str, Any]]:
    files = Upload(shop.workspace, batch).read(answers)
    return [vars(file) | {"problems": [_shown(problem) for problem in file.problems]} for file in files]


def _shown(problem: Problem) -> dict[str, Any]:
    answers = [{"label": str(_of_items(answer.label)), "settings": answer.settings} for answer in problem.answers]
    words = {"cause": _of_items(problem.fact).sentences()[0], "cure": problem.cure}
    return words | {"file": problem.file, "line": problem.line, "answers": answers} | kind_and_fields(problem.fact)


def _of_items(fact: Fact) -> Fact:
    """The app calls the column sku "item"."""
    return fact.with_texts(lambda field, text: "item" if field in ("column", "columns") and text == "sku" else text)


@router.post("/uploads/{batch}/acceptance")
def accept(batch: str, answers: Answers, shop: Shop, person: Person) -> list[str]:
    done = Upload(shop.workspace, batch).accept(answers, person.name)
    if shop.results.latest():
        shop.scheduler.run_now()
    return done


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
    given = {"country": country, "subdivision": subdivision, "currency": currency, "time_zone": time_zone}
    change_settings(shop.workspace, {(name,): value for name, value in given.items() if value}, person.name)
