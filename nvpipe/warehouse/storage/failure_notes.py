"""Notes on failed runs. They wait in small files, since what failed may be the writing of the warehouse."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import Path

from pydantic import TypeAdapter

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
            # An error may quote a file name that is not valid Unicode.
            note = json.dumps(json.loads(path.read_bytes()), ensure_ascii=False).encode(errors="replace")
            failures[path] = TypeAdapter(Failure).validate_json(note)
    return failures
