"""The language in which things are being said, and its translations. messages/README.md says how to add one.

English is the source's own text, so it needs no catalogue, and Babel is not imported for it.
"""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from gettext import c2py
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from babel import Locale
    from babel.messages import Catalog

TRANSLATIONS = Path(__file__).with_name("messages")
Source = tuple[str | None, str]  # A message's context, and its English text or singular.
_PLACEHOLDER = re.compile(r"\{(\w+)\}(\.?)")
_TAG = re.compile(r"([a-z]{2,3})(?:[-_][a-z]{4})?(?:[-_]([a-z]{2}|\d{3}))?(?:[-_].*)?")


@dataclass(frozen=True, eq=False)
class Language:
    """There is one for each tag, from `language_named`. Its words go by `code`, and its numbers by the region too."""

    code: str
    region: str | None = None

    @property
    def tag(self) -> str:
        """As HTML and browsers write it: de, or de-CH."""
        return f"{self.code}-{self.region}" if self.region else self.code

    @cached_property
    def locale(self) -> "Locale":
        from babel import Locale

        return Locale(self.code, self.region)

    def __reduce__(self) -> tuple[object, ...]:
        """Another process gets its own one of the tag."""
        return language_named, (self.tag,)

    def reads_like(self, other: "Language | None") -> bool:
        """The same words and the same marks in numbers, as de and de-DE have, but not de-CH."""
        sample = "1,200.5%"
        return other is not None and other.code == self.code and other.local_number(sample) == self.local_number(sample)

    def translation(self, text: str, context: str | None = None) -> str:
        return text if self is ENGLISH else _translations(self.code).get((context, text), (text,))[0]

    def plural_category(self, count: float) -> str:
        """Such as "one", "few" or "other". In French, 0 and 1.5 are "one"."""
        if self is ENGLISH:
            return "one" if count == 1 else "other"
        return self.locale.plural_form(int(count) if float(count).is_integer() else float(count))

    def form_for(self, count: float, forms: Sequence[str]) -> str:
        """`forms` are in the order of the catalogue's plurals: the singular first."""
        place = _plural_places(self).get(self.plural_category(count), len(forms))
        return forms[min(place, len(forms) - 1)]

    def local_number(self, number: str) -> str:
        """A number in English style, such as 1,200.5 or 12%, with this language's marks."""
        return number if self is ENGLISH else number.translate(self._number_marks)

    @cached_property
    def _number_marks(self) -> dict[int, str]:
        from babel.numbers import get_decimal_symbol, get_group_symbol

        percent = self.locale.percent_formats[None].suffix[0] or "%"
        return str.maketrans({".": get_decimal_symbol(self.locale), ",": get_group_symbol(self.locale), "%": percent})

    @cached_property
    def for_scripts(self) -> dict[str, Any]:
        """What scripts/language.js reads. A plural is an object, with a text for each plural category."""
        texts: dict[str, Any] = {}
        places = _plural_places(self).items()
        for message in () if self is ENGLISH else _catalogue(self.code):
            source = message.context, message.id[0] if message.pluralizable else str(message.id)
            forms = _translations(self.code).get(source)
            if forms and any(file.endswith(".js") for file, _ in message.locations):
                plurals = {"other": forms[-1]} | {name: forms[min(at, len(forms) - 1)] for name, at in places}
                texts["|".join(filter(None, source))] = plurals if message.pluralizable else forms[0]
        return {"tag": self.tag, "texts": texts}


ENGLISH = Language("en")
_spoken = ContextVar("language", default=ENGLISH)
spoken = _spoken.get


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Inside, facts, labels, numbers and dates are in that language. A new thread or process starts in English."""
    before = _spoken.set(language)
    try:
        yield
    finally:
        _spoken.reset(before)


@cache
def language_codes() -> tuple[str, ...]:
    return ("en", *sorted(path.stem for path in TRANSLATIONS.glob("*.po")))


def language_named(tag: str) -> Language | None:
    """None if there is no translation. An unknown region is dropped, and English has one style everywhere."""
    parts = _TAG.fullmatch(tag.strip().lower())
    if not parts or parts[1] not in language_codes():
        return None
    if parts[1] == "en":
        return ENGLISH
    from babel.localedata import exists

    region = (parts[2] or "").upper()
    return _language(parts[1], region if region and exists(f"{parts[1]}_{region}") else None)


_language = cache(Language)


@lru_cache(maxsize=256)
def browsers_language(accept_language: str) -> Language | None:
    """The best of those that the header Accept-Language asks for, if there is a translation of any."""
    wishes = []
    for wish in accept_language.split(","):
        tag, _, weight = wish.replace(" ", "").partition(";q=")
        with suppress(ValueError):
            if (language := language_named(tag)) and float(weight or 1) > 0:
                wishes.append((float(weight or 1), language))
    return max(wishes, key=lambda wish: wish[0])[1] if wishes else None


def t(text: str, /, **fields: object) -> str:
    """A label in the spoken language. Whatever is kept, or has a kind, is a `Fact` instead.

    >>> t("Order from {supplier}", supplier="Mill {east}")
    'Order from Mill {east}'
    """
    return _filled(spoken().translation(text), fields)


def tc(context: str, text: str, /, **fields: object) -> str:
    """For English that could mean two things, as in tc("a verb", "Order")."""
    return _filled(spoken().translation(text, context), fields)


def tn(one: str, several: str, n: float, /, **fields: object) -> str:
    """
    >>> tn("{n} row", "{n} rows", 1), tn("{n} row", "{n} rows", 1200)
    ('1 row', '1,200 rows')
    """
    language = spoken()
    forms = None if language is ENGLISH else _translations(language.code).get((None, one))
    text = language.form_for(n, forms) if forms else ENGLISH.form_for(n, (one, several))
    return _filled(text, {"n": language.local_number(f"{n:,.3f}".rstrip("0").rstrip("."))} | fields)


def _filled(text: str, fields: Mapping[str, object]) -> str:
    """A field that ends in a dot, as "13. Jan." does, gets no second one."""

    def value(found: re.Match[str]) -> str:
        return str(fields.get(found[1], f"{{{found[1]}}}")).removesuffix(found[2]) + found[2]

    return _PLACEHOLDER.sub(value, text) if fields else text


@cache
def _catalogue(code: str) -> "Catalog":
    """Users correct these files by hand. A slip there must not cost a night's orders."""
    from babel.messages import Catalog
    from babel.messages.pofile import PoFileError, read_po

    content = (TRANSLATIONS / f"{code}.po").read_bytes()
    try:
        return read_po(content.decode("utf-8-sig").split("\n"), abort_invalid=True)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        warn_of_translation(code, f"Line {line} is not UTF-8. Save the file as UTF-8.")
    except PoFileError as error:
        warn_of_translation(code, f"Line {error.lineno + 1} can't be read. Keep each text on one line, in quotes.")
    return Catalog(code)


@cache
def warn_of_translation(code: str, fault: str) -> None:
    """Once, however many lines of a sheet meet the fault."""
    logging.getLogger("nvpipe").warning("%s: %s Until then, English is used.", TRANSLATIONS / f"{code}.po", fault)


@cache
def _translations(code: str) -> dict[Source, tuple[str, ...]]:
    """What is missing, or marked as fuzzy, stays English."""
    found: dict[Source, tuple[str, ...]] = {}
    for message in _catalogue(code):
        forms = tuple(message.string or ("",)) if message.pluralizable else (str(message.string),)
        if message.id and all(forms) and not message.fuzzy:
            found[message.context, message.id[0] if message.pluralizable else str(message.id)] = forms
    return found


@cache
def _plural_places(language: Language) -> dict[str, int]:
    """Gettext numbers the plural forms, while Babel and browsers name them. Sample counts match the two up."""
    place = c2py("n != 1" if language is ENGLISH else _catalogue(language.code).plural_expr)
    return {language.plural_category(count): place(count) for count in range(112)}
