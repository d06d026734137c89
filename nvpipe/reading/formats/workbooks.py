"""The sheets of a workbook, as text."""

import io
import re
import zipfile
from collections.abc import Iterator

import fastexcel
import polars as pl
from xlsxwriter.utility import xl_cell_to_rowcol

from nvpipe.errors import refusal
from nvpipe.reading.formats.cells import EITHER_WAY, STORED_AS_NUMBER
from nvpipe.reading.formats.unpacking import is_zip
from nvpipe.workspace.maximums import MAX_WORKBOOK_CELLS
from nvpipe.workspace.spelling import fold

ERROR_CELL = "#ERROR"


def workbook_sheets(content: bytes, name: str, wanted: str | None, table: str) -> Iterator[tuple[str, pl.DataFrame]]:
    """The `wanted` sheet, or else each visible one, with all its rows from the first."""
    if is_zip(content):
        _check_extent(content, name)
    try:
        book = fastexcel.read_excel(content)
        titles = book.sheet_names
        if wanted is not None:
            titles = [title for title in titles if fold(title) == fold(wanted)]
            if not titles:
                raise refusal("file.no_such_sheet", name, wanted=wanted, sheets=book.sheet_names)
        elif table != "sales":
            titles = [title for title in titles if fold(title) == fold(table)] or titles
        for title in titles:
            sheet = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            if wanted is not None or sheet.visible == "visible":
                yield title, _mark_numbers(_text_cells(sheet), book, title)
    except fastexcel.FastExcelError:
        raise refusal("file.not_a_workbook", name) from None


def _text_cells(sheet: fastexcel.ExcelSheet) -> pl.DataFrame:
    """A formula's error, such as #N/A, must not pass for a blank."""
    batch, errors = sheet.to_arrow_with_errors()
    columns = [column.rename(str(position)) for position, column in enumerate(pl.DataFrame(batch))]
    error_rows: dict[int, list[int]] = {}
    for error in errors.errors if errors else ():
        error_rows.setdefault(error.offset_position[1], []).append(error.offset_position[0])
    for position, rows in error_rows.items():
        columns[position] = columns[position].scatter(rows, ERROR_CELL)
    return pl.DataFrame(columns)


def _mark_numbers(cells: pl.DataFrame, book: fastexcel.ExcelReader, title: str) -> pl.DataFrame:
    """The number 1.234 is never a thousand and more, though the text may be."""
    doubtful = [column.name for column in cells if column.str.contains(EITHER_WAY).any()]
    if not doubtful:
        return cells
    # Asked for booleans, the reader gives one for each number cell and none for text.
    numbers = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="boolean").to_polars()
    return cells.with_columns(
        pl.when(numbers[:, int(name)].is_not_null(), pl.col(name).str.contains(EITHER_WAY))
        .then(pl.col(name) + STORED_AS_NUMBER)
        .otherwise(name)
        for name in doubtful
    )


def _check_extent(content: bytes, name: str) -> None:
    """The reader fills in the whole rectangle, so one stray cell far out could take all the memory."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    for member in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            continue
        xml = archive.read(member)
        # Cells that are only formatted close themselves, and don't count.
        far_columns = set(re.findall(rb'<(?:\w+:)?c r="([A-Z]{2,3})\d+"[^>]*[^/]>|<c r="([A-Z]{2,3})\d+">', xml))
        columns = max(
            (xl_cell_to_rowcol(b"".join(letters).decode() + "1")[1] + 1 for letters in far_columns), default=26
        )
        last_cell = re.search(rb'r="[A-Z]+(\d+)"', xml[max(xml.rfind(b"<c ", 0, xml.rfind(b"</c>")), 0) :][:200])
        rows = int(last_cell[1]) if last_cell else 0
        if rows * columns > MAX_WORKBOOK_CELLS:
            raise refusal("file.sheet_too_large", name, rows=rows, columns=columns, most=MAX_WORKBOOK_CELLS)
