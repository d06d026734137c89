"""Sheets of sales with a column per date or per item."""

import re

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.date_spellings import is_written_date
from nvpipe.reading.formats.cells import as_text
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.column_contents import contents_of, goes_with
from nvpipe.reading.shapes.guessing import MOST_COLUMNS, guess_columns
from nvpipe.reading.shapes.headers import bare_header
from nvpipe.reading.shapes.missing_columns import missing_columns
from nvpipe.reading.shapes.report_rows import is_total_word
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet
from nvpipe.reading.shapes.sheets import Sheet, sample
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.synonyms import NOT_ITEMS, VAGUE_QUANTITIES, header_says

FIGURE = r"^[-(]?[0-9]|^[-–]$"
TEMPERATURE = r"(max|min|avg|mean)?temp(eratur[ea]?)?(max|min|avg|mean)?(deg)?[cf]?"
FEWEST_DAYS = 10
LEAST_CORRELATION = 0.5


def column_per_date(sheet: Sheet, found: dict[str, int], dated: list[int], file: InputFile) -> ShapedSheet:
    kept = {
        name: at for name, at in found.items() if name in ("sku", "location", "name", "variant", "category", "unit")
    }
    if "sku" not in kept:
        unnamed = [position for position in range(dated[0]) if position not in found.values()]
        if len(unnamed) != 1:
            raise missing_columns(sheet, ["sku"], found, file, guess_columns(sheet, ["sku"], found, file, unnamed))
        kept["sku"] = unnamed[0]
    # A header among the dates that is no date, such as 31/02/2026, is a slip to be reported, not a column to ignore.
    slips = [at for at in range(dated[0], len(sheet.header)) if re.match(r"\d+[-/.]\d", sheet.header[at])]
    spread = sorted({*dated, *slips})
    _check_one_row_each(sheet, kept, spread, file)
    description = str(Fact("read.column_per_date", dates=len(spread), header=sheet.header[kept["sku"]]))
    dates = tuple(sheet.header[position] for position in dated)
    return ShapedSheet(_melt(sheet, kept, spread, "date"), description, is_wide=True, header_dates=dates)


def _check_one_row_each(sheet: Sheet, kept: dict[str, int], spread: list[int], file: InputFile) -> None:
    """Rows that differ only in a column we don't know may be sold and wasted, or units and money."""
    keys = [str(at) for name, at in kept.items() if name in ("sku", "location")]
    rows = sheet.cells.drop_nulls(str(kept["sku"]))
    others = [at for at in range(spread[0]) if at not in kept.values()]
    if "location" in file.options.columns or rows.select(keys).is_duplicated().sum() <= rows.height / 2:
        return
    if varying := [sheet.header[at] for at in others if rows[str(at)].n_unique() > 1]:
        fact = file.fact("file.rows_differ", headers=varying, setting=f'columns = {{ location = "{varying[0]}" }}')
        raise file.refusal(fact, sheet.header_line)


def column_per_item(sheet: Sheet, found: dict[str, int], file: InputFile) -> ShapedSheet | None:
    if "date" not in found:
        first = sample(sheet, 0).head(20)
        if sum(map(is_written_date, first)) <= len(first) / 2:
            return None
        if sheet.header[0]:
            are_numbers = all(_mostly(sample(sheet, at), FIGURE) for at in range(1, len(sheet.header)))
            if are_numbers and len(first) >= FEWEST_DAYS and column_per_item(sheet, found | {"date": 0}, file):
                raise missing_columns(sheet, ["date"], found, file, guess_columns(sheet, ["date"], {}, file, [0]))
            return None
        found = {**found, "date": 0}
    kept = {name: position for name, position in found.items() if name in ("date", "location")}
    not_items = set(map(fold, f"{NOT_ITEMS}, {VAGUE_QUANTITIES}".split(", ")))
    others = [
        position
        for position, text in enumerate(sheet.header)
        if text and position not in found.values() and bare_header(text) not in not_items and not is_total_word(text)
    ]
    items = [at for at in others if sample(sheet, at).is_empty() or _mostly(sample(sheet, at), FIGURE)]
    days = sheet.cells.select(map(str, kept.values())).drop_nulls(str(found["date"]))
    # Dates that repeat, or as many columns of text as of numbers, mean a long table whose headers we don't know.
    if len(items) <= len(others) / 2 or days.n_unique() < 0.9 * days.height - 1:
        return None
    conditions = _conditions(sheet, found["date"], items, file)
    items = [at for at in items if at not in conditions]
    if not items or _has_sales_of_its_own(sheet, items, file):
        return None
    names = [sheet.header[position] for position in items]
    ignored = [text for at, text in enumerate(sheet.header) if text and at not in (*items, *kept.values())]
    description = str(Fact("read.column_per_item", items=names, unused=ignored))
    alerts = tuple(
        Alert("warning", file.fact("column_ignored.no_sales", header=sheet.header[at]))
        if at in conditions
        else Alert("warning", file.fact("column_ignored.not_numbers", header=sheet.header[at]))
        for at in others
        if at not in items
    )
    return ShapedSheet(_melt(sheet, kept, items, "sku"), description, is_wide=True, alerts=alerts)


def _conditions(sheet: Sheet, date: int, positions: list[int], file: InputFile) -> list[int]:
    """The columns that describe the day, as the weather does: often below 0, or the same in every shop.

    Where the header speaks of the weather, fractions are enough. A temperature needs none.
    """
    contents = contents_of(sheet, file, [date, *positions[:MOST_COLUMNS]])
    if not (columns := [column for column in contents[1:] if column.kind == "number" and len(column.values) > 1]):
        return []
    days = contents[0]
    are_shared = [goes_with(column.groups, days.groups) == 1 and len(column.values) > 2 for column in columns]
    return [
        column.position
        for column, is_shared in zip(columns, are_shared, strict=True)
        if (0.1 < np.mean(column.known < 0) < 0.9 and len(column.known) >= FEWEST_DAYS and column.known.max() > 0)
        or (is_shared and not column.is_whole and not all(are_shared))
        or (column.says("weather") and (is_shared or not column.is_whole))
        or re.fullmatch(TEMPERATURE, fold(column.header))
    ]


def _has_sales_of_its_own(sheet: Sheet, items: list[int], file: InputFile) -> bool:
    """A column "Sales" beside the items is their total, and goes up and down with them. Else they are no items."""
    sales = [at for at, text in enumerate(sheet.header) if header_says(text, "quantity or money")]
    if not sales or len(items) > MOST_COLUMNS:
        return False
    contents = contents_of(sheet, file, [sales[0], *items])
    if len(contents) < 2 or contents[0].position != sales[0]:
        return False
    total, *parts = contents
    if not total.is_whole or len(total.known) < FEWEST_DAYS:
        return False
    figures = pl.DataFrame({"total": total.numbers, "sum": np.nansum([part.numbers for part in parts], axis=0)})
    return bool(figures.drop_nans().select(pl.corr("total", "sum").fill_nan(1)).item() < LEAST_CORRELATION)


def _mostly(cells: pl.Series, pattern: str) -> bool:
    return len(cells) > 0 and cells.str.contains(pattern).sum() >= 0.9 * len(cells) - 1


def _melt(sheet: Sheet, kept: dict[str, int], spread: list[int], into: str) -> pl.DataFrame:
    """One row for each filled cell of the `spread` columns, with that column's header as `into`."""
    quantities = [sheet.cells[str(position)] for position in spread]
    if not all(column.dtype.is_numeric() and column.dtype != pl.Float32 for column in quantities):
        quantities = [as_text(column).str.strip_chars().replace(["", "-", "–"], None) for column in quantities]
    cells = sheet.cells.select("line", **{name: str(position) for name, position in kept.items()})
    long = cells.hstack(quantities).unpivot(index=cells.columns, variable_name=into, value_name="quantity")
    headers = {str(position): sheet.header[position] for position in spread}
    return long.drop_nulls("quantity").with_columns(pl.col(into).replace_strict(headers, return_dtype=pl.String))
