"""A text that a run stores keeps its fact, so that it can be shown in another language.

Code that puts a fact's words into a table calls `stored(fact)` in place of `str(fact)`. The step that it is part of
collects those facts, and the warehouse keeps them by their text (`warehouse/fact_table.py`).
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from nvpipe.facts import UNWORDABLE, Fact, Fields
from nvpipe.language import ENGLISH, Language, speaking


@dataclass(frozen=True)
class StoredFacts:
    """`by_text` has each text's language and fact. With no language, the text is worded anew for every reader."""

    shop_language: Language = ENGLISH
    by_text: dict[str, tuple[str | None, Fact]] = field(default_factory=dict)


_collected: ContextVar[StoredFacts | None] = ContextVar("stored facts", default=None)


@contextmanager
def collecting(facts: StoredFacts) -> Iterator[StoredFacts]:
    before = _collected.set(facts)
    try:
        yield facts
    finally:
        _collected.reset(before)


def stored(fact: Fact, language: Language = ENGLISH) -> str:
    """Its words. Outside `collecting`, as in an upload's preview, nothing is stored and they are simply spoken."""
    if (facts := _collected.get()) is None:
        return str(fact)
    with speaking(language):
        text = str(fact)
    facts.by_text.setdefault(text, (language.tag, fact))
    return text


def stored_reason(fact: Fact) -> str:
    """The reasons for orders and counts are in the shop's language. All other texts in SQL are English."""
    return stored(fact, facts.shop_language if (facts := _collected.get()) else ENGLISH)


def stored_line_reason(fact: Fact, line: Fields) -> str:
    """It is known by its item too: "3 packs of 25" in SQL may be shown as sacks for one, and crates for another."""
    if (facts := _collected.get()) is None:
        return str(fact)
    with speaking(facts.shop_language):
        text = str(fact)
    language = None if line["pack_name"] else facts.shop_language.tag
    facts.by_text[f"{text}\n{line['location']}\n{line['sku']}"] = language, fact
    return text


def fact_behind(text: str | None) -> Fact | str | None:
    """For a table's text that becomes a field of another fact. A user's own text, such as an event's name, has none."""
    found = text and (facts := _collected.get()) and facts.by_text.get(text)
    return found[1] if found else text


def reworded(text: str, fact_json: str | None) -> str:
    """In the spoken language. It stays as it is if an earlier release stored no fact, or one with other fields."""
    try:
        return str(Fact.from_json(fact_json)) if fact_json else text
    except UNWORDABLE:
        return text
