"""What if: trying a change of terms. Keeping it is an ordinary save of the items."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request
from pydantic import BaseModel, Field

from nvpipe.app.served import Shop
from nvpipe.app.terms_trials import TermsTrials
from nvpipe.editing.tried_terms import TERMS, ItemChoice, read_terms
from nvpipe.editing.typists_language import typists_language
from nvpipe.facts import Fact
from nvpipe.pipeline.terms_trial.trying import FEWEST_WEEKS, MOST_WEEKS, USUAL_WEEKS, TrialRequest
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.workspace.labels import heading

SECONDS_TO_WAIT = 1.0  # for the answer, before the page is told how far it is
MOST_SUGGESTED = 3000  # items: a browser is slow with a longer list, and any code can still be typed
router = APIRouter(prefix="/api/what-if")


class TypedTerm(BaseModel):
    term: str
    value: str


class Trying(BaseModel):
    terms: list[TypedTerm]
    items: list[str] = []
    category: str | None = None
    supplier: str | None = None
    location: str | None = None
    weeks: Annotated[int, Field(ge=FEWEST_WEEKS, le=MOST_WEEKS)] = USUAL_WEEKS


async def _trials(request: Request) -> TermsTrials:
    return request.app.state.trials


Trials = Annotated[TermsTrials, Depends(_trials)]


@router.get("")
def choices(shop: Shop) -> dict[str, Any]:
    with shop.results.open() as connection:
        groups = {
            name: fetch_frame(connection, f"SELECT DISTINCT {name} FROM items ORDER BY 1")[name].drop_nulls().to_list()
            for name in ("category", "supplier", "location")
        }
        items = connection.execute(f"SELECT sku, min(name) FROM items GROUP BY 1 ORDER BY 1 LIMIT {MOST_SUGGESTED}")
        labels = {name: heading(name) or name for name in (*groups, *TERMS)}
        return groups | {"items": items.fetchall(), "terms": TERMS, "labels": labels}


@router.post("")
def start(trying: Trying, shop: Shop, trials: Trials) -> dict[str, str]:
    terms = tuple((typed.term, typed.value) for typed in trying.terms)
    read_terms(terms, shop.settings())  # A slip is refused at once, and does not wait for its turn.
    choice = ItemChoice(tuple(trying.items), trying.category, trying.supplier, trying.location)
    return {"trial": trials.start(TrialRequest(terms, choice, trying.weeks, typists_language().tag)).key}


@router.get("/{key}")
def outcome(key: str, trials: Trials) -> dict[str, Any]:
    if trial := trials.find(key):
        trial.ended.wait(SECONDS_TO_WAIT)
    if (trial := trials.find(key)) is None:
        raise HTTPException(404, Fact("trial.gone"))
    if trial.error:
        raise trial.error
    return {"share": trial.share, "answer": trial.answer and trial.answer.as_json()}


@router.delete("/{key}")
def stop(key: str, trials: Trials) -> None:
    trials.stop(key)
