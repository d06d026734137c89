"""Where the warehouse and its companions lie in a workspace."""

from dataclasses import dataclass
from pathlib import Path

FILE_NAME = "warehouse.duckdb"


@dataclass(frozen=True)
class Layout:
    workspace: Path

    @property
    def out(self) -> Path:
        return self.workspace.absolute() / "out"

    @property
    def published(self) -> Path:
        return self.out / FILE_NAME

    @property
    def backups(self) -> Path:
        return self.out / "backups"

    @property
    def private(self) -> Path:
        return self.out / ".warehouse"

    @property
    def lock(self) -> Path:
        return self.private / "run.lock"

    @property
    def scratch(self) -> Path:
        return self.private / "staging"

    @property
    def failures(self) -> Path:
        """Failed runs that the published warehouse does not hold yet, one file each."""
        return self.private / "failures"

    @property
    def waiting(self) -> Path:
        """A finished warehouse that has not yet taken the published one's place."""
        return self.private / "waiting.duckdb"

    @property
    def spare(self) -> Path:
        """A copy of the published warehouse, on Windows, where a client that may write bars even readers."""
        return self.private / "spare.duckdb"

    @property
    def newest(self) -> Path:
        return self.waiting if self.waiting.exists() else self.published


def log_of(database: Path) -> Path:
    """DuckDB's write-ahead log: what a client has committed and not yet written into the file."""
    return database.with_name(database.name + ".wal")


def stamp_of(path: Path) -> str | None:
    """Changes whenever the file does; None if there is no such file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"
