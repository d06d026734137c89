"""Changes keys of nvpipe.toml, and keeps its comments and its other lines as they are."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import Edit, append_save
from nvpipe.reading.formats.encodings import decode
from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.settings import SETTINGS_FILE, Settings

Values = Mapping[tuple[str, ...], object]  # by their path, such as ("sales", "decimal")


def settings_with(workspace: Path, values: Values) -> Settings:
    """What the settings would be. Raises InputError if a value won't do."""
    return _checked(_changed(workspace, values)[0])


def change_settings(workspace: Path, values: Values, who: str) -> None:
    with open_journal(workspace, writing=True) as journal:  # which also keeps two changes apart
        text, edits = _changed(workspace, values)
        if not edits:
            return
        _checked(text)
        unfinished = workspace / f".{SETTINGS_FILE}.part"
        with unfinished.open("wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(workspace / SETTINGS_FILE)
        append_save(journal, "settings", edits, who)


def countries() -> list[str]:
    """The codes of those whose public holidays are known."""
    from holidays.registry import COUNTRIES

    return [names[1] for names in COUNTRIES.values()]


def _changed(workspace: Path, values: Values) -> tuple[str, list[Edit]]:
    read_settings(workspace)  # A mistake that is there already is reported with its own line.
    path = workspace / SETTINGS_FILE
    document = tomlkit.parse(decode(path.read_bytes(), SETTINGS_FILE).utf8.decode() if path.exists() else "")
    edits = []
    for (*sections, key), value in values.items():
        table: Any = document
        for section in sections:
            table = table.setdefault(section, tomlkit.inline_table() if section == "columns" else {})
        if (old := table.get(key)) != value:
            table[key] = value
            edits.append(Edit(tuple(sections), key, None if old is None else str(old), str(value)))
    return tomlkit.dumps(document), edits


def _checked(text: str) -> Settings:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, SETTINGS_FILE).write_bytes(text.encode())
        return read_settings(Path(folder))
