"""Checks on the settings that their types can't express."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time
from zoneinfo import ZoneInfo, available_timezones

from nvpipe.workspace.input_tables import ITEMS, PLANNER_TABLES, SALES
from nvpipe.workspace.settings import MODELS, FileSettings, Settings
from nvpipe.workspace.spelling import nearest

Key = tuple[str | int, ...]
VARIABLE_NAME = re.compile(r"[A-Za-z_]\w*")


@dataclass(frozen=True)
class Mistake:
    key: Key
    cause: str
    cure: str


def find_mistakes(settings: Settings) -> Iterator[Mistake]:
    for check in (_region, _time_zone, _model, _reading, _item_defaults, _limits, _variables, _cron):
        yield from check(settings)


def _suggest(word: str, known: Iterable[str], otherwise: str) -> str:
    guess = nearest(word, known)
    return f"Did you mean {guess}?" if guess else otherwise


def _region(settings: Settings) -> Iterator[Mistake]:
    if settings.country is None:
        if settings.subdivision is not None:
            yield Mistake(("subdivision",), "subdivision needs a country.", 'Add one, as in country = "DE".')
        return
    import holidays

    try:
        calendar = holidays.country_holidays(settings.country)
    except (NotImplementedError, TypeError):
        cause = f"No public holidays are known for the country {settings.country!r}."
        yield Mistake(("country",), cause, 'Use its two-letter ISO code, such as "DE", "GB" or "US".')
        return
    known = [*calendar.subdivisions, *calendar.subdivisions_aliases]
    if settings.subdivision is not None and settings.subdivision not in known:
        listed = f"Use one of {', '.join(calendar.subdivisions)}." if known else "Leave it out."
        cause = f"{settings.country} has no subdivision {settings.subdivision!r}."
        yield Mistake(("subdivision",), cause, _suggest(settings.subdivision, known, listed))


def _time_zone(settings: Settings) -> Iterator[Mistake]:
    if settings.time_zone is None:
        return
    try:
        ZoneInfo(settings.time_zone)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        cities = [zone for zone in zones if zone.lower().endswith("/" + settings.time_zone.lower().replace(" ", "_"))]
        cure = _suggest(cities[0] if cities else settings.time_zone, zones, 'Use a name such as "Europe/Berlin".')
        yield Mistake(("time_zone",), f"There is no time zone {settings.time_zone!r}.", cure)


def _model(settings: Settings) -> Iterator[Mistake]:
    if settings.forecast.model not in MODELS:
        cure = _suggest(settings.forecast.model, MODELS, f"Use one of {', '.join(MODELS)}.")
        yield Mistake(("forecast", "model"), f"There is no model {settings.forecast.model!r}.", cure)


def _reading(settings: Settings) -> Iterator[Mistake]:
    ends = settings.sales.day_ends_at
    if ends.tzinfo is not None or ends > time(12):
        cure = 'Give a local time from "00:00" to "12:00". A shop that closes before midnight needs none.'
        yield Mistake(("sales", "day_ends_at"), f"sales.day_ends_at can't be {ends}.", cure)
    yield from _file_options(("sales",), settings.sales, [column.name for column in SALES.columns])
    every_column = sorted({column.name for table in (SALES, *PLANNER_TABLES) for column in table.columns})
    for pattern, options in settings.files.items():
        yield from _file_options(("files", pattern), options, every_column)


def _file_options(section: Key, options: FileSettings, columns: list[str]) -> Iterator[Mistake]:
    for name in options.columns:
        if name not in columns and options.columns[name]:
            swap = 'Put our name first and the file\'s second, as in sku = "Article".'
            cure = swap if options.columns[name] in columns else _suggest(name, columns, swap)
            yield Mistake((*section, "columns", name), f"Unknown column {name}.", cure)
    if options.encoding is not None:
        try:
            codecs.encode("a", options.encoding).decode(options.encoding)
        except (LookupError, ValueError, TypeError, AttributeError):
            cause = f"There is no encoding {options.encoding!r}."
            yield Mistake((*section, "encoding"), cause, 'Use a name such as "cp1252" or "shift_jis".')
    if options.date_format is not None and not _keeps_the_date(options.date_format):
        cause = f"The date_format {options.date_format!r} does not give a day, a month and a year."
        yield Mistake((*section, "date_format"), cause, 'Use %d, %m and %Y, as in "%d/%m/%Y".')


def _keeps_the_date(date_format: str) -> bool:
    monday = datetime.fromisoformat("2021-11-22T00:00+00:00")
    try:
        return datetime.strptime(monday.strftime(date_format), date_format).date() == monday.date()
    except (ValueError, re.error):
        return False


def _item_defaults(settings: Settings) -> Iterator[Mistake]:
    known = [column.name for column in ITEMS.columns if column.kind != "code"]
    for name in settings.items:
        if name in Settings.model_fields:
            cure = "It belongs at the top of the file, above the first [section]."
            yield Mistake(("items", name), f"Unknown key items.{name}.", cure)
        elif name not in known:
            cure = _suggest(name, known, f"The keys here are {', '.join(known)}.")
            yield Mistake(("items", name), f"Unknown key items.{name}.", cure)
        else:
            from nvpipe.reading.values.parsing import item_default  # brings polars, which most settings don't need

            try:
                item_default(name, settings)
            except ValueError as error:
                yield Mistake(("items", name), str(error), "Correct it, or leave it out.")


def _limits(settings: Settings) -> Iterator[Mistake]:
    for index, limit in enumerate(settings.limits):
        if (limit.budget is None) == (limit.capacity is None):
            cure = "Give exactly one of them; for both, write two [[limits]]."
            yield Mistake(("limits", index), "A limit is either a budget or a capacity.", cure)
        if limit.name is not None and limit.name in [earlier.name for earlier in settings.limits[:index]]:
            yield Mistake(("limits", index, "name"), f"Two limits are named {limit.name!r}.", "Rename one.")


def _variables(settings: Settings) -> Iterator[Mistake]:
    """The messages never repeat a url_env: a URL put there by mistake may hold a password."""
    variables: dict[Key, str | None] = {("notify", "url_env"): settings.notify.url_env}
    for index, source in enumerate(settings.sources):
        variables["sources", index, "url_env"] = source.url_env
        if source.name in [earlier.name for earlier in settings.sources[:index]]:
            yield Mistake(("sources", index, "name"), f"Two sources are named {source.name!r}.", "Rename one.")
    for key, variable in variables.items():
        if variable is not None and not VARIABLE_NAME.fullmatch(variable):
            cure = 'Put the URL in a variable, and its name here, as in url_env = "SHOP_URL".'
            yield Mistake(key, "url_env is not the name of an environment variable.", cure)


def _cron(settings: Settings) -> Iterator[Mistake]:
    if "cron" not in settings.schedule.model_fields_set:
        return
    from cronsim import CronSim, CronSimError

    try:
        next(CronSim(settings.schedule.cron, datetime.now()))
    except (CronSimError, StopIteration) as error:
        cause = f"{settings.schedule.cron!r} is not a cron schedule ({error or 'it never fires'})."
        yield Mistake(("schedule", "cron"), cause, 'Give minute, hour, day, month and weekday: "0 3 * * *" is 03:00.')
