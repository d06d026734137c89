"""Keys that change whenever something that the orders rest on does, so that a sheet can be held against them."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from nvpipe.errors import InputError
from nvpipe.facts import worded_for_the_app
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import saves_of
from nvpipe.journal.records import FILE, UNDATED
from nvpipe.journal.uploads import UPLOADS
from nvpipe.language import ENGLISH, speaking
from nvpipe.warehouse.schema import migrations
from nvpipe.warehouse.storage.paths import stamp_of
from nvpipe.workspace.editable import DISMISSED
from nvpipe.workspace.files import sales_files, table_file
from nvpipe.workspace.input_tables import PLANNER_TABLES
from nvpipe.workspace.settings import SETTINGS_FILE, Settings

# What a run writes into the journal itself must not call for another run.
_BY_PEOPLE = f"source NOT IN ('{FILE}', '{UNDATED}', 'auto')"
_LATEST_IN_JOURNAL = f"""SELECT
    (SELECT key FROM saves WHERE source = 'app' AND input_table <> '{DISMISSED.name}' ORDER BY id DESC LIMIT 1),
    (SELECT key FROM entries WHERE {_BY_PEOPLE} AND kind <> 'order' ORDER BY id DESC LIMIT 1),
    (SELECT group_concat(key) FROM (
        SELECT * FROM (SELECT key FROM entries WHERE {_BY_PEOPLE} AND kind = 'order' ORDER BY id DESC LIMIT 1)
        UNION ALL SELECT * FROM (SELECT key FROM mail_records WHERE number IS NOT NULL ORDER BY id DESC LIMIT 1)
    ))"""
_SCHEMA = max(migrations())  # An upgrade is a change too: the app reads only today's tables.


def latest_in_journal(workspace: Path) -> tuple[str | None, ...]:
    """A run asks before it reads the journal, so that a save in between is taken in twice and never missed."""
    with open_journal(workspace) as journal:
        return journal.execute(_LATEST_IN_JOURNAL).fetchone()


def inputs_key(latest: tuple[str | None, ...], hashes: Mapping[str, str]) -> str:
    *edits, placing = latest
    return f"{_key(_SCHEMA, edits, sorted(hashes.items()))} {placing}"


def without_placing(inputs_key: str) -> str:
    return inputs_key.partition(" ")[0]


def current_inputs_key(workspace: Path) -> str:
    """Of the settings, the tables and the journal. New sales wait for a whole run: they may be half copied."""
    try:
        files = [workspace / SETTINGS_FILE, *(table_file(workspace, table.name) for table in PLANNER_TABLES)]
        hashes = {file.name: _hash(file, stamp) for file in files if file and (stamp := stamp_of(file))}
        return inputs_key(latest_in_journal(workspace), hashes)
    except (InputError, OSError) as error:  # A run will say what is wrong.
        with speaking(ENGLISH), worded_for_the_app(False):  # The key is the same whoever asks.
            return _key(str(error))


def attempt_key(workspace: Path) -> str:
    """Changes with anything that may mend a failed run, which includes the sales files."""
    stamps = []
    with suppress(OSError):
        stamps = [stamp_of(file) for file in sales_files(workspace)]
    return _key(current_inputs_key(workspace), stamps)


def sales_key(workspace: Path, settings: Settings) -> str:
    """Of what takes effect only when the sales are read: some of the settings, and the last upload."""
    names, upload = {"sales", "files", "sources", "time_zone", "country", "period", "week_starts_on"}, None
    with suppress(InputError, OSError), open_journal(workspace) as journal:
        upload = [save.key for save in saves_of(journal, UPLOADS)][-1:]
    return _key(settings.model_dump_json(include=names, exclude_defaults=True), upload)


@lru_cache(2 * len(PLANNER_TABLES))
def _hash(file: Path, stamp: str) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _key(*values: object) -> str:
    return hashlib.sha256(ascii(values).encode()).hexdigest()[:32]
