"""Changes keys of nvpipe.toml, and keeps its comments and its other lines as they are."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from sqlite3 import Connection
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from nvpipe.errors import InputError
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import Edit, append_save
from nvpipe.reading.formats.encodings import decode
from nvpipe.reading.settings_file import read_settings
from nvpipe.system.whole_files import replacing
from nvpipe.workspace.settings import SETTINGS_FILE, Settings

SETTINGS = "settings"  # in the journal, in the place of a table's name
SettingPath = tuple[str | int, ...]  # such as ("sales", "decimal") or ("limits", 0, "budget")
Values = Mapping[Any, object]  # by their `SettingPath`; None removes the key


def settings_with(workspace: Path, values: Values) -> Settings:
    """What the settings would be. Raises InputError if a value won't do."""
    return _checked(workspace, _changed(workspace, values)[0])


def change_settings(workspace: Path, values: Values, who: str) -> int | None:
    """Returns the save's id, or None if nothing has changed."""
    with open_journal(workspace, writing=True) as journal:  # which also keeps two changes apart
        return write_settings(workspace, journal, values, who)


def write_settings(
    workspace: Path, journal: Connection, values: Values, who: str, key: str | None = None, undoes: int | None = None
) -> int | None:
    """As `change_settings`, for a caller that has opened the journal for writing."""
    text, edits = _changed(workspace, values)
    if not edits:
        return None
    _checked(workspace, text)
    with replacing(workspace / SETTINGS_FILE) as unfinished:
        unfinished.write_bytes(text.encode())
        return append_save(journal, SETTINGS, edits, who, key=key, undoes=undoes)


def read_document(workspace: Path) -> tomlkit.TOMLDocument:
    """The file with its comments, whether or not its values will do."""
    path = workspace / SETTINGS_FILE
    try:
        return tomlkit.parse(decode(path.read_bytes(), SETTINGS_FILE).utf8.decode() if path.exists() else "")
    except (TOMLKitError, OSError):
        read_settings(workspace)  # which says what is wrong, and where
        raise


def countries() -> list[str]:
    """The codes of those whose public holidays are known."""
    from holidays.registry import COUNTRIES

    return [names[1] for names in COUNTRIES.values()]


def _changed(workspace: Path, values: Values) -> tuple[str, list[Edit]]:
    document = read_document(workspace)
    try:
        edits = [edit for path, value in values.items() if (edit := _set(document, path, value))]
    except (AttributeError, TypeError):  # The file has a single value where a section belongs.
        read_settings(workspace)
        raise
    return tomlkit.dumps(document), edits


def _set(document: tomlkit.TOMLDocument, path: SettingPath, value: object) -> Edit | None:
    *sections, key = path
    tables: list[Any] = [document]
    for section, following in zip(sections, path[1:], strict=True):
        table = tables[-1]
        if not (section < len(table) if isinstance(section, int) else section in table):
            if value is None:
                return None
            if isinstance(section, int):
                table.append({key: value})
                return _edit(path, None, value)
            is_list, is_inline = isinstance(following, int), section == "columns"
            table[section] = tomlkit.aot() if is_list else tomlkit.inline_table() if is_inline else {}
        tables.append(table[section])
    if (old := tables[-1].get(key)) == value:
        return None
    if value is not None:
        tables[-1][key] = value
    elif sections and isinstance(sections[-1], int) and len(tables[-1]) == 1:  # An empty [[section]] is a mistake.
        del tables[-2][sections[-1]]
        if not tables[-2]:  # It would be written as `limits = []`, beside which no [[limits]] may stand.
            del tables[-3][sections[-2]]
    else:
        del tables[-1][key]
        while sections[:1] == ["files"] and not tables.pop():  # A file's section goes with its last key.
            del tables[-1][sections.pop()]
    return _edit(path, old, value)


def _edit(path: SettingPath, old: object, new: object) -> Edit:
    *sections, key = (part for part in path if isinstance(part, str))
    return Edit(tuple(sections), key, as_text(old), as_text(new))


def as_text(value: object) -> str | None:
    """A list as it would be typed."""
    return None if value is None else " ".join(map(str, value)) if isinstance(value, list) else str(value)


def _checked(workspace: Path, text: str) -> Settings:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, SETTINGS_FILE).write_bytes(text.encode())
        try:
            return read_settings(Path(folder))
        except InputError:
            read_settings(workspace)  # A mistake that is there already is reported with its own line.
            raise
