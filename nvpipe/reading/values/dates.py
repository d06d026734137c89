"""Turns dates and timestamps into business days."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import time, timedelta

import polars as pl

from nvpipe.reading.date_spellings import day_part, read_dates
from nvpipe.workspace.settings import Settings

ZONES_BY_HOURS_EAST = {0: "Z UTC GMT", 1: "CET MEZ BST", 2: "CEST MESZ EET", 3: "EEST"}
ZONES_BY_HOURS_EAST |= {-4: "EDT", -5: "EST CDT", -6: "MDT", -7: "MST PDT", -8: "PST"}
ZONE_OFFSETS = {zone: hours for hours, zones in ZONES_BY_HOURS_EAST.items() for zone in zones.split()}
TIMESTAMP = (
    r"(?i)^(?<day>.*?[0-9a-z.日])(?:[T_]|,?\s+(?:- )?)(?<hour>[0-9]{1,2})[:h](?<minute>[0-9]{2})"
    r"(?::(?<second>[0-9]{2})(?:[.,][0-9]+)?)?\s*(?:(?<half>[ap])\.? ?m\.?|Uhr|h)?"
    r"\s*(?<zone>[a-z]{1,4})?\s*(?:(?<sign>[+-])(?<hours>[0-9]{1,2}):?(?<minutes>[0-9]{2})?)?(?:\s*\[.*\])?$"
)
ISO_TIMESTAMP = (
    r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?(Z| ?[+-][0-9]{2}:?[0-9]{2})?$"
)
COMPACT_TIMESTAMP = r"^([0-9]{8})T?([0-9]{2})([0-9]{2})([0-9]{2})(Z?)$"
CLOCK = r"(?i)(?:^|[ T])(?<hour>[0-9]{1,2})[:h](?<minute>[0-5][0-9])(?::[0-9.,]+)?\s*(?:(?<half>[ap])\.? ?m)?"
DAY_MINUTES = 1440
MOST_SPELLINGS = 100_000
NO_SHIFT = time(0)


@dataclass(frozen=True)
class DateStyle:
    """`usual_order` is the last resort for day and month; `beside` gives the file's other dates, to settle them."""

    settings: Settings
    date_format: str | None = None
    usual_order: str | None = None
    beside: Callable[[], Iterable[str]] = tuple
    day_ends_at: time = NO_SHIFT
    in_utc: bool = False


@dataclass(frozen=True)
class Days:
    """`zone_assumed` says that universal times were moved to the machine's zone, as no other is set.

    `minutes` are counted from the midnight that starts the business day, and so pass 1,440 in its small hours.
    """

    values: pl.Series
    order: str | None = None
    zone_assumed: bool = False
    minutes: pl.Series | None = None


def parse_dates(cells: pl.Series, style: DateStyle) -> Days:
    """Null where a cell is no date. `cells` is trimmed text, or typed."""
    if cells.dtype == pl.Date:
        return Days(cells)
    if isinstance(cells.dtype, pl.Datetime):
        written = cells.dt.replace_time_zone(None).dt.cast_time_unit("us")
        if cells.dtype.time_zone is None:
            return _business_days(pl.DataFrame({"written": written}).with_columns(offset=None), style, None)
        offset = (cells.dt.base_utc_offset() + cells.dt.dst_offset()).dt.total_minutes()
        return _business_days(pl.DataFrame({"written": written, "offset": offset}), style, None)
    if style.date_format is None or style.date_format.startswith("%Y-%m-%d"):
        if cells.str.contains(r"^[0-9]{4}-[0-9]{2}-[0-9]{2}$").all():
            return Days(cells.str.to_date("%Y-%m-%d", strict=False))
        if cells.str.contains(ISO_TIMESTAMP).all():
            return _business_days(_iso_moments(cells), style, None)
    moments, order = _moments(cells, style)
    return _business_days(moments, style, order)


def _iso_moments(text: pl.Series) -> pl.DataFrame:
    """The commonest timestamps in big files, read by position, which is several times quicker than by pattern."""

    def digits(start: int) -> pl.Expr:
        return pl.col("text").str.slice(start, 2).cast(pl.Int32)

    zones = text.str.slice(19).str.strip_chars_start(".0123456789").str.strip_chars_start(" ")
    offsets = {zone: _minutes_east(zone) for zone in zones.drop_nulls().unique()}
    day = pl.col("text").str.slice(0, 10).str.to_date("%Y-%m-%d", strict=False).cast(pl.Datetime("us"))
    return text.to_frame("text").select(
        written=day + pl.duration(seconds=digits(11) * 3600 + digits(14) * 60 + digits(17)),
        offset=zones.replace_strict(offsets, default=None, return_dtype=pl.Int64),
    )


def _minutes_east(zone: str) -> int | None:
    if zone in ("", "Z"):
        return 0 if zone else None
    return (int(zone[1:3]) * 60 + int(zone[-2:])) * (-1 if zone[0] == "-" else 1)


def _moments(text: pl.Series, style: DateStyle) -> tuple[pl.DataFrame, str | None]:
    """The time as `written`, its `offset` in minutes if it has one, and whether it is `timed` at all."""
    text = text.str.normalize("NFKC").str.replace(COMPACT_TIMESTAMP, "${1}T${2}:${3}:${4}${5}")
    parts = text.str.extract_groups(TIMESTAMP).struct.unnest().with_columns(text=text)
    hour, minute, second = _hour(), pl.col("minute").cast(pl.Int64), pl.col("second").cast(pl.Int64)
    offset = pl.col("hours").cast(pl.Int64) * 60 + pl.col("minutes").cast(pl.Int64).fill_null(0)
    # A spreadsheet's serial number has the time of day as its fraction; ten or thirteen digits count from 1970.
    serial = pl.col("text").str.extract(r"^([0-9]{5}[.,][0-9]+)$").str.replace(",", ".").cast(pl.Float64)
    epoch = pl.col("text").str.extract(r"^(1[0-9]{9})(?:[0-9]{3})?$").cast(pl.Int64)
    parts = parts.select(
        day=pl.coalesce("day", pl.col("text").str.extract(r"^([0-9]{5}|[0-9]{8})[.,][0-9]+$"), "text"),
        seconds=pl.coalesce(hour * 3600 + minute * 60 + second.fill_null(0), (serial % 1 * 86_400).round()),
        valid=((hour <= 24) & (minute < 60)).fill_null(True),
        epoch=pl.from_epoch(epoch, "s").dt.cast_time_unit("us"),
        offset=pl.coalesce(
            pl.when(pl.col("sign") == "-").then(-offset).otherwise(offset),
            pl.col("zone").str.to_uppercase().replace_strict(ZONE_OFFSETS, default=None, return_dtype=pl.Int64) * 60,
            epoch * 0,
        ),
    )
    spellings = parts.filter(pl.col("epoch").is_null())["day"].drop_nulls().unique(maintain_order=True)
    beside = map(day_part, style.beside())
    dates, order = read_dates(spellings.head(MOST_SPELLINGS), style.date_format, style.usual_order, beside)
    day = pl.col("day").replace_strict(dates, default=None, return_dtype=pl.Date) if dates else pl.lit(None, pl.Date)
    written = day.cast(pl.Datetime("us")) + pl.duration(seconds=pl.col("seconds").fill_null(0).cast(pl.Int64))
    timed = pl.col("seconds").is_not_null() | pl.col("epoch").is_not_null()
    return parts.select("offset", written=pl.coalesce("epoch", pl.when("valid").then(written)), timed=timed), order


def _business_days(moments: pl.DataFrame, style: DateStyle, order: str | None) -> Days:
    written = moments["written"]
    if _all_midnight(written):  # dates, which a spreadsheet or a database has dressed as timestamps
        return Days(written.dt.date(), order)
    timed = moments["timed"] if "timed" in moments.columns else written.is_not_null()
    offset = moments["offset"].cast(pl.Int64)
    if style.in_utc:
        offset = offset.fill_null(0).zip_with(timed, offset)
    local, zone_assumed = written, False
    # With no time zone set, an offset other than 0 is the shop's own, and a better guess than the machine's.
    if offset.count() and (style.settings.time_zone is not None or (offset == 0).all()):
        universal = pl.select(written - pl.duration(minutes=pl.lit(offset))).to_series().dt.replace_time_zone("UTC")
        zone = getattr(style.settings.zone, "key", None) or "UTC"
        local = universal.dt.convert_time_zone(zone).dt.replace_time_zone(None).fill_null(written)
        zone_assumed = style.settings.time_zone is None
    if _all_midnight(local):
        return Days(local.dt.date(), order, zone_assumed)
    minutes = (local.to_physical() // 60_000_000 % DAY_MINUTES).cast(pl.Int16).set(~timed, None)
    if style.day_ends_at != NO_SHIFT:
        ends = timedelta(hours=style.day_ends_at.hour, minutes=style.day_ends_at.minute)
        local = (local - ends).zip_with(timed, local)
    return Days(local.dt.date(), order, zone_assumed, _in_business_day(minutes, style))


def parse_times(text: pl.Series, style: DateStyle) -> pl.Series:
    """A column of times of day, as the `minutes` of Days; null where a cell is none."""
    clock = text.str.extract_groups(CLOCK).struct.unnest().with_columns(text=text)
    fraction = (
        pl.col("text").str.extract(r"^(0[.,][0-9]{3,})").str.replace(",", ".").cast(pl.Float64)
    )  # a spreadsheet's
    minutes = pl.coalesce(_hour() * 60 + pl.col("minute").cast(pl.Int64), (fraction * DAY_MINUTES).round())
    return _in_business_day(
        clock.select(pl.when(minutes < DAY_MINUTES).then(minutes).cast(pl.Int16)).to_series(), style
    )


def _hour() -> pl.Expr:
    """From 0 to 23, given the columns `hour` and `half`, which is a or p."""
    hour, half = pl.col("hour").cast(pl.Int64), pl.col("half").str.to_lowercase()
    return pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * (half == "p"))


def _in_business_day(minutes: pl.Series, style: DateStyle) -> pl.Series:
    ends = style.day_ends_at.hour * 60 + style.day_ends_at.minute
    return minutes + (minutes < ends).cast(pl.Int16) * DAY_MINUTES if ends else minutes


def _all_midnight(moments: pl.Series) -> bool:
    return all((part.dt.time() == time(0)).all() for part in (moments.head(100), moments))
