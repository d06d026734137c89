"""Samples of demand from a file: one of its columns, or one item of a sales export."""

from pathlib import Path

import polars as pl

from nvpipe.arrays import Floats
from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import as_text, tidy
from nvpipe.reading.formats.unpacking import read_whole
from nvpipe.reading.input_file import AmbiguousCellError, InputFile
from nvpipe.reading.sales import read_sales_file
from nvpipe.reading.settings_file import read_settings
from nvpipe.reading.shapes.headers import candidates
from nvpipe.reading.shapes.missing_columns import MissingColumnError
from nvpipe.reading.shapes.report_rows import ONLY_TOTAL
from nvpipe.reading.shapes.sheets import Sheet, open_sheets
from nvpipe.reading.values.numbers import NumberStyle, parse_numbers
from nvpipe.reading.values.parsing import NO_VALUE
from nvpipe.words import counted
from nvpipe.workspace.input_tables import SALES
from nvpipe.workspace.maximums import MAX_AMOUNT
from nvpipe.workspace.spelling import fold


def read_demands(name: str, column: str | None, sku: str | None, location: str | None) -> tuple[Floats, list[str]]:
    """The values, and notes on how they were read."""
    if not name:
        raise refusal("calc.no_file")
    path = Path(name).expanduser()
    # The reader's advice on a puzzling file is to put a setting in nvpipe.toml, so one in this folder must count.
    settings = read_settings(Path())
    if column is not None:
        sales = settings.sales.model_copy(update={"columns": settings.sales.columns | {"quantity": column}})
        settings = settings.model_copy(update={"sales": sales})
    file = InputFile(name, SALES, settings)
    sheets = list(open_sheets(read_whole(path, name), file))
    if not sheets:
        raise refusal("calc.empty_file", file.name)
    if column is None and len(sheets) == len(sheets[0].header) == 1:
        found = [(sheets[0], 0)]
    else:
        found = [
            (sheet, position)
            for sheet in sheets
            for position, header in enumerate(sheet.header)
            if column is not None and (fold(header) or header) == (fold(column) or column)
        ]
    headers = [header for sheet in sheets for header in sheet.header]
    if column is not None and len(found) != 1:
        line = sheets[0].header_line
        raise refusal("calc.column_unclear", file.name, line, found=len(found), column=column, headers=headers)
    if sku is None and location is None:
        if found:
            return _column(*found[0], file, is_named=column is not None)
        if not any({"date", "sku"} & set(candidates(sheet.header, file)) for sheet in sheets):
            raise refusal("calc.column_needed", file.name, headers=headers)
    return _one_series(path, file, sku, location)


def _column(sheet: Sheet, position: int, file: InputFile, is_named: bool) -> tuple[Floats, list[str]]:
    if not sheet.ragged.is_empty():
        raise refusal("calc.ragged_row", file.name, sheet.ragged["line"][0])
    others = [tidy(as_text(cells)) for cells in sheet.cells.drop("line")]
    rows = sheet.cells.select("line", text=others[position])
    rows = rows.filter(
        ~pl.DataFrame(others).select(pl.any_horizontal(pl.all().str.contains(ONLY_TOTAL))).to_series().fill_null(False)
    )
    header = sheet.header[position]
    if not is_named and parse_numbers(pl.Series([header]), NumberStyle("units", "."))[0][0] is not None:
        rows = pl.concat([pl.DataFrame({"line": [sheet.header_line], "text": [header]}, rows.schema), rows])
    known = rows.filter(~pl.col("text").str.to_lowercase().is_in(NO_VALUE))
    typed = sheet.cells[str(position)].dtype.is_numeric()
    try:
        values, _ = parse_numbers(
            known["text"], NumberStyle("units", "." if typed else file.options.decimal, sheet.separator)
        )
    except AmbiguousCellError as error:
        raise file.refusal(file.fact("calc.ambiguous_number", cause=error.cause)) from None
    wrong = known.filter(~values.is_between(0, MAX_AMOUNT).fill_null(False))
    if not wrong.is_empty():
        raise refusal("calc.not_a_demand", file.name, wrong["line"][0], text=wrong["text"][0], most=MAX_AMOUNT)
    if known.is_empty():
        raise refusal("calc.no_numbers", file.name, header=header)
    blank, totals = rows.height - known.height, max(sheet.cells.height - rows.height, 0)
    left_out = [counted(count, noun) for count, noun in ((blank, "blank cell"), (totals, "total")) if count]
    notes = [
        f"Demand is {counted(known.height, 'value')} from the file"
        + (f", leaving out {' and '.join(left_out)}." if left_out else ".")
    ]
    for key, places in candidates(sheet.header, file).items():
        if key in ("sku", "location") and others[places[0]].drop_nulls().n_unique() > 1:
            notes.append(f"They mix several values of {sheet.header[places[0]]!r}; pick one with --{key}.")
    return values.to_numpy(), notes


def _one_series(path: Path, file: InputFile, sku: str | None, location: str | None) -> tuple[Floats, list[str]]:
    try:
        sales = read_sales_file(path, file.settings, file.name)
    except MissingColumnError as error:
        raise InputError(*error.problems, Problem(Fact("calc.one_column"))) from None
    daily = chosen = sales.daily.with_columns(pl.col("location", "sku").cast(pl.String))
    for key, wanted in (("sku", sku), ("location", location)):
        present = chosen[key].unique().sort().to_list()
        if wanted is not None:
            chosen = chosen.filter(pl.col(key) == wanted)
        if chosen[key].n_unique() != 1:
            raise refusal("calc.series_unclear", file.name, key=key, present=present, wanted=wanted)
    # As in the nightly run, no row on a day when the shop sold other things means 0.
    trading = daily.filter(pl.col("location") == chosen["location"][0], pl.col("date") >= chosen["date"].min())
    unsold = trading["date"].n_unique() - chosen.height
    values = chosen["quantity"].drop_nulls().clip(0).extend_constant(0.0, unsold)
    notes = [f"Demand is the sales of {counted(len(values), 'date')} in the file."]
    if not sales.rejected.is_empty():
        first = sales.rejected.row(0, named=True)
        notes.append(
            f"{counted(sales.rejected.height, 'row')} could not be read. Line {first['line']}: {first['reason']}"
        )
    sold_out = pl.repeat(False, chosen.height, eager=True)
    if "sold_out" in chosen:
        sold_out |= chosen["sold_out"]
    if "stocked" in chosen:
        sold_out |= chosen["quantity"] >= chosen["stocked"]
    if sold_out.any():
        notes.append(f"It sold out on {sold_out.sum()} of them, so demand was higher; `nvpipe run` allows for that.")
    return values.to_numpy(), notes
