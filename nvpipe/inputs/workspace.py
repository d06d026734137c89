"""Reads everything in a workspace but the sales."""

import hashlib
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import InputError, Problem
from nvpipe.inputs.alignment import align_codes
from nvpipe.inputs.files import table_file
from nvpipe.inputs.planner_tables import BLOCKED_SCHEMA, Inputs, settle_repeats, tidy_stock
from nvpipe.inputs.reader import Reading, empty_reading, read_table
from nvpipe.inputs.settings import SETTINGS_FILE, Settings, read_settings
from nvpipe.inputs.tables import ITEMS, OPEN_ORDERS, PLANNER_TABLES, STOCK

__all__ = ["Inputs", "align_codes", "read_inputs"]


def read_inputs(workspace: Path) -> Inputs:
    """Raises one InputError that lists every problem, in every file."""
    if not workspace.is_dir():
        raise InputError(Problem(f"There is no folder {workspace}.", "Check -C, or start one with `nvpipe init`."))
    problems: list[Problem] = []
    paths = [workspace / SETTINGS_FILE] if (workspace / SETTINGS_FILE).exists() else []
    try:
        settings = read_settings(workspace)
    except InputError as error:
        problems += error.problems
        settings = Settings()
    readings = {table.name: empty_reading(table) for table in PLANNER_TABLES}
    for table in PLANNER_TABLES:
        try:
            if path := table_file(workspace, table.name):
                readings[table.name] = read_table(path, path.name, table, settings)
                paths.append(path)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)

    frames = {name: reading.good_rows for name, reading in readings.items()}
    alerts: list[Alert] = [alert for reading in readings.values() for alert in reading.alerts]
    frames["stock"], stock_alerts = tidy_stock(frames["stock"], readings["stock"].file)
    inputs = Inputs(
        settings=settings,
        **frames,
        blocked=pl.concat(_blocked(readings[table.name]) for table in (ITEMS, STOCK, OPEN_ORDERS)),
        rejected=pl.concat(reading.rejected for reading in readings.values()),
        alerts=alerts + stock_alerts,
        hashes={path.name: _sha256(path) for path in paths},
        understood={
            reading.file: reading.understood.lines for reading in readings.values() if reading.understood.lines
        },
    )
    return settle_repeats(inputs)


def _blocked(reading: Reading) -> pl.DataFrame:
    reason = pl.format("{}, line {}: {}", pl.lit(reading.file), "line", "reason")
    return reading.bad_rows.drop_nulls("sku").select("location", "sku", reason=reason).cast(BLOCKED_SCHEMA)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
