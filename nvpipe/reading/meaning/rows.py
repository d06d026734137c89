"""Types a sheet's rows, and sorts them into good, rejected and not data."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import InputError, Problem
from nvpipe.facts import Fact
from nvpipe.reading.date_spellings import FORMATS, day_part, is_told_by_run, order_of
from nvpipe.reading.formats.cells import STORED_AS_NUMBER, as_text, distinct_cells, is_nan, tidy
from nvpipe.reading.input_file import AmbiguousCellError, InputFile
from nvpipe.reading.meaning.planner.bad_cells import with_bad_cells, with_dates_in_order
from nvpipe.reading.meaning.planner.calendar_drivers import read_drivers
from nvpipe.reading.meaning.planner.misheaded_cells import with_misheaded_cells
from nvpipe.reading.meaning.planner.stock_counts import with_times_of_dates
from nvpipe.reading.meaning.repeats import repeat_alerts
from nvpipe.reading.meaning.row_units import with_units
from nvpipe.reading.meaning.states import rows_that_count
from nvpipe.reading.meaning.unused_columns import unread_column_alerts, unused_column_alerts
from nvpipe.reading.row_faults import row_fault, worded
from nvpipe.reading.shapes.cut_off import cut_off_line, ragged_faults
from nvpipe.reading.shapes.headers import unit_in_header
from nvpipe.reading.shapes.recognition import shape_sheet
from nvpipe.reading.shapes.report_rows import drop_sums, non_data_lines
from nvpipe.reading.shapes.report_totals import check_totals
from nvpipe.reading.shapes.selection import selected
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet
from nvpipe.reading.shapes.sheets import SAMPLE_ROWS, Sheet
from nvpipe.reading.values.dates import NO_SHIFT, DateStyle
from nvpipe.reading.values.numbers import NumberStyle
from nvpipe.reading.values.parsing import FAULT_SCHEMA, Parsed, parse_column
from nvpipe.reading.values.stray_dates import stray_dates
from nvpipe.words import toml_text
from nvpipe.workspace.input_tables import CALENDAR, STOCK, InputColumn
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.synonyms import WEEK_ENDS

REJECTED_SCHEMA = pl.Schema({"file": pl.String, "line": pl.Int64, "reason": pl.String, "raw": pl.String})
MAX_RAW_LENGTH = 2000
# A sale is still a sale if these can't be read.
DISPENSABLE_IN_SALES = (
    "price",
    "revenue",
    "unit_discount",
    "discount",
    "discount_percent",
    "cost",
    "cost_of_goods",
    "ordered",
    "unsold",
)
# Our own sheets put an apostrophe before text that a spreadsheet would run as a formula.
ESCAPED_FORMULA = r"^'('*\s*[=+\-@])"


@dataclass(frozen=True)
class Reading:
    """One sheet's rows, each with its `line`. `bad_rows` has what could be read of the rejected, and the `fault`.

    `misshapen` marks a bad row whose cells may have slipped into the wrong columns. In a planner's table, a bad row
    also has its `BAD_CELLS`, and `written_rows` are the good ones before any is left out for its status.
    """

    good_rows: pl.DataFrame
    bad_rows: pl.DataFrame
    rejected: pl.DataFrame
    alerts: list[Alert]
    understood: list[str]
    part: str | None = None
    is_worksheet: bool = False
    is_wide: bool = False
    is_inferred: bool = False
    date_order: str | None = None
    decimal: str | None = None
    cut_off_line: int | None = None
    headers: dict[str, str] = field(default_factory=dict)
    written_rows: pl.DataFrame | None = None


def read_sheet(sheet: Sheet, file: InputFile, usual_order: str | None = None) -> Reading:
    sheet = selected(sheet, file)
    shaped = shape_sheet(sheet, file)
    parsed = with_dates_in_order(_parse_all(sheet, shaped, file, usual_order), file.table)
    parsed = with_misheaded_cells(parsed, sheet, shaped, file)
    rows = pl.DataFrame([column.values for column in parsed.values()]).with_columns(shaped.named["line"])
    if not file.is_sales:
        texts = [column.name for column in file.table.columns if column.type == "VARCHAR" and column.name in rows]
        rows = rows.with_columns(pl.col(texts).cast(pl.String).str.replace(ESCAPED_FORMULA, "$1"))
        if file.table is STOCK and "date" in parsed:
            rows = with_times_of_dates(rows, parsed["date"].minutes)
    elif parsed["date"].minutes is not None:
        rows = rows.with_columns(time=parsed["date"].minutes)
    if fold(shaped.headers.get("date", "")) in map(fold, WEEK_ENDS.split(", ")):
        rows = rows.with_columns(pl.col("date") - timedelta(6))
    rows, unit_faults = with_units(rows, parsed, file)
    cut_off = cut_off_line(sheet, shaped, file)
    faults = _faults(rows, parsed, shaped, ragged_faults(sheet, cut_off, file), unit_faults, file)
    good_rows, bad_rows = _sort_out(rows, faults, sheet, shaped, file)
    good_rows, sum_alerts = drop_sums(good_rows, file)
    alerts = [*sheet.alerts, *shaped.alerts, *sum_alerts, *_cell_alerts(parsed, good_rows, shaped, file)]
    totals, total_alerts = check_totals(good_rows, sheet, shaped, file) if bad_rows.is_empty() else ([], [])
    alerts += total_alerts
    alerts += unused_column_alerts(sheet, shaped, file)
    alerts += repeat_alerts(good_rows, sheet, shaped, file) if file.is_sales else []
    alerts += unread_column_alerts(good_rows, sheet, shaped, file, alerts)
    written_rows = good_rows if "status" in good_rows and not file.is_sales else None
    good_rows, left_out, state_alerts = rows_that_count(good_rows, file)
    alerts += state_alerts
    understood = [f"{sheet.description}.", shaped.description, *totals, *left_out]
    if file.table is CALENDAR:
        try:
            style = _number_style(None, sheet, shaped, file)
            drivers, driver_alerts = read_drivers(sheet, shaped.unused, good_rows["line"], style, file)
        except AmbiguousCellError as error:
            raise _refusal(error, sheet.cells, sheet, file) from None
        good_rows, alerts = good_rows.hstack(drivers), alerts + driver_alerts
        understood += [str(Fact("read.drivers", columns=[column.name for column in drivers]))] if drivers else []
    styles = {column.style for column in parsed.values()}
    order = next((order for order in FORMATS if order in styles), None)
    understood += [str(Fact("read.date_order", order=order))] if order else []
    understood += [str(Fact("read.decimal_comma"))] if "," in styles else []
    rejected = _rejected(bad_rows, sheet, file)
    return Reading(
        good_rows,
        bad_rows if file.is_sales else with_bad_cells(bad_rows, parsed, shaped.named, rejected, file.table),
        rejected,
        alerts,
        understood,
        part=sheet.part,
        is_worksheet=sheet.is_worksheet,
        is_wide=shaped.is_wide,
        is_inferred=shaped.is_inferred,
        date_order=order,
        decimal="," if "," in styles else None,
        cut_off_line=cut_off,
        headers=shaped.headers,
        written_rows=written_rows,
    )


def _parse_all(sheet: Sheet, shaped: ShapedSheet, file: InputFile, usual_order: str | None) -> dict[str, Parsed]:
    """Raises one InputError for all the settings that the columns need."""
    parsed = {}
    doubts: dict[Fact | None, Problem] = {}
    for column in (column for column in file.table.columns if column.name in shaped.named.columns):
        try:
            parsed[column.name] = _parse(column, sheet, shaped, file, usual_order)
        except InputError as error:
            doubts.setdefault(error.problems[0].fact.fields["setting"], error.problems[0])
    if doubts:
        raise InputError(*doubts.values())
    return parsed


def _number_style(column: InputColumn | None, sheet: Sheet, shaped: ShapedSheet, file: InputFile) -> NumberStyle:
    def beside() -> Iterator[pl.Series]:
        others = [other for other in file.table.columns if other.type == "DOUBLE" and other is not column]
        columns = [shaped.named[other.name] for other in others if other.name in shaped.named]
        columns += [sheet.cells[str(position)] for position in shaped.unused if file.table is CALENDAR]
        yield from (tidy(distinct_cells(cells)[0]) for cells in columns if not cells.dtype.is_numeric())

    return NumberStyle(
        column.unit if column else None, file.options.decimal, sheet.separator, file.settings.country, beside
    )


def _parse(column: InputColumn, sheet: Sheet, shaped: ShapedSheet, file: InputFile, usual_order: str | None) -> Parsed:
    def beside() -> Iterator[str]:
        yield from shaped.header_dates  # also those of days with no sales
        for other in file.table.columns:
            if other.kind == "date" and other is not column and other.name in shaped.named:
                yield from tidy(distinct_cells(shaped.named[other.name])[0]).drop_nulls()

    settings = file.settings
    dates = DateStyle(
        settings,
        file.options.date_format,
        usual_order or shaped.usual_order or order_of(settings.sales.date_format),
        beside,
        settings.sales.day_ends_at if file.is_sales else NO_SHIFT,
        shaped.in_utc,
    )
    unit = unit_in_header(shaped.headers.get(column.name, ""), file.table.name, column)
    try:
        return parse_column(shaped.named[column.name], column, _number_style(column, sheet, shaped, file), dates, unit)
    except AmbiguousCellError as error:
        raise _refusal(error, shaped.named.select(column.name, "line"), sheet, file) from None


def _refusal(error: AmbiguousCellError, cells: pl.DataFrame, sheet: Sheet, file: InputFile) -> Exception:
    has_it = pl.any_horizontal(pl.exclude("line").cast(pl.String).str.contains(error.text, literal=True))
    line = sheet.header_line if error.text in sheet.header else cells.filter(has_it)["line"].first()
    fact = file.fact("file.ambiguous", sheet=sheet.part, fault=error.cause, setting=error.setting)
    return file.refusal(fact, line if isinstance(line, int) else None, error.answers)


def _faults(
    rows: pl.DataFrame,
    parsed: dict[str, Parsed],
    shaped: ShapedSheet,
    by_line: pl.DataFrame,
    by_row: pl.DataFrame,
    file: InputFile,
) -> pl.DataFrame:
    """The first thing wrong with each row that has something wrong."""
    found = [FAULT_SCHEMA.to_frame().with_columns(misshapen=True)]
    if not by_line.is_empty():
        lines = rows.select("line").with_row_index("row")
        found.append(lines.join(by_line, on="line").select("row", "reason", misshapen=True))
    for name, column in parsed.items():
        found.append(column.faults.filter(~_is_dispensable(name, column, shaped, file)).with_columns(misshapen=False))
    found.append(by_row.with_columns(misshapen=False))
    if file.is_sales and (strays := stray_dates(rows["date"], date.today())):
        at = rows["date"].is_in(strays).arg_true()
        is_future = pl.col("date") > date.today() + timedelta(1)
        reason = row_fault("row.stray_date", date=pl.col("date"), in_future=is_future)
        found.append(rows[at].select(row=at, reason=reason, misshapen=False, stray=True))
    faults = pl.concat([*found, pl.DataFrame(schema={"stray": pl.Boolean})], how="diagonal")
    return faults.group_by("row").agg(pl.col("reason", "misshapen").first(), pl.col("stray").any()).sort("row")


def _is_dispensable(name: str, column: Parsed, shaped: ShapedSheet, file: InputFile) -> pl.Series:
    """For each of the column's faults, whether only that cell is set aside, and its row still counts."""
    if name == "cut_off":  # A cut-off changes no quantity, and the terms beside it do.
        return pl.repeat(True, column.faults.height, eager=True)
    if not file.is_sales or file.table[name].required or name in DISPENSABLE_IN_SALES:
        return pl.repeat(file.is_sales and name in DISPENSABLE_IN_SALES, column.faults.height, eager=True)
    return is_nan(shaped.named[name].gather(column.faults["row"]))


def _sort_out(
    rows: pl.DataFrame, faults: pl.DataFrame, sheet: Sheet, shaped: ShapedSheet, file: InputFile
) -> tuple[pl.DataFrame, pl.DataFrame]:
    bad_rows = rows[faults["row"]].hstack(faults.select("misshapen", "stray", fault="reason"))
    if "date" in rows.columns:
        bad_rows = bad_rows.with_columns(date=pl.when(~pl.col("stray")).then("date"))
    if faults.is_empty():
        return rows, bad_rows.drop("stray")
    good_rows = rows.filter(pl.repeat(True, rows.height, eager=True).scatter(faults["row"], False))
    key = "date" if "date" in file.table.required else file.table.required[0]
    # "Christmas, Butcher" at the end of the calendar is no footnote.
    names_supplier = pl.col("supplier").is_not_null() if file.table is CALENDAR and "supplier" in rows else False
    suspects = bad_rows.select(
        "line",
        key=tidy(as_text(shaped.named[key].gather(faults["row"]))),
        key_read=pl.col(key).is_not_null() | pl.col("stray") | names_supplier,
        no_sku=pl.col("sku").is_null() if "sku" in file.table.required else False,
        no_units=(pl.col("quantity") == 0) & ~pl.col("misshapen") if file.is_sales and not shaped.is_wide else False,
    ).unique("line", keep="first")
    last_good_line = good_rows.select(pl.col("line").max().fill_null(0)).item()
    not_data = non_data_lines(sheet, suspects, last_good_line, file)
    return good_rows, bad_rows.filter(~pl.col("line").is_in(not_data.implode())).drop("stray")


def _rejected(bad_rows: pl.DataFrame, sheet: Sheet, file: InputFile) -> pl.DataFrame:
    if bad_rows.is_empty():
        return REJECTED_SCHEMA.to_frame()
    separator = sheet.separator or ","
    cells = sheet.cells.filter(pl.col("line").is_in(bad_rows["line"].implode()))
    text = cells.select("line", *(as_text(cells[name]).alias(name) for name in cells.columns if name != "line"))
    cell = pl.exclude("line").fill_null("").str.strip_suffix(STORED_AS_NUMBER)
    needs_quotes = cell.str.contains_any([separator, '"', "\n"])
    quoted = pl.when(needs_quotes).then('"' + cell.str.replace_all('"', '""') + '"').otherwise(cell).name.keep()
    raw = text.with_columns(quoted).select("line", joined=pl.concat_str(pl.exclude("line"), separator=separator))
    return (
        bad_rows.select("line", reason=worded(bad_rows["fault"], sheet.part))
        .join(raw, on="line", how="left")
        .join(sheet.ragged.select("line", "raw"), on="line", how="left")
        .select(
            file=pl.lit(file.name),
            line=pl.col("line").cast(pl.Int64),
            reason="reason",
            raw=pl.coalesce("raw", "joined").str.slice(0, MAX_RAW_LENGTH),
        )
        .sort("line", "reason")
    )


def _cell_alerts(
    parsed: dict[str, Parsed], good_rows: pl.DataFrame, shaped: ShapedSheet, file: InputFile
) -> Iterator[Alert]:
    if any(column.zone_assumed for column in parsed.values()):
        yield Alert("warning", file.fact("time_zone_assumed", zone=file.settings.zone))
    if "date" in parsed and (order := parsed["date"].style) and not file.options.date_format and not shaped.usual_order:
        texts = tidy(as_text(shaped.named["date"].head(SAMPLE_ROWS))).drop_nulls().unique()
        if not texts.str.contains(".", literal=True).all() and is_told_by_run(set(map(day_part, texts))):
            setting = f"date_format = {toml_text(FORMATS[order])}"
            yield Alert("info", file.fact("date_order_assumed", order=order, setting=setting))
    for name, column in parsed.items():
        if column.in_doubt is not None and len(doubtful := column.in_doubt.arg_true()):
            line, cell = shaped.named["line"][doubtful[0]], tidy(as_text(shaped.named[name]))[doubtful[0]]
            taken = {"cell": cell, "change": column.values[doubtful[0]], "others": len(doubtful) - 1}
            kind = "scrap_assumed" if name == "scrap" else "change_assumed"
            yield Alert("warning", file.fact(kind, line=line, **taken))
        if not (faults := column.faults.filter(_is_dispensable(name, column, shaped, file))).is_empty():
            faults = faults.with_columns(line=shaped.named["line"].gather(faults["row"]))
            faults = faults.filter(pl.col("line").is_in(good_rows["line"].implode())).sort("line")
            if not faults.is_empty():
                first = {"line": faults["line"][0], "fault": Fact.from_json(faults["reason"][0])}
                if file.is_sales:
                    yield Alert("warning", file.fact("price_ignored", rows=faults.height, column=name, **first))
                else:
                    yield Alert("warning", file.fact("cut_off_ignored", others=faults.height - 1, **first))
