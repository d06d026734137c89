"""Reads one sales file into one row per day and series."""

import hashlib
from contextlib import suppress
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import Choice, InputError, refusal
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import MANY_ROWS
from nvpipe.reading.formats.unpacking import read_whole
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.meaning.daily import DESCRIBED_SCHEMA, UNKNOWN_DAYS_SCHEMA, SalesFile, add_up, summarise
from nvpipe.reading.meaning.hourly import HOURLY_SCHEMA
from nvpipe.reading.meaning.returns import daily_key
from nvpipe.reading.meaning.rows import REJECTED_SCHEMA, Reading
from nvpipe.reading.reader import read_sheets
from nvpipe.reading.shapes.recognition import shape_sheet
from nvpipe.reading.shapes.report_day import days_in_name
from nvpipe.reading.shapes.selection import selected
from nvpipe.reading.shapes.sheets import frame_sheet, open_sheets
from nvpipe.workspace.files import sales_file_name
from nvpipe.workspace.input_tables import SALES, SALES_KEY
from nvpipe.workspace.maximums import MAX_SPAN_YEARS
from nvpipe.workspace.settings import Settings

# Raised when the reader learns something, so that the files that are still there are read again.
READER_VERSION = 4
LARGEST_REPORT_BYTES = 10 << 20
DAILY_SCHEMA = pl.Schema({"date": pl.Date, "location": pl.String, "sku": pl.String, "quantity": pl.Float64})


def read_sales_file(path: Path, settings: Settings, name: str | None = None) -> SalesFile:
    """`name` stands for the file in messages; by default it is the path from the workspace."""
    file = InputFile(name or sales_file_name(path), SALES, settings)
    sales = _combine(read_sheets(open_sheets(read_whole(path, file.name), file), file), file)
    if sales.daily.is_empty() and sales.rejected.is_empty():
        sales.alerts.append(Alert("warning", file.fact("file_empty.sales")))
    return sales


def read_sales_content(content: bytes, name: str, settings: Settings) -> SalesFile:
    file = InputFile(name, SALES, settings)
    return _combine(read_sheets(open_sheets(content, file), file), file)


def read_sales_frame(frame: pl.DataFrame, name: str, settings: Settings) -> SalesFile:
    """Reads a query's result, typed or text, as a file with these cells would be read."""
    file = InputFile(name, SALES, settings)
    return _combine(read_sheets([frame_sheet(frame, str(Fact("read.query")), file)], file), file)


def day_by_name(content: bytes, name: str, settings: Settings) -> str:
    """The date in the file's name if it may be the day of its sales, and else blank.

    Two such files of the same bytes are two days that sold alike, and not one file twice.
    """
    if not (days := days_in_name(name)) or len(content) > LARGEST_REPORT_BYTES:
        return ""
    file = InputFile(name, SALES, settings)
    shapes = []
    with suppress(InputError):
        for sheet in open_sheets(content, file):
            with suppress(InputError):
                shapes.append(shape_sheet(selected(sheet, file), file))
    return days if all(shaped.is_dated_by_name for shaped in shapes) else ""


def reading_fingerprint(settings: Settings) -> str:
    """Changes when a setting changes how sales files are read."""
    reading = settings.model_dump_json(
        include={"sales", "files", "time_zone", "country"}, exclude={"sales": {"forget", "renamed"}}
    )
    return hashlib.sha256(f"{READER_VERSION}{reading}".encode()).hexdigest()[:16]


def _combine(readings: list[Reading], file: InputFile) -> SalesFile:
    by_sheet = file.options.sheets_are_locations
    places = (each.part if by_sheet and each.is_worksheet else file.options.location for each in readings)
    parts = [summarise(each, place, file) for each, place in zip(readings, places, strict=True)]
    alerts = [alert for part in parts for alert in part.alerts]
    daily, hourly = _merge(parts, readings, alerts, file)
    _check_span(daily, file)
    return SalesFile(
        daily=daily,
        hourly=hourly,
        rejected=pl.concat([REJECTED_SCHEMA.to_frame(), *(reading.rejected for reading in readings)]),
        unknown_days=pl.concat([UNKNOWN_DAYS_SCHEMA.to_frame(), *(part.unknown_days for part in parts)]),
        described=pl.concat([DESCRIBED_SCHEMA.to_frame(), *(part.described for part in parts)]),
        alerts=alerts,
        understood=tuple(line for part in parts for line in part.understood),
        date_order=next((reading.date_order for reading in readings if reading.date_order), None),
        decimal=next((reading.decimal for reading in readings if reading.decimal), None),
    )


def _merge(
    sheets: list[SalesFile], readings: list[Reading], alerts: list[Alert], file: InputFile
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The members of a zip overlap as files do. Worksheets that disagree could be shops, tills or drafts."""
    if len(sheets) == 1 and sheets[0].daily.height > MANY_ROWS:
        return sheets[0].daily, sheets[0].hourly
    parts = [sheet.daily.cast({pl.Categorical: pl.String}) for sheet in sheets]
    if len(parts) < 2:
        return (parts[0], sheets[0].hourly) if parts else (DAILY_SCHEMA.to_frame(), HOURLY_SCHEMA.to_frame())
    ranked = sorted(range(len(parts)), key=lambda index: (str(parts[index]["date"].max()), str(readings[index].part)))
    distinct = [index for at, index in enumerate(ranked) if not any(parts[index].equals(parts[i]) for i in ranked[:at])]
    hours = [sheets[index].hourly.cast({pl.Categorical: pl.String}).with_columns(part=index) for index in distinct]
    hourly = pl.concat(hours, how="diagonal")
    if file.settings.sales.overlap == "add":
        return add_up(pl.concat([parts[index] for index in distinct], how="diagonal")), hourly.drop("part")
    rows = pl.concat([parts[index].with_columns(part=index) for index in distinct], how="diagonal")
    clashes = rows.filter(pl.col("quantity").n_unique().over(daily_key(rows)) > 1).sort(SALES_KEY, maintain_order=True)
    if not clashes.is_empty():
        earlier, later = (readings[index] for index in clashes["part"][:2])
        clash = {"sheet": earlier.part, "other_sheet": later.part, "sku": clashes["sku"][0], "date": clashes["date"][0]}
        if later.is_worksheet:
            answers = [
                Choice(Fact("choice.sheets_are_locations"), {"sheets_are_locations": True}),
                Choice(Fact("choice.add_up"), {"overlap": "add"}),
                *(Choice(Fact("choice.one_sheet", sheet=one.part), {"sheet": one.part}) for one in readings),
            ]
            raise file.refusal(file.fact("file.sheets_differ", **clash), answers=answers)
        alerts.append(Alert("warning", file.fact("files_disagree.sheets", **clash)))
    rows = rows.filter(pl.col("part") == pl.col("part").last().over(SALES_KEY))
    return rows.drop("part"), hourly.join(rows, on=(*SALES_KEY, "part"), how="semi").drop("part")


def _check_span(daily: pl.DataFrame, file: InputFile) -> None:
    first, last = daily.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
    if first is not None and (last - first).days > MAX_SPAN_YEARS * 366:
        raise refusal("file.span_too_long", file.name, first=first, last=last, years=MAX_SPAN_YEARS)
