"""One pass over history, period by period and all series at once."""

import numpy as np

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.demand import censoring
from nvpipe.demand.history import History
from nvpipe.demand.smoothing import season
from nvpipe.demand.smoothing.freaks import FreakWatch
from nvpipe.demand.smoothing.gaps import GapWatch
from nvpipe.demand.smoothing.levels import FAST, SLOW, Levels
from nvpipe.demand.smoothing.track import STEADYING, Track
from nvpipe.demand.smoothing.weekdays import WeekdayPattern

NEW_FOR = 10  # Periods observed, until which a series leans on its relatives and gets a wide spread.
NOISE_RATES = {1: 0.015, 7: 0.03}  # by the period's length in days
DISPERSION_RATE = 0.015


def smooth(history: History) -> Track:
    smoother = _Smoother(history)
    for row in range(history.cutoff):
        smoother.learn(row)
    return smoother.track


class _Smoother:
    def __init__(self, history: History) -> None:
        self._history, self._timeline = history, history.timeline
        periods, series = history.sold.shape
        cycle = 7 if self._timeline.daily else 1

        def rows(more: int, value: float = 0, dtype: type = np.float32) -> np.ndarray:
            return np.full((periods + more, series), value, dtype=dtype)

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
        track, history, timeline = self.track, self._history, self._timeline
        day, index, factor = row % track.cycle, track.index[row], track.season[row]
        level = track.plain_level[row] + track.seasonal_level[row] * factor
        forecast = level * index
        track.fitted[row] = forecast * (1 - track.stays_off[row] - track.goes_off[row])
        root = np.sqrt(forecast + STEADYING)
        scale = track.noise[row] * root
        demand, miss = self._uncensor(row, forecast, scale)
        track.demand[row] = demand
        known = ~np.isnan(demand)
        observed = track.observed[row]
        # A holiday says little about ordinary days, unless there is nothing else to go by.
        holidays = history.calendar.holidays
        special = timeline.daily and holidays.falls[row]
        usable = known & (observed == 0) if special else known
        if usable.any():
            demand, miss = np.where(usable, demand, 0), np.where(usable, miss, 0)
            judged = usable & (observed >= NEW_FOR)
            track.freak[row] = freak = self._freaks.spot(day, demand, forecast, scale, index, judged, usable)
            track.zero_run[row + 1] = zero_run = np.minimum(track.zero_run[row] + usable, 30_000) * (demand == 0)
            self._gaps.learn(usable.astype(np.float32), zero_run, forecast, track.dispersion[row])
            counted = (usable & ~freak) * (1 - self._gaps.off)
            scored = counted * (observed > 0)
            self._cleaned[row], self._exposure[row] = demand * counted, index * counted
            noise_rate = NOISE_RATES[timeline.period_days]
            self._errors += scored * (miss / root - noise_rate * self._errors)
            self._error_weight += scored * (1 - noise_rate * self._error_weight)
            self._squares += scored * (miss**2 - DISPERSION_RATE * self._squares)
            self._volume += scored * ((demand + forecast) / 2 - DISPERSION_RATE * self._volume)
            self._levels.learn(demand, counted, index, factor, self._trust, scored)
            self._levels.follow_shifts((demand - forecast) * counted, scale, judged)
            if timeline.daily:
                age = row - history.starts
                # A first empty day may be one on which the item is never sold.
                shown = (usable & ~freak & ((track.off_sale[row] < 0.5) | (demand > 0))).astype(np.float32)
                track.index[row + 7] = self._weekdays.learn(day, demand, shown, level, self._trust, age)
            self._record(row, usable, demand)
        else:
            self._stand_still(row)
        self._look_ahead(row + 1)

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
