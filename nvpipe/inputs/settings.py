"""nvpipe.toml, as typed values."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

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


class SalesSettings(Section):
    overlap: Literal["replace", "add"] = "replace"
    date_format: str | None = None
    columns: dict[str, str] = {}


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
