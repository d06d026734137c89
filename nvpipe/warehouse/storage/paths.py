"""Where the warehouse and its companions lie in a workspace."""

from pathlib import Path

FILE_NAME = "warehouse.duckdb"


class WarehousePaths:
    def __init__(self, workspace: Path) -> None:
        self.out = workspace.absolute() / "out"
        self.published = self.out / FILE_NAME
        self.backups = self.out / "backups"
        self.private = self.out / ".warehouse"
        self.lock = self.private / "run.lock"
        self.scratch = self.private / "staging"
        # Failed runs that the published warehouse does not hold yet, one file each.
        self.failures = self.private / "failures"
        # It is there from when a run publishes its warehouse until its order sheets are in place too.
        self.sheets_to_come = self.private / "sheets-to-come"
        # A finished warehouse that has not yet taken the published one's place.
        self.waiting = self.private / "waiting.duckdb"
        # A copy of the published warehouse, on Windows, where a client that may write bars even readers.
        self.spare = self.private / "spare.duckdb"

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
