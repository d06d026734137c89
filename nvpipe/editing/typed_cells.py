"""Reads what was typed or pasted, by the rules of a file's cells."""

from collections.abc import Mapping, Sequence

import polars as pl

from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.reading.date_spellings import order_of
from nvpipe.reading.input_file import AmbiguousCellError
from nvpipe.reading.meaning.plain_text import written
from nvpipe.reading.meaning.row_units import unit_column
from nvpipe.reading.values.dates import DateStyle
from nvpipe.reading.values.numbers import NumberStyle
from nvpipe.reading.values.parsing import parse_column
from nvpipe.workspace.editable import Cells
from nvpipe.workspace.input_tables import InputColumn, InputTable
from nvpipe.workspace.settings import Settings

Typed = Mapping[str, str | float | None]
MOST_FAULTS = 5


def read_typed(rows: Sequence[Typed], table: InputTable, settings: Settings) -> list[Cells]:
    """Each row's cells in their plain form. One cell that can't be read refuses them all."""
    read: list[Cells] = [{} for _ in rows]
    problems = []
    for name in dict.fromkeys(name for row in rows for name in row):
        if name not in table.column_names:
            raise refusal("no_such_column", table=table.name, column=name)
        places = [at for at, row in enumerate(rows) if name in row]
        texts, faults = _read_column([rows[at][name] for at in places], table[name], settings)
        for at, text in zip(places, texts, strict=True):
            read[at][name] = text
        for row, reason in faults[:MOST_FAULTS]:
            subject = rows[places[row]].get("sku") if len(rows) > 1 else None
            problems.append(Problem(Fact("typed_wrongly", sku=subject, fault=Fact.from_json(reason))))
    if problems:
        raise InputError(*problems, Problem(Fact("nothing_saved")))
    return read


def _read_column(
    cells: list[str | float | None], column: InputColumn, settings: Settings
) -> tuple[list[str | None], list[tuple[int, str]]]:
    are_numbers = not any(isinstance(cell, str) for cell in cells) and column.type == "DOUBLE"
    given = pl.Series(cells, dtype=pl.Float64 if are_numbers else pl.String, strict=False)
    # The page shows decimal points, so 1.250 is in doubt only where the shop writes commas.
    has_commas = settings.sales.decimal == "," or any("," in str(cell) for cell in cells)
    numbers = NumberStyle(column.unit, None if has_commas else ".", country=settings.country)
    try:
        parsed = parse_column(given, column, numbers, DateStyle(settings, None, order_of(settings.sales.date_format)))
    except AmbiguousCellError as error:
        raise refusal("typed_ambiguously", doubt=error.cause) from None
    read = parsed.values.to_frame()
    if parsed.units is not None and parsed.units.count():
        if column.unit == "days":
            raise refusal("typed_working_days", column=column.name)
        read = read.with_columns(parsed.units.cast(pl.String).alias(unit_column(column.name)))
    return written(read, column).to_list(), parsed.faults.rows()
