"""The calendar's own columns, as numbers that a forecast can use."""

from dataclasses import replace

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import refusal
from nvpipe.reading.formats.cells import as_text, is_nan, tidy
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.sheets import Sheet
from nvpipe.reading.values.numbers import NumberStyle, parse_numbers
from nvpipe.reading.values.parsing import NO_VALUE, SPREADSHEET_ERROR
from nvpipe.workspace.maximums import MAX_AMOUNT, MAX_DRIVER_VALUES, MAX_DRIVERS
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.state_words import FLAGS
from nvpipe.workspace.synonyms import headers_for

# Names that rows carry for our own use while they are read and matched.
RESERVED = ("line", "reason", "series", "row", "_row", "_local")
REMARKS = {fold(header) for header in headers_for("overrides", "note")}


def read_drivers(
    sheet: Sheet, positions: tuple[int, ...], lines: pl.Series, style: NumberStyle, file: InputFile
) -> tuple[list[pl.Series], list[Alert]]:
    """The columns at `positions`, for the rows on `lines`. Yes and no are 1 and 0; text is one 0/1 column per value."""
    cells = sheet.cells.filter(pl.col("line").is_in(lines.implode()))
    style = replace(style, unit="any")
    columns, alerts = [], []
    for position in positions:
        name = sheet.header[position]
        name = f"{name}_" if name in RESERVED or name in file.table.column_names else name
        nans = is_nan(cells[str(position)])
        text = tidy(as_text(cells[str(position)])).set(nans, "NaN")
        values = text.drop_nulls().unique().sort()
        values = values.filter(~values.str.to_lowercase().is_in([word for word in NO_VALUE if word != "none"]))
        if fold(name) in REMARKS or values.is_empty():
            continue
        numbers = parse_numbers(values, style)[0]
        flags = values.str.to_lowercase().replace_strict(FLAGS, default=None, return_dtype=pl.Boolean)
        numbers = numbers.set((numbers.abs() > MAX_AMOUNT).fill_null(False), None).fill_null(flags.cast(pl.Float64))
        driver = text.replace_strict(values, numbers, default=None, return_dtype=pl.Float64).rename(name)
        unread = text.is_in(values.implode()).fill_null(False) & driver.is_null()
        if driver.count() >= 4 * unread.sum() or (driver.count() > unread.sum() and numbers.count() > 2):
            columns.append(driver)
            if (unread := unread | nans).any():
                first = unread.arg_true()[0]
                fact = file.fact(
                    "driver_cell_ignored",
                    count=int(unread.sum()),
                    column=name,
                    cell=text[first][:60],
                    line=cells["line"][first],
                )
                alerts.append(Alert("warning", fact))
            continue
        label = text.str.to_lowercase().set(~text.is_in(values.implode()).fill_null(False), None)
        label = label.set(text.str.contains(SPREADSHEET_ERROR).fill_null(False), None)
        labels = label.drop_nulls().unique().sort()
        if len(labels) > MAX_DRIVER_VALUES:
            fact = file.fact("column_ignored.too_many_texts", column=name, most=MAX_DRIVER_VALUES)
            alerts.append(Alert("info", fact))
        else:
            columns += [(label == value).cast(pl.Float64).rename(f"{name}={value}") for value in labels]
    names = [column.name for column in columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise refusal("file.driver_twice", file.name, sheet.header_line, name=twice[0])
    if len(columns) > MAX_DRIVERS:
        raise refusal("file.too_many_drivers", file.name, sheet.header_line, columns=len(columns), most=MAX_DRIVERS)
    return columns, alerts
