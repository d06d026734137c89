"""A worksheet's lines as XML, made a column at a time: ten times quicker than XlsxWriter's cell by cell."""

import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl

LONGEST_CELL = 32_767
EXCEL_DAY_OF_1970 = 25_569
# XML has no way to write most control codes, so Excel spells them _xHHHH_.
ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {
    chr(code): f"_x{code:04X}_" for code in (*range(32), 0xFFFE, 0xFFFF) if chr(code) not in "\t\n"
}


def fill_rows(skeleton: BinaryIO, tables: Mapping[int, pl.DataFrame], first_row: int, path: Path) -> None:
    """Copy a workbook to `path`, with each table in the sheet of its number. Sheets and rows count from 0.

    Where a table's last line belongs, `skeleton` has a row of blank cells, which gives each column its style.
    """
    parts = {f"xl/worksheets/sheet{number + 1}.xml": table for number, table in tables.items() if table.height}
    # All sheets' cells are spelled out together, since a call costs as much as a thousand cells.
    whole = pl.concat([pl.DataFrame(), *parts.values()], how="diagonal")
    ends = whole.select(_cell_end(pl.col(name), kind).alias(name) for name, kind in whole.schema.items()).to_dict(
        as_series=False
    )
    cells, start = {}, 0
    for name, table in parts.items():
        cells[name] = [ends[column][start : start + table.height] for column in table.columns]
        start += table.height
    with ZipFile(skeleton) as source, ZipFile(path, "w") as target:
        for part in source.infolist():
            content = source.read(part)
            if part.filename in parts:
                content = _filled(content.decode(), cells[part.filename], first_row).encode()
            target.writestr(part, content, ZIP_DEFLATED, compresslevel=1)


def _filled(sheet: str, columns: list[list[str]], first_row: int) -> str:
    start = sheet.index(f'<row r="{first_row + len(columns[0])}"')
    end = sheet.index("</row>", start) + len("</row>")
    blanks = re.findall(r'<c r="([A-Z]+)\d+" s="(\d+)"/>', sheet[start:end])
    cells = "".join(f'<c r="{letter}{{0}}" s="{style}"{{{place}}}' for place, (letter, style) in enumerate(blanks, 1))
    rows = map(f'<row r="{{0}}">{cells}</row>'.format, count(first_row + 1), *columns)
    return sheet[:start] + "".join(rows) + sheet[end:]


def _cell_end(values: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if kind == pl.String:
        text = values.str.head(LONGEST_CELL).str.replace_all("_(x[0-9A-Fa-f]{4})", "_x005F_${1}")
        filled = pl.format(' t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>', text.str.replace_many(ESCAPES))
    else:
        number = values.cast(pl.Int32) + EXCEL_DAY_OF_1970 if kind == pl.Date else values
        filled = pl.format("><v>{}</v></c>", pl.when(number.is_finite()).then(number))
    return filled.fill_null("/>")
