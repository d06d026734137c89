"""nvpipe.toml, as typed values."""

from datetime import time, tzinfo
from fnmatch import fnmatchcase
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field

SETTINGS_FILE = "nvpipe.toml"
MAX_DAYS = 36_500
MODELS = (
    "auto",
    "empirical",
    "normal",
    "weekday_empirical",
    "weekday_normal",
    "moving_average",
    "poisson",
    "negative_binomial",
    "smoothing",
    "boosted",
)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class FileSettings(Section):
    """What settles a file that could be read in two ways."""

    date_format: str | None = Field(default=None, description="How dates are written, such as `%d/%m/%Y`.")
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, where `1.234` could be either."
    )
    encoding: str | None = Field(
        default=None, description="The code page of text that is not Unicode, such as `cp1250`."
    )
    sheet: str | None = Field(default=None, description="The one sheet of a workbook to read.")
    sheets_are_locations: bool = Field(
        default=False, description="Each sheet of a workbook of sales is the location so named."
    )
    sales_are_negative: bool | None = Field(
        default=None, description="Sales are below 0 and returns above, as in a list of stock movements."
    )
    columns: dict[str, str] = Field(default={}, description='Headers that are not recognised; `""` ignores a column.')


class SalesSettings(FileSettings):
    overlap: Literal["replace", "add"] = Field(
        default="replace", description="Where files overlap, the later one wins, or they add up (one file per till)."
    )
    day_ends_at: time = Field(
        default=time(0), description="Sales before this time, such as `04:00`, count for the day before."
    )
    one_unit_per_row: bool = Field(
        default=False, description="In a file with no quantity column, each row is one unit sold."
    )
    forget: tuple[str, ...] = Field(
        default=(), description="Files that were loaded by mistake and have been removed: their history goes too."
    )


class ForecastSettings(Section):
    model: str = Field(default="auto", description="The demand model of items that name none.")
    history_days: int = Field(default=364, ge=1, le=MAX_DAYS, description="The window of the classical models.")
    keep_days: int = Field(
        default=90, ge=0, le=MAX_DAYS, description="Forecasts of runs older than this are pruned; 0 keeps them all."
    )


class BacktestSettings(Section):
    days: int = Field(
        default=91, ge=0, le=MAX_DAYS, description="How many past days every run replays; 0 turns it off."
    )
    days_of_cover: float | None = Field(
        None, ge=0, description="The days_of_cover rule tops up to this many days of sales, plus the lead time."
    )
    min_days: float | None = Field(
        None, ge=0, description="The min_max rule orders below this many days of sales, plus the lead time."
    )
    max_days: float | None = Field(
        None, ge=0, description="The min_max rule fills up to this many days of sales, plus the lead time."
    )


class LimitSettings(Section):
    """A budget (money spent on one day's orders) or a capacity (the items' `space` times units ordered)."""

    name: str | None = Field(default=None, description="What reasons and tables call it.")
    budget: float | None = Field(default=None, ge=0, description="The most that one day's orders may cost.")
    capacity: float | None = Field(default=None, ge=0, description="The most `space` that one day's orders may take.")
    per: Literal["location", "supplier"] | None = Field(
        default=None, description="Each of them has the limit to itself."
    )
    location: str | None = Field(default=None, description="Only this location's items count.")
    supplier: str | None = Field(default=None, description="Only this supplier's items count.")
    category: str | None = Field(default=None, description="Only this category's items count.")


class SourceSettings(Section):
    """Sales that come from a database."""

    name: str = Field(min_length=1, description="What messages and tables call it.")
    url_env: str = Field(description="The environment variable that holds the URL.")
    query: str = Field(min_length=1, description="SQL that returns the columns of a sales file.")
    look_back_days: int = Field(
        default=14, ge=0, le=MAX_DAYS, description="Days read again by each load, for late corrections."
    )


class RunSettings(Section):
    partition_size: int = Field(
        default=8000, ge=1, description="How many series are planned together; fewer take less memory."
    )
    partitions_at_once: int = Field(
        default=2, ge=1, le=256, description="How many partitions this machine works on at once; each takes 1 to 2 GB."
    )
    dask_address: str | None = Field(default=None, description="A Dask scheduler to spread the partitions over.")
    wait_minutes: float = Field(default=30, ge=0, description="How long a run waits for another in the same workspace.")


class ScheduleSettings(Section):
    cron: str = Field(default="0 3 * * *", description="When `nvpipe schedule` runs, in the workspace's time zone.")
    closes_at: time | None = Field(
        default=None, description="From this time, such as `20:00`, a scheduled run counts the day as finished."
    )


class NotifySettings(Section):
    url_env: str | None = Field(default=None, description="The environment variable that holds the Apprise URLs.")
    summary: bool = Field(default=False, description="Send each run's summary, and not only failures.")


class Settings(Section):
    period: Literal["day", "week"] = Field(
        default="day", description="What one order covers. A week is named by its Monday."
    )
    country: str | None = Field(
        default=None, description="An ISO code, for public holidays and as a hint in reading files."
    )
    subdivision: str | None = Field(default=None, description="The state or region, for its holidays.")
    time_zone: str | None = Field(default=None, description="Such as `Europe/Berlin`; the machine's if unset.")
    currency: str | None = Field(default=None, description="Such as `EUR`. It labels money and converts nothing.")
    sales: SalesSettings = SalesSettings()
    files: dict[str, FileSettings] = {}
    sources: tuple[SourceSettings, ...] = ()
    items: dict[str, str | float] = {}
    forecast: ForecastSettings = ForecastSettings()
    backtest: BacktestSettings = BacktestSettings()
    limits: tuple[LimitSettings, ...] = ()
    run: RunSettings = RunSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    notify: NotifySettings = NotifySettings()

    @property
    def period_days(self) -> int:
        return 7 if self.period == "week" else 1

    @property
    def zone(self) -> tzinfo:
        """The workspace's time zone, or the machine's if none is set."""
        if self.time_zone is not None:
            return ZoneInfo(self.time_zone)
        from tzlocal import get_localzone

        return get_localzone()

    def for_file(self, name: str, table: str) -> FileSettings:
        """How to read the file `name`: [sales] for a sales file, overlaid with every [files.…] that matches it."""
        chosen = self.sales.model_dump(include=set(FileSettings.model_fields)) if table == "sales" else {}
        spellings = (table, name.lower(), name.lower().rpartition("/")[2])
        for pattern, options in self.files.items():
            if any(text == pattern.lower() or fnmatchcase(text, pattern.lower()) for text in spellings):
                chosen |= options.model_dump(exclude_defaults=True)
        return FileSettings(**chosen)
