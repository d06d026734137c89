"""Finds a workspace's input files."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePath

from nvpipe.alerts import Alert
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.workspace.input_tables import PLANNER_TABLES
from nvpipe.workspace.settings import SETTINGS_FILE
from nvpipe.workspace.spelling import nearest

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".zip", ".gz")
UNREADABLE_SUFFIXES = (".json", ".jsonl", ".xml", ".numbers", ".pdf", ".7z", ".rar", ".bz2", ".xz", ".zst", ".dbf")
SALES_FOLDER = "sales"
DEMO_MARKER = ".nvpipe-demo"
_COPY_MARK = re.compile(
    r"^(copy of|kopie von|copie de|copia de) |(?<=.)( ?\(\d+\)|[ _-]+(copy|kopie|copie|copia)( \d+)?)+(?=\.)",
    re.IGNORECASE,
)


def is_table(path: PurePath) -> bool:
    """By its relative path: hidden files, Office's lock files and unfinished downloads are not tables."""
    hidden = any(part.startswith((".", "~", "__MACOSX")) for part in path.parts)
    return not hidden and path.suffix.lower() in SUFFIXES and path.stem.lower() != "readme"


def is_planner_table(name: str) -> bool:
    return is_table(PurePath(name)) and any(name.lower().startswith(f"{table.name}.") for table in PLANNER_TABLES)


def without_copy_mark(name: str) -> str:
    """The name without what a browser or a file manager adds to that of a second copy.

    >>> without_copy_mark("recipes (1).csv"), without_copy_mark("Copy of items - Copy.csv.gz")
    ('recipes.csv', 'items.csv.gz')
    """
    return _COPY_MARK.sub("", name)


def sales_files(workspace: Path) -> list[Path]:
    """The tables in sales/ and its subfolders, by name."""
    folder = workspace / SALES_FOLDER
    found = (path for path in folder.rglob("*") if is_table(path.relative_to(folder)) and path.is_file())
    return sorted(found, key=lambda path: path.parts)  # Windows would order them without regard to case.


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
        raise refusal("table_twice", found[0].name, table=table, files=[path.name for path in found])
    return found[0] if found else None


def overlooked_files(workspace: Path) -> Iterator[Alert]:
    """Files that look as if they were meant to be read, such as "stock (1).csv", and are not."""
    tables = [table.name for table in PLANNER_TABLES]
    for path in sorted(workspace.iterdir()):
        stem = path.name.lower().partition(".")[0]
        if path.name.lower().startswith(SETTINGS_FILE) and not (workspace / SETTINGS_FILE).exists():
            yield Alert("warning", Fact("file_ignored.settings", file=path.name))
        elif is_table(PurePath(path.name)) and stem not in tables:
            meant = nearest(
                without_copy_mark(path.name).lower().partition(".")[0], [*tables, SALES_FOLDER], cutoff=0.85
            )
            if meant == SALES_FOLDER and not sales_files(workspace):
                yield Alert("warning", Fact("file_ignored.sales", file=path.name))
            elif meant in tables:
                yield Alert("warning", Fact("file_ignored.table", file=path.name, meant=meant, suffix=path.suffix))
    for path in sorted((workspace / SALES_FOLDER).glob("[!.~]*")):
        if path.suffix.lower() in UNREADABLE_SUFFIXES:
            yield Alert("warning", Fact("file_ignored.format", file=sales_file_name(path)))
