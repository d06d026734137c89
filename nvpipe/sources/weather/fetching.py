"""Fetches what the folder weather/ lacks tonight: each place's forecast, and once its past forecasts."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
from filelock import FileLock

from nvpipe.facts import Fact
from nvpipe.network.retries import RemoteError
from nvpipe.progress import paced
from nvpipe.reading.kept_weather import LOG_FILE, PLACE, WeatherLog, read_forecasts, read_weather_log
from nvpipe.sources.weather.open_meteo import OpenMeteo, Place, open_meteo
from nvpipe.system.whole_files import write_whole
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.weather import PAST_PREFIX, WEATHER_FOLDER, first_order_date, with_coordinates

FRESH_FOR = timedelta(hours=6)  # The weather models run this often, and a run that is repeated keeps its orders.
PAST_DAYS = 730


def fetch_weather(workspace: Path, settings: Settings, locations: pl.DataFrame, now: datetime) -> WeatherLog:
    """A fault of the service is not raised, but is in the log. What came before it is kept."""
    places: list[Place] = with_coordinates(locations).select(PLACE).unique(maintain_order=True).rows()
    if not places:
        return WeatherLog()
    (folder := workspace / WEATHER_FOLDER).mkdir(exist_ok=True)
    with FileLock(folder / ".lock"):
        log = WeatherLog(worked_at=read_weather_log(workspace).worked_at)
        try:
            with open_meteo(workspace, settings) as service:
                _fetch_forecasts(service, workspace, settings, places, now)
            log.worked_at = now
        except RemoteError as error:
            log.fault = error.fact.to_json()
        if served := _with_fresh_forecast(workspace, settings, places, now):
            try:
                with open_meteo(workspace, settings) as service:
                    _fetch_past(service, folder, settings, served, now)
            except RemoteError as error:
                log.past_fault = error.fact.to_json()
        write_whole(folder / LOG_FILE, log.model_dump_json().encode())
        return log


def _with_fresh_forecast(workspace: Path, settings: Settings, places: list[Place], now: datetime) -> list[Place]:
    is_fresh = pl.col("order_date") == first_order_date(now, settings.zone), pl.col("fetched_at") > now - FRESH_FOR
    kept = set(read_forecasts(workspace)[0].filter(is_fresh).select(PLACE).rows())
    return [place for place in places if place in kept]


def _fetch_forecasts(
    service: OpenMeteo, workspace: Path, settings: Settings, places: list[Place], now: datetime
) -> None:
    order_date, fetched = first_order_date(now, settings.zone), []
    try:
        lacking = sorted(set(places) - set(_with_fresh_forecast(workspace, settings, places, now)))
        _for_each(lacking, lambda place: fetched.append(service.forecast(place, order_date)))
    finally:
        if fetched:
            rows = pl.concat(fetched).with_columns(fetched_at=now.astimezone(UTC))
            name = f"{now.astimezone(UTC):%Y-%m-%dT%H%M%S.%f}.csv"
            write_whole(workspace / WEATHER_FOLDER / name, rows.write_csv().encode())


def _fetch_past(service: OpenMeteo, folder: Path, settings: Settings, places: list[Place], now: datetime) -> None:
    today = now.astimezone(settings.zone).date()
    first = today - timedelta(PAST_DAYS)
    files = {place: folder / f"{PAST_PREFIX}{place[0]}_{place[1]}.csv" for place in places}
    _for_each(
        paced([place for place in places if not files[place].exists()], Fact("fetching_past_weather")),
        lambda place: write_whole(files[place], service.past_forecasts(place, first, today).write_csv().encode()),
    )


def _for_each(places: Iterable[Place], fetch: Callable[[Place], None]) -> None:
    """A place that is refused, as by a server with one country's forecasts, does not keep the others from theirs."""
    refusals = []
    for place in places:
        try:
            fetch(place)
        except RemoteError as error:
            if error.passing:
                raise
            refusals.append(error)
    if refusals:
        raise refusals[0]
