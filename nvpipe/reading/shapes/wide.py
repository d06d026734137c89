"""Sheets of sales with a column per date or per item."""

import re

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.reading.date_spellings import is_written_date
from nvpipe.reading.formats.cells import as_text
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.headers import bare_header
from nvpipe.reading.shapes.missing_columns import missing_columns
from nvpipe.reading.shapes.report_rows import is_total_word
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet
from nvpipe.reading.shapes.sheets import Sheet, sample
from nvpipe.words import listed
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.synonyms import NOT_ITEMS, VAGUE_QUANTITIES


def column_per_date(sheet: Sheet, found: dict[str, int], dated: list[int], file: InputFile) -> ShapedSheet:
    kept = {
        name: at for name, at in found.items() if name in ("sku", "location", "name", "variant", "category", "unit")
    }
    if "sku" not in kept:
        unnamed = [position for position in range(dated[0]) if position not in found.values()]
        if len(unnamed) != 1:
            raise missing_columns(sheet, ["sku"], found, file)
        kept["sku"] = unnamed[0]
    # A header among the dates that is no date, such as 31/02/2026, is a slip to be reported, not a column to ignore.
    slips = [at for at in range(dated[0], len(sheet.header)) if re.match(r"\d+[-/.]\d", sheet.header[at])]
    spread = sorted({*dated, *slips})
    _check_one_row_each(sheet, kept, spread, file)
    description = f"One column per date ({len(spread):,}), with the items under {sheet.header[kept['sku']]!r}."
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
        if sheet.header[0] or sum(map(is_written_date, first)) <= len(first) / 2:
            return None
        found = {**found, "date": 0}
    kept = {name: position for name, position in found.items() if name in ("date", "location")}
    not_items = set(map(fold, f"{NOT_ITEMS}, {VAGUE_QUANTITIES}".split(", ")))
    others = [
        position
        for position, text in enumerate(sheet.header)
        if text and position not in found.values() and bare_header(text) not in not_items and not is_total_word(text)
    ]
    items = [at for at in others if sample(sheet, at).is_empty() or _mostly(sample(sheet, at), r"^[-(]?[0-9]|^[-–]$")]
    days = sheet.cells.select(map(str, kept.values())).drop_nulls(str(found["date"]))
    # Dates that repeat, or as many columns of text as of numbers, mean a long table whose headers we don't know.
    if len(items) <= len(others) / 2 or days.n_unique() < 0.9 * days.height - 1:
        return None
    names = listed(sheet.header[position] for position in items)
    ignored = listed(text for at, text in enumerate(sheet.header) if text and at not in (*items, *kept.values()))
    description = f"One column per item: {names}." + (f" Not used: {ignored}." if ignored else "")
    alerts = tuple(
        Alert("warning", file.fact("column_ignored.not_numbers", header=sheet.header[at]))
        for at in others
        if at not in items
    )
    return ShapedSheet(_melt(sheet, kept, items, "sku"), description, is_wide=True, alerts=alerts)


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
