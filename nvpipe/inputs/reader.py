"""The one reader: a file or a query's result in, typed rows and rejected rows out."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import InputError, Problem
from nvpipe.inputs.cells import DTYPES, parse_cells
from nvpipe.inputs.settings import Settings
from nvpipe.inputs.spelling import fold
from nvpipe.inputs.tables import CALENDAR, SALES, InputColumn, InputTable

REJECTED_SCHEMA = pl.Schema({"file": pl.String, "line": pl.Int64, "reason": pl.String, "raw": pl.String})


@dataclass(frozen=True)
class Understood:
    """How a file was read, in plain words."""

    lines: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reading:
    """`bad_rows` holds what could be read of each rejected row, with its `line` and `reason`."""

    file: str
    good_rows: pl.DataFrame
    bad_rows: pl.DataFrame
    rejected: pl.DataFrame
    alerts: list[Alert]
    understood: Understood


def empty_reading(table: InputTable) -> Reading:
    rows = pl.DataFrame(schema={column.name: DTYPES[column.type] for column in table.columns})
    bad_rows = rows.with_columns(line=pl.lit(None, pl.Int64), reason=pl.lit(None, pl.String))
    return Reading(f"{table.name}.csv", rows, bad_rows, REJECTED_SCHEMA.to_frame(), [], Understood())


def read_table(path: Path, name: str, table: InputTable, settings: Settings) -> Reading:
    cells = pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path, infer_schema=False)
    return read_frame(cells, name, table, settings)


def read_frame(cells: pl.DataFrame, name: str, table: InputTable, settings: Settings) -> Reading:
    stated = settings.for_file(name, table.name).columns
    headers = {fold(header): header for header in cells.columns}
    values, reasons = {}, []
    for column in table.columns:
        header = headers.pop(fold(stated.get(column.name, column.name)), None)
        if header is None and column.required:
            raise InputError(Problem(f"It has no {column.name} column.", "Add one.", name, 1))
        if header is not None:
            values[column.name] = parsed = parse_cells(cells[header], column)
            bad = parsed.is_null() & (cells[header].is_not_null() | (column.required and not column.may_be_blank))
            reasons.append(pl.when(bad).then(pl.lit(f"{column.name} can't be read.")))
        elif table is not SALES:
            values[column.name] = pl.repeat(None, cells.height, dtype=DTYPES[column.type], eager=True)
    for header in headers.values() if table is CALENDAR else ():
        values[header] = parse_cells(cells[header], InputColumn(header, "DOUBLE", "A driver.", minimum=-1e9))
    rows = pl.DataFrame(values).with_columns(line=pl.int_range(2, pl.len() + 2), reason=pl.coalesce(reasons))
    bad = rows["reason"].is_not_null()
    raw = cells.filter(bad).select(pl.concat_str(pl.all().cast(pl.String).fill_null(""), separator=",")).to_series()
    rejected = rows.filter(bad).select(pl.lit(name).alias("file"), "line", "reason", raw=raw)
    understood = Understood((f"Columns: {', '.join(cells.columns)}.",))
    return Reading(name, rows.filter(~bad).drop("line", "reason"), rows.filter(bad), rejected, [], understood)
