"""Writes a file and reads it back, for the tests of the reader."""

import io
from datetime import date, timedelta

import polars as pl
import pytest
import xlsxwriter

from nvpipe.errors import InputError
from nvpipe.reading.inputs import align_codes, read_inputs
from nvpipe.reading.sales import read_sales_file
from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.input_tables import PLANNER_TABLES


def march(day):
    return date(2025, 3, 1) + timedelta(day - 1)


def write(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_sales(folder, content, settings="", name="a.csv"):
    write(folder, "nvpipe.toml", settings)
    return read_sales_file(write(folder, f"sales/{name}", content), read_settings(folder))


def read_table(folder, name, content, settings=""):
    write(folder, "nvpipe.toml", settings)
    write(folder, name, content)
    return read_inputs(folder)


def sold(file):
    """Quantities by day of March 2025 and sku."""
    rows = file.daily.select("date", "sku", "quantity").rows()
    by_day = {((day - march(0)).days, sku): quantity for day, sku, quantity in rows}
    assert len(by_day) == len(rows)
    return by_day


def codes(result):
    return [alert.code for alert in result.alerts]


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as raised:
        read(*arguments, **options)
    return str(raised.value)


def steady(days=20, skus=("bun", "pie"), quantity=5):
    """The lines of a clean file, header first."""
    return ["date,sku,quantity", *(f"{march(day)},{sku},{quantity}" for day in range(1, days + 1) for sku in skus)]


def text(lines):
    return "\n".join(lines) + "\n"


def workbook(hidden=(), **sheets):
    """Each sheet is a list of rows. Dates and numbers become cells of their own type."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy", "strings_to_formulas": False}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            if title in hidden:
                sheet.hide()
            for line, row in enumerate(rows):
                for position, cell in enumerate(row):
                    if cell == "#N/A":
                        sheet.write_formula(line, position, "=NA()", None, cell)
                    else:
                        sheet.write(line, position, cell)
    return content.getvalue()


def aligned(folder, name, content, settings="", unit=None):
    """The tables as a run has them, in one shop that sells every sku that they name, in `unit`."""
    inputs = read_table(folder, name, content, settings)
    skus = pl.concat(getattr(inputs, table.name)["sku"] for table in PLANNER_TABLES if table.item).drop_nulls().unique()
    return align_codes(inputs, skus.to_frame().with_columns(location=pl.lit("main"), unit=pl.lit(unit, pl.String)))
