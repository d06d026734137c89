"""Opens the journal. It is SQLite, which takes writes from several programs while a run is going."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from nvpipe.errors import InputError, Problem

JOURNAL_FILE = "journal.sqlite"
MIGRATIONS = Path(__file__).with_name("migrations")
WAIT_SECONDS = 60  # for another program's write, which takes well under one


@contextmanager
def open_journal(workspace: Path, *, writing: bool = False) -> Iterator[sqlite3.Connection]:
    """One transaction: all of it is on the disk when the block ends, or none. Reading creates no file.

    It keeps SQLite's rollback journal and not a write-ahead log, so that one file is the whole of it for a backup,
    and a workspace may lie on a network share.
    """
    path = workspace / JOURNAL_FILE
    try:
        place = path if writing or path.exists() else ":memory:"
        with closing(sqlite3.connect(place, timeout=WAIT_SECONDS, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("BEGIN IMMEDIATE" if writing or _pending_migrations(connection) else "BEGIN")
            for number, file in _pending_migrations(connection):
                # Not executescript, which would commit first.
                for statement in file.read_text(encoding="utf-8").split(";\n"):
                    connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {number}")
            yield connection
            connection.execute("COMMIT")
    except sqlite3.OperationalError as error:
        raise OSError(f"{path} could not be used: {error}. What it held is untouched.") from error
    except sqlite3.DatabaseError as error:
        if type(error) is not sqlite3.DatabaseError:
            raise
        cure = "Restore it from a backup, or move it away: the warehouse keeps a copy up to the last run."
        raise InputError(Problem(f"It is damaged ({error}).", cure, JOURNAL_FILE)) from None


def _pending_migrations(connection: sqlite3.Connection) -> list[tuple[int, Path]]:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    files = list(enumerate(sorted(MIGRATIONS.glob("*.sql")), start=1))
    if version > len(files):
        cause = f"A newer release of nvpipe wrote it, in format {version}. It was left untouched."
        raise InputError(Problem(cause, "Upgrade nvpipe.", JOURNAL_FILE))
    return files[version:]
