"""One pass over history, period by period and all series at once."""

from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.demand.history import censoring
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.smoothing import driver_effects as lifts
from nvpipe.demand.smoothing import season
from nvpipe.demand.smoothing.holiday_effects import Echoes
from nvpipe.demand.smoothing.levels import FAST, SLOW, Levels
from nvpipe.demand.smoothing.off_sale import GapWatch
from nvpipe.demand.smoothing.outliers import NEW_FOR, FreakWatch
from nvpipe.demand.smoothing.track import STEADYING, Track
from nvpipe.demand.smoothing.weekdays import WeekdayPattern

ALL = slice(None)
NOISE_RATES = {1: 0.015, 7: 0.03}  # by the period's length in days
DISPERSION_RATE = 0.015


def smooth(history: History) -> Track:
    smoother = _Smoother(history)
    for row in range(history.cutoff):
        smoother.learn(row)
    return smoother.track


@dataclass(frozen=True)
class _Period:
    """What was expected of one period, and what came. `demand` and `miss` are 0 where it is not `usable`."""

    row: int
    usable: Bools
    demand: Floats
    miss: Floats
    level: Floats
    lift: Floats
    forecast: Floats
    scale: Floats


class _Smoother:
    def __init__(self, history: History) -> None:
        self._history, self._timeline = history, history.timeline
        periods, series = history.sold.shape
        cycle = 7 if self._timeline.daily else 1

        def rows(more: int, value: float = 0, dtype: type = np.float32) -> np.ndarray:
            shape = periods + more, series
            return np.full(shape, value, dtype=dtype) if value else np.zeros(shape, dtype=dtype)

        departures = lifts.departures(history.calendar, self._timeline.period_days)
        self._drivers = lifts.DriverEffects(series, departures.shape[-1], self._timeline.period_days)
        self._echoes = Echoes(history.calendar.holidays, series, self._timeline.daily)
        self.track = Track(
            cycle=cycle,
            plain_level=rows(1),
            seasonal_level=rows(1),
            slow_level=rows(1),
            fast_level=rows(1),
            noise=rows(1),
            dispersion=rows(1),
            observed=rows(1, dtype=np.int16),
            zero_run=rows(1, dtype=np.int16),
            off_sale=rows(1),
            stays_off=rows(1),
            goes_off=rows(1),
            fractional=rows(1, dtype=bool),
            effects=np.tile(self._drivers.effects, (periods + 1, 1, 1)),
            departures=departures,
            echoes=self._echoes.factors,
            index=rows(cycle, 1),
            season=rows(season.reach(self._timeline), 1),
            fitted=rows(0),
            demand=rows(0),
            freak=rows(0, dtype=bool),
        )
        self._cleaned, self._exposure = rows(0), rows(0)
        self._levels = Levels(history.groups, series, self._timeline.daily)
        self._weekdays = WeekdayPattern(history.groups, series)
        self._freaks = FreakWatch(series, cycle, self._timeline.period_days)
        self._gaps = GapWatch(series, self._timeline.period_days)
        self._errors, self._error_weight, self._trust = np.zeros((3, series), dtype=np.float32)
        self._fractions, self._squares, self._volume = np.zeros((3, series), dtype=np.float32)

    def learn(self, row: int) -> None:
        track, observed = self.track, self.track.observed[row]
        level, lift = track.plain_level[row] + track.seasonal_level[row] * track.season[row], track.lift(row, row, ALL)
        forecast = level * track.index[row] * lift
        track.fitted[row] = forecast * (1 - track.stays_off[row] - track.goes_off[row])
        scale = track.noise[row] * np.sqrt(forecast + STEADYING)
        demand, miss = self._uncensor(row, forecast, scale)
        track.demand[row] = demand
        usable = ~np.isnan(demand)
        self._echoes.learn(row, demand, forecast, scale, usable * (observed >= NEW_FOR) * (1 - track.stays_off[row]))
        if self._timeline.daily and self._history.calendar.holidays.falls[row]:
            # A holiday says little about ordinary days, unless there is nothing else to go by.
            usable &= observed == 0
        if usable.any():
            seen = _Period(
                row, usable, np.where(usable, demand, 0), np.where(usable, miss, 0), level, lift, forecast, scale
            )
            self._take_in(seen)
            self._record(row, usable, seen.demand)
        else:
            self._stand_still(row)
        track.effects[row + 1] = self._drivers.effects
        self._look_ahead(row + 1)

    def _take_in(self, seen: _Period) -> None:
        track, row, usable, forecast, scale = self.track, seen.row, seen.usable, seen.forecast, seen.scale
        day, observed, index = row % track.cycle, track.observed[row], track.index[row] * seen.lift
        freak, demand = self._freaks.spot(day, seen.demand, forecast, scale, index, observed, usable)
        track.freak[row] = freak | (demand < seen.demand)
        track.zero_run[row + 1] = zero_run = np.minimum(track.zero_run[row] + usable, 30_000) * (demand == 0)
        # An empty day that was empty last week too, with sales between, is one on which the item isn't sold.
        sold_then = track.demand[row - 7] > 0 if row >= 7 else np.False_
        habit = self._timeline.daily & (zero_run < 7) & ~sold_then
        self._gaps.learn(usable.astype(np.float32), zero_run, forecast * ~habit, track.dispersion[row])
        on_sale, settled = usable * (1 - self._gaps.off), observed >= NEW_FOR
        self._drivers.learn(track.departures[row], seen.demand, forecast, scale, on_sale * settled)

        counted = on_sale * ~freak
        scored, miss = counted * (observed > 0), seen.miss - (seen.demand - demand)
        self._cleaned[row], self._exposure[row] = demand * counted, index * counted
        noise_rate = NOISE_RATES[self._timeline.period_days]
        self._errors += scored * (miss / np.sqrt(forecast + STEADYING) - noise_rate * self._errors)
        self._error_weight += scored * (1 - noise_rate * self._error_weight)
        self._squares += scored * (miss**2 - DISPERSION_RATE * self._squares)
        self._volume += scored * ((demand + forecast) / 2 - DISPERSION_RATE * self._volume)
        self._levels.learn(demand, counted, index, track.season[row], self._trust, scored)
        self._levels.follow_shifts((demand - forecast) * on_sale, scale, usable & settled)
        if self._timeline.daily:
            shown = (usable & ~freak & ((track.off_sale[row] < 0.5) | (demand > 0) | habit)).astype(np.float32)
            age = row - self._history.starts
            track.index[row + 7] = self._weekdays.learn(day, demand / seen.lift, shown, seen.level, self._trust, age)

    def _uncensor(self, row: int, forecast: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """Demand and the size of the error, each as its expectation where the item sold out."""
        demand = self._history.sold[row].astype(np.float32)
        miss = np.abs(demand - forecast)
        if len(out := np.flatnonzero(self._history.sold_out[row] & ~np.isnan(demand))):
            sold = demand[out]
            mean = np.where(self.track.observed[row, out] > 0, forecast[out], sold)
            sd = np.maximum(censoring.SD_PER_ABSOLUTE_ERROR * scale[out], censoring.LEAST_SPREAD * sold)
            bound = censoring.standard_bound(sold, mean, sd)
            demand[out] = np.maximum(sold, mean + sd * censoring.mean_beyond(bound))
            miss[out] = sd * censoring.size_beyond(bound)
        return demand, miss

    def _record(self, row: int, usable: Bools, demand: Floats) -> None:
        track, levels, cutoff = self.track, self._levels, row + 1
        track.observed[cutoff] = observed = np.minimum(track.observed[row] + usable, 30_000)
        gaps = self._gaps
        track.off_sale[cutoff], track.stays_off[cutoff], track.goes_off[cutoff] = gaps.off, gaps.stays, gaps.starts
        sold = self._history.sold[row]
        self._fractions += (demand > 0) * (np.float32(0.05) * ((sold != np.floor(sold)) - self._fractions))
        track.fractional[cutoff] = self._fractions > 0.03
        track.slow_level[cutoff], track.fast_level[cutoff] = levels.members[0, SLOW], levels.members[0, FAST]
        noise = self._errors / np.maximum(self._error_weight, 1)
        # Poisson counts have a noise near 0.8: `trust` turns any series into counts that carry as much evidence.
        self._trust = (
            (observed > 1)
            * np.float32(0.64)
            / (noise**2 + np.float32(0.002) * track.slow_level[cutoff] + np.float32(0.05))
        )
        parts = levels.blend()
        # A few sales say little about their spread, so Poisson's is mixed in.
        track.dispersion[cutoff] = (self._squares + 5) / (self._volume + 4)
        if len(new := np.flatnonzero((observed < NEW_FOR) & (self._history.starts < cutoff))):
            self._borrow(parts, noise, observed, new)
            track.dispersion[cutoff, new] += 1 - observed[new] / NEW_FOR
        track.plain_level[cutoff], track.seasonal_level[cutoff] = parts
        track.noise[cutoff] = noise

    def _borrow(self, parts: Floats, noise: Floats, observed: np.ndarray, new: np.ndarray) -> None:
        """Pull new series towards the same sku elsewhere, or else their category, and widen their spread."""
        groups, level = self._history.groups, parts.sum(axis=0)
        settled = (observed >= NEW_FOR).astype(np.float32)
        overall = groups.everything.ratio(level * settled, settled, np.nan)
        shop_size = np.nan_to_num(divide(groups.location.ratio(level * settled, settled, np.nan), overall, 1), nan=1)
        typical = np.log1p(divide(level, shop_size)) * settled
        same_sku, same_category = (g.ratio(typical, settled, np.nan)[new] for g in (groups.sku, groups.category))
        relatives = np.expm1(np.where(np.isnan(same_sku), same_category, same_sku)) * shop_size[new]
        youth = 1 - observed[new] / NEW_FOR
        weight = np.where(np.isnan(same_sku), 0.7, 2.0) * youth * ~np.isnan(relatives)
        share = divide(weight, weight + observed[new])
        parts[:, new] *= 1 - share
        parts[0, new] += share * np.nan_to_num(relatives)
        level = parts[:, new].sum(axis=0)
        wide = np.sqrt(0.64 + 0.1 * level) * (level > 0)
        noise[new] += youth * np.maximum(wide - noise[new], 0)

    def _stand_still(self, row: int) -> None:
        track = self.track
        beliefs = track.plain_level, track.seasonal_level, track.slow_level, track.fast_level, track.noise
        gaps = track.off_sale, track.stays_off, track.goes_off
        for belief in (*beliefs, *gaps, track.dispersion, track.observed, track.zero_run, track.fractional):
            belief[row + 1] = belief[row]
        track.index[row + track.cycle] = track.index[row]

    def _look_ahead(self, cutoff: int) -> None:
        timeline, groups = self._timeline, self._history.groups
        if timeline.on_grid(cutoff, 7) == cutoff:
            self._levels.contest.pool(groups.everything)
            self._weekdays.contest.pool(groups.everything)
            self._gaps.pool(groups.everything)
        if timeline.on_grid(cutoff, season.BLOCK_DAYS) == cutoff:
            start = cutoff + season.reach(timeline) - 1
            seen = self._cleaned[:cutoff], self._exposure[:cutoff]
            block = season.season_block(start, *seen, self._trust, groups, timeline)
            rows = self.track.season[start : start + len(block)]
            rows[:] = block[: len(rows)]
