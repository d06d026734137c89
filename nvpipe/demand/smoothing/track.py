"""What the smoothers believed before each period, kept so that a forecast from any cutoff is a look-up."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.smoothing import driver_effects as lifts
from nvpipe.demand.smoothing.holiday_effects import KNOWN_AHEAD

STEADYING = 0.25  # Keeps the spread of a forecast near 0 from vanishing with it.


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
    effects: Floats
    """This and `departures` have a last axis of drivers."""
    # These reach further: a week for the weekday index, and some months for the others.
    departures: Floats
    echoes: Floats
    index: Floats
    season: Floats
    # Row t is about period t itself.
    fitted: Floats
    demand: Floats
    """Sales, raised to the expected demand where they sold out; NaN where unknown."""
    freak: Bools

    @property
    def cutoff(self) -> int:
        return len(self.demand)

    def until(self, cutoff: int, series_count: int) -> Self:
        dropped = self.cutoff - cutoff
        arrays = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "cycle"}
        return replace(self, **{name: rows[: len(rows) - dropped, :series_count] for name, rows in arrays.items()})

    def weekday_index(self, cutoff: ArrayLike, target: ArrayLike, series: Ints) -> Floats:
        return self.index[np.add(cutoff, np.subtract(target, cutoff) % self.cycle), series]

    def season_factor(self, cutoff: ArrayLike, target: ArrayLike, series: Ints) -> Floats:
        known_until = np.add(cutoff, len(self.season) - self.cutoff - 1)
        return self.season[np.minimum(target, known_until), series]

    def level(self, cutoff: Ints | int, target: Ints | int, series: Ints) -> Floats:
        seasonal = self.seasonal_level[cutoff, series] * self.season_factor(cutoff, target, series)
        return np.asarray(self.plain_level[cutoff, series] + seasonal)

    def mean(self, cutoff: Ints | int, target: Ints | int, series: Ints) -> Floats:
        plain = self.level(cutoff, target, series) * self.weekday_index(cutoff, target, series)
        return plain * self.lift(cutoff, target, series)

    def lift(self, cutoff: Ints | int, target: Ints | int, series: Ints | slice) -> Floats:
        """What drivers and holidays multiply the forecast by."""
        if not self.effects.shape[-1]:
            return self.echo(cutoff, target, series)
        drivers = lifts.lift(self.effects[cutoff, series], self.departures[target, series])
        return drivers * self.echo(cutoff, target, series)

    def echo(self, cutoff: Ints | int, target: Ints | int, series: Ints | slice) -> Floats:
        return np.where(np.subtract(target, cutoff) < KNOWN_AHEAD, self.echoes[target, series], np.float32(1))

    def chance_off_sale(self, cutoff: Ints | int, steps: Ints | int, series: Ints) -> Floats:
        run, stays = self.zero_run[cutoff, series] + np.float32(1), self.stays_off[cutoff, series]
        # The chance of coming back falls as one over the spell's length.
        lasting = stays * np.minimum(divide(stays, self.off_sale[cutoff, series]), 1) ** (
            run * np.log((run + steps - 1) / run)
        )
        return np.asarray(np.minimum(lasting + self.goes_off[cutoff, series] * np.sqrt(steps), 1), dtype=np.float32)

    def expected(self, cutoff: Ints | int, target: Ints | int, series: Ints) -> Floats:
        """The mean, allowing for spells off sale."""
        off = self.chance_off_sale(cutoff, np.subtract(target, cutoff) + 1, series)
        return self.mean(cutoff, target, series) * (1 - off)

    def was_off_sale(self, row: Ints | int, series: Ints | slice) -> Floats:
        return np.asarray(self.off_sale[row + 1, series] * (self.demand[row, series] == 0))

    def scale(self, cutoff: Ints | int, mean: Floats, series: Ints) -> Floats:
        """The absolute error to expect of the next period's forecast."""
        return np.asarray(self.noise[cutoff, series] * np.sqrt(mean + STEADYING))
