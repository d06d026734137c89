"""Opens a file of any format as sheets: a header, and the cells below it."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import as_text, tidy
from nvpipe.reading.formats.delimited import RAGGED_SCHEMA, split_line, split_rows, whole_row
from nvpipe.reading.formats.encodings import decode
from nvpipe.reading.formats.unpacking import is_zip, unpack
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.headers import find_header
from nvpipe.workspace import maximums

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
SEPARATOR_LINE = re.compile(r'"?sep=([\t -/:-@|~^])"?[,;\s]*', re.IGNORECASE)
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
SAMPLE_ROWS = 2000
LONGEST_TITLE_LINE = 500
HEAD_BYTES = 1 << 20


@dataclass(frozen=True)
class Sheet:
    """`cells` has a column per header, named by its position, and `line`. `part` names a worksheet or zip member.

    `unterminated` is for text whose last line has no line end, which may have been cut off. The `title` has the
    lines above the header, with tabs between their cells.
    """

    header: tuple[str, ...]
    header_line: int | None
    cells: pl.DataFrame
    description: str
    part: str | None = None
    is_worksheet: bool = False
    separator: str | None = None
    unterminated: bool = False
    ragged: pl.DataFrame = field(default_factory=RAGGED_SCHEMA.to_frame)
    alerts: tuple[Alert, ...] = ()
    title: tuple[str, ...] = ()


def open_sheets(content: bytes, file: InputFile) -> list[Sheet]:
    """The format is told from the bytes, as extensions often lie. Blank sheets are left out."""
    sheets: list[Sheet] = []
    for member, unpacked in unpack(content, file.name):
        if is_zip(unpacked) or unpacked.startswith(OLD_EXCEL_MARK):
            sheets += _worksheets(unpacked, member, file)
        elif unpacked.startswith(b"PAR1"):
            sheets.append(replace(frame_sheet(_parquet(unpacked, file.name), "Parquet", file), part=member))
        elif sheet := _text_sheet(unpacked, file):
            sheets.append(replace(sheet, part=member))
    return sheets


def sample(sheet: Sheet, position: int, rows: int | None = SAMPLE_ROWS) -> pl.Series:
    """The filled cells of a column's first rows, as text; with no limit, its distinct ones."""
    cells = sheet.cells[str(position)]
    return tidy(as_text(cells.head(rows) if rows else cells.unique(maintain_order=True))).drop_nulls()


def frame_sheet(frame: pl.DataFrame, description: str, file: InputFile) -> Sheet:
    """Its lines are row numbers, from 1. A program wrote it, so text in it is read as in a comma-separated file."""
    _check_width(frame.width, file.name)
    frame = frame.select(
        column for column in frame if not column.dtype.is_nested() and not column.name.startswith("__index_level_")
    )
    return Sheet(tuple(frame.columns), None, _numbered(frame, 1), description, separator=",")


def _numbered(frame: pl.DataFrame, first_line: int) -> pl.DataFrame:
    cells = pl.DataFrame([column.rename(str(position)) for position, column in enumerate(frame)])
    return cells.with_columns(line=pl.int_range(first_line, first_line + frame.height, dtype=pl.UInt32, eager=True))


def _parquet(content: bytes, name: str) -> pl.DataFrame:
    try:
        table = pl.scan_parquet(io.BytesIO(content))
        if table.select(pl.len()).collect().item() > maximums.MAX_ROWS:
            raise refusal("file.too_many_rows", name, most=maximums.MAX_ROWS)
        return table.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise refusal("file.damaged_parquet", name) from None


def _worksheets(content: bytes, member: str | None, file: InputFile) -> Iterator[Sheet]:
    from nvpipe.reading.formats.workbooks import workbook_sheets  # slow to import, and seldom needed

    for title, cells in workbook_sheets(content, file.name, file.options.sheet, file.table.name):
        if cells.is_empty():
            continue
        head = [[cell or "" for cell in row] for row in cells.head(maximums.MAX_TITLE_ROWS + 1).iter_rows()]
        index = find_header(head, file)
        body = _numbered(cells.slice(index + 1), index + 2)
        part = title if member is None else f"{member}/{title}"
        description = _below(Fact("read.worksheet", sheet=title), index + 1)
        yield Sheet(_names(head[index]), index + 1, body, description, part, True, title=_title(head[:index]))


def _text_sheet(content: bytes, file: InputFile) -> Sheet | None:
    _check_is_text(content, file.name)
    decoded = decode(content, file.name, file.options.encoding, file.settings.country)
    lines = decoded.utf8[:HEAD_BYTES].decode(errors="ignore").split("\n", 2 * maximums.MAX_TITLE_ROWS)
    if not any(line.strip() for line in lines):
        return None
    stated = SEPARATOR_LINE.fullmatch(lines[0])
    candidates = []
    for index in range(bool(stated), min(maximums.MAX_TITLE_ROWS + 1, len(lines))):
        for separator in [stated[1]] if stated else [mark for mark in SEPARATORS if mark in lines[index]] or [","]:
            row, taken = whole_row(lines, index, separator)
            candidates.append((split_line(row, separator), separator, index, index + max(taken, 1)))
    if not candidates:
        return None
    header, separator, index, end = candidates[find_header([candidate[0] for candidate in candidates], file)]
    _check_width(len(header), file.name)
    start = sum(len(line.encode()) + 1 for line in lines[:end])
    _check_cells(decoded.utf8, len(header), file.name)
    rows = split_rows(decoded.utf8, start, end + 1, separator, len(header))
    alerts = []
    if decoded.doubtful_word is not None:
        fact = file.fact("encoding_assumed", encoding=decoded.encoding, word=decoded.doubtful_word)
        alerts.append(Alert("info", fact))
    text = Fact("read.text", encoding=decoded.encoding, separator=SEPARATORS.get(separator, separator))
    return Sheet(
        header=_names(header),
        header_line=index + 1,
        cells=rows.cells,
        description=_below(text, index + 1),
        separator=separator,
        unterminated=not decoded.utf8.endswith(b"\n"),
        ragged=rows.ragged,
        alerts=tuple(alerts),
        title=_title(split_line(line, separator) for line in lines[:index]),
    )


def _title(rows: Iterable[list[str]]) -> tuple[str, ...]:
    """A spreadsheet gives a day the time 00:00:00."""
    lines = ("\t".join(filter(None, _names(row))).replace(" 00:00:00", "")[:LONGEST_TITLE_LINE] for row in rows)
    return tuple(filter(None, lines))


def _names(header: list[str]) -> tuple[str, ...]:
    return tuple(" ".join(name.replace("\ufeff", "").split()) for name in header)


def _below(what: Fact, header_line: int) -> str:
    return str(what if header_line == 1 else Fact("read.below_title", what=what, lines=header_line - 1))


def _check_width(columns: int, name: str) -> None:
    if columns > maximums.MAX_COLUMNS:
        raise refusal("file.too_many_columns", name, columns=columns, most=maximums.MAX_COLUMNS)


def _check_cells(utf8: bytes, columns: int, name: str) -> None:
    """Short rows are padded, so a small file with a long header could still fill the memory."""
    if columns > 20 and columns * utf8.count(b"\n") > maximums.MAX_CELLS:
        raise refusal("file.too_many_cells", name, most=maximums.MAX_CELLS)


def _check_is_text(content: bytes, name: str) -> None:
    head = content[:1000].lstrip()
    if re.match(rb"(?i)(\xef\xbb\xbf)?<(!doctype|html|table|\?xml|head|meta)", head):
        raise refusal("file.web_page", name)
    is_wide_text = head.startswith((b"\xff\xfe", b"\xfe\xff"))
    if head.startswith(b"%PDF") or (not is_wide_text and len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > 10):
        raise refusal("file.unknown_format", name)
