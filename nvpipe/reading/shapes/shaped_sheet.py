"""A sheet's cells under our column names."""

from dataclasses import dataclass, field

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.missing_columns import missing_columns
from nvpipe.reading.shapes.sheets import Sheet
from nvpipe.workspace.input_tables import CALENDAR
from nvpipe.workspace.labels import column_in_a_sentence
from nvpipe.workspace.spelling import fold


@dataclass(frozen=True)
class ShapedSheet:
    """`named` has the cells under our names, and `line`; `unused` has the positions of the other columns.

    `headers` has, for a long table, what each of our columns is headed in the file. It `is_inferred` if its
    columns were guessed, or its day stands outside the table. A report has the `total_lines` that were left out.
    """

    named: pl.DataFrame
    description: str
    unused: tuple[int, ...] = ()
    is_wide: bool = False
    usual_order: str | None = None
    in_utc: bool = False
    header_dates: tuple[str, ...] = ()
    alerts: tuple[Alert, ...] = ()
    headers: dict[str, str] = field(default_factory=dict)
    is_inferred: bool = False
    is_dated_by_name: bool = False
    total_lines: tuple[int, ...] | None = None
    modifier_units: float = 0


def long_table(sheet: Sheet, found: dict[str, int], file: InputFile, absent: tuple[str, ...] = ()) -> ShapedSheet:
    unused = tuple(position for position, text in enumerate(sheet.header) if text and position not in found.values())
    if missing := [name for name in file.table.required if name not in (*found, *absent)]:
        raise missing_columns(sheet, missing, found, file)
    date_header = fold(sheet.header[found["date"]]) if "date" in found else ""
    headers = {name: sheet.header[position] for name, position in found.items()}
    columns = [
        Fact("read.column", column=column_in_a_sentence(name, file.table.name), header=None if own == name else own)
        for name, own in sorted(headers.items(), key=lambda pair: found[pair[0]])
    ]
    ignored = [sheet.header[position] for position in unused if file.table is not CALENDAR]
    description = str(Fact("read.columns", columns=columns, unused=ignored))
    named = sheet.cells.select("line", **{name: str(position) for name, position in found.items()})
    return ShapedSheet(named, description, unused, in_utc=date_header.endswith("utc"), headers=headers)
