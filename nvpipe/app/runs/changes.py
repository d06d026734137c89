"""Notices that something which the orders rest on has changed, in the app or in a file."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path, PurePath

from nvpipe.journal.database import open_journal
from nvpipe.workspace.editable import DISMISSED
from nvpipe.workspace.files import is_table
from nvpipe.workspace.input_tables import PLANNER_TABLES
from nvpipe.workspace.settings import SETTINGS_FILE

# What a run writes into the journal itself must not call for another run.
_LATEST = (
    f"SELECT recorded_at FROM saves WHERE source = 'app' AND input_table <> '{DISMISSED.name}' ORDER BY id DESC",
    "SELECT recorded_at FROM entries WHERE source = 'app' ORDER BY id DESC",
)


@dataclass(frozen=True)
class Changes:
    """When each source last changed, in seconds since 1970. New sales wait for a whole run: they may be half copied."""

    times: dict[str, float]

    @property
    def latest(self) -> float:
        return max(self.times.values(), default=0)


def read_changes(workspace: Path) -> Changes:
    times, tables = {}, {table.name for table in PLANNER_TABLES}
    for path in workspace.iterdir():
        if path.name == SETTINGS_FILE or (is_table(PurePath(path.name)) and path.name.lower().split(".")[0] in tables):
            with suppress(FileNotFoundError):  # A spreadsheet saves by removing and renaming.
                times[path.name] = path.stat().st_mtime
    with open_journal(workspace) as journal:
        for query in _LATEST:
            for (moment,) in journal.execute(f"{query} LIMIT 1").fetchall():
                times[query] = datetime.fromisoformat(moment).replace(tzinfo=UTC).timestamp()
    return Changes(times)
