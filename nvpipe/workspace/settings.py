"""nvpipe.toml, as typed values."""

from datetime import date, datetime, time, timedelta, tzinfo
from fnmatch import fnmatchcase
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field

from nvpipe.errors import refusal
from nvpipe.language import ENGLISH, Language, language_named
from nvpipe.words import WEEKDAYS

SETTINGS_FILE = "nvpipe.toml"
MAX_DAYS = 36_500
MAX_PLAN_DAYS = 42  # The last order still has three weeks of forecast to look at.
Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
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
    "regression",
)


def _key(default: object, description: str, **bounds: Any) -> Any:
    """A key that may be left out. Its description goes into the reference."""
    return Field(default, description=description, **bounds)


class SettingsGroup(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class FileSettings(SettingsGroup):
    """What settles a file that could be read in two ways."""

    date_format: str | None = _key(None, "How dates are written, such as `%d/%m/%Y`.")
    decimal: Literal[".", ","] | None = _key(
        None, "The decimal mark. It settles whether `1.234` is about one or over a thousand."
    )
    encoding: str | None = _key(None, "The code page of text that is not Unicode, such as `cp1250`.")
    sheet: str | None = _key(None, "The one sheet of a workbook to read.")
    sheets_are_locations: bool = _key(
        False, "Each sheet of a sales workbook holds one location, and is named after it."
    )
    sales_are_negative: bool | None = _key(
        None, "Sales are below 0 and returns above, as in a list of stock movements."
    )
    only: dict[str, str | list[str]] = _key({}, 'Reads only the rows with these cells, as in `{ Channel = ["Shop"] }`.')
    states: dict[str, bool] = _key({}, "Whether the rows with a certain status count, as in `{ Waiting = true }`.")
    columns: dict[str, str] = _key(
        {}, 'Your header for each of our columns, as in `{ sku = "Article" }`. `Till = ""` leaves that column out.'
    )
    location: str | None = _key(None, "The location that sales belong to if their rows name none.")
    item: str | None = _key(None, "The item that was sold, if the file has no column for items.")
    report_is_of: Literal["same_day", "day_before"] | None = _key(
        None, "If a report is dated only by its file's name or its printing: which day's sales it holds."
    )
    till: str | None = _key(None, "A name for the till that the file is from. Sales of different tills add up.")
    priority: int = _key(
        0, "If two files of one till have the same day, the higher priority wins. Use it for a correction.", ge=0
    )


class SalesSettings(FileSettings):
    overlap: Literal["replace", "add"] = _key(
        "replace", "If two files have the same day: whether the later one replaces the other, or they add up."
    )
    day_ends_at: time = _key(time(0), "Sales before this time, such as `04:00`, count for the day before.")
    one_unit_per_row: bool = _key(
        False, "If there is no quantity column, each row counts as one unit. Lines of receipts do so anyway."
    )
    renamed: tuple[str, ...] = _key(
        (), "Item codes that have a new name but are still the same product, and keep their past sales."
    )
    forget: tuple[str, ...] = _key(
        (), "Files that you loaded by mistake and have removed. Their sales are deleted too."
    )


class ForecastSettings(SettingsGroup):
    model: str = _key("auto", "The forecast method for items that have none of their own.")
    history_days: int = _key(
        364, "How many past days the classical methods and `regression` look at.", ge=1, le=MAX_DAYS
    )
    keep_days: int = _key(90, "Forecasts are deleted after this many days. With 0, all are kept.", ge=0, le=MAX_DAYS)


class BacktestSettings(SettingsGroup):
    days: int = _key(91, "How many past days every run replays; 0 turns it off.", ge=0, le=MAX_DAYS)
    days_of_cover: float | None = _key(
        None, "The days_of_cover rule tops up to this many days of sales, plus the lead time.", ge=0
    )
    min_days: float | None = _key(
        None, "The min_max rule orders below this many days of sales, plus the lead time.", ge=0
    )
    max_days: float | None = _key(
        None, "The min_max rule fills up to this many days of sales, plus the lead time.", ge=0
    )


class LimitSettings(SettingsGroup):
    """A budget (money spent on one day's orders) or a capacity (the items' `space` times units ordered)."""

    name: str | None = _key(None, "What reasons and tables call it.")
    budget: float | None = _key(None, "The most that one day's orders may cost.", ge=0)
    capacity: float | None = _key(
        None, "The most room that one day's orders may take. Each unit takes its item's `space`.", ge=0
    )
    per: Literal["location", "supplier"] | None = _key(
        None, "Gives each location, or each supplier, a limit of this size."
    )
    location: str | None = _key(None, "Only this location's items count.")
    supplier: str | None = _key(None, "Only this supplier's items count.")
    category: str | None = _key(None, "Only this category's items count.")


class SourceSettings(SettingsGroup):
    """Sales or a table that each night pulls from elsewhere. `SOURCE_KINDS` says which keys each kind needs."""

    name: str = Field(min_length=1, description="What messages and tables call it.")
    kind: str = _key("sql", "What it is, such as `mailbox`, `sftp` or `url`.")
    table: str = _key("sales", "The table that it feeds, such as `stock`.")
    url_env: str | None = _key(None, "The name of the secret that holds its address, with any password.")
    key_env: str | None = _key(None, "The name of the secret that holds a till's key.")
    shop: str | None = _key(None, "For `shopify`: the shop's address, which ends in `.myshopify.com`.")
    client_id: str | None = _key(None, "For `shopify` and `zettle`: the ID that belongs to the key.")
    query: str | None = _key(None, "For `sql`: a query that returns the columns of a file.", min_length=1)
    senders: tuple[str, ...] = _key((), 'For `mailbox`: whose mail is read, such as `["till@example.com"]`.')
    subject: str | None = _key(None, "For `mailbox`: only mail with these words in its subject, such as `Till 2`.")
    files: str | None = _key(None, "For `mailbox` and `sftp`: only the files with such a name, as in `sales*.csv`.")
    host_key: str | None = _key(None, "For `sftp`: the server's fingerprint, which starts with `SHA256:`.")
    key_file: str | None = _key(None, "For `sftp`: a private key to sign in with, in place of a password.")
    location: str | None = _key(None, "The location that its sales belong to if their rows name none.")
    till: str | None = _key(
        None, "A name for its till. Sales of different tills add up, and those of one till count once."
    )
    look_back_days: int = _key(
        14, "How many past days each night fetches again, for late corrections.", ge=0, le=MAX_DAYS
    )
    history_days: int = _key(
        730, "How many past days the first night fetches from a till or a mailbox.", ge=1, le=MAX_DAYS
    )


class WeatherSettings(SettingsGroup):
    key_env: str | None = _key(
        None, "The name of the secret that holds your Open-Meteo key. Its free service is not for businesses."
    )
    url_env: str | None = _key(None, "The name of the secret that holds the address of your own Open-Meteo server.")

    @property
    def is_on(self) -> bool:
        return bool(self.key_env or self.url_env)


class NetworkSettings(SettingsGroup):
    allow: tuple[str, ...] = _key(
        (), 'Internal names and addresses that may be typed in the app, such as `["nas", "192.168.1.0/24"]`.'
    )


class RunSettings(SettingsGroup):
    partition_size: int = _key(
        8000, "How many items are planned together, counting each location's apart. Fewer take less memory.", ge=1
    )
    partitions_at_once: int = _key(
        2, "How many partitions this machine works on at once; each takes 1 to 2 GB.", ge=1, le=256
    )
    dask_address: str | None = _key(None, "A Dask scheduler to spread the partitions over.")
    wait_minutes: float = _key(30, "How long a run waits for another in the same workspace.", ge=0)


class ScheduleSettings(SettingsGroup):
    cron: str = _key("0 3 * * *", "When the nightly run starts, in `time_zone`. The default is 03:00 every day.")
    closes_at: time | None = _key(None, "From this time, such as `20:00`, a scheduled run counts the day as finished.")


class OrderSettings(SettingsGroup):
    place: Literal["manual", "auto"] = _key(
        "manual", "With `auto`, each day's last sheet counts as placed. With `manual`, you place each order."
    )


class PlanSettings(SettingsGroup):
    days: int = _key(
        14, "How many days the outlook shows, today included. With 1 there is no outlook.", ge=1, le=MAX_PLAN_DAYS
    )


class NotifySettings(SettingsGroup):
    url_env: str | None = _key(None, "The environment variable that holds the Apprise URLs.")
    summary: bool = _key(False, "Send each run's summary, and not only failures.")


class MailSettings(SettingsGroup):
    url_env: str | None = _key(None, "The name of the secret that holds the mail server's address.")
    sender: str | None = _key(None, "The sender of mail and drafts, such as `Corner Bakery <shop@example.com>`.")
    copy_to: str | None = _key(None, "Who gets a blind copy of each mail to a supplier.")
    sheet_to: str | None = _key(None, "Who is mailed each morning's sheet.")
    alerts_to: str | None = _key(
        None, "Who is told when the autopilot holds an order. If not set, `sheet_to` or else `sender`."
    )


class Settings(SettingsGroup):
    period: Literal["day", "week"] = _key(
        "day", "Whether you order by the day or by the week. A week is named by its first day."
    )
    week_starts_on: Weekday | None = _key(
        None, "The first day of your weeks. If not set, it is the weekday of your weekly files, or else Monday."
    )
    country: str | None = _key(
        None, "Your country's code, such as `DE`. It gives the public holidays, and helps in reading files."
    )
    subdivision: str | None = _key(None, "The state or region, for its holidays.")
    time_zone: str | None = _key(None, "Such as `Europe/Berlin`. If not set, it is the computer's.")
    currency: str | None = _key(None, "Such as `EUR`. It labels money and converts nothing.")
    language: str | None = _key(
        None, "Such as `de` or `es-MX`: for the sheets, the papers and the reasons in SQL. The app follows the browser."
    )
    sales: SalesSettings = SalesSettings()
    files: dict[str, FileSettings] = {}
    sources: tuple[SourceSettings, ...] = ()
    weather: WeatherSettings = WeatherSettings()
    network: NetworkSettings = NetworkSettings()
    items: dict[str, str | float] = {}
    forecast: ForecastSettings = ForecastSettings()
    backtest: BacktestSettings = BacktestSettings()
    limits: tuple[LimitSettings, ...] = ()
    orders: OrderSettings = OrderSettings()
    plan: PlanSettings = PlanSettings()
    run: RunSettings = RunSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    notify: NotifySettings = NotifySettings()
    mail: MailSettings = MailSettings()

    @property
    def shop_language(self) -> Language:
        return language_named(self.language or "") or ENGLISH

    @property
    def period_days(self) -> int:
        return 7 if self.period == "week" else 1

    def period_start(self, day: date) -> date:
        """The date that names the period in which `day` lies.

        >>> Settings(period="week", week_starts_on="Sunday").period_start(date(2025, 6, 13))
        datetime.date(2025, 6, 8)
        """
        return day - timedelta((day.weekday() - WEEKDAYS.index(self.week_starts_on or "Monday")) % self.period_days)

    @property
    def zone(self) -> tzinfo:
        """The workspace's time zone, or the machine's if none is set."""
        if self.time_zone is not None:
            return ZoneInfo(self.time_zone)
        from tzlocal import get_localzone

        try:
            return get_localzone()
        except (KeyError, ValueError, OSError):
            raise refusal("no_time_zone", SETTINGS_FILE) from None

    def last_finished_day(self, moment: datetime) -> date:
        """A business day is finished at `closes_at`, or else when the next one begins."""
        day_ends_at, closes_at = self.sales.day_ends_at, self.schedule.closes_at
        local = moment.astimezone(self.zone)
        finishes_at = day_ends_at if closes_at is None else closes_at
        last_finish = local.date() - timedelta(days=local.time() < finishes_at)
        # A finish at midnight or in the small hours is that of the day before.
        return last_finish - timedelta(days=finishes_at <= day_ends_at)

    def source_of(self, file: str) -> SourceSettings | None:
        """The source of sales behind a name such as `source:till` or `source:office/z.csv`."""
        named = (one for one in self.sources if f"{file}/".startswith(f"source:{one.name}/") and one.table == "sales")
        return max(named, key=lambda source: len(source.name), default=None)

    def for_file(self, name: str, table: str) -> FileSettings:
        """How to read the file `name`: [sales] for a sales file, overlaid with every [files.…] that matches it."""
        chosen = self.sales.model_dump(include=set(FileSettings.model_fields)) if table == "sales" else {}
        spellings = [table, name.lower(), name.lower().rpartition("/")[2]]
        if source := self.source_of(name):
            chosen |= source.model_dump(include={"location", "till"}, exclude_none=True)
            spellings.append(f"source:{source.name}".lower())
        for pattern, options in self.files.items():
            if any(text == pattern.lower() or fnmatchcase(text, pattern.lower()) for text in spellings):
                own = options.model_dump(exclude_defaults=True)
                chosen |= own | {key: chosen.get(key, {}) | own[key] for key in ("columns", "states") if key in own}
        return FileSettings(**chosen)
