"""What nvpipe has to say, as data: a kind and its fields. This is the one place where that becomes words.

Each kind has a template in `messages/en/`, which `language.py` translates. The README there has the syntax.
"""

import json
import math
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from numbers import Real
from string import Formatter
from typing import Any

from nvpipe.language import ENGLISH, TRANSLATIONS, Language, speaking, spoken, warn_of_translation
from nvpipe.words import FORMATS, number, plain

MESSAGES = TRANSLATIONS / "en"
Fields = Mapping[str, Any]
Wording = Callable[[Fields], str]
IN_APP = "in_app"  # A template asks for it as for a field: {in_app:?Press Place.|Run `nvpipe place`.}
# What a fact raises when its template and its fields do not fit each other.
UNWORDABLE = AttributeError, LookupError, SyntaxError, TypeError, ValueError
_is_in_app = ContextVar(IN_APP, default=False)
is_in_app = _is_in_app.get
_encode = json.JSONEncoder(ensure_ascii=False).encode


@dataclass(frozen=True, init=False)
class Fact:
    """A field is a number, a date, a name, None, another fact, or a list of those. It is never a piece of a sentence.

    >>> str(Fact("file_empty.table", file="{stock}.csv"))
    '{stock}.csv is empty.'
    """

    kind: str
    fields: Fields

    def __init__(self, kind: str, /, **fields: Any) -> None:
        self.__dict__["kind"], self.__dict__["fields"] = kind, fields

    @staticmethod
    def of(kind: str, row: Fields, /, **more: Any) -> "Fact":
        """With `more`, and from a table's row the other fields that the kind has."""
        for name in fields_of(kind):
            if name not in more:
                more[name] = row[name]
        return Fact(kind, **more)

    def __str__(self) -> str:
        try:
            return _wording(self.kind, spoken())(self.fields)
        except UNWORDABLE:
            return " ".join(self.sentences())

    def __hash__(self) -> int:
        return hash((self.kind, *(value for value in self.fields.values() if isinstance(value, str | Fact))))

    def sentences(self) -> list[str]:
        """For a refusal, its cause and its advice. They are English if a user's correction broke the translation."""
        language = spoken()
        try:
            return [_compile(template, language)(self.fields) for template in _templates(self.kind, language)]
        except UNWORDABLE:
            if language is ENGLISH:
                raise
        with speaking(ENGLISH):
            sentences = self.sentences()
        warn_of_translation(language.code, f'The braces under msgctxt "{self.kind}" are wrong. Copy them from msgid.')
        return sentences

    def with_texts(self, change: Callable[[str, str], str]) -> "Fact":
        """Each text, in lists and inner facts too, replaced by `change(the field's name, the text)`."""

        def changed(name: str, value: Any) -> Any:
            if isinstance(value, list | tuple):
                return [changed(name, element) for element in value]
            if isinstance(value, Fact):
                return value.with_texts(change)
            return change(name, value) if isinstance(value, str) else value

        return Fact(self.kind, **{name: changed(name, value) for name, value in self.fields.items()})

    def to_json(self) -> str:
        """An object with `kind` and the fields. Dates become ISO text, which is worded as the date was."""
        return _encode(as_data(self))

    @staticmethod
    def from_json(text: str) -> "Fact":
        return json.loads(text, object_hook=lambda found: Fact(found.pop("kind"), **found))


@contextmanager
def worded_for_the_app(is_so: bool = True) -> Iterator[None]:
    """Inside, advice names a page or a button, and not a command or a line of the settings."""
    before = _is_in_app.set(is_so)
    try:
        yield
    finally:
        _is_in_app.reset(before)


def as_data(value: Any) -> Any:
    """A fact or a field, in the types that JSON has."""
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Fact):
        return {"kind": value.kind} | {name: as_data(field) for name, field in value.fields.items()}
    if hasattr(value, "tolist"):  # NumPy's
        return as_data(value.tolist())
    return [as_data(element) for element in value] if isinstance(value, Iterable) else str(value)


def kind_and_fields(fact: Fact) -> dict[str, Any]:
    """What the app's refusals have beside their words."""
    fields = as_data(fact)
    return {"kind": fields.pop("kind"), "fields": fields}


@cache
def catalogue() -> dict[str, list[str]]:
    """The templates of each kind: one, or for a refusal two."""

    def entries(table: Fields, prefix: str) -> Iterator[tuple[str, list[str]]]:
        for name, entry in table.items():
            if isinstance(entry, dict):
                yield from entries(entry, f"{prefix}{name}.")
            else:
                yield prefix + name, [entry] if isinstance(entry, str) else entry

    tables = (tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(MESSAGES.glob("*.toml")))
    return {kind: templates for table in tables for kind, templates in entries(table, "")}


@cache
def fields_of(kind: str) -> tuple[str, ...]:
    return tuple(name for name in _placeholders(kind) if name != IN_APP)


@cache
def kinds_worded_for_the_app() -> list[str]:
    return [kind for kind in catalogue() if IN_APP in _placeholders(kind)]


def _placeholders(kind: str) -> tuple[str, ...]:
    def names(template: str) -> Iterator[str]:
        for _, name, spec, _ in Formatter().parse(template):
            if name:
                yield from _placeholders(name[1:]) if name.startswith("@") else (name, *names(spec or ""))

    return tuple(dict.fromkeys(names(" ".join(catalogue()[kind]))))


@cache
def _wording(kind: str, language: Language = ENGLISH) -> Wording:
    return _compile(" ".join(_templates(kind, language)), language)


def _templates(kind: str, language: Language) -> list[str]:
    return [language.translation(template, kind) for template in catalogue()[kind]]


@cache
def _compile(template: str, language: Language = ENGLISH) -> Wording:
    """A template becomes a function once, as in Jinja, because a night words a reason for each of 30,000 items.

    Fields are only its arguments, so braces in a user's text stay braces.
    """
    functions = {**FORMATS, "plain": plain, "number": number, "choice": _choice, IN_APP: _is_in_app.get}
    return eval(f"lambda fields: {_expression(template, language)}", functions)


def _expression(template: str, language: Language) -> str:
    parts: list[str] = []
    for text, name, spec, _ in Formatter().parse(template):
        if parts and text.startswith(".") and language is not ENGLISH:  # "am 13. Jan." needs no second full stop.
            parts = [f"{_joined(parts)}.removesuffix('.')"]
        parts += [repr(text)] * bool(text) + ([_placeholder(name, spec or "", language)] if name else [])
    return _joined(parts)


def _joined(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"''.join([{', '.join(parts)}])"


def _placeholder(name: str, spec: str, language: Language) -> str:
    inner = partial(_expression, language=language)
    if name.startswith("@"):
        return inner(" ".join(_templates(name[1:], language)))
    field = f"{IN_APP}()" if name == IN_APP else f"fields[{name!r}]"
    if spec.startswith("?"):
        given, blank = map(inner, [*_alternatives(spec[1:]), ""][:2])
        return f"({given} if {field} else {blank})"
    if re.match(r"\w+=", spec):
        choices = dict(re.findall(r"(?s)^(?:(\w+)=)?(.*)", choice)[0] for choice in _alternatives(spec))
        otherwise = inner(choices.pop("", ""))
        cases = (f"{inner(text)} if choice({field}) == {key!r} else " for key, text in choices.items())
        return f"({''.join(cases)}{otherwise})"
    style, _, argument = spec.partition(" ")
    if style in FORMATS:
        return f"{style}({field}, {', '.join(map(inner, _alternatives(argument))) if argument else ''})"
    format(0.0, spec)  # A format that neither we nor Python know fails here, and not when it is first needed.
    return f"number({field}, {spec!r})" if spec else f"plain({field})"


def _alternatives(spec: str) -> list[str]:
    """Split at each bar that is not inside braces."""
    found = [""]
    for piece in spec.split("|"):
        found[-1] += piece
        if found[-1].count("{") == found[-1].count("}"):
            found.append("")
        else:
            found[-1] += "|"
    return found[:-1]


def _choice(value: Any) -> str:
    if isinstance(value, str):
        return value
    count = len(value) if isinstance(value, (list, tuple)) else value
    return "one" if isinstance(count, Real) and spoken().plural_category(float(count)) == "one" else str(value)
