"""One pass over history, period by period and all series at once. Each part has a file and a state of its own.

    forecast = (plain level + seasonal level × season) × trend × weekday index × driver effect × occasion effect

Arrays have one element per series. A period counts for a part as far as it was on sale, and no outlier or holiday.
"""

from functools import partial
from typing import Any

import numpy as np

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.cache import Cache, Entry, fingerprint
from nvpipe.demand.history.censoring import SD_PER_ABSOLUTE_ERROR
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.timeline import BLOCK_DAYS
from nvpipe.demand.occasions import rhythms
from nvpipe.demand.occasions.run_ups import SPECIAL, how_special
from nvpipe.demand.smoothing import season
from nvpipe.demand.smoothing.driver_effects import DriverEffects
from nvpipe.demand.smoothing.level_before_feast import LevelBeforeFeast
from nvpipe.demand.smoothing.levels import FAST, SLOW, LevelSmoothers
from nvpipe.demand.smoothing.new_items import NEW_FOR, lean_on_relatives
from nvpipe.demand.smoothing.noise import Noise
from nvpipe.demand.smoothing.off_sale import OffSaleFilter
from nvpipe.demand.smoothing.outliers import OutlierFilter
from nvpipe.demand.smoothing.resume_point import Learnt, ResumePoint
from nvpipe.demand.smoothing.sold_out import CensoredFit, ceiling, uncensor
from nvpipe.demand.smoothing.states import ALL, MOST_COUNTED, States
from nvpipe.demand.smoothing.trend import Trend
from nvpipe.demand.smoothing.weekdays import WeekdayPattern
from nvpipe.facts import Fact
from nvpipe.progress import paced

DRIFT = 0.02  # By judgement: the share by which a level wanders in a day, unseen during a run-up.


def smooth(history: History, cache: Cache | None = None) -> States:
    """The states of all periods. It leaves a resume point in the cache."""
    smoother, cache = _Smoother(history), cache or Cache()
    timeline, point = history.timeline, ResumePoint(history)
    for row in paced(range(history.cutoff), Fact("smoothing_history")):
        smoother.learn(row)
        if timeline.on_grid(cutoff := row + 1, BLOCK_DAYS) == cutoff:
            smoother.close_block(cutoff, cache)
            if cutoff == point.row:
                cache.put(point.key, point.saved(smoother.states, smoother.learnt))
            smoother.begin_block(cutoff)
    occasions = smoother.states.occasions
    occasions.sightings.close(np.flatnonzero(occasions.named.tagged[: history.cutoff]))
    return smoother.states


def resume(history: History, point: ResumePoint, entry: Entry) -> States:
    """The same from the resume point on."""
    smoother = _Smoother(history)
    point.restore(entry, smoother.states, smoother.learnt)
    smoother.begin_block(point.row)
    for row in range(point.row, history.cutoff):
        smoother.learn(row)
    return smoother.states


class _Smoother:
    LEARNT = ("_highest_sold",)

    def __init__(self, history: History) -> None:
        self._history, timeline, series = history, history.timeline, history.series_count
        self._drivers = DriverEffects(history.calendar, timeline.period_days)
        self.states = States.blank(history, self._drivers)
        self._trend = Trend(series, timeline.period_days)
        self._effect: Floats = np.ones(series, dtype=np.float32)
        """Of drivers and occasions in the current period, in the light of its own sales."""
        self._levels = LevelSmoothers(history.groups, series, timeline.daily)
        self._before_feast = LevelBeforeFeast(self._levels, self.states)
        self._weekdays = WeekdayPattern(history.groups, series)
        self._season = season.Season(self.states.season, history.groups, timeline)
        self._outliers = OutlierFilter(series, self.states.cycle, timeline.period_days)
        self._spells = OffSaleFilter(series, timeline.period_days)
        self._noise = Noise(series, timeline.period_days)
        self._censored, self._sells_out = (
            CensoredFit(history.sold, history.sold_out, self.states.index),
            history.sold_out.any(),
        )
        self._highest_sold = np.zeros(series, dtype=np.float32)
        self._blank = [values[..., :1].copy() for values in self.learnt]

    @property
    def learnt(self) -> Learnt:
        ensembles = self._levels.ensemble, self._weekdays.ensemble
        filters = self._outliers, self._spells, self._noise, self._censored
        parts: list[Any] = [self, self._drivers, self._trend, self._levels, self._weekdays, *ensembles, *filters]
        parts += [self._before_feast, self.states.occasions.named_record, self.states.occasions.rhythm_record]
        return [getattr(part, name) for part in parts for name in part.LEARNT]

    def learn(self, row: int) -> None:
        history, states, observed = self._history, self.states, self.states.observed[row]
        ordinary, self._effect = states.ordinary(row, row, ALL), states.effect(row, row, ALL)
        forecast = ordinary * self._effect
        scale = states.scale(row, forecast, ALL)
        states.fitted[row] = forecast * (1 - states.stays_off[row] - states.goes_off[row])
        mean = self._censored.expect(forecast, states.level(row, row, ALL)) if self._sells_out else forecast
        highest = np.fmax(self._highest_sold, history.sold[row], out=self._highest_sold)
        lift = self._effect * states.season[row]
        most = ceiling(history.sold[: row + 1], history.sold_out[row], states.cycle, lift, highest)
        demand, miss = uncensor(history.sold[row], history.sold_out[row], mean, scale, observed, most)
        states.demand[row], usable = demand, ~np.isnan(demand)
        expected, special, seen_effect = self._sight(row, demand, ordinary)
        # Such a day says little about ordinary ones, unless there is nothing else to go by.
        usable &= ~special | (observed == 0)
        miss = np.where(history.sold_out[row] | (expected == forecast), miss, np.abs(demand - expected))
        if usable.any():
            self._update(row, usable, np.where(usable, demand, 0), np.where(usable, miss, 0), expected, scale)
        if special.any():
            left_out = special & ~usable & ~np.isnan(demand) & (states.stays_off[row] < 0.5)
            left_out &= ~history.planned.stated[row]
            self._season.learn_special(row, left_out, demand, states.index[row], self._effect)
            forecast = np.where(special, expected, forecast)  # Or the trees would carry its error to the days after.
        went_back = self._undo_run_up(row, seen_effect)
        if not usable.any():
            states.carry_over(row)
        if usable.any() or went_back:
            self._record(row, usable)
        states.coefficients[row + 1] = self._drivers.coefficients
        known = ~np.isnan(demand) & (observed > 0) & (states.was_off_sale(row, ALL) < 0.5)
        level = None
        if history.calendar.holidays.falls[row].any():
            level = (states.plain_level[row] + states.seasonal_level[row]) * history.calendar.is_holiday(row, ALL)
        states.residuals.learn(row, demand, forecast, scale, known, level)
        if history.timeline.on_grid(row + 1, 7) == row + 1:
            self._pool()

    def close_block(self, cutoff: int, cache: Cache) -> None:
        self._season.extend(cutoff, self._noise.precision)
        seen, found = self._history.until(cutoff), self.states.occasions.rhythms
        # They are costly to weigh and small to keep.
        weigh = partial(found.weigh, cutoff, seen.series_count)
        found.adopt(cutoff, cache.remember(fingerprint(rhythms.KIND, seen.digest), weigh))

    def begin_block(self, cutoff: int) -> None:
        """The series that start in it get a blank state and their relatives' patterns, which no resume point has."""
        history, states = self._history, self.states
        block = history.timeline.periods(BLOCK_DAYS)
        new = slice(*np.searchsorted(history.starts, [cutoff, cutoff + block]).tolist())
        if new.stop > new.start > 0:
            for values, blank in zip(self.learnt, self._blank, strict=True):
                values[..., new] = blank
            for values in states.beliefs:
                values[cutoff, ..., new] = values[0, ..., new]
            for values, rows in states.foreseen(cutoff, rhythms.KNOWN_AHEAD + block):
                relatives = ("category", "sku") if values is states.season else ("location",)
                values[rows, new] = history.groups.among(relatives, values[rows], new)
        states.occasions.rhythms.begin_block(cutoff)
        self._pool()

    def _pool(self) -> None:
        """What series learn from each other changes slowly, and is worked out once a week."""
        for part in self._levels.ensemble, self._weekdays.ensemble, self._spells:
            part.pool(self._history.groups.everything)

    def _sight(self, row: int, demand: Floats, plain: Floats) -> tuple[Floats, Bools, Floats]:
        """Records it for its occasions.

        Returns the forecast with what they explain, where it is special, and the log effect that a named one has shown.
        """
        history, states, occasions = self._history, self.states, self.states.occasions
        ordinary = plain * (drivers := states.driver_effect(row, row, ALL))
        counted = ~np.isnan(demand) * (states.observed[row] >= NEW_FOR) * (1 - states.stays_off[row])
        if not occasions.named.tagged[row]:  # What a flag in the calendar has just raised is the driver's to learn.
            for driver in history.calendar.drivers:
                counted = counted * ~((driver.departure[row] == 1) & (driver.recent[row] < 0.5))
        since = int(occasions.run_ups.periods_in[row])
        if since:
            ordinary = self._before_feast.ordinary(row, since, plain) * drivers
        elif occasions.run_ups.in_stretch[row]:
            self._before_feast.remember(row)
        variance = self._variance(row, ordinary) + (DRIFT * ordinary) ** 2 * (since * history.timeline.period_days)
        occasions.sightings.record(row, demand, ordinary, variance, counted)
        forecast = plain * self._effect
        if not occasions.named.tagged[row]:
            occasions.learn_untagged(row)
            return forecast, np.zeros(len(demand), dtype=bool), np.zeros_like(forecast)
        error = demand - forecast
        before, after = occasions.learn(row, states.index[row], forecast, error, self._variance(row, forecast))
        self._effect = drivers * occasions.factor(after, row + 1, row, ALL)
        special = np.maximum(np.abs(before), np.abs(after)) > SPECIAL
        special |= history.planned.stated[row] | (history.timeline.daily & history.calendar.is_holiday(row, ALL))
        return plain * self._effect, special, after * (occasions.sightings.expected[row] > 0)

    def _undo_run_up(self, row: int, seen_effect: Floats) -> bool:
        """Takes the level back to before the run-up, where this period is special or the next one will be.

        Their effects are measured from that level, and would count twice on one that has climbed since.
        """
        occasions, run_ups = self.states.occasions, self.states.occasions.run_ups
        if not run_ups.in_stretch[row]:
            return False
        size, since, precision = np.abs(seen_effect), int(run_ups.periods_in[row]) + 1, self._noise.precision
        if run_ups.in_stretch[row + 1]:
            # The next period's events are no part of the history by which these states are cached.
            coming = occasions.sighted(row + 1, row + 1, ALL, self.states.index[row + 1], events=False).effect
            size = np.maximum(size, np.abs(occasions.named_record.effect(row + 1, coming)))
        moved = self._before_feast.go_back(how_special(size), since, precision)
        return (run_ups.is_feast[row] and self._before_feast.pass_feast(since, precision)) or moved

    def _variance(self, row: int, mean: Floats) -> Floats:
        """By the size of the errors or by their squares, which tell more of slow movers and of lumps."""
        by_size = (SD_PER_ABSOLUTE_ERROR * self.states.scale(row, mean, ALL)) ** 2
        return np.maximum(by_size, self.states.dispersion[row] * mean)

    def _update(self, row: int, usable: Bools, seen: Floats, miss: Floats, forecast: Floats, scale: Floats) -> None:
        states, daily, precision = self.states, self._history.timeline.daily, self._noise.precision
        day, observed, effect = row % states.cycle, states.observed[row], self._effect
        index, established = states.index[row] * effect, observed >= NEW_FOR
        outlier, demand = self._outliers.screen(day, seen, forecast, scale, index, observed, usable)
        states.outlier[row] = outlier | (demand < seen)
        states.zero_run[row + 1] = zero_run = np.minimum(states.zero_run[row] + usable, MOST_COUNTED) * (demand == 0)
        # An empty day that was empty last week too, with sales between, is one on which the item isn't sold.
        day_off = daily & (zero_run < 7) & ~(states.demand[row - 7] > 0 if row >= 7 else np.False_)
        self._spells.learn(usable.astype(np.float32), zero_run, forecast * ~day_off, states.dispersion[row])
        on_sale = usable * (1 - self._spells.off)
        self._drivers.learn(row, seen, forecast, scale, on_sale * established)

        counted = on_sale * ~outlier
        scored = counted * (observed > 0)
        self._season.learn(row, demand * counted, index * counted)
        self._noise.learn(miss - (seen - demand), demand, forecast, scored)
        if daily:
            self._noise.cap_early_errors(scored, observed)
        self._noise.count_fractions(self._history.sold[row], seen > 0)
        self._levels.learn(demand, counted, index, states.season[row], precision, scored)
        level = states.plain_level[row] + states.seasonal_level[row]
        seasonal = divide(states.plain_level[row] + states.seasonal_level[row] * states.season[row], level, 1)
        counted = counted * ~states.occasions.run_ups.in_stretch[row]  # A run-up is no trend.
        self._trend.learn(demand * counted, index * counted * seasonal, level, self._variance(row, forecast))
        self._levels.follow_shifts((demand - forecast) * on_sale, scale, usable & established)
        if daily:
            shown = (usable & ~outlier & ((states.off_sale[row] < 0.5) | (demand > 0) | day_off)).astype(np.float32)
            level, age = states.level(row, row, ALL), row - self._history.starts
            states.index[row + 7] = self._weekdays.learn(day, demand / effect, shown, level, precision, age)

    def _record(self, row: int, usable: Bools) -> None:
        states, spells, members, now = self.states, self._spells, self._levels.members, row + 1
        states.observed[now] = observed = np.minimum(states.observed[row] + usable, MOST_COUNTED)
        states.off_sale[now], states.stays_off[now], states.goes_off[now] = spells.off, spells.stays, spells.starts
        states.slow_level[now], states.fast_level[now] = members[0, SLOW], members[0, FAST]
        states.trend[now] = self._trend.trend
        self._noise.weigh(states.slow_level[now], observed)
        if self._sells_out:
            series, level, size = self._censored.refit(now, states.slow_level[now], self._noise.size, observed)
            self._levels.move_to(series, level)
            self._noise.move_to(series, size)
        levels, noise, dispersion = self._levels.blend(), self._noise.size, self._noise.dispersion
        if len(new := np.flatnonzero((observed < NEW_FOR) & (self._history.starts < now))):
            lean_on_relatives(self._history.groups, new, observed, levels, noise, dispersion)
        states.plain_level[now], states.seasonal_level[now] = levels
        states.noise[now], states.dispersion[now], states.fractional[now] = noise, dispersion, self._noise.fractional
