"""Puts lost records back, from every place that still has them.

A record is never changed and has a key of its own. So there is no copy to choose: the mended journal is all the records
of all the copies, each once, in the order in which they were made.
"""

import heapq
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import repeat
from pathlib import Path
from sqlite3 import Connection
from uuid import uuid4

from nvpipe.backups.archive import read_manifest, unpack
from nvpipe.backups.copying import copy_sqlite
from nvpipe.backups.mail_gap import note_restore
from nvpipe.backups.nightly import COPIES_FOLDER, nightly_copies
from nvpipe.backups.warehouse_records import journal_from_warehouse
from nvpipe.errors import DamagedFileError
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.sqlite_files import ACCOUNTS, JOURNAL, SqliteFile
from nvpipe.system.whole_files import patiently, put_in_place


@dataclass(frozen=True)
class _Log:
    """A table of records, and that of their lines if it has any, whose first column is `link`: the record's id."""

    records: str
    lines: str = ""
    link: str = ""

    @property
    def id_columns(self) -> list[tuple[str, str]]:
        return [(self.records, "id"), *[(self.lines, self.link)] * bool(self.lines)]


_ENTRIES, _SAVES, _MAIL = _Log("entries", "lines", "entry"), _Log("saves", "edits", "save"), _Log("mail_records")


def restore_records(workspace: Path, backup: Path | None = None) -> list[Fact]:
    """Returns what was done. A damaged file is moved into the folder of the copies, and nothing is deleted."""
    workspace = workspace.resolve()
    with tempfile.TemporaryDirectory(prefix=".nvpipe-restoring-", dir=workspace, ignore_cleanup_errors=True) as scratch:
        mending = _Mending(workspace, Path(scratch))
        if backup:
            members = {
                name: one for name, one in read_manifest(backup).files.items() if name in (JOURNAL.name, ACCOUNTS.name)
            }
            unpack(backup, members, Path(scratch))
        mending.mend_journal()
        mending.mend_accounts()
    return mending.done or [Fact("nothing_to_restore")]


class _Mending:
    """`scratch` has the files of the backup that was named, if one was."""

    def __init__(self, workspace: Path, scratch: Path) -> None:
        self._workspace, self._scratch = workspace, scratch
        self.done: list[Fact] = []

    def mend_journal(self) -> None:
        sources = [copy for _, copy in self._sound_copies(JOURNAL)]
        try:
            sources.append(journal_from_warehouse(self._workspace, self._new_folder()))
        except DamagedFileError:
            self.done.append(Fact("copy_passed_over", file="out/warehouse.duckdb"))
        was_damaged = self._move_away_if_damaged(JOURNAL)
        with ExitStack() as opened:
            # One transaction on the journal itself, so that whatever is saved meanwhile waits and is kept.
            journal = opened.enter_context(open_journal(self._workspace, writing=True))
            copies = [opened.enter_context(open_journal(folder)) for folder in sources]
            entries, saves = _merge(_ENTRIES, journal, copies), _merge(_SAVES, journal, copies)
            mail = _merge(_MAIL, journal, copies)
        if was_damaged or entries or saves or mail:
            note_restore(self._workspace)
        entries += mail
        if entries or saves:
            latest = f"{datetime.fromisoformat(max(entries + saves)):%Y-%m-%d %H:%M}"
            self.done.append(Fact("records_restored", entries=len(entries), saves=len(saves), latest=latest))

    def mend_accounts(self) -> None:
        """Accounts do change, so sound ones stay as they are, and lost ones go back to the newest copy."""
        path = self._workspace / ACCOUNTS.name
        was_damaged = self._move_away_if_damaged(ACCOUNTS)
        if not path.exists() and (newest := next(self._sound_copies(ACCOUNTS), None)):
            put_in_place(newest[1] / ACCOUNTS.name, path)
            self.done.append(Fact("accounts_restored", day=newest[0]))
        elif was_damaged:
            self.done.append(Fact("accounts_lost"))

    def _sound_copies(self, file: SqliteFile) -> Iterator[tuple[str | None, Path]]:
        """Each night's date, or None for the backup that was named, and a folder with a checked copy."""
        for folder in *nightly_copies(file, self._workspace), self._scratch:
            try:
                if copy_sqlite(file, folder, (copy := self._new_folder()) / file.name):
                    yield None if folder == self._scratch else folder.name, copy
            except DamagedFileError:
                self.done.append(Fact("copy_passed_over", file=(folder / file.name).relative_to(self._workspace)))

    def _move_away_if_damaged(self, file: SqliteFile) -> bool:
        try:
            copy_sqlite(file, self._workspace, self._new_folder() / file.name)
        except DamagedFileError:
            kept = Path(COPIES_FOLDER, f"damaged-{datetime.now():%Y-%m-%d-%H%M%S}-{uuid4().hex[:4]}")
            (self._workspace / kept).mkdir(parents=True)
            for name in file.name, f"{file.name}-journal":  # the latter is SQLite's note of an unfinished write
                with suppress(FileNotFoundError):
                    patiently((self._workspace / name).rename, self._workspace / kept / name)
            self.done.append(Fact("damaged_file_moved", file=file.name, folder=kept))
            return True
        return False

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._scratch))


def _merge(log: _Log, journal: Connection, copies: Sequence[Connection]) -> list[str]:
    """Adds the records that the journal lacks, and returns when each was made."""
    listing = f"SELECT recorded_at, key, id FROM {log.records} ORDER BY id"
    listed = (zip(source.execute(listing).fetchall(), repeat(source)) for source in (journal, *copies))
    found: dict[str, tuple[Connection, int, str]] = {}
    for (at, key, old), source in heapq.merge(*listed, key=lambda record: record[0][0]):
        found.setdefault(key, (source, old, at))
    ids = {key: new for new, key in enumerate(found, start=1)}
    held = {key: old for _, key, old in journal.execute(listing)}
    # Later records make room. They go by way of the negative ids, so that no two ever have the same.
    moves = [(-ids[key], old) for key, old in held.items() if ids[key] != old]
    for table, column in *log.id_columns, *[("saves", "undoes")] * (log == _SAVES):
        journal.executemany(f"UPDATE {table} SET {column} = ? WHERE {column} = ?", moves)
        journal.execute(f"UPDATE {table} SET {column} = -{column} WHERE {column} < 0")
    for key in found.keys() - held.keys():
        source, old, _ = found[key]
        for table, column in log.id_columns:
            rows = source.execute(f"SELECT * FROM {table} WHERE {column} = ?", [old])
            insert = f"INSERT INTO {table} VALUES ({ids[key]}{', ?' * (len(rows.description) - 1)})"
            journal.executemany(insert, (row[1:] for row in rows))
        if log == _SAVES:
            undone = "SELECT undone.key FROM saves JOIN saves AS undone ON undone.id = saves.undoes WHERE saves.id = ?"
            for (other,) in source.execute(undone, [old]):
                journal.execute("UPDATE saves SET undoes = ? WHERE key = ?", [ids[other], key])
    return [at for key, (_, _, at) in found.items() if key not in held]
