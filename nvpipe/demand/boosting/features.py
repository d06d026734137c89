"""What the trees get to know about a cell. Nothing here reads a row after the cell's cutoff, but the calendar."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logit

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.boosting.residuals import Residuals, unit
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.drivers import PRICE, Driver, calendar_drivers, price_change, price_levels
from nvpipe.demand.history.public_holidays import FAR
from nvpipe.demand.history.targets import Cells
from nvpipe.demand.smoothing.track import STEADYING, Track

Columns = dict[str, Floats | Ints]


@dataclass(frozen=True)
class Features:
    names: list[str]
    matrix: Floats
    mean: Floats
    scale: Floats
    off_sale: Floats

    @property
    def unit(self) -> Floats:
        return unit(self.mean, self.scale)

    def take(self, rows: Ints) -> Self:
        return type(self)(self.names, self.matrix[rows], self.mean[rows], self.scale[rows], self.off_sale[rows])

    def corrected(self, correction: Floats) -> Floats:
        return np.maximum(self.mean + correction * self.unit, 0).astype(np.float32)

    def scale_at(self, centre: Floats) -> Floats:
        """The smoother's spread, had it expected `centre`."""
        return np.asarray(self.scale * np.sqrt((centre + 0.1 * self.mean + STEADYING) / (1.1 * self.mean + STEADYING)))

    @property
    def odds_off_sale(self) -> Floats:
        """As a logarithm."""
        return np.asarray(logit(np.clip(self.off_sale, 1e-5, 1 - 1e-5)))

    def with_odds(self) -> Floats:
        return np.column_stack([self.matrix, self.odds_off_sale])

    def with_centre(self, centre: Floats) -> Floats:
        return np.column_stack([self.matrix, (centre - self.mean) / self.unit])


def drivers_of(history: History, _: Track) -> list[Driver]:
    return calendar_drivers(history)


def _prices_of(history: History, _: Track) -> tuple[Floats, Floats] | None:
    return price_levels(history) if history.price is not None or PRICE in history.calendar.drivers else None


def features(known: AsOf, cells: Cells, *, holidays: bool = True, drivers: bool = True) -> Features:
    """Turning `holidays` or `drivers` off describes the same cell on an ordinary day, to show what they add."""
    track = known.track
    mean = track.mean(cells.cutoff, cells.target, cells.series)
    scale = track.scale(cells.cutoff, mean, cells.series)
    rows = np.arange(len(known.history.calendar.holidays.falls))
    last_year = (known.history.calendar.holidays.last_year if holidays else rows - known.history.timeline.periods(364))[
        cells.target
    ]
    columns = {
        **_date(known.history, cells, holidays),
        **_other_forecasts(known, cells, mean, scale, last_year, holidays),
        **_errors(known, cells, last_year if holidays else np.full(len(cells), -1)),
        **_drivers(known, cells, drivers),
    }
    matrix = np.empty((len(cells), len(columns)), dtype=np.float32, order="F")
    for number, values in enumerate(columns.values()):
        matrix[:, number] = values
    return Features(list(columns), matrix, mean, scale, track.chance_off_sale(cells.cutoff, cells.steps, cells.series))


def _date(history: History, cells: Cells, with_holidays: bool) -> Columns:
    timeline, holidays, target = history.timeline, history.calendar.holidays, cells.target
    dates = timeline.dates(np.arange(len(holidays.falls)))
    far = np.full(len(cells), FAR * timeline.period_days)
    said_closed = history.calendar.wide(history.calendar.said_closed)
    return {
        "steps": cells.steps,
        "weekday": timeline.weekday(target),
        "day of month": (dates - dates.astype("datetime64[M]")).astype(np.int32)[target],
        "day of year": (dates - dates.astype("datetime64[Y]")).astype(np.int32)[target],
        "holiday": holidays.code[target] * with_holidays,
        "until holiday": holidays.days_until[target] if with_holidays else far,
        "since holiday": holidays.days_since[target] if with_holidays else far,
        "closed next": said_closed[np.minimum(target + 1, len(dates) - 1), cells.series] == 1,
    }


def _other_forecasts(
    known: AsOf, cells: Cells, mean: Floats, scale: Floats, last_year: Ints, holidays: bool
) -> Columns:
    """Rival guesses at the cell, each as its distance from the smoothing forecast."""
    track, history = known.track, known.history
    cutoff, target, series = cells.cutoff, cells.target, cells.series
    size, level = unit(mean, scale), track.level(cutoff, target, series)
    index, lift = track.weekday_index(cutoff, target, series), track.lift(cutoff, target, series)

    def against(guess: Floats) -> Floats:
        return np.minimum((guess - mean) / size, 4)

    def demand(rows: Ints) -> Floats:
        return np.where((rows >= 0) & (rows < cutoff), track.demand[np.clip(rows, 0, cutoff - 1), series], np.nan)

    latest = target - ((target - cutoff) // track.cycle + 1) * track.cycle
    same_day = np.array([demand(latest - back * track.cycle) for back in range(5)])
    filled = np.sort(np.where(np.isnan(same_day), mean, same_day), axis=0)
    then = np.clip(last_year, 0, cutoff)
    level_then = track.plain_level[then, series] + track.seasonal_level[then, series]
    weekday = history.timeline.weekday(target)
    columns = {
        "size": np.log1p(mean),
        "noisiness": scale / size,
        "age": np.minimum(track.observed[cutoff, series], 100),
        "zero run": track.zero_run[cutoff, series],
        "season": divide(track.season_factor(cutoff, target, series), track.season[cutoff, series]),
        "season now": track.season_factor(cutoff, target, series),
        "as slow level": against(track.slow_level[cutoff, series] * index * lift),
        "as fast level": against(track.fast_level[cutoff, series] * index * lift),
        "as same day": against(same_day[0]),
        "as same day before": against(same_day[1]),
        "as same day median": against(filled[2]),
        "same day range": (filled[3] - filled[1]) / size,
        "as last year": against(demand(last_year)),
        "as last year's share": against(divide(demand(last_year), level_then, np.nan) * level),
    }
    if history.timeline.daily:
        falls, eve = (history.calendar.holidays.days_until[target] == day for day in (0, 1))
        share = known.running(Residuals.of).holiday_share[cutoff, series]
        saturday, sunday = (track.weekday_index(cutoff, target + day - weekday, series) for day in (5, 6))
        columns |= {
            "index": index,
            "as holidays": np.where(falls & holidays, against(share * level), 0),
            "as sunday": np.where(falls & holidays, against(sunday * level), 0),
            "as saturday": np.where(eve & holidays, against(saturday * level), 0),
            "sunday index": sunday,
        }
    return columns


def _errors(known: AsOf, cells: Cells, last_year: Ints) -> Columns:
    residuals, groups = known.running(Residuals.of), known.history.groups
    cutoff, series = cells.cutoff, cells.series
    cycle = known.track.cycle

    def error(table: Floats, rows: Ints, columns: Ints) -> Floats:
        return np.where((rows >= 0) & (rows < cutoff), table[np.clip(rows + 1, 0, cutoff), columns], np.nan)

    same_day = cells.target - ((cells.target - cutoff) // cycle + 1) * cycle
    columns: Columns = {
        "error last": residuals.last[cutoff, series],
        "error before last": residuals.before_last[cutoff, series],
        "error recent": residuals.recent[cutoff, series],
        "error same day": error(residuals.error, same_day, series),
        "error last year": error(residuals.error, last_year, series),
        "recent error size": residuals.recent_size[cutoff, series],
        "zero share": residuals.zero_share[cutoff, series],
    }
    groupings = {"all": groups.everything, "location": groups.location, "sku": groups.sku, "category": groups.category}
    for (name, grouping), pool in zip(groupings.items(), residuals.pooled, strict=True):
        code = grouping.codes[series]
        columns[f"error {name} last"] = pool.last[cutoff, code]
        columns[f"error {name} recent"] = pool.recent[cutoff, code]
        columns[f"error {name} last year"] = error(pool.error, last_year, code)
    columns["location"], columns["sku"] = groups.location.codes[series], groups.sku.codes[series]
    return columns


def _drivers(known: AsOf, cells: Cells, as_given: bool) -> Columns:
    columns: Columns = {}
    for driver in known.running(drivers_of):
        value = driver.at(driver.value if as_given else driver.usual, cells.target, cells.series)
        columns[f"driver {driver.name}"] = value
        columns[f"change {driver.name}"] = np.nan_to_num(value) - driver.at(driver.recent, cells.cutoff, cells.series)
    # Always there, so that prices which begin later don't alter the fits before them.
    columns["change of last price"] = columns["change of planned price"] = np.zeros(len(cells))
    if prices := known.running(_prices_of):
        last, usual = (table[cells.cutoff, cells.series] for table in prices)
        calendar = known.history.calendar
        planned = (
            calendar.wide(calendar.drivers[PRICE])[cells.target, cells.series] if PRICE in calendar.drivers else last
        )
        columns["change of last price"] = price_change(last, usual)
        columns["change of planned price"] = price_change(np.where(np.isnan(planned), last, planned), usual) * as_given
    return columns
