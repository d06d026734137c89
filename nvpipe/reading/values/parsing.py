"""Turns a column of cells into typed values, and says which cells can't be read and why."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from nvpipe.facts import Fact
from nvpipe.reading.date_spellings import day_of_year, weekday_numbers
from nvpipe.reading.formats.cells import MANY_ROWS, STORED_AS_NUMBER, distinct_cells, tidy
from nvpipe.reading.input_file import AmbiguousCellError
from nvpipe.reading.row_faults import row_fault
from nvpipe.reading.values.dates import NO_SHIFT, DateStyle, Days, parse_dates, parse_times
from nvpipe.reading.values.numbers import NumberStyle, parse_numbers
from nvpipe.workspace import maximums
from nvpipe.workspace.input_tables import EVERY_DAY, ITEMS, InputColumn
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.state_words import FLAGS, ON_SALE
from nvpipe.workspace.unit_labels import MULTIPLES, WORKING_DAYS, cell_unit
from nvpipe.workspace.units import conversion, is_weighed, unit_name

DTYPES: dict[str, pl.DataType] = {
    "VARCHAR": pl.String(),
    "DOUBLE": pl.Float64(),
    "DATE": pl.Date(),
    "BOOLEAN": pl.Boolean(),
    "UTINYINT": pl.UInt8(),
    "SMALLINT": pl.Int16(),
}
FAULT_SCHEMA = pl.Schema({"row": pl.UInt32, "reason": pl.String})

LEAST_BARE_PERCENT = 5
# A change of 3 may be 3%, 300% or three times as much. Nobody means 0.5% by 0.5, or fifty times by 50.
DOUBTFUL_CHANGES = (1, 10)
NO_VALUE = ("-", "--", "–", "—", "n/a", "na", "n.a.", "nan", "null", "none", "\\n", "k.a.", "nat")
DAY_SETS = {
    **dict.fromkeys(
        ("daily", "all", "any", "everyday", "taglich", "jedentag", "touslesjours", "diario", "todoslosdias"), EVERY_DAY
    ),
    **dict.fromkeys(("weekdays", "wochentags", "ensemaine", "entresemana"), 0b0011111),
    **dict.fromkeys(("weekend", "weekends", "wochenende", "findesemana"), 0b1100000),
}
# What a spreadsheet makes of a barcode. The lost digits would merge many items into one.
ROUNDED_CODE = r"^[0-9][.,][0-9]+E\+[0-9]{2}$"
TIME_OF_DAY = r"(?i)(?!0?0:00)(([01]?\d|2[0-3])[:h][0-5]\d(:\d\d)? ?([ap]m|Uhr)?|1?\d ?[ap]m)$"
SPREADSHEET_ERROR = r"^#(ERROR|N/A|NV|REF!|BEZUG!|VALUE!|WERT!|NAME\?|DIV/0!)$"


@dataclass(frozen=True)
class Parsed:
    """`faults` has the row and the reason of each cell that is wrong. `style` is the decimal mark or date order.

    `minutes` has the dates' times of day, and `units` the numbers' units, if any are written. `in_doubt` marks the
    changes and losses that have no percent sign, and could mean something else.
    """

    values: pl.Series
    faults: pl.DataFrame
    style: str | None = None
    zone_assumed: bool = False
    minutes: pl.Series | None = None
    units: pl.Series | None = None
    in_doubt: pl.Series | None = None


def parse_column(
    cells: pl.Series, column: InputColumn, numbers: NumberStyle, dates: DateStyle, unit: str | None = None
) -> Parsed:
    """`unit` is the header's. Raises AmbiguousCellError if the column can be read in two ways."""
    is_typed = (column.kind == "date" and cells.dtype in (pl.Date, pl.Datetime)) or (
        column.type == "DOUBLE" and cells.dtype.is_numeric()
    )
    if is_typed:
        cells = cells.cast(pl.String) if cells.dtype == pl.Float32 else cells  # or 0.1 would be 0.10000000149
        written, index = (cells if column.kind == "date" else cells.cast(pl.Float64)), None
    else:
        written, index = distinct_cells(cells)
        written = tidy(written)
        if column.kind in ("code", "text"):
            written = written.str.strip_suffix(STORED_AS_NUMBER)
        elif not column.required or column.may_be_blank:
            # NaN is what a failed sum leaves behind, so among numbers it doesn't pass for a blank.
            blanks = [word for word in NO_VALUE if (word, column.type) != ("nan", "DOUBLE")]
            written = written.set(written.str.to_lowercase().is_in(blanks).fill_null(False), None)
    bare, units = _without_units(written, column, unit if column.unit else None)
    values, days, mark = _values(bare, column, numbers, dates)
    in_doubt = None
    if column.kind == "ratio" and column.maximum < 1:  # Beside a loss of 5, one of 0.5 is a percentage too.
        is_bare = (~written.cast(pl.String).str.contains("%") & (values > 0)).fill_null(False)
        are_percent = (values.filter(is_bare) >= 1).any()
        in_doubt = is_bare & (are_percent != (unit == "%"))
        values = (values / 100).zip_with(is_bare & are_percent, values)
    elif unit == "%" or column.kind == "change":  # a workbook keeps 50% as 0.5, and a planner may type 50
        is_bare = ~written.cast(pl.String).str.contains("%")
        is_percent = (values.abs() > 1) if unit == "%" else (values.abs() >= LEAST_BARE_PERCENT)
        if column.kind == "change":
            in_doubt = (values == 1) if unit == "%" else values.is_between(*DOUBTFUL_CHANGES)
            in_doubt = (in_doubt & is_bare).fill_null(False)
        values = (values / 100).zip_with((is_percent & is_bare).fill_null(False), values)
    if in_doubt is not None and index is not None:
        in_doubt = in_doubt.gather(index).fill_null(False)
    if units is not None and not column.counts_goods:
        values, units = _in_own_unit(values, units, column)
    minutes = days.minutes if days else None
    reasons = _reasons(written, values, column)
    if not reasons.is_empty():
        values = values.clone().scatter(reasons["row"], None)
    if index is not None:
        if column.type == "VARCHAR" and len(index) > MANY_ROWS:
            values = values.cast(pl.Categorical(pl.Categories.random()))
        values = values.gather(index)
        if units is not None and len(index) > MANY_ROWS:
            units = units.cast(pl.Categorical(pl.Categories.random()))
        minutes, units = (None if extra is None else extra.gather(index) for extra in (minutes, units))
        if not reasons.is_empty():
            rows = index.is_in(reasons["row"].implode()).arg_true()
            by_value = pl.DataFrame({"at": rows, "row": index.gather(rows)}).join(reasons, on="row")
            reasons = by_value.select(pl.col("at").alias("row"), "reason")
    if column.required and not column.may_be_blank and values.null_count() > reasons.height:
        blank = values.is_null().arg_true().to_frame("row").join(reasons, on="row", how="anti")
        reasons = pl.concat([reasons, blank.with_columns(reason=pl.lit(blank_fault(column.name)))])
    return Parsed(
        values.rename(column.name),
        reasons,
        days.order if days else mark,
        bool(days and days.zone_assumed),
        minutes,
        units,
        in_doubt,
    )


def _without_units(written: pl.Series, column: InputColumn, unit: str | None) -> tuple[pl.Series, pl.Series | None]:
    """The cells' numbers and their units, which are the header's `unit` where a cell names none."""
    units = None if unit is None else pl.repeat(unit, len(written), eager=True)
    if column.unit and written.dtype == pl.String and len(at := written.str.contains(r"\pL").arg_true()):
        numbers, named = zip(*(cell_unit(text, column) for text in written.gather(at)), strict=True)
        if any(named):
            units = pl.repeat(unit, len(written), dtype=pl.String, eager=True)
            units = units.scatter(at, pl.Series(named, dtype=pl.String))
            units = units if unit is None else units.fill_null(unit)
            written = written.clone().scatter(at, pl.Series(numbers))
    return written, units


def _in_own_unit(values: pl.Series, units: pl.Series, column: InputColumn) -> tuple[pl.Series, pl.Series | None]:
    """Weeks become days and cents money. What a price is per, and a lead time's working days, stay to be settled."""
    fixed = {unit: size for unit, size in MULTIPLES.items() if (unit, column.name) != (WORKING_DAYS, "lead_time_days")}
    sizes = units.replace_strict(fixed, default=None, return_dtype=pl.Float64)
    scaled = (values * sizes).round(9)
    scaled = scaled.clip(column.minimum).zip_with((scaled > 0).fill_null(False), scaled)  # 12 hours' life is one day's
    units = units.set(sizes.is_not_null(), None)
    return scaled.fill_null(values), units if units.count() else None


def blank_fault(column: str) -> str:
    return Fact("cell.blank", column=column).to_json()


def _values(
    written: pl.Series, column: InputColumn, numbers: NumberStyle, dates: DateStyle
) -> tuple[pl.Series, Days | None, str | None]:
    if column.kind == "date":
        days = parse_dates(written, dates)
        return days.values, days, None
    if column.type == "DOUBLE":
        numbers = numbers if column.kind == "number" else replace(numbers, unit="share")
        if column.counts_goods and "pack" not in column.name:  # A pack of 1/10 lb is one bag of ten pounds.
            numbers = replace(numbers, fractions=True)
        values, mark = (
            (written.fill_nan(None), None) if written.dtype == pl.Float64 else parse_numbers(written, numbers)
        )
        if column.kind == "share":  # nobody means 9,500% by 95
            values = (values / 100).round(12).zip_with(values.is_between(50, 100).fill_null(False), values)
        return values, None, mark
    if column.kind == "time":
        return parse_times(written, dates), None, None
    if column.kind == "time_of_day":
        return _times_of_day(written, dates), None, None
    if column.kind == "season_day":
        return _season_days(written, dates), None, None
    if column.kind in ("code", "text"):
        return written, None, None
    read = _word_reader(column)
    values = pl.Series([None if text is None else read(text) for text in written], dtype=DTYPES[column.type])
    return values, None, None


def _times_of_day(written: pl.Series, dates: DateStyle) -> pl.Series:
    """As 14:00, also from 2pm, 14h, 14.30 and 14 Uhr. 24:00 is the day's last minute."""
    text = (
        written.str.replace(r"(?i)^(noon|midday)$", "12:00")
        .str.replace(r"(?i)^(midnight|24([:.h]00)*)$", "23:59")
        .str.replace(r"^([1-9]|[0-2][0-9])[.,]([0-5][0-9])\b", "${1}:${2}")
        .str.replace(r"(?i)^([0-9]{1,2})\s*(?:h|uhr|([ap]\.? ?m\.?))?$", "${1}:00${2}")
        .str.replace(r"^(0[.,][0-9]{1,2})$", "${1}00")  # A spreadsheet keeps noon as 0.5.
    )
    minutes = parse_times(text, replace(dates, day_ends_at=NO_SHIFT))
    return pl.Series([None if at is None else f"{at // 60:02}:{at % 60:02}" for at in minutes], dtype=pl.String)


def _season_days(written: pl.Series, dates: DateStyle) -> pl.Series:
    """A date as 2026-11-01, and a day of each year as 11-01."""
    yearly = pl.Series([text and day_of_year(text) for text in written], dtype=pl.String)
    return yearly.fill_null(parse_dates(written.set(yearly.is_not_null(), None), dates).values.cast(pl.String))


def _word_reader(column: InputColumn) -> Callable[[str], bool | int | str | None]:
    if column.kind == "flag":
        words = {fold(column.name): True} | (ON_SALE if column.name == "active" else {})
        timed = column.name == "sold_out"  # A baker notes when the last one went.
        return lambda text: (
            bool(timed and re.match(TIME_OF_DAY, text)) or words.get(fold(text), FLAGS.get(text.casefold().rstrip(".")))
        )
    if column.kind == "weekdays":
        return weekday_mask
    if column.kind == "unit":
        return unit_name
    choices = {fold(choice): choice for choice in column.choices}
    return lambda text: choices.get(fold(text))


def weekday_mask(text: str) -> int | None:
    """Monday is 1 and Sunday 64.

    >>> weekday_mask("Mon Thu"), weekday_mask("Sa-Mo"), weekday_mask("lundi à vendredi")
    (9, 97, 31)
    """
    if fold(text) in DAY_SETS:
        return DAY_SETS[fold(text)]
    text = re.sub(r"\.?\s*(?:[-–—]|\.\.|\b(?:to|bis|au|à|a)\b)\s*", "-", text.casefold())
    parts = [part.split("-") for part in re.findall(r"[\w-]+", re.sub(r"\b(?:and|und|et|y)\b", " ", text))]
    numbers = weekday_numbers([word for part in parts for word in part])
    if numbers is None:
        return None
    mask = 0
    for part in parts:
        days, numbers = numbers[: len(part)], numbers[len(part) :]
        if len(days) == 2:
            days = [(days[0] + step) % 7 for step in range((days[1] - days[0]) % 7 + 1)]
        mask |= sum(1 << day for day in set(days))
    return mask or None


def _reasons(written: pl.Series, values: pl.Series, column: InputColumn) -> pl.DataFrame:
    """Why each cell that is written but unusable is so."""
    value, unread = pl.col("value"), pl.col("value").is_null() & pl.col("written").is_not_null()
    cell = {
        "column": column.name,
        "cell": pl.col("written").cast(pl.String).str.strip_suffix(STORED_AS_NUMBER).str.slice(0, 60),
    }
    if column.type == "DOUBLE":
        too_small = "cell.not_positive" if column.minimum == 1e-6 else "cell.too_small"
        too_large = "cell.all_lost" if column.maximum < 1 else "cell.too_large"
        checks = [
            (unread, row_fault("cell.not_a_number", **cell)),
            (value < column.minimum, row_fault(too_small, least=column.minimum, **cell)),
            (value > column.maximum, row_fault(too_large, most=column.maximum, **cell)),
        ]
    elif column.kind == "date":
        last = date.max if column.days_ahead is None else date.today() + timedelta(column.days_ahead)
        checks = [
            (unread, row_fault("cell.not_a_date", **cell)),
            (value < maximums.FIRST_DATE, row_fault("cell.too_early", year=maximums.FIRST_DATE.year, **cell)),
            (value > last, row_fault("cell.too_late", **cell)),
        ]
    elif column.kind == "time":  # a sale is still a sale without one
        return FAULT_SCHEMA.to_frame()
    elif column.kind == "code":
        longest = maximums.MAX_CODE_LENGTH
        checks = [
            (value.str.contains(ROUNDED_CODE), row_fault("cell.rounded_code", **cell)),
            (value.str.contains(SPREADSHEET_ERROR), row_fault("cell.spreadsheet_error", **cell)),
            (value.str.len_chars() > longest, row_fault("cell.too_long", most=longest, **cell)),
        ]
    else:
        checks = [(unread, row_fault("cell.unknown_word", wanted=column.kind, choices=list(column.choices), **cell))]
    cells = pl.DataFrame({"written": written, "value": values})
    rows = cells.select(pl.any_horizontal(check for check, _ in checks)).to_series().arg_true()
    if rows.is_empty():
        return FAULT_SCHEMA.to_frame()
    return cells[rows].select(row=rows, reason=pl.coalesce(pl.when(check).then(fault) for check, fault in checks))


def parse_setting(column: InputColumn, value: str | float) -> tuple[float | str | None, str | None]:
    """A default from [items] and its unit, read as that cell of items.csv would be."""
    try:
        parsed = parse_column(pl.Series([value]), column, NumberStyle(column.unit), DateStyle(Settings()))
    except AmbiguousCellError as error:
        raise ValueError(error.cause) from None
    if parsed.faults.height:
        raise ValueError(Fact.from_json(parsed.faults["reason"][0]))
    return parsed.values[0], None if parsed.units is None else parsed.units[0]


def item_default(name: str, settings: Settings) -> float | str | None:
    """What [items] gives for that column, in the unit that it gives. Raises ValueError with a `Fact`."""
    value, unit = parse_setting(ITEMS[name], settings.items[name]) if name in settings.items else (None, None)
    if unit is None or unit == WORKING_DAYS or not isinstance(value, float):
        return value
    into = settings.items.get("unit")
    factor = conversion(unit, None if into is None else str(into)) or (
        1.0 if into is None and is_weighed(unit) else None
    )
    if factor is None:
        raise ValueError(Fact("settings.unconverted", column=name, unit=unit))
    return value * factor if ITEMS[name].unit == "units" else value / factor
