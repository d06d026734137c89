"""Speaks up where a column that was not read may change what the others mean."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from nvpipe.alerts import Alert
from nvpipe.reading.formats.cells import distinct_cells, tidy
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet
from nvpipe.reading.shapes.sheets import Sheet
from nvpipe.reading.values.parsing import FLAGS, NO_VALUE
from nvpipe.workspace.input_tables import CALENDAR
from nvpipe.workspace.spelling import fold, nearest
from nvpipe.workspace.synonyms import NET_QUANTITY, OPEN, UNDONE, headers_for


@dataclass(frozen=True)
class _Doubt:
    """A folded header that matches `pattern` may be one of our `columns`. `meaning` says when."""

    pattern: str
    columns: tuple[str, ...]
    meaning: str


DOUBTS = {
    "sales": _Doubt(
        UNDONE,
        ("returned", "is_return", "voided"),
        "If it has units to take off, {advice} If it marks rows, name it is_return or voided there.",
    ),
    "stock": _Doubt(r"^(warehouse|lager|entrepot|almacen)$", ("location",), "If these are shops, {advice}"),
    "open_orders": _Doubt(
        r"^(received|delivered|geliefert|erhalten|recue?|livree?|recibid[oa])$",
        ("received",),
        "If it has units that have arrived, {advice}",
    ),
}
LAST_DAY_OF_A_RANGE = r"^(end|enddate|to|todate|dateto|until|bis|enddatum|fin|datedefin|hasta|fechafin)$"


def unused_column_alerts(sheet: Sheet, shaped: ShapedSheet, file: InputFile) -> Iterator[Alert]:
    if not file.is_sales:
        yield from _near_misses(sheet, shaped, file)
    if file.table is CALENDAR:
        for text in (sheet.header[at] for at in shaped.unused if re.match(LAST_DAY_OF_A_RANGE, fold(sheet.header[at]))):
            message = f"{file.name} has a column {text!r}, but a row counts for its date only. Give each day a row."
            yield Alert("warning", "column_ignored", message)
    doubt = DOUBTS.get(file.table.name)
    if doubt is None or {*shaped.named.columns, *file.options.columns} & set(doubt.columns):
        return
    quantities = set(map(fold, headers_for(file.table.name, "quantity")))
    if any(re.match(NET_QUANTITY, fold(text)) and fold(text) in quantities for text in sheet.header):
        return
    for position in shaped.unused:
        text = sheet.header[position]
        if re.search(doubt.pattern, fold(text)) and _says_something(sheet, position):
            advice = file.advice(f'columns = {{ {doubt.columns[0]} = "{text}" }}')
            message = (
                f"{file.name} has a column {text!r} that is not read. {doubt.meaning.format(advice=advice)} "
                f'To ignore it, set {doubt.columns[0]} = "" there.'
            )
            yield Alert("warning", "column_ignored", message)
            return


def _says_something(sheet: Sheet, position: int) -> bool:
    """Whether a cell is more than blank, no or 0."""
    cells = tidy(distinct_cells(sheet.cells[str(position)])[0]).drop_nulls().str.to_lowercase()
    nothing = [*NO_VALUE, *(word for word, flag in FLAGS.items() if not flag)]
    return bool((~cells.is_in(nothing) & ~cells.str.contains(r"^\W*0[0.,]*\W*$")).any())


def _near_misses(sheet: Sheet, shaped: ShapedSheet, file: InputFile) -> Iterator[Alert]:
    """A mistyped header would otherwise turn a whole column into its default without a word."""
    absent = [name for name in file.table.column_names if name not in (*shaped.named.columns, "received")]
    spellings = {header: name for name in absent for header in headers_for(file.table.name, name)}
    if file.table is CALENDAR:  # any other header is a driver, so only a slip in this one matters
        spellings = dict.fromkeys(["closed", *OPEN.split(", ")] if "closed" in absent else [], "closed")
    for text in (sheet.header[position] for position in shaped.unused):
        guess = nearest(re.sub(r"[(\[].*", "", text), spellings, cutoff=0.8)
        if guess is not None and file.options.columns.get(spellings[guess]) != "":
            column = file.table[spellings[guess]]
            unit = f", and give it in {column.unit}" if column.unit else ""
            message = (
                f"{file.name} has a column {text!r} that is not read as {column.name}. "
                f"If it is meant to be, head it {column.name}{unit}."
            )
            yield Alert("warning", "column_ignored", message)
