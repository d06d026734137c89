"""Notes on runs that have not succeeded. They wait in small files, since what failed may be writing the warehouse."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter

import nvpipe
from nvpipe.facts import Fact
from nvpipe.language import ENGLISH, spoken
from nvpipe.stored_facts import reworded

NOTE_PATTERN = "failure-*.json"
_BEING_REMOVED = (FileNotFoundError, PermissionError) if os.name == "nt" else (FileNotFoundError,)
DatedBy = Literal["clock", "sales", "user"]
Fault = Literal["lasting", "passing", "crash"]


@dataclass(frozen=True)
class RunRecord:
    """A row of `runs` with its row of `run_details`. It has no `run_id` until the warehouse has taken it."""

    kind: str
    as_of: date | None
    started_at: datetime
    finished_at: datetime | None = None
    error: str | None = None
    status: str = "failed"
    run_id: int | None = None
    version: str | None = nvpipe.__version__
    stale_days: int | None = None
    quick: bool | None = None
    dated_by: DatedBy | None = None
    inputs_key: str | None = None
    sales_key: str | None = None
    backtest_follows: bool | None = None
    fault: Fault | None = None
    error_fact: str | None = None

    def __post_init__(self) -> None:
        for name in "started_at", "finished_at":  # The warehouse keeps UTC with no zone attached.
            if (moment := getattr(self, name)) and moment.tzinfo is None:
                object.__setattr__(self, name, moment.replace(tzinfo=UTC))

    @property
    def ended_at(self) -> datetime:
        return self.finished_at or self.started_at

    @property
    def worded_error(self) -> str | None:
        """In the spoken language."""
        return self.error if spoken() is ENGLISH or not self.error else reworded(self.error, self.error_fact)

    def failed(self, error: Fact, fault: Fault) -> "RunRecord":
        return replace(self, error=str(error), error_fact=error.to_json(), fault=fault)


_NOTE = TypeAdapter(RunRecord)


def write_note(folder: Path, run: RunRecord) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    note = folder / NOTE_PATTERN.replace("*", f"{run.started_at:%Y%m%d-%H%M%S-%f}")
    note.write_text(json.dumps(asdict(run), default=str), encoding="ascii")


def read_notes(folder: Path) -> dict[Path, RunRecord]:
    """Those in the folder and its subfolders, oldest first. A note that a full disk cut short is passed over."""
    notes = {}
    with suppress(*_BEING_REMOVED):  # A run may be removing its folder.
        for path in sorted([*folder.glob(NOTE_PATTERN), *folder.glob(f"*/{NOTE_PATTERN}")]):
            with suppress(ValueError, *_BEING_REMOVED):
                # An error may quote a file name that is not valid Unicode.
                note = json.dumps(json.loads(path.read_bytes()), ensure_ascii=False).encode(errors="replace")
                notes[path] = _NOTE.validate_json(note)
    return notes
