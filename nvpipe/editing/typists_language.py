"""The language in which a request's numbers, dates and weekdays were typed.

The page names it in a header of its own. Accept-Language would not do: a released page showed English whatever that
said, and an entry may wait on a phone while the phone's language changes. English adds nothing to the shop's settings.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date

from nvpipe.errors import refusal
from nvpipe.language import ENGLISH, Language
from nvpipe.reading.date_spellings import LEAP_YEAR, order_of
from nvpipe.words import WEEKDAYS
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.spelling import fold

_WORD = re.compile(r"[^\W\d]+")
_FROM = re.compile(r"^\s*(von|du|de)\s+", re.IGNORECASE)
_JOINING_WORDS = {"bis", "und", "au", "et", "a", "y"}
_typist = ContextVar("typist's language", default=ENGLISH)
typists_language = _typist.get


@contextmanager
def typed_in(language: Language | None) -> Iterator[None]:
    before = _typist.set(language or ENGLISH)
    try:
        yield
    finally:
        _typist.reset(before)


def usual_date_order(settings: Settings) -> str | None:
    """How 03/04/2026 is meant. None if nothing tells, or if the typist and the shop's files write it differently."""
    shops, own = order_of(settings.sales.date_format), _own_date_order()
    if own is None:
        return shops
    return own if shops in (None, "ymd", own) else None


def _own_date_order() -> str | None:
    language = typists_language()
    # Spanish speakers in the United States write either order.
    if language is ENGLISH or language.region == "US":
        return None
    order = "".join(dict.fromkeys(re.findall("[dmy]", language.locale.date_formats["short"].pattern.lower())))
    return order if order in ("dmy", "mdy") else None


def check_day_of_year(text: str) -> None:
    """A file's 01-11 is 11 January, but whoever puts the day first may mean 1 November."""
    parts = re.fullmatch(r"(0?[1-9]|1[0-2])-(0?[1-9]|1[0-2])", text.strip())
    if parts and _own_date_order() == "dmy" and (first := int(parts[1])) != (second := int(parts[2])):
        one, other = date(LEAP_YEAR, second, first), date(LEAP_YEAR, first, second)
        raise refusal("typed_day_either_way", cell=text.strip(), one=one, other=other)


def with_english_weekdays(text: str) -> str:
    """Only if each day is one of the typist's. A file's "di" is the German Tuesday, and not the French Sunday."""
    if (language := typists_language()) is ENGLISH:
        return text
    names, days = language.locale.days["format"], _FROM.sub("", text)

    def in_english(word: str) -> str | None:
        if fold(word) in _JOINING_WORDS:
            return word
        if len(word) == 1:
            meant = [day for day, letter in names["narrow"].items() if fold(letter) == fold(word)]
        else:
            meant = [day for day, name in names["wide"].items() if f"{fold(name)}s".startswith(fold(word))]
        return WEEKDAYS[meant[0]] if len(meant) == 1 else None

    if not all(map(in_english, _WORD.findall(days))):
        return text
    return _WORD.sub(lambda word: in_english(word[0]) or word[0], days)
