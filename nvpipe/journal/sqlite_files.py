"""The two SQLite files beside a workspace's inputs. Neither can be worked out again, so a doubtful one is refused."""

import errno
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

from nvpipe.errors import DamagedFileError, Problem
from nvpipe.facts import Fact
from nvpipe.system.permissions import OWNER_ONLY, create_file
from nvpipe.system.whole_files import patiently

WAIT_SECONDS = 60  # for another program's write, which takes well under one
_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_FSYNC)


@dataclass(frozen=True)
class SqliteFile:
    """SQLite takes an empty file for a new database. Ours has `table` from the start, which tells them apart."""

    name: str
    table: str
    mode: int

    @contextmanager
    def open(self, folder: Path, schema: str = "", *, create: bool = False) -> Iterator[sqlite3.Connection]:
        """With no transaction begun. A missing file reads as an empty `schema`, and `create` puts that on the disk."""
        path = folder / self.name
        try:
            if create and not path.exists():
                self._create(path, schema)
            opened = _identity(path)
            with closing(sqlite3.connect(path if opened else ":memory:", WAIT_SECONDS, isolation_level=None)) as file:
                file.execute("PRAGMA synchronous = EXTRA")
                if not opened:
                    file.executescript(schema)
                if not file.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [self.table]).fetchall():
                    raise self.refusal(Fact("records_emptied"))
                yield file
                if file.total_changes and _identity(path) != opened:  # It was written to a file that has no name now.
                    raise self.refusal(Fact("records_replaced"))
        except sqlite3.OperationalError as error:
            if getattr(error, "sqlite_errorcode", None) in _NO_ROOM:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path)) from error
            raise OSError(Fact("records_out_of_reach", file=self.name, error=str(error))) from error
        except sqlite3.DatabaseError as error:
            if type(error) is not sqlite3.DatabaseError:  # such as a broken constraint, which is our own fault
                raise
            raise self.refusal(Fact("records_damaged", error=str(error))) from None

    def refusal(self, fact: Fact) -> DamagedFileError:
        return DamagedFileError(Problem(fact, self.name))

    def _create(self, path: Path, schema: str) -> None:
        """It appears whole, and never in the place of one that another program has just made."""
        unfinished = path.with_name(f".{uuid4().hex}.part")
        try:
            create_file(unfinished, self.mode)
            with closing(sqlite3.connect(unfinished)) as file:
                file.executescript(f"BEGIN; {schema}; COMMIT")
            if not path.exists():  # SQLite would take a lost file's note of an unfinished write for the new one's.
                path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
            with suppress(OSError):
                path.hardlink_to(unfinished)
            if not path.exists():  # Not every file system has hard links.
                unfinished.rename(path)
        finally:
            patiently(lambda: unfinished.unlink(missing_ok=True))


JOURNAL = SqliteFile("journal.sqlite", "entries", 0o644)
ACCOUNTS = SqliteFile("accounts.sqlite", "users", OWNER_ONLY)


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_dev, status.st_ino
