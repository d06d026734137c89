"""A sheet's cells under our column names."""

from dataclasses import dataclass

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import InputError, Problem
from nvpipe.reading.formats.cells import as_text, tidy
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.sheets import Sheet
from nvpipe.workspace.input_tables import CALENDAR
from nvpipe.workspace.spelling import fold, listed

SAMPLE_ROWS = 2000
BUSINESS_DATES = ("businessdate", "businessday", "geschaftstag")


class MissingColumnError(InputError):
    """The sheet is not this table. In a workbook or a zip, another one may be."""


@dataclass(frozen=True)
class ShapedSheet:
    """`named` has the cells under our names, and `line`; `unused` has the positions of the other columns."""

    named: pl.DataFrame
    description: str
    unused: tuple[int, ...] = ()
    is_wide: bool = False
    usual_order: str | None = None
    in_utc: bool = False
    header_dates: tuple[str, ...] = ()
    alerts: tuple[Alert, ...] = ()


def long_table(sheet: Sheet, found: dict[str, int], file: InputFile, absent: tuple[str, ...] = ()) -> ShapedSheet:
    unused = tuple(position for position, text in enumerate(sheet.header) if text and position not in found.values())
    if missing := [name for name in file.table.required if name not in (*found, *absent)]:
        raise missing_columns(sheet, missing, file)
    date_header = fold(sheet.header[found["date"]]) if "date" in found else ""
    if date_header in BUSINESS_DATES:
        found = {name: position for name, position in found.items() if name != "time"}
    sources = (
        name if sheet.header[position] == name else f"{name} from {sheet.header[position]!r}"
        for name, position in sorted(found.items(), key=lambda pair: pair[1])
    )
    ignored = listed(sheet.header[position] for position in unused) if file.table is not CALENDAR else ""
    description = f"Columns: {', '.join(sources)}." + (f" Not used: {ignored}." if ignored else "")
    named = sheet.cells.select("line", **{name: str(position) for name, position in found.items()})
    return ShapedSheet(named, description, unused, in_utc=date_header.endswith("utc"))


def missing_columns(sheet: Sheet, names: list[str], file: InputFile) -> MissingColumnError:
    advice = file.advice("columns = { " + ", ".join(f'{name} = "its header"' for name in names) + " }")
    cure = f"Add {'it' if len(names) == 1 else 'a header row that names them'}, or {advice}"
    if file.is_sales and names == ["quantity"]:
        cure += " If each row is one unit sold, set one_unit_per_row = true there."
    where = "It" if sheet.part is None else repr(sheet.part)
    headers = listed(text for text in sheet.header if text)
    cause = f"{where} has no {' or '.join(names)} column; its header has {headers or 'no names'}."
    return MissingColumnError(Problem(cause, cure, file.name, sheet.header_line))


def sample(sheet: Sheet, position: int) -> pl.Series:
    return tidy(as_text(sheet.cells[str(position)].head(SAMPLE_ROWS))).drop_nulls()
