"""Checks on the settings that their types can't express."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from zoneinfo import ZoneInfo, available_timezones

from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.language import language_codes, language_named
from nvpipe.workspace.input_tables import ITEMS, PLANNER_TABLES, SALES
from nvpipe.workspace.mail_addresses import read_addresses
from nvpipe.workspace.settings import MODELS, FileSettings, Settings
from nvpipe.workspace.source_kinds import SOURCE_KINDS
from nvpipe.workspace.spelling import nearest

Key = tuple[str | int, ...]
VARIABLE_NAME = re.compile(r"[A-Za-z_]\w*")
_SENDER = re.compile(r"[\w.+='-]*@[\w-]+(\.[\w-]+)*", re.ASCII)


@dataclass(frozen=True)
class Mistake:
    key: Key
    fact: Fact


def find_mistakes(settings: Settings) -> Iterator[Mistake]:
    yield from _language(settings)
    for check in (_region, _time_zone, _model, _reading, _item_defaults, _limits, _sources, _mail, _variables, _cron):
        yield from check(settings)


def _region(settings: Settings) -> Iterator[Mistake]:
    if settings.country is None:
        if settings.subdivision is not None:
            yield Mistake(("subdivision",), Fact("settings.no_country"))
        return
    import holidays

    try:
        calendar = holidays.country_holidays(settings.country)
    except (NotImplementedError, TypeError):
        yield Mistake(("country",), Fact("settings.unknown_country", country=settings.country))
        return
    known = [*calendar.subdivisions, *calendar.subdivisions_aliases]
    if settings.subdivision is not None and settings.subdivision not in known:
        advice = {"guess": nearest(settings.subdivision, known), "known": calendar.subdivisions}
        fact = Fact("settings.unknown_region", country=settings.country, region=settings.subdivision, **advice)
        yield Mistake(("subdivision",), fact)


def _language(settings: Settings) -> Iterator[Mistake]:
    if settings.language is not None and language_named(settings.language) is None:
        fact = Fact("settings.unknown_language", language=settings.language, known=language_codes())
        yield Mistake(("language",), fact)


def _time_zone(settings: Settings) -> Iterator[Mistake]:
    if settings.time_zone is None:
        return
    try:
        ZoneInfo(settings.time_zone)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        cities = [zone for zone in zones if zone.lower().endswith("/" + settings.time_zone.lower().replace(" ", "_"))]
        guess = nearest(cities[0] if cities else settings.time_zone, zones)
        yield Mistake(("time_zone",), Fact("settings.unknown_zone", zone=settings.time_zone, guess=guess))


def _model(settings: Settings) -> Iterator[Mistake]:
    if (model := settings.forecast.model) not in MODELS:
        fact = Fact("settings.unknown_model", model=model, guess=nearest(model, MODELS), known=MODELS)
        yield Mistake(("forecast", "model"), fact)


def _reading(settings: Settings) -> Iterator[Mistake]:
    ends = settings.sales.day_ends_at
    if ends.tzinfo is not None or ends > time(12):
        yield Mistake(("sales", "day_ends_at"), Fact("settings.late_day_end", time=str(ends)))
    yield from _file_options(("sales",), settings.sales, [column.name for column in SALES.columns])
    every_column = sorted({column.name for table in (SALES, *PLANNER_TABLES) for column in table.columns})
    for pattern, options in settings.files.items():
        yield from _file_options(("files", pattern), options, every_column)


def _file_options(section: Key, options: FileSettings, columns: list[str]) -> Iterator[Mistake]:
    for name in options.columns:
        if name not in columns and options.columns[name]:
            guess = None if options.columns[name] in columns else nearest(name, columns)
            yield Mistake((*section, "columns", name), Fact("settings.unknown_column", column=name, guess=guess))
    if options.encoding is not None:
        try:
            codecs.encode("a", options.encoding).decode(options.encoding)
        except (LookupError, ValueError, TypeError, AttributeError):
            yield Mistake((*section, "encoding"), Fact("settings.unknown_encoding", encoding=options.encoding))
    if options.date_format is not None and not _keeps_the_date(options.date_format):
        yield Mistake((*section, "date_format"), Fact("settings.bad_date_format", date_format=options.date_format))


def _keeps_the_date(date_format: str) -> bool:
    monday = datetime.fromisoformat("2021-11-22T00:00+00:00")
    try:
        return datetime.strptime(monday.strftime(date_format), date_format).date() == monday.date()
    except (ValueError, re.error):
        return False


def _item_defaults(settings: Settings) -> Iterator[Mistake]:
    known = [column.name for column in ITEMS.columns if column.kind != "code" and column.name != "expected_sales"]
    known.append("supplied_from")  # The one code that may be the same for all items.
    for name in settings.items:
        if name in Settings.model_fields:
            yield Mistake(("items", name), Fact("settings.misplaced_key", key=f"items.{name}", section=None))
        elif name not in known:
            fact = Fact("settings.unknown_key", key=f"items.{name}", guess=nearest(name, known), known=known)
            yield Mistake(("items", name), fact)
        else:
            from nvpipe.reading.values.parsing import item_default  # brings polars, which most settings don't need

            try:
                item_default(name, settings)
            except ValueError as error:
                yield Mistake(("items", name), Fact("settings.bad_default", fault=error.args[0]))


def _limits(settings: Settings) -> Iterator[Mistake]:
    for index, limit in enumerate(settings.limits):
        if (limit.budget is None) == (limit.capacity is None):
            yield Mistake(("limits", index), Fact("settings.budget_or_capacity"))
        if limit.name is not None and limit.name in [earlier.name for earlier in settings.limits[:index]]:
            yield Mistake(("limits", index, "name"), Fact("settings.name_twice", section="limits", name=limit.name))


def _sources(settings: Settings) -> Iterator[Mistake]:
    for index, source in enumerate(settings.sources):
        if source.name in [earlier.name for earlier in settings.sources[:index]]:
            yield Mistake(("sources", index, "name"), Fact("settings.name_twice", section="sources", name=source.name))
        if (kind := SOURCE_KINDS.get(source.kind)) is None:
            yield Mistake(("sources", index, "kind"), Fact("settings.unknown_source", known=list(SOURCE_KINDS)))
            continue
        tables = [SALES.name, *(table.name for table in PLANNER_TABLES if kind.feeds_any_table)]
        if source.table not in tables:
            yield Mistake(("sources", index, "table"), Fact("settings.unknown_table", known=tables))
        elif source.table != SALES.name and source.table in [earlier.table for earlier in settings.sources[:index]]:
            yield Mistake(("sources", index, "table"), Fact("settings.table_fed_twice", table=source.table))
        if not all(map(_SENDER.fullmatch, source.senders)):
            yield Mistake(("sources", index, "senders"), Fact("settings.not_a_sender"))
        for key in kind.required_keys:
            if not getattr(source, key):
                yield Mistake(("sources", index, key), Fact("settings.missing_key", key=f"sources.{key}"))


def _mail(settings: Settings) -> Iterator[Mistake]:
    if settings.mail.url_env and not settings.mail.sender:
        yield Mistake(("mail", "url_env"), Fact("settings.no_sender"))
    for key, text in settings.mail.model_dump(exclude={"url_env"}, exclude_none=True).items():
        try:
            if len(read_addresses(text)) != 1 and key == "sender":
                yield Mistake(("mail", key), Fact("settings.one_sender"))
        except InputError as error:
            yield Mistake(("mail", key), error.problems[0].fact)


def _variables(settings: Settings) -> Iterator[Mistake]:
    """The messages never repeat a url_env: a URL put there by mistake may hold a password."""
    variables: dict[Key, str | None] = {("notify", "url_env"): settings.notify.url_env}
    variables["mail", "url_env"] = settings.mail.url_env
    variables |= {("weather", key): value for key, value in settings.weather}
    for index, source in enumerate(settings.sources):
        variables |= {("sources", index, key): value for key, value in source if key.endswith("_env")}
    for key, variable in variables.items():
        if variable is not None and not VARIABLE_NAME.fullmatch(variable):
            yield Mistake(key, Fact("settings.not_a_variable"))


def _cron(settings: Settings) -> Iterator[Mistake]:
    if "cron" not in settings.schedule.model_fields_set:
        return
    from cronsim import CronSim, CronSimError

    try:
        next(CronSim(settings.schedule.cron, datetime.now()))
    except (CronSimError, StopIteration) as error:
        yield Mistake(("schedule", "cron"), Fact("settings.bad_cron", cron=settings.schedule.cron, error=str(error)))
