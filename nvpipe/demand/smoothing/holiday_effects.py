"""Peaks and dips around a holiday that come back every year, such as a butcher's Christmas Eve."""

import numpy as np

from nvpipe.arrays import Floats, divide
from nvpipe.demand.history.public_holidays import Holidays
from nvpipe.demand.smoothing.driver_effects import beyond_doubt, log_error

DAYS_AROUND = 2
YEARLY_FADING = np.float32(0.85)
KNOWN_AHEAD = 300  # days: the same holiday is never sooner than this, so a factor that near is from the past.


class HolidayEffects:
    """`factors` has shape (periods, series). Each row is written a year before its time."""

    def __init__(self, holidays: Holidays, series: int, daily: bool) -> None:
        near = np.flatnonzero(daily & (np.minimum(holidays.days_until, holidays.days_since) <= DAYS_AROUND))
        self._next_year: dict[int, list[int]] = {}
        for row in near.tolist():
            self._next_year.setdefault(int(holidays.last_year[row]), []).append(row)
        self._sums: dict[int, Floats] = {}
        shape, one = (len(holidays.falls), series), np.float32(1)
        self.factors: Floats = np.full(shape, one) if len(near) else np.broadcast_to(one, shape)

    def learn(self, row: int, demand: Floats, forecast: Floats, scale: Floats, counted: Floats) -> None:
        earlier = self._sums.pop(row, np.float32(0))
        if row not in self._next_year:
            return
        surprise, weight = log_error(np.nan_to_num(demand), forecast, scale)
        weight = weight * counted
        sums = earlier * YEARLY_FADING + np.array([weight * (surprise + np.log(self.factors[row])), weight])
        for later in self._next_year[row]:
            self._sums[later] = sums
            self.factors[later] = np.exp(beyond_doubt(divide(sums[0], sums[1]), sums[1]))
