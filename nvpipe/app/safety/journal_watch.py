"""Notices that the journal has been removed or replaced, which would lose whatever is saved from then on."""

from pathlib import Path
from threading import Lock

from nvpipe.facts import Fact
from nvpipe.journal.database import holds, newest_keys, open_journal
from nvpipe.journal.sqlite_files import JOURNAL


class JournalWatch:
    def __init__(self, workspace: Path) -> None:
        self._workspace, self._lock = workspace, Lock()
        self._seen: list[str] = []

    def check(self) -> None:
        """The journal is only ever added to, so it must still hold what it held at the last check."""
        with self._lock, open_journal(self._workspace) as journal:
            if not holds(journal, self._seen):
                raise JOURNAL.refusal(Fact("records_replaced"))
            self._seen = newest_keys(journal)
