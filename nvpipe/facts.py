"""What nvpipe has to say, as data: a kind and its fields. This is the one place where that becomes words.

Each kind has a template in `messages/en/`. The README there has the templates' syntax.
"""

import json
import math
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from nvpipe.words import FORMATS, plain

MESSAGES = Path(__file__).with_name("messages") / "en"
Fields = Mapping[str, Any]
Wording = Callable[[Fields], str]


@dataclass(frozen=True, init=False)
class Fact:
    """A field is a number, a date, a name, None, another fact, or a list of those. It is never a piece of a sentence.

    >>> str(Fact("file_empty.table", file="{stock}.csv"))
    '{stock}.csv is empty.'
    """

    kind: str
    fields: Fields

    def __init__(self, kind: str, /, **fields: Any) -> None:
        self.__dict__.update(kind=kind, fields=fields)

    def __str__(self) -> str:
        return _wording(self.kind)(self.fields)

    def __hash__(self) -> int:
        return hash((self.kind, *(value for value in self.fields.values() if isinstance(value, str | Fact))))

    def sentences(self) -> list[str]:
        """For a refusal, its cause and its advice."""
        return [_compile(template)(self.fields) for template in catalogue()[self.kind]]

    def to_json(self) -> str:
        """An object with `kind` and the fields. Dates become ISO text, which is worded as the date was."""
        return json.dumps(as_data(self), ensure_ascii=False)

    @staticmethod
    def from_json(text: str) -> "Fact":
        return json.loads(text, object_hook=lambda found: Fact(found.pop("kind"), **found))


def as_data(value: Any) -> Any:
    """A fact or a field, in the types that JSON has."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Fact):
        return {"kind": value.kind} | {name: as_data(field) for name, field in value.fields.items()}
    if isinstance(value, list | tuple):
        return [as_data(element) for element in value]
    return str(value) if isinstance(value, date | Path) else as_data(value.item())  # one of NumPy's numbers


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
def _wording(kind: str) -> Wording:
    return _compile(" ".join(catalogue()[kind]))


@cache
def _compile(template: str) -> Wording:
    """A template is parsed once. Fields are only ever put into it, so braces in a user's text stay braces."""
    parts = [(text, name and _placeholder(name, spec or "")) for text, name, spec, _ in Formatter().parse(template)]

    def worded(fields: Fields) -> str:
        sentence = ""
        for text, placeholder in parts:
            sentence += text + placeholder(fields) if placeholder else text
        return sentence

    return worded


def _placeholder(name: str, spec: str) -> Wording:
    if name.startswith("@"):
        return _wording(name[1:])
    if spec.startswith("?"):
        given, blank = map(_compile, [*_alternatives(spec[1:]), ""][:2])
        return lambda fields: given(fields) if fields[name] else blank(fields)
    if re.match(r"\w+=", spec):
        choices = [re.findall(r"(?s)^(?:(\w+)=)?(.*)", choice)[0] for choice in _alternatives(spec)]
        wordings = {"": _compile("")} | {key: _compile(template) for key, template in choices}
        return lambda fields: wordings.get(_choice(fields[name]), wordings[""])(fields)
    style, _, argument = spec.partition(" ")
    if argument:
        show, worded = FORMATS[style], _compile(argument)
        return lambda fields: show(fields[name], worded(fields))
    show = FORMATS.get(style, f"{{:{style}}}".format) if style else plain
    return lambda fields: show(fields[name])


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
    return "one" if (len(value) if isinstance(value, list | tuple) else value) == 1 else str(value)
