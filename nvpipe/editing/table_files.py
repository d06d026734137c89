"""An uploaded file that is named like one of the planner's tables takes that table's place."""

import os
from datetime import datetime
from pathlib import Path
from uuid import uuid4

from nvpipe.errors import InputError
from nvpipe.reading.sales import read_sales_file
from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.files import SALES_FOLDER, SUFFIXES, table_file
from nvpipe.workspace.input_tables import ITEMS, PLANNER_TABLES, InputTable

REPLACED_FOLDER = "replaced"


def table_in(workspace: Path, path: Path) -> InputTable | None:
    stem, *suffixes = path.name.lower().split(".")
    table = next((table for table in PLANNER_TABLES if table.name == stem), None)
    if not all(f".{suffix}" in SUFFIXES for suffix in suffixes):
        return None
    if table is ITEMS:  # Some tills call their export of sales that.
        try:
            read_sales_file(path, read_settings(workspace), f"{SALES_FOLDER}/{path.name}")
        except InputError:
            return table
        return None
    return table


def intent(workspace: Path, table: InputTable) -> str:
    old = table_file(workspace, table.name)
    replacing = f" It takes the place of {old.name}, which is kept in {REPLACED_FOLDER}/." if old else ""
    return f"This is not sales, but the table {table.name}.{replacing}"


def put_in_place(workspace: Path, path: Path, table: InputTable) -> str:
    with path.open("r+b") as file:
        os.fsync(file.fileno())
    if old := table_file(workspace, table.name):
        (workspace / REPLACED_FOLDER).mkdir(exist_ok=True)
        old.rename(workspace / REPLACED_FOLDER / f"{datetime.now():%Y-%m-%d-%H%M%S}-{uuid4().hex[:4]}-{old.name}")
    path.rename(workspace / path.name)
    return f"{path.name} is now the table {table.name}."
