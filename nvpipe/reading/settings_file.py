"""Parses nvpipe.toml, and ties each mistake in it to its line."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.reading.date_spellings import weekday_numbers
from nvpipe.reading.formats.encodings import decode
from nvpipe.reading.settings_checks import Key, Mistake, find_mistakes
from nvpipe.words import WEEKDAYS
from nvpipe.workspace.maximums import MAX_SETTINGS_BYTES
from nvpipe.workspace.settings import SETTINGS_FILE, Settings
from nvpipe.workspace.spelling import nearest

TABLE_HEADER = re.compile(r"\s*(\[\[?)\s*([^\[\]]+?)\s*\]")
ASSIGNMENT = re.compile(r"""\s*((?:"[^"]*"|'[^']*'|[\w. -])+?)\s*=""")
KEY_PART = re.compile(r""""([^"]*)"|'([^']*)'|([\w-]+)""")
SLIPS = {"curly_quotes": "[“”„‘’]", "no_break_space": "\xa0", "decimal_comma": r"=\s*\d+,\d", "backslash": r"\\"}


class SettingsError(InputError):
    """`keys` are those of the settings that the problems are about, in their order."""

    keys: Sequence[Key] = ()


def read_settings(workspace: Path) -> Settings:
    """The workspace's settings, or the defaults if it has no settings file."""
    path = workspace / SETTINGS_FILE
    return _parse(path) if path.exists() else Settings()


def _parse(path: Path) -> Settings:
    text = _read_text(path)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_problem(error, text)) from None
    _tidy(values)
    mistakes: list[Mistake] = []
    try:
        settings = Settings.model_validate(values)
    except ValidationError as error:
        mistakes = list({mistake.key: mistake for mistake in map(_explain, error.errors())}.values())
        settings = _without(values, mistakes)
    mistakes += find_mistakes(settings)
    if mistakes:
        lines = dict(_key_lines(text))
        mistakes.sort(key=lambda mistake: _line_of(mistake.key, lines) or 0)
        refused = SettingsError(*(Problem(m.fact, SETTINGS_FILE, _line_of(m.key, lines)) for m in mistakes))
        refused.keys = [mistake.key for mistake in mistakes]
        raise refused
    return settings


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_SETTINGS_BYTES + 1)
    except OSError as error:
        raise refusal("settings.cannot_open", SETTINGS_FILE, error=error.strerror) from None
    if len(content) > MAX_SETTINGS_BYTES:
        raise refusal("settings.too_large", SETTINGS_FILE)
    return unicodedata.normalize("NFC", decode(content, SETTINGS_FILE).utf8.decode())


def _tidy(values: dict[str, Any]) -> None:
    """Accepts the other natural ways to write a value."""
    for key in ("country", "currency"):
        if isinstance(values.get(key), str) and len(values[key].strip()) <= 3:
            values[key] = values[key].strip().upper()
    for section, key in ((values, "period"), (values.get("sales"), "overlap"), (values.get("forecast"), "model")):
        if isinstance(section, dict) and isinstance(section.get(key), str):
            section[key] = section[key].strip().lower()
    if isinstance(day := values.get("week_starts_on"), str) and (numbers := weekday_numbers([day])):
        values["week_starts_on"] = WEEKDAYS[numbers[0]]
    for source in values["sources"] if isinstance(values.get("sources"), list) else ():
        if isinstance(source, dict) and isinstance(source.get("senders"), str):
            source["senders"] = re.findall(r"[^\s,;]+", source["senders"])
    if isinstance(items := values.get("items"), dict):
        for key, value in items.items():
            if isinstance(value, list):
                items[key] = " ".join(map(str, value))
            elif isinstance(value, bool):
                items[key] = str(value).lower()
    for name, key in (("sales", "day_ends_at"), ("schedule", "closes_at")):
        if isinstance(section := values.get(name), dict) and key in section:
            written = str(section[key])
            section[key] = written.zfill(2) + ":00" if written.isdigit() else written.zfill(5)


def _syntax_problem(error: tomllib.TOMLDecodeError, text: str) -> Problem:
    cause, _, place = str(error).rpartition(" (at ")
    found = re.search(r"line (\d+)", place)
    line = int(found[1]) if found else text.rstrip().count("\n") + 1
    written = text.split("\n")[line - 1]
    slips = [name for name, pattern in SLIPS.items() if re.search(pattern, written)]
    slips += ["twice"] * ("overwrite" in cause or "twice" in cause)
    return Problem(Fact("settings.not_toml", error=cause, slip=slips[0] if slips else None), SETTINGS_FILE, line)


def _explain(error: ErrorDetails) -> Mistake:
    key = error["loc"][:2] if error["loc"][0] == "items" else error["loc"]
    name = ".".join(part for part in key if isinstance(part, str))
    if error["type"] == "extra_forbidden":
        return Mistake(key, _unknown_key(key, name))
    if error["type"] == "missing":
        return Mistake(key, Fact("settings.missing_key", key=name))
    if error["type"] == "tuple_type":
        return Mistake(key, Fact("settings.not_a_list", key=name))
    if error["type"] in ("model_type", "dict_type"):
        return Mistake(key, Fact("settings.not_a_section", key=name))
    value = None if key[0] in ("sources", "notify") else repr(error["input"])  # Those may hold a password.
    rule = _rule(error)
    return Mistake(key, Fact("settings.wrong_value", key=name, value=value, rule=rule))


def _rule(error: ErrorDetails) -> Fact:
    """Pydantic has only English, so its commoner rules have words of ours in the app."""
    limits = error.get("ctx", {})
    fault = error["type"] if error["type"].endswith("_than_equal") else error["type"].partition("_")[0]
    bound = limits.get("ge", limits.get("le", limits.get("expected", "").replace("' or '", "', '")))
    return Fact("settings.rule", fault=fault, bound=bound, text=error["msg"].replace("Input should", "It should"))


def _section(key: Key) -> type[BaseModel]:
    model: type[BaseModel] = Settings
    for part in key:
        if field := model.model_fields.get(str(part)):
            candidates = (field.annotation, *get_args(field.annotation))
            model = next((c for c in candidates if isinstance(c, type) and issubclass(c, BaseModel)), model)
    return model


def _unknown_key(key: Key, dotted: str) -> Fact:
    name, known = str(key[-1]), list(_section(key[:-1]).model_fields)
    for section in None, *Settings.model_fields:
        if name in _section((section,) if section else ()).model_fields:
            return Fact("settings.misplaced_key", key=dotted, section=section)
    return Fact("settings.unknown_key", key=dotted, guess=nearest(name, known), known=known)


def _without(values: dict[str, Any], mistakes: list[Mistake]) -> Settings:
    """The settings that are valid, so that they too can be checked and every mistake is listed at once."""
    for mistake in mistakes:
        section = values.get(str(mistake.key[0]))
        if isinstance(section, dict) and len(mistake.key) > 1:
            section.pop(mistake.key[1], None)
        else:
            values.pop(str(mistake.key[0]), None)
    return Settings.model_validate(values)


def _key_lines(text: str) -> Iterator[tuple[Key, int]]:
    def parts(dotted: str) -> Key:
        return tuple("".join(groups) for groups in KEY_PART.findall(dotted))

    section: Key = ()
    counts: dict[Key, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := TABLE_HEADER.match(line):
            section = parts(header[2])
            if header[1] == "[[":
                counts[section] = counts.get(section, -1) + 1
                section = (*section, counts[section])
            yield section, number
        elif assignment := ASSIGNMENT.match(line):
            yield section + parts(assignment[1]), number


def _line_of(key: Key, lines: dict[Key, int]) -> int | None:
    for length in range(len(key), 0, -1):
        if found := [line for written, line in lines.items() if written[:length] == key[:length]]:
            return min(found)
    return None
