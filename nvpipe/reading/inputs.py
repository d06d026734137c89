"""Reads everything in a workspace but the sales."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.formats.unpacking import read_whole
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.meaning.planner.alignment import align_codes
from nvpipe.reading.meaning.planner.planner_tables import (
    Inputs,
    tidy_items,
)
from nvpipe.reading.meaning.rows import REJECTED_SCHEMA, Reading
from nvpipe.reading.reader import read_sheets
from nvpipe.reading.row_faults import BLOCKED_SCHEMA, blocked_items
from nvpipe.reading.settings_file import read_settings
from nvpipe.reading.shapes.sheets import open_sheets
from nvpipe.reading.values.parsing import DTYPES
from nvpipe.words import counted
from nvpipe.workspace.editable import EDITABLE
from nvpipe.workspace.files import overlooked_files, table_file
from nvpipe.workspace.input_tables import CALENDAR, ITEMS, OPEN_ORDERS, PLANNER_TABLES, STOCK, InputTable
from nvpipe.workspace.regions import region_alerts
from nvpipe.workspace.settings import SETTINGS_FILE, Settings

__all__ = ["Inputs", "align_codes", "describe_table", "read_file_rows", "read_inputs"]


@dataclass(frozen=True)
class _File:
    table: InputTable
    name: str = ""
    sha256: str = ""
    readings: list[Reading] = field(default_factory=list)


_last_read: dict[str, tuple[object, _File]] = {}


def read_inputs(workspace: Path) -> Inputs:
    """Raises one InputError that lists every problem, in every file."""
    if not workspace.is_dir():
        raise refusal("no_folder_to_read", workspace=workspace)
    problems: list[Problem] = []
    hashes = {}
    with suppress(OSError):  # Before it is read, so that a change in between is never taken for read.
        hashes[SETTINGS_FILE] = hashlib.sha256((workspace / SETTINGS_FILE).read_bytes()).hexdigest()
    try:
        settings = read_settings(workspace)
    except InputError as error:
        problems += error.problems
        settings = Settings()
    files = {}
    for table in PLANNER_TABLES:
        try:
            path = table_file(workspace, table.name)
            files[table.name] = _File(table) if path is None else _read(path, table, settings)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)

    frames = {name: _rows(file) for name, file in files.items()}
    edited = {name: EditedTable(EDITABLE[name], rows) for name, rows in frames.items() if name in EDITABLE}
    with open_journal(workspace) as journal:
        for one in edited.values():
            one.catch_up(journal)
    frames |= {name: one.rows() for name, one in edited.items() if one.latest}
    frames["items"] = tidy_items(frames["items"])
    # A recipe's bad row stays, without its quantity, so that what depends on it can be told.
    unread = (each.bad_rows.select(pl.col("^(location|sku|ingredient|line)$")) for each in files["recipes"].readings)
    frames["recipes"] = pl.concat([frames["recipes"], *unread], how="diagonal_relaxed").drop_nulls(
        ["sku", "ingredient"]
    )
    present = [file for file in files.values() if file.name]
    readings = [reading for file in present for reading in file.readings]
    hashes |= {file.name: file.sha256 for file in present}
    alerts = [alert for reading in readings for alert in reading.alerts]
    empty = [Alert("warning", Fact("file_empty.table", file=file.name)) for file in present if not file.readings]
    blocked = [_blocked(file, each) for file in present for each in file.readings if file.table.blocks]
    return Inputs(
        settings=settings,
        **frames,
        usual_units={},
        sold_names={},
        new_since={},
        blocked=pl.concat([BLOCKED_SCHEMA.to_frame(), *blocked]),
        rejected=pl.concat([REJECTED_SCHEMA.to_frame(), *(reading.rejected for reading in readings)]),
        alerts=[*alerts, *empty, *overlooked_files(workspace), *region_alerts(settings)],
        hashes=hashes,
        understood={file.name: tuple(line for each in file.readings for line in each.understood) for file in present},
    )


def read_file_rows(workspace: Path, table: InputTable) -> pl.DataFrame:
    """One table's good rows as its file has them, without the edits from the app."""
    path = table_file(workspace, table.name) if table in PLANNER_TABLES else None
    return _rows(_File(table) if path is None else _read(path, table, read_settings(workspace)))


def describe_table(path: Path, table: InputTable, settings: Settings) -> list[str]:
    """What is understood of a file that is meant to hold `table`."""
    file = _read(path, table, settings)
    notes = (f"Note: {alert.message}" for reading in file.readings for alert in reading.alerts)
    return [
        *(line for each in file.readings for line in each.understood),
        f"{counted(_rows(file).height, 'row')}.",
        *notes,
    ]


def _read(path: Path, table: InputTable, settings: Settings) -> _File:
    """A replan reads all the tables, and most are as they were a moment ago."""
    content = read_whole(path, path.name)
    key = hashlib.sha256(content).hexdigest(), path, settings, date.today()
    if (last := _last_read.get(table.name)) is None or last[0] != key:
        last = _last_read[table.name] = key, _parse(content, InputFile(path.name, table, settings), key[0])
    return last[1]


def _parse(content: bytes, file: InputFile, sha256: str) -> _File:
    readings = read_sheets(open_sheets(content, file), file)
    if not readings and file.table in (ITEMS, STOCK):
        raise refusal("file.empty", file.name)
    if len(readings) > 1 and file.table in (STOCK, OPEN_ORDERS):
        _check_sheets_differ(readings, file)
    return _File(file.table, file.name, sha256, readings)


def _check_sheets_differ(readings: list[Reading], file: InputFile) -> None:
    """Rows of stock add up, so last week's count on another sheet would double it."""
    sheet_of: dict[tuple[str | None, ...], str | None] = {}
    for reading in readings:
        for key in reading.good_rows.select(pl.col("^(sku|location)$")).unique(maintain_order=True).iter_rows():
            if sheet_of.setdefault(key, reading.part) != reading.part:
                raise file.refusal(
                    file.fact("file.on_two_sheets", sku=key[-1], sheet=sheet_of[key], other_sheet=reading.part)
                )


def _rows(file: _File) -> pl.DataFrame:
    """The good rows with every column of the table and their `line`, or else with the calendar's drivers."""
    schema = {column.name: DTYPES[column.type] for column in file.table.columns} | {"line": pl.UInt32()}
    rows = pl.concat([pl.DataFrame(schema=schema), *(reading.good_rows for reading in file.readings)], how="diagonal")
    key = file.table.required[0]
    is_ruled_line = pl.col(key).cast(pl.String).str.contains(r"^[-=_`*]+$")
    rows = rows.filter(~(is_ruled_line & pl.all_horizontal(pl.exclude(key, "line").is_null())))
    return rows.drop("line") if file.table is CALENDAR else rows


def _blocked(file: _File, reading: Reading) -> pl.DataFrame:
    rows = reading.bad_rows.drop_nulls(file.table.item)
    location = pl.when(~pl.col("misshapen")).then("location") if "location" in rows.columns else pl.lit(None)
    return blocked_items(rows.with_columns(location=location, sku=file.table.item), file.name)
