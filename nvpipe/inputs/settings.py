"""nvpipe.toml, as typed values."""

from datetime import time, tzinfo
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field

SETTINGS_FILE = "nvpipe.toml"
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
    model_config = ConfigDict(extra="forbid", frozen=True)


class FileSettings(Section):
    """What settles a file that could be read in two ways."""

    date_format: str | None = Field(None, description="How dates are written, such as `%d/%m/%Y`.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, where `1.234` could be either.")
    encoding: str | None = Field(None, description="The code page of text that is not Unicode, such as `cp1250`.")
    sheet: str | None = Field(None, description="The one sheet of a workbook to read.")
    sheets_are_locations: bool = Field(False, description="Each sheet of a workbook of sales is the location so named.")
    columns: dict[str, str] = Field({}, description='Headers that are not recognised; `""` ignores a column.')


class SalesSettings(FileSettings):
    overlap: Literal["replace", "add"] = Field(
        "replace", description="Where files overlap, the later one wins, or they add up (one file per till)."
    )
    day_ends_at: time = Field(time(0), description="Sales before this time, such as `04:00`, count for the day before.")
    one_unit_per_row: bool = Field(False, description="In a file with no quantity column, each row is one unit sold.")


class ForecastSettings(Section):
    model: str = "auto"
    history_days: int = Field(364, ge=1)
    keep_days: int = Field(90, ge=0, description="Forecasts of runs older than this are pruned; 0 keeps them all.")


class BacktestSettings(Section):
    days: int = Field(91, ge=0)


class LimitSettings(Section):
    """A budget (money spent on one day's orders) or a capacity (the items' `space` times units ordered)."""

    name: str | None = None
    budget: float | None = Field(None, ge=0)
    capacity: float | None = Field(None, ge=0)
    per: Literal["location", "supplier"] | None = Field(None, description="Each of them has the limit to itself.")
    location: str | None = None
    supplier: str | None = None
    category: str | None = None


class SourceSettings(Section):
    """Sales that come from a database."""

    name: str
    url_env: str = Field(description="The environment variable that holds the URL.")
    query: str
    look_back_days: int = Field(14, ge=0)


class RunSettings(Section):
    partition_size: int = Field(10_000, ge=1)
    dask_address: str | None = None
    wait_minutes: float = Field(30, ge=0, description="How long a run waits for another in the same workspace.")


class ScheduleSettings(Section):
    cron: str = "0 3 * * *"
    closes_at: time | None = Field(
        None, description="From this time, such as `20:00`, a scheduled run counts the day as finished."
    )


class NotifySettings(Section):
    url_env: str | None = Field(None, description="The environment variable that holds the Apprise URLs.")
    summary: bool = False


class Settings(Section):
    period: Literal["day", "week"] = "day"
    country: str | None = None
    subdivision: str | None = None
    time_zone: str | None = None
    currency: str | None = None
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


def read_settings(workspace: Path) -> Settings:
    """The workspace's settings, or the defaults if it has no settings file."""
    path = workspace / SETTINGS_FILE
    if not path.exists():
        return Settings()
    from nvpipe.inputs.settings_file import parse_settings  # here, to keep importing this module cheap

    return parse_settings(path)
