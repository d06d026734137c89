"""The folder received/: what each source has sent, and a log of those pieces and of how its last pull went."""

import hashlib
import re
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from nvpipe.errors import DamagedFileError, Problem
from nvpipe.facts import Fact
from nvpipe.system.file_names import is_plain_name
from nvpipe.system.whole_files import write_whole
from nvpipe.workspace.files import without_copy_mark

RECEIVED_FOLDER = "received"
SOURCE_PREFIX = "source:"
LOG_FILE = "log.json"
_DATE = r"(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d|[0-3]?\d[-_.][0-3]?\d[-_.](?:20)?\d\d"
# Four digits after a date could be a shop's number, so they are not taken for a time.
_MOMENT = re.compile(rf"(?<!\d)(?:{_DATE})(?:[-_T ]?(?:[0-2]\d[0-5]\d[0-5]\d|[0-2]\d(?:[-.:h][0-5]\d){{1,2}}))?(?!\d)")


class Piece(BaseModel):
    """One thing that a source sent. `name`, `days` and `may_lack_oldest` are those of sources.interface.Received."""

    model_config = ConfigDict(frozen=True)

    number: int
    """Grows with each piece, and is never used again: microseconds since 1970."""
    received_at: datetime
    name: str = ""
    suffix: str = Field(default="", pattern=r"^(\.\w+)?$")
    sha256: str = ""
    days: tuple[date, date] | None = None
    may_lack_oldest: bool = False
    span: tuple[date, date] | None = None
    """The first and last day of its sales."""
    is_doubted: bool = False
    """It replaces the last day of an earlier file, but looks like another till's and not like a correction."""
    refusal: str | None = None
    """A fact as JSON, if it could not be read with the settings whose fingerprint is `reading`."""
    reading: str = ""

    @property
    def file(self) -> str:
        return f"{self.number}{self.suffix}"


class SourceLog(BaseModel):
    pieces: list[Piece] = []
    outdated: list[str] = []
    """The sha256 of each named file that a later one has wholly replaced, in case it is sent again."""
    cursor: dict[str, Any] = {}
    cursor_is_for: str = ""
    """A fingerprint of the settings that decide what the source is asked for."""
    tried_at: datetime | None = None
    worked_at: datetime | None = None
    news_at: datetime | None = None
    """When it last brought days that it had not brought before, or worked again after a fault."""
    fault: str | None = None
    """Of the last pull: a fact as JSON."""
    is_passing: bool = False
    table_sha256: str = ""
    """Of the content that it last put into its table's file."""

    @property
    def doubted(self) -> list[Piece]:
        """Among those that reach the latest day, one for each name."""
        pieces = (piece for piece in self.pieces if piece.is_doubted and piece.span and piece.span[1] == self.last_date)
        return list({piece.name: piece for piece in pieces}.values())

    @property
    def last_date(self) -> date | None:
        return max((piece.span[1] for piece in self.pieces if piece.span), default=None)


class SourceFolder:
    """`root` is a workspace, or a scratch folder that stands in for one."""

    def __init__(self, root: Path, source: str) -> None:
        plain = re.sub(r"[^a-z0-9_-]+", "-", source.lower())[:40]
        plain = plain if is_plain_name(plain) else f"_{plain}"  # such as aux, which is a device on Windows
        own = plain if plain == source else f"{plain}.{hashlib.sha256(source.encode()).hexdigest()[:8]}"
        self.path = root / RECEIVED_FOLDER / own

    def read_log(self) -> SourceLog:
        return read_log(self.path)

    def write_log(self, log: SourceLog) -> None:
        self.write(LOG_FILE, log.model_dump_json(exclude_defaults=True).encode())

    def write(self, name: str, content: bytes) -> None:
        write_whole(self.path / name, content)


def read_log(folder: Path) -> SourceLog:
    try:
        return SourceLog.model_validate_json((folder / LOG_FILE).read_bytes())
    except FileNotFoundError:
        return SourceLog()
    except ValueError:
        raise DamagedFileError(Problem(Fact("received_damaged", folder=f"{RECEIVED_FOLDER}/{folder.name}"))) from None


def name_in_tables(source: str, piece_name: str = "") -> str:
    """
    >>> name_in_tables("web"), name_in_tables("office", "z.csv")
    ('source:web', 'source:office/z.csv')
    """
    return SOURCE_PREFIX + source + f"/{piece_name}" * bool(piece_name)


@lru_cache(4096)
def report_of(name: str) -> str:
    """What the files of one recurring report have in common: their name, without its dates.

    >>> report_of("Till2_2025-06-13T03.15 (1).csv"), report_of("z_20250613_1042.csv"), report_of("z 13.06.25.xlsx")
    ('till2_.csv', 'z__1042.csv', 'z .xlsx')
    """
    return _MOMENT.sub("", without_copy_mark(name)).lower()
