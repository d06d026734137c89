"""Turns a column of cells into typed values."""

import polars as pl

from nvpipe.inputs.tables import InputColumn

DTYPES: dict[str, pl.DataType] = {
    "VARCHAR": pl.String(),
    "DOUBLE": pl.Float64(),
    "DATE": pl.Date(),
    "BOOLEAN": pl.Boolean(),
    "UTINYINT": pl.UInt8(),
}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def parse_cells(cells: pl.Series, column: InputColumn) -> pl.Series:
    """Null where a cell can't be read."""
    text = cells.cast(pl.String).str.strip_chars().replace("", None)
    if column.kind == "date":
        return text.str.slice(0, 10).str.to_date("%Y-%m-%d", strict=False)
    if column.kind == "flag":
        return text.str.to_lowercase().replace_strict(FLAGS, default=None, return_dtype=pl.Boolean)
    if column.kind == "weekdays":
        return pl.Series([None if cell is None else _weekdays(cell) for cell in text], dtype=pl.UInt8)
    if column.kind == "choice":
        return text.set(~text.is_in(column.choices).fill_null(False), None)
    if column.kind in ("number", "share"):
        numbers = text.str.replace("%", "e-2").cast(pl.Float64, strict=False)
        return numbers.set(~numbers.is_between(column.minimum, column.maximum).fill_null(False), None)
    return text


def _weekdays(text: str) -> int | None:
    days = set()
    for part in text.lower().replace(",", " ").split():
        ends = [end[:3] for end in part.split("-")]
        if not set(ends) <= set(WEEKDAYS):
            return None
        first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return sum(1 << day for day in days)


def parse_setting(column: InputColumn, value: str | float) -> float | str | None:
    """A default from [items], read as that cell of items.csv would be. Raises ValueError with the reason."""
    parsed: float | str | None = parse_cells(pl.Series([value]), column)[0]
    if parsed is None:
        raise ValueError(f"{column.name} {value!r} is not valid.")
    return parsed
