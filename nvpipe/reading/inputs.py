"""Reads everything in a workspace but the sales."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.edits import Edit
from nvpipe.reading.edited_table import PLACE, EditedTable
from nvpipe.reading.formats.unpacking import read_whole
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.kept_weather import read_forecasts
from nvpipe.reading.meaning.planner.alignment import align_codes
from nvpipe.reading.meaning.planner.bad_cells import BAD_CELLS
from nvpipe.reading.meaning.planner.locations import tidy_locations
from nvpipe.reading.meaning.planner.order_calendar_rows import split_calendar
from nvpipe.reading.meaning.planner.planner_tables import (
    Inputs,
    tidy_items,
)
from nvpipe.reading.meaning.planner.supplier_addresses import address_alerts
from nvpipe.reading.meaning.planner.supplier_languages import with_language_tags
from nvpipe.reading.meaning.planner.supplier_rows import with_bad_supplier_rows
from nvpipe.reading.meaning.rows import REJECTED_SCHEMA, Reading
from nvpipe.reading.meaning.states import rows_that_count
from nvpipe.reading.reader import read_sheets, rejection_alerts
from nvpipe.reading.row_faults import BLOCKED_SCHEMA, blocked_items
from nvpipe.reading.settings_file import read_settings
from nvpipe.reading.shapes.sheets import open_sheets
from nvpipe.reading.values.parsing import DTYPES
from nvpipe.workspace.editable import EDITABLE
from nvpipe.workspace.files import overlooked_files, table_file
from nvpipe.workspace.input_tables import CALENDAR, ITEMS, OPEN_ORDERS, PLANNER_TABLES, STOCK, InputTable
from nvpipe.workspace.regions import region_alerts
from nvpipe.workspace.settings import SETTINGS_FILE, Settings

__all__ = ["Inputs", "align_codes", "read_file_rows", "read_inputs", "read_table"]


@dataclass(frozen=True)
class _File:
    table: InputTable
    name: str = ""
    sha256: str = ""
    readings: list[Reading] = field(default_factory=list)


_last_read: dict[str, tuple[object, _File]] = {}


def read_inputs(workspace: Path, unsaved_items: Iterable[Edit] = ()) -> Inputs:
    """Raises one InputError that lists every problem, in every file. `unsaved_items` count as if they were saved."""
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
    edited = {name: EditedTable(EDITABLE[name], _all_rows(file)) for name, file in files.items()}
    with open_journal(workspace) as journal:
        for one in edited.values():
            one.catch_up(journal)
    edited["items"].suppose(unsaved_items)
    if edited["items"].has_guesses:
        edited["items"].follow_recipes(edited["recipes"])
    edit_alerts = []
    for name, one in edited.items():
        if one.latest:
            source = InputFile(files[name].name or f"{name}.csv", files[name].table, settings)
            frames[name], _, state_alerts = rows_that_count(one.rows(), source)
            files[name] = _as_edited(files[name], one, source)
            edit_alerts += [*state_alerts, *_unused_edits(one)]
    frames |= {name: tidy_items(frames[name]) for name in ("items", "offers")}
    bought = frames["suppliers"], frames["offers"], frames["items"], _bad_rows(files["suppliers"])
    frames["suppliers"], frames["offers"], supplier_alerts = with_bad_supplier_rows(*bought, files["suppliers"].name)
    suppliers_file = files["suppliers"].name or "suppliers.csv"
    frames["suppliers"], language_alerts = with_language_tags(frames["suppliers"], suppliers_file)
    as_read = [(each.good_rows, each.bad_rows) for each in files["calendar"].readings]
    calendar = frames["calendar"], as_read, files["calendar"].name or "calendar.csv"
    frames["calendar"], frames["order_calendar"] = split_calendar(*calendar)
    # A recipe's bad row stays, without its quantity, so that what depends on it can be told.
    unread = (each.bad_rows.select(pl.col("^(location|sku|ingredient|line)$")) for each in files["recipes"].readings)
    frames["recipes"] = pl.concat([frames["recipes"], *unread], how="diagonal_relaxed").drop_nulls(
        ["sku", "ingredient"]
    )
    listed = frames["locations"], _bad_rows(files["locations"]), settings, files["locations"].name or "locations.csv"
    frames["locations"], location_alerts = tidy_locations(*listed)
    regional = region_alerts(settings, frames["locations"]["subdivision"].to_list())
    present = [file for file in files.values() if file.name]
    readings = [reading for file in present for reading in file.readings]
    hashes |= {file.name: file.sha256 for file in present}
    alerts = [alert for reading in readings for alert in reading.alerts] + supplier_alerts
    alerts += [*address_alerts(frames["suppliers"], settings, suppliers_file), *language_alerts]
    empty = [Alert("warning", Fact("file_empty.table", file=file.name)) for file in present if not file.readings]
    blocked = [_blocked(file, each) for file in present for each in file.readings if file.table.blocks]
    weather, weather_alerts = read_forecasts(workspace) if settings.weather.is_on else (pl.DataFrame(), [])
    alerts += weather_alerts
    return Inputs(
        settings=settings,
        **frames,
        usual_units={},
        sold_names={},
        new_since={},
        blocked=pl.concat([BLOCKED_SCHEMA.to_frame(), *blocked]),
        rejected=pl.concat([REJECTED_SCHEMA.to_frame(), *(reading.rejected for reading in readings)]),
        removed={name: list(map(one.editable.named, one.removed_keys())) for name, one in edited.items()},
        alerts=[*alerts, *edit_alerts, *empty, *overlooked_files(workspace), *location_alerts, *regional],
        hashes=hashes,
        weather=weather,
        understood={file.name: tuple(line for each in file.readings for line in each.understood) for file in present},
    )


def read_file_rows(workspace: Path, table: InputTable) -> pl.DataFrame:
    """One table's rows as its file has them, bad ones too, without the edits from the app."""
    path = table_file(workspace, table.name) if table in PLANNER_TABLES else None
    return _all_rows(_File(table) if path is None else _read(path, table, read_settings(workspace)))


def read_table(content: bytes, file: InputFile) -> tuple[pl.DataFrame, list[str]]:
    """The rows of a table that is not in the workspace, as `read_file_rows` gives them, and what was understood."""
    read = _parse(content, file, "")
    notes = (str(Fact("read.note", alert=alert.fact)) for reading in read.readings for alert in reading.alerts)
    return _all_rows(read), [*(line for each in read.readings for line in each.understood), *notes]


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
    return _joined([reading.good_rows for reading in file.readings], file.table)


def _bad_rows(file: _File) -> list[pl.DataFrame]:
    return [reading.bad_rows for reading in file.readings]


def _all_rows(file: _File) -> pl.DataFrame:
    """Also the bad rows, and those that their status leaves out, in the file's order."""
    sheets = []
    for number, each in enumerate(file.readings):
        rows = each.good_rows if each.written_rows is None else each.written_rows
        if each.bad_rows.height:
            key = EDITABLE[file.table.name].key_columns
            trusted = pl.when(~pl.col("misshapen")).then(pl.exclude(*key, "line", BAD_CELLS)).name.keep()
            bad_rows = each.bad_rows.with_columns(trusted).drop("misshapen", "fault")
            rows = pl.concat([rows, bad_rows], how="diagonal_relaxed").sort("line", maintain_order=True)
            rows = rows.with_columns(pl.format("{}:{}", pl.lit(number), "line").alias(PLACE))
        sheets.append(rows)
    return _joined(sheets, file.table)


def _joined(sheets: list[pl.DataFrame], table: InputTable) -> pl.DataFrame:
    schema = {column.name: DTYPES[column.type] for column in table.columns} | {"line": pl.UInt32()}
    rows = pl.concat([pl.DataFrame(schema=schema), *sheets], how="diagonal")
    key = table.required[0]
    is_ruled_line = pl.col(key).cast(pl.String).str.contains(r"^[-=_`*]+$").fill_null(False)
    rows = rows.filter(~(is_ruled_line & pl.all_horizontal(pl.exclude(key, "line", PLACE).is_null())))
    return rows.drop("line") if table is CALENDAR else rows


def _as_edited(file: _File, edited: EditedTable, source: InputFile) -> _File:
    """Without the bad rows that have been put right in the app, and without the alerts that the edits may outdate."""
    mended = edited.mended_rows().get_column(PLACE, default=pl.Series(dtype=pl.String)).implode()
    readings = []
    for number, each in enumerate(file.readings):
        stands = ~pl.format("{}:{}", pl.lit(number), "line").is_in(mended)
        alerts = [alert for alert in each.alerts if alert.code not in ("rows_rejected", "status_unknown")]
        readings.append(
            replace(each, bad_rows=each.bad_rows.filter(stands), rejected=each.rejected.filter(stands), alerts=alerts)
        )
    if readings:
        readings[0].alerts.extend(rejection_alerts(readings, source))
    return replace(file, readings=readings)


def _unused_edits(edited: EditedTable) -> Iterator[Alert]:
    """Of rows that are faulty by what the app has in them, and not by the file."""
    for key in edited.faulty_keys():
        for column, fault in edited.faults(key).items():
            if (edit := edited.holding(key).get(column)) and edit.new != (edited.file_cells(key) or {}).get(column):
                row = list(filter(None, key))
                yield Alert("warning", Fact("edited_row_unused", table=edited.editable.name, row=row, fault=fault))


def _blocked(file: _File, reading: Reading) -> pl.DataFrame:
    rows = reading.bad_rows.drop_nulls(file.table.item)
    location = pl.when(~pl.col("misshapen")).then("location") if "location" in rows.columns else pl.lit(None)
    return blocked_items(rows.with_columns(location=location, sku=file.table.item), file.name)
