"""Reads what was typed or pasted, by the rules of a file's cells."""

import re
from collections.abc import Callable, Mapping, Sequence

import polars as pl

from nvpipe.editing.typists_language import check_day_of_year, typists_language, usual_date_order, with_english_weekdays
from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.reading.input_file import AmbiguousCellError
from nvpipe.reading.meaning.plain_text import written
from nvpipe.reading.meaning.row_units import unit_column
from nvpipe.reading.values.dates import DateStyle
from nvpipe.reading.values.numbers import NumberStyle, mark_shown
from nvpipe.reading.values.parsing import parse_column
from nvpipe.reading.values.typed_numbers import beyond_doubt, is_in_doubt, shops_mark
from nvpipe.workspace.editable import Cells
from nvpipe.workspace.input_tables import OVERRIDES, InputColumn, InputTable
from nvpipe.workspace.labels import column_in_a_sentence
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.units import conversion, is_weighed

Typed = Mapping[str, str | float | None]
MOST_FAULTS = 5


def read_quantity(text: str, unit: str | None, settings: Settings, pack_size: float | None = None) -> float | None:
    """How much of an item that is counted in `unit`, or None for a blank. A unit that is typed is converted.

    >>> read_quantity("2,5", "kg", Settings()), read_quantity("1,200", None, Settings())
    (2.5, 1200.0)
    >>> read_quantity("500 g", "kg", Settings())
    0.5
    """
    if not text.strip():
        return None
    [row] = read_typed([{"quantity": text}], OVERRIDES, settings, lambda _: unit)
    if (quantity := in_unit(row["quantity"], unit, pack_size)) is None:
        raise refusal("typed_in_another_unit", cell=text.strip(), unit=unit)
    return quantity


def in_unit(cell: str | None, unit: str | None, pack_size: float | None) -> float | None:
    """A cell in its plain form, such as "500 g", in the item's unit. None if it is no such amount."""
    if not (plain := re.fullmatch(r"(\d[\d.]*(?:e[+-]?\d+)?)(?: (.+))?", cell or "")):
        return None
    factor = conversion(plain[2], unit, pack_size) if plain[2] else 1.0
    return None if factor is None else round(float(plain[1]) * factor, 6)


def read_typed(
    rows: Sequence[Typed],
    table: InputTable,
    settings: Settings,
    unit_of: Callable[[Typed], str | None] = lambda row: None,
) -> list[Cells]:
    """Each row's cells in their plain form. One cell that can't be read refuses them all.

    `unit_of` gives the unit that a row's item is counted in.
    """
    read: list[Cells] = [{} for _ in rows]
    problems = []
    for name in dict.fromkeys(name for row in rows for name in row):
        if name not in table.column_names:
            raise refusal("no_such_column", table=table.name, column=name)
        places = [at for at, row in enumerate(rows) if name in row]
        cells = _beyond_doubt([rows[at] for at in places], table[name], settings, unit_of)
        texts, faults = _read_column(cells, table[name], settings)
        for at, text in zip(places, texts, strict=True):
            read[at][name] = text
        for row, reason in faults[:MOST_FAULTS]:
            subject = rows[places[row]].get("sku") if len(rows) > 1 else None
            fault = _as_headed(Fact.from_json(reason), table)
            problems.append(Problem(Fact("typed_wrongly", sku=subject, fault=fault)))
    if problems:
        raise InputError(*problems, Problem(Fact("nothing_saved")))
    return read


def _as_headed(fault: Fact, table: InputTable) -> Fact:
    return fault.with_texts(lambda field, text: column_in_a_sentence(text, table.name) if field == "column" else text)


def are_readable(texts: list[str | None], column: InputColumn) -> bool:
    """Whether cells that the app has shown are in their plain form, and not as a file's bad row had them."""
    cells = pl.Series(texts, dtype=pl.String).drop_nulls()
    try:
        return parse_column(cells, column, NumberStyle(column.unit, "."), DateStyle(Settings())).faults.is_empty()
    except AmbiguousCellError:
        return False


def _beyond_doubt(
    rows: list[Typed], column: InputColumn, settings: Settings, unit_of: Callable[[Typed], str | None]
) -> list[str | float | None]:
    """The column's cells, with none left that reads in two ways. In a paste, the other cells may show the mark."""
    cells = [row[column.name] for row in rows]
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    may_be_grouped = column.type == "DOUBLE" and column.unit != "degrees"
    if not may_be_grouped or not any(map(is_in_doubt, texts)) or mark_shown(pl.Series(texts), column.unit):
        return cells

    def settled(cell: str, row: Typed) -> str:
        if not is_in_doubt(cell):
            return cell
        in_pieces = column.unit == "units" and not is_weighed(unit_of(row))
        return beyond_doubt(cell, shops_mark(settings), in_pieces=in_pieces, typist=typists_language())

    return [settled(cell, row) if isinstance(cell, str) else cell for cell, row in zip(cells, rows, strict=True)]


def _read_column(
    cells: list[str | float | None], column: InputColumn, settings: Settings
) -> tuple[list[str | None], list[tuple[int, str]]]:
    if column.kind == "weekdays":
        cells = [with_english_weekdays(cell) if isinstance(cell, str) else cell for cell in cells]
    elif column.kind == "season_day":
        for cell in cells:
            check_day_of_year(str(cell))
    are_numbers = not any(isinstance(cell, str) for cell in cells) and column.type == "DOUBLE"
    given = pl.Series(cells, dtype=pl.Float64 if are_numbers else pl.String, strict=False)
    numbers = NumberStyle(column.unit)
    try:
        parsed = parse_column(given, column, numbers, DateStyle(settings, None, usual_date_order(settings)))
    except AmbiguousCellError as error:
        raise refusal("typed_ambiguously", doubt=error.cause) from None
    if parsed.in_doubt is not None and parsed.in_doubt.any():
        raise refusal("typed_change_in_doubt", cell=str(given.filter(parsed.in_doubt)[0]).strip())
    read = parsed.values.to_frame()
    if parsed.units is not None and parsed.units.count():
        if column.unit == "days":
            raise refusal("typed_working_days", column=column_in_a_sentence(column.name))
        read = read.with_columns(parsed.units.cast(pl.String).alias(unit_column(column.name)))
    return written(read, column).to_list(), parsed.faults.rows()
