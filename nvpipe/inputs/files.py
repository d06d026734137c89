"""Finds a workspace's input files."""

from pathlib import Path, PurePath

from nvpipe.errors import InputError, Problem

PLAIN_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")
SUFFIXES = (*PLAIN_SUFFIXES, ".zip", ".gz")
SALES_FOLDER = "sales"


def is_table(path: PurePath) -> bool:
    """By its relative path: hidden files, Office's lock files and unfinished downloads are not tables."""
    hidden = any(part.startswith((".", "~", "__MACOSX")) for part in path.parts)
    return not hidden and path.suffix.lower() in SUFFIXES and path.stem.lower() != "readme"


def sales_files(workspace: Path) -> list[Path]:
    """The tables in sales/ and its subfolders, by name."""
    folder = workspace / SALES_FOLDER
    return sorted(path for path in folder.rglob("*") if is_table(path.relative_to(folder)) and path.is_file())


def sales_file_name(path: Path) -> str:
    """The path from the workspace, as messages and rejected_rows give it."""
    for folder in path.parents:
        if folder.name == SALES_FOLDER:
            return path.relative_to(folder.parent).as_posix()
    return path.name


def table_file(workspace: Path, table: str) -> Path | None:
    """The one file that holds `table`, in whatever format and letter case."""
    found = []
    for path in sorted(workspace.iterdir()):
        stem, *suffixes = path.name.lower().split(".")
        if stem == table and suffixes and all(f".{suffix}" in SUFFIXES for suffix in suffixes) and path.is_file():
            found.append(path)
    if len(found) > 1:
        names = " and ".join(path.name for path in found)
        raise InputError(Problem(f"There is more than one {table} table: {names}.", "Keep one.", found[0].name))
    return found[0] if found else None
