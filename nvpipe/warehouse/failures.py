"""Notes on failed runs. They wait in small files, since what failed may be the writing of the warehouse."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import Path

import nvpipe

NOTE_PATTERN = "failure-*.json"


@dataclass(frozen=True)
class Failure:
    """Times are UTC, with no zone attached."""

    kind: str
    as_of: date | None
    started_at: datetime
    finished_at: datetime | None
    error: str
    version: str = nvpipe.__version__


def write_failure(folder: Path, failure: Failure) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    note = folder / NOTE_PATTERN.replace("*", f"{failure.started_at:%Y%m%d-%H%M%S-%f}")
    note.write_text(json.dumps(asdict(failure), default=str), encoding="ascii")


def read_failures(folder: Path) -> dict[Path, Failure]:
    """Oldest first. A note that a full disk cut short is passed over."""
    failures = {}
    for path in sorted(folder.glob(NOTE_PATTERN)):
        with suppress(ValueError, FileNotFoundError):
            note = json.loads(path.read_text(encoding="ascii"))
            failures[path] = Failure(
                note["kind"],
                note["as_of"] and date.fromisoformat(note["as_of"]),
                datetime.fromisoformat(note["started_at"]),
                note["finished_at"] and datetime.fromisoformat(note["finished_at"]),
                note["error"].encode(errors="replace").decode(),
                note["version"],
            )
    return failures
