"""What the smoothers believed before each period, kept so that a forecast from any cutoff is a look-up."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.smoothing import season
from nvpipe.demand.smoothing.driver_effects import DriverEffects, driver_effect
from nvpipe.demand.smoothing.holiday_effects import KNOWN_AHEAD
from nvpipe.demand.smoothing.noise import STEADYING

Rows = Ints | int
Series = Ints | slice
ALL = slice(None)
MOST_COUNTED = 30_000  # periods, so that counts fit in 16 bits
_LEVELS = "plain_level", "seasonal_level", "slow_level", "fast_level"
_BELIEFS = dict.fromkeys((*_LEVELS, "noise", "dispersion", "off_sale", "stays_off", "goes_off"), "float32")
_BELIEFS |= {"observed": "int16", "zero_run": "int16", "fractional": "bool"}


@dataclass(frozen=True)
class Track:
    """Arrays of shape (periods, series), each row written once and from earlier periods alone."""

    cycle: int
    # Row t is the belief before period t, so these have one row more than the history.
    plain_level: Floats
    seasonal_level: Floats
    slow_level: Floats
    fast_level: Floats
    noise: Floats
    """Smoothed absolute error, per square root of the forecast."""
    dispersion: Floats
    """Squared error over demand: 1 for Poisson counts."""
    observed: Ints
    zero_run: Ints
    off_sale: Floats
    """The chance that the item was off sale when last seen. Levels, `mean` and `scale` are for when it is on sale."""
    stays_off: Floats
    goes_off: Floats
    fractional: Bools
    coefficients: Floats
    """This and `departures` have a last axis of drivers."""
    # These reach further: a week for the weekday index, and some months for the others.
    departures: Floats
    holiday_factors: Floats
    index: Floats
    season: Floats
    # Row t is about period t itself.
    fitted: Floats
    demand: Floats
    """Sales, raised to the expected demand where they sold out; NaN where unknown."""
    outlier: Bools

    @classmethod
    def blank(cls, history: History, drivers: DriverEffects, holiday_factors: Floats) -> Self:
        (periods, series), cycle = history.sold.shape, 7 // history.timeline.period_days
        return cls(
            cycle=cycle,
            **{name: np.zeros((periods + 1, series), dtype=kind) for name, kind in _BELIEFS.items()},
            coefficients=np.tile(drivers.coefficients, (periods + 1, 1, 1)),
            departures=drivers.departures,
            holiday_factors=holiday_factors,
            index=np.ones((periods + cycle, series), dtype=np.float32),
            season=np.ones((periods + season.reach(history.timeline), series), dtype=np.float32),
            fitted=np.zeros((periods, series), dtype=np.float32),
            demand=np.zeros((periods, series), dtype=np.float32),
            outlier=np.zeros((periods, series), dtype=bool),
        )

    def carry_over(self, row: int) -> None:
        """Past a period that taught nothing."""
        for name in _BELIEFS:
            getattr(self, name)[row + 1] = getattr(self, name)[row]
        self.index[row + self.cycle] = self.index[row]

    @property
    def cutoff(self) -> int:
        return len(self.demand)

    def until(self, cutoff: int, series_count: int) -> Self:
        dropped = self.cutoff - cutoff
        arrays = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "cycle"}
        return replace(self, **{name: rows[: len(rows) - dropped, :series_count] for name, rows in arrays.items()})

    def weekday_index(self, cutoff: Rows, target: Rows, series: Series) -> Floats:
        return self.index[np.add(cutoff, np.subtract(target, cutoff) % self.cycle), series]

    def season_factor(self, cutoff: Rows, target: Rows, series: Series) -> Floats:
        known_until = np.add(cutoff, len(self.season) - self.cutoff - 1)
        return self.season[np.minimum(target, known_until), series]

    def level(self, cutoff: Rows, target: Rows, series: Series) -> Floats:
        seasonal = self.seasonal_level[cutoff, series] * self.season_factor(cutoff, target, series)
        return np.asarray(self.plain_level[cutoff, series] + seasonal)

    def mean(self, cutoff: Rows, target: Rows, series: Series) -> Floats:
        plain = self.level(cutoff, target, series) * self.weekday_index(cutoff, target, series)
        return plain * self.effect(cutoff, target, series)

    def forecast(self, targets: Targets) -> tuple[Floats, Floats]:
        mean = self.mean(targets.cutoff, targets.period, targets.series)
        return mean, self.scale(targets.cutoff, mean, targets.series)

    def effect(self, cutoff: Rows, target: Rows, series: Series) -> Floats:
        """What drivers and holidays multiply the forecast by."""
        holiday = self.holiday_effect(cutoff, target, series)
        if not self.coefficients.shape[-1]:
            return holiday
        return driver_effect(self.coefficients[cutoff, series], self.departures[target, series]) * holiday

    def holiday_effect(self, cutoff: Rows, target: Rows, series: Series) -> Floats:
        return np.where(np.subtract(target, cutoff) < KNOWN_AHEAD, self.holiday_factors[target, series], np.float32(1))

    def chance_off_sale(self, cutoff: Rows, series: Series, steps: Rows) -> Floats:
        run, stays = self.zero_run[cutoff, series] + np.float32(1), self.stays_off[cutoff, series]
        # The chance of coming back falls as one over the spell's length.
        going_on = np.minimum(divide(stays, self.off_sale[cutoff, series]), 1)
        lasting = stays * going_on ** (run * np.log((run + steps - 1) / run))
        return np.asarray(np.minimum(lasting + self.goes_off[cutoff, series] * np.sqrt(steps), 1), dtype=np.float32)

    def expected(self, cutoff: Rows, target: Rows, series: Series) -> Floats:
        """The mean, allowing for spells off sale."""
        off = self.chance_off_sale(cutoff, series, np.subtract(target, cutoff) + 1)
        return self.mean(cutoff, target, series) * (1 - off)

    def was_off_sale(self, row: Rows, series: Series) -> Floats:
        return np.asarray(self.off_sale[row + 1, series] * (self.demand[row, series] == 0))

    def scale(self, cutoff: Rows, mean: Floats, series: Series) -> Floats:
        """The absolute error to expect of the next period's forecast."""
        return np.asarray(self.noise[cutoff, series] * np.sqrt(mean + STEADYING))
