"""Keys that change whenever something that the orders rest on does, so that a sheet can be held against them."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from nvpipe.errors import InputError
from nvpipe.journal.database import open_journal
from nvpipe.pipeline.order_book.remembering import FILE, UNDATED
from nvpipe.warehouse.schema import migrations
from nvpipe.warehouse.storage.paths import stamp_of
from nvpipe.workspace.editable import DISMISSED
from nvpipe.workspace.files import sales_files, table_file
from nvpipe.workspace.input_tables import PLANNER_TABLES
from nvpipe.workspace.settings import SETTINGS_FILE, Settings

# What a run writes into the journal itself must not call for another run.
_LATEST_IN_JOURNAL = f"""SELECT
    (SELECT key FROM saves WHERE source = 'app' AND input_table <> '{DISMISSED.name}' ORDER BY id DESC LIMIT 1),
    (SELECT key FROM entries WHERE source NOT IN ('{FILE}', '{UNDATED}', 'auto') ORDER BY id DESC LIMIT 1)"""
_SCHEMA = max(migrations())  # An upgrade is a change too: the app reads only today's tables.


def latest_in_journal(workspace: Path) -> object:
    """A run asks before it reads the journal, so that a save in between is taken in twice and never missed."""
    with open_journal(workspace) as journal:
        return journal.execute(_LATEST_IN_JOURNAL).fetchone()


def inputs_key(latest: object, hashes: Mapping[str, str]) -> str:
    return _key(_SCHEMA, latest, sorted(hashes.items()))


def current_inputs_key(workspace: Path) -> str:
    """Of the settings, the tables and the journal. New sales wait for a whole run: they may be half copied."""
    try:
        files = [workspace / SETTINGS_FILE, *(table_file(workspace, table.name) for table in PLANNER_TABLES)]
        hashes = {file.name: _hash(file, stamp) for file in files if file and (stamp := stamp_of(file))}
        return inputs_key(latest_in_journal(workspace), hashes)
    except (InputError, OSError) as error:  # A run will say what is wrong.
        return _key(str(error))


def attempt_key(workspace: Path) -> str:
    """Changes with anything that may mend a failed run, which includes the sales files."""
    stamps = []
    with suppress(OSError):
        stamps = [stamp_of(file) for file in sales_files(workspace)]
    return _key(current_inputs_key(workspace), stamps)


def sales_settings_key(settings: Settings) -> str:
    """Of the settings that take effect only when the sales are read."""
    names = {"sales", "files", "sources", "time_zone", "country", "period", "week_starts_on"}
    return _key(settings.model_dump_json(include=names, exclude_defaults=True))


@lru_cache(2 * len(PLANNER_TABLES))
def _hash(file: Path, stamp: str) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _key(*values: object) -> str:
    return hashlib.sha256(ascii(values).encode()).hexdigest()[:32]
