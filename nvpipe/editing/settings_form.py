"""The settings that have a box in the app: how each is shown, and how what is typed into it is read."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import time
from functools import partial
from itertools import zip_longest
from pathlib import Path
from sqlite3 import Connection
from typing import Any

from nvpipe.editing.settings import SETTINGS, SettingPath, as_text, read_document, write_settings
from nvpipe.editing.tables import Clash, StaleEditError
from nvpipe.editing.typed_cells import read_typed
from nvpipe.editing.typists_language import typed_in
from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import Edit, edits_of, find_save
from nvpipe.language import ENGLISH
from nvpipe.reading.settings_file import SettingsError, read_settings
from nvpipe.workspace.input_tables import ITEMS, InputColumn, InputTable, days, number
from nvpipe.workspace.settings import MAX_DAYS, MAX_PLAN_DAYS, SETTINGS_FILE, Settings

Texts = Mapping[str, str | None]  # by the setting's name; None where the file leaves it out
NIGHT, BUDGET = "schedule.cron", "limits.budget"
ITEM_DEFAULTS = ("lead_time_days", "order_days", "delivery_days")
_TIME = re.compile(r"(\d{1,2})(?:[:.h]?(\d\d)(?::00)?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_EVERY_DAY = re.compile(r"(\d\d?) (\d\d?) \* \* \*")


@dataclass(frozen=True)
class SettingsForm:
    """`others` names what else the file sets, and `mistakes` says what is wrong in it."""

    values: Texts
    others: list[str]
    mistakes: list[str]


def _as_it_is(text: str, _: Settings) -> str:
    return text


def _time_of_day(text: str, _: Settings) -> str:
    """
    >>> [_time_of_day(text, Settings()) for text in ("4", "4.30", "0430", "9:15 pm", "12 am")]
    ['04:00', '04:30', '04:30', '21:15', '00:00']
    """
    if parts := _TIME.fullmatch(text):
        hour, minute, half = int(parts[1]), int(parts[2] or 0), (parts[3] or "").lower()
        if hour <= (12 if half else 23) and minute < 60:
            return f"{hour % 12 + 12 * (half == 'p') if half else hour:02}:{minute:02}"
    raise refusal("not_a_time", text=text)


def _night(text: str, settings: Settings) -> str:
    """A time of day, or a whole cron schedule."""
    if len(text.split()) >= 5:
        return text
    at = time.fromisoformat(_time_of_day(text, settings))
    return f"{at.minute} {at.hour} * * *"


def _like_a_cell(column: InputColumn, text: str, settings: Settings) -> str | float | None:
    column = replace(column, name="value")  # for the messages: the page doesn't show the column's name
    plain = read_typed([{column.name: text}], InputTable("settings", "", (column,)), settings)[0][column.name]
    if plain is None or column.type != "DOUBLE":
        return plain
    if not re.fullmatch(r"[\d.]+", plain):
        raise refusal("number_alone", text=text)
    return int(plain) if plain.isdecimal() else float(plain)


READERS: dict[str, Callable[[str, Settings], object]] = {
    NIGHT: _night,
    "schedule.closes_at": _time_of_day,
    "sales.day_ends_at": _time_of_day,
    **dict.fromkeys(("time_zone", "country", "subdivision", "currency", "sales.decimal", "orders.place"), _as_it_is),
    "language": _as_it_is,
    **dict.fromkeys(("mail.sender", "mail.copy_to", "mail.sheet_to", "mail.alerts_to"), _as_it_is),
    BUDGET: partial(_like_a_cell, number("budget", "", "money")),
    **{f"items.{name}": partial(_like_a_cell, ITEMS[name]) for name in ITEM_DEFAULTS},
    "plan.days": partial(_like_a_cell, days("days", "", maximum=MAX_PLAN_DAYS)),
    "backtest.days": partial(_like_a_cell, days("days", "", maximum=MAX_DAYS)),
}


def read_form(workspace: Path) -> SettingsForm:
    """Also of a file with wrong values, so that they can be put right in the app."""
    document, mistakes = read_document(workspace).unwrap(), []
    try:
        read_settings(workspace)
    except InputError as error:
        mistakes = [str(problem) for problem in _by_box(error, document)]
    shown = {_path(name, document) for name in READERS}
    others = (path for path in _paths_in(document) if path not in shown)
    names = dict.fromkeys(".".join(part for part in path[:2] if isinstance(part, str)) for path in others)
    return SettingsForm(_texts(document), list(names), mistakes)


def save_form(workspace: Path, typed: Texts, seen: Texts, who: str, key: str | None = None) -> int | None:
    """All or nothing. Returns the save's id, or None if nothing has changed."""
    for name in typed.keys() - READERS.keys():
        raise refusal("no_such_setting", name=name)
    with open_journal(workspace, writing=True) as journal:  # which also keeps two changes apart
        return _save(workspace, journal, typed, seen, who, key)


def can_undo_settings(edits: list[Edit]) -> bool:
    return bool(edits) and all(_name_of(edit) in READERS for edit in edits)


def undo_settings(workspace: Path, journal: Connection, save: int, who: str, key: str | None = None) -> int | None:
    """Puts back what a save of the settings replaced, unless that has been changed since."""
    saved, edits = find_save(journal, number=save), edits_of(journal, save)
    if not (saved and saved.table == SETTINGS and can_undo_settings(edits)):
        raise refusal("cannot_undo")
    typed = {_name_of(edit): edit.old for edit in edits}
    seen = {_name_of(edit): _text(_name_of(edit), edit.new) for edit in edits}
    with typed_in(ENGLISH):  # The old values are the file's, and not what this person has typed.
        return _save(workspace, journal, typed, seen, who, key, undoes=save)


def _save(
    workspace: Path,
    journal: Connection,
    typed: Texts,
    seen: Texts,
    who: str,
    key: str | None,
    undoes: int | None = None,
) -> int | None:
    if earlier := find_save(journal, key=key):
        return earlier.id
    document, settings = read_document(workspace).unwrap(), _settings_or_defaults(workspace)
    values = {name: _read(name, text, settings) for name, text in typed.items()}
    before, wanted = _texts(document), {name: _text(name, value) for name, value in values.items()}
    changed = [name for name in values if wanted[name] != before[name]]
    if stale := [name for name in changed if seen.get(name) != before[name]]:
        raise StaleEditError([_clash(journal, name, document, wanted[name], before[name]) for name in stale])
    by_path = {_path(name, document): values[name] for name in changed}
    try:
        return write_settings(workspace, journal, by_path, who, key, undoes)
    except InputError as error:  # The line would be that of a file which was never written.
        raise InputError(*(Problem(problem.fact) for problem in _by_box(error, document))) from None


def _name_of(edit: Edit) -> str:
    return ".".join(map(str, (*edit.row, edit.column)))


def _by_box(error: InputError, document: Mapping[str, Any]) -> Iterator[Problem]:
    """A mistake in a setting that has a box starts with that box's name, which the page turns into its title."""
    names = {_path(name, document): name for name in READERS}
    keys = error.keys if isinstance(error, SettingsError) else ()
    for problem, key in zip_longest(error.problems, keys):
        fault = problem.fact.with_texts(lambda field, text: "" if field in ("key", "column") else text)
        yield Problem(Fact("setting_unreadable", name=names[key], fault=fault)) if key in names else problem


def _read(name: str, text: str | None, settings: Settings) -> object:
    try:
        return READERS[name](text.strip(), settings) if text and text.strip() else None
    except InputError as error:
        raise refusal("setting_unreadable", name=name, fault=error.problems[0].fact) from None


def _settings_or_defaults(workspace: Path) -> Settings:
    try:
        return read_settings(workspace)
    except InputError:
        return Settings()


def _path(name: str, document: Mapping[str, Any]) -> SettingPath:
    """The budget is the first limit that is nothing but a budget, or else a new one."""
    if name != BUDGET:
        return tuple(name.split("."))
    limits = document["limits"] if isinstance(document.get("limits"), list) else []
    plain = (at for at, limit in enumerate(limits) if isinstance(limit, dict) and list(limit) == ["budget"])
    return "limits", next(plain, len(limits)), "budget"


def _paths_in(value: object, path: SettingPath = ()) -> Iterator[SettingPath]:
    if isinstance(value, dict) or (path == ("limits",) and isinstance(value, list)):
        for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _paths_in(inner, (*path, part))
    else:
        yield path


def _texts(document: Mapping[str, Any]) -> dict[str, str | None]:
    def value_of(name: str) -> object:
        value: Any = document
        try:
            for part in _path(name, document):
                value = value[part]
        except (LookupError, TypeError):
            return None
        return value

    return {name: _text(name, value_of(name)) for name in READERS}


def _text(name: str, value: object) -> str | None:
    if name == NIGHT and (daily := _EVERY_DAY.fullmatch(str(value))):
        return f"{daily[2]:0>2}:{daily[1]:0>2}"
    return f"{value:%H:%M}" if isinstance(value, time) else as_text(value)


def _clash(journal: Connection, name: str, document: Mapping[str, Any], yours: str | None, theirs: str | None) -> Clash:
    """It names whoever last changed the setting in the app, unless the file has been edited since."""
    *sections, key = (part for part in _path(name, document) if isinstance(part, str))
    query = """
        SELECT recorded_by, new_value FROM saves JOIN edits ON save = id
        WHERE input_table = 'settings' AND row_key = ? AND column_name = ? ORDER BY id DESC LIMIT 1
    """
    last = journal.execute(query, [json.dumps(sections), key]).fetchone()
    return Clash({}, name, yours, theirs, last[0] if last and _text(name, last[1]) == theirs else SETTINGS_FILE)
