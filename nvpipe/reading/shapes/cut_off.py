"""Rows with cells missing or to spare, and the last line of a file that was not written to its end."""

import re

import polars as pl

from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import as_text
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.row_faults import row_fault
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet
from nvpipe.reading.shapes.sheets import Sheet

CUT_OFF = Fact("row.cut_off").to_json()
NEIGHBOURS = 200


def ragged_faults(sheet: Sheet, cut_off: int | None, file: InputFile) -> pl.DataFrame:
    """The `line` and `reason` of each row whose cells may have slipped into the wrong columns."""
    faults = [pl.DataFrame({"line": [cut_off], "reason": CUT_OFF}).cast({"line": pl.UInt32}).drop_nulls()]
    if sheet.ragged.is_empty():
        return faults[0]
    width, fields = len(sheet.header), pl.col("fields")
    last = sheet.cells.select("line", filled=pl.col(str(width - 1)).is_not_null())
    regular = last.join(sheet.ragged, on="line", how="anti")["filled"]
    # Programs leave off blank cells at the end, or add some. That is harmless unless this row alone does it, and
    # so differs from the others in its last column.
    are_exceptions = len(regular) > sheet.ragged.height
    is_short = (fields < width) & (file.is_sales and are_exceptions and regular.all())
    is_long = (fields > width) & pl.col("filled") & (are_exceptions and not regular.any())
    count = row_fault("row.ragged", cells=fields, headers=width, separator=None)
    reason = pl.coalesce("fault", pl.when(is_short | is_long).then(count))
    faults.append(sheet.ragged.join(last, on="line").select("line", reason=reason).drop_nulls())
    return pl.concat(faults)


def cut_off_line(sheet: Sheet, shaped: ShapedSheet, file: InputFile) -> int | None:
    """The last line of a sales file, if it has no line end and is only the start of a row like those above it."""
    if not file.is_sales or not sheet.unterminated or sheet.cells.height < 2:
        return None
    tail = sheet.cells.tail(NEIGHBOURS)
    line: int = tail["line"][-1]
    first, last = as_text(tail["0"]), as_text(tail[str(len(sheet.header) - 1)])
    if not first[-1] or not any(_shape(cell).startswith(_shape(first[-1])) for cell in first[:-1].drop_nulls()):
        return None
    ragged = sheet.ragged.filter(pl.col("line") >= tail["line"][0])
    own, above = ragged.filter(pl.col("line") == line), ragged.filter(pl.col("line") < line)
    if (
        own.height
        and above.height < tail.height / 2
        and (own["fields"][0] < len(sheet.header) or own["fault"][0] is not None)
    ):
        return line
    if last[-1] is None:
        return None if last[:-1].has_nulls() or shaped.is_wide else line
    # The start of a word or a date that the rows above have in full. A number cut short can't be told.
    whole = last[:-1].drop_nulls()
    is_start = whole.str.starts_with(last[-1]).any() and not (whole == last[-1]).any()
    is_repetitive = whole.n_unique() < len(whole) / 2
    is_date = whole.str.contains(r"^\d+[-/.]\d+[-/.]\d+").all()
    return line if is_start and (is_date or (is_repetitive and not re.fullmatch(r"[-\d.,]+", last[-1]))) else None


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "9", cell.strip('" '))
