"""Keeps a few nights' copies of the journal and the accounts, unasked."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from nvpipe.backups.copying import copy_sqlite
from nvpipe.errors import DamagedFileError, InputError, system_fault
from nvpipe.facts import Fact
from nvpipe.journal.database import holds, newest_keys, open_journal
from nvpipe.journal.sqlite_files import ACCOUNTS, JOURNAL, SqliteFile
from nvpipe.stored_facts import stored
from nvpipe.system.whole_files import put_in_place

COPIES_FOLDER = "backups"
# The newest copy holds all that the others do. They are for when it is damaged too.
NIGHTS_KEPT = 3


def keep_nightly_copies(workspace: Path, today: date | None = None) -> tuple[str, ...]:
    """Returns a warning for each file that could not be copied. Call it with the run's lock held."""
    warnings = []
    for file in JOURNAL, ACCOUNTS:
        try:
            _keep_copy(file, workspace, (today or date.today()).isoformat())
        except (InputError, OSError) as error:
            why = error.problems[0].fact if isinstance(error, InputError) else system_fault(error)
            warnings.append(stored(Fact("no_nightly_copy", file=file.name, why=why)))
    return tuple(warnings)


def nightly_copies(file: SqliteFile, workspace: Path) -> list[Path]:
    """Their folders, the newest first."""
    return sorted((path.parent for path in workspace.glob(f"{COPIES_FOLDER}/????-??-??/{file.name}")), reverse=True)


def _keep_copy(file: SqliteFile, workspace: Path, day: str) -> None:
    tonight, earlier = workspace / COPIES_FOLDER / day, nightly_copies(file, workspace)
    if file == JOURNAL:
        _refuse_a_journal_that_lacks_records(workspace, earlier)
    if not (workspace / file.name).exists():
        return
    tonight.mkdir(parents=True, exist_ok=True)
    unfinished = tonight.with_name(f".{file.name}.part")
    try:
        unfinished.unlink(missing_ok=True)
        copy_sqlite(file, workspace, unfinished)
        put_in_place(unfinished, tonight / file.name)
        for folder in [folder for folder in earlier if folder != tonight][NIGHTS_KEPT - 1 :]:
            (folder / file.name).unlink()
    finally:
        unfinished.unlink(missing_ok=True)
        for folder in tonight, *earlier:
            with suppress(OSError):  # unless it is empty
                folder.rmdir()


def _refuse_a_journal_that_lacks_records(workspace: Path, copies: list[Path]) -> None:
    for folder in copies:
        try:
            with open_journal(folder) as copy:
                keys = newest_keys(copy)
        except DamagedFileError:
            continue
        with open_journal(workspace) as journal:
            if not holds(journal, keys):
                raise JOURNAL.refusal(Fact("journal_behind_copy", folder=f"{COPIES_FOLDER}/{folder.name}"))
