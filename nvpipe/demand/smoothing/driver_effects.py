"""What the calendar's drivers multiply demand by, where a series' own history leaves no doubt of it.

Weaker effects are left to the trees. Strong ones belong here: they must stay out of the level, and a small shop
has too few days for trees to find them.
"""

import numpy as np

from nvpipe.arrays import Floats, divide
from nvpipe.demand.history.calendar import Calendar
from nvpipe.demand.history.drivers import PRICE

DOUBT = 12  # An effect counts from this square of its t statistic on, and by ever more of its size.
FADING = np.float32(0.998)
WIDEST = np.log(np.float32(20))


def departures(calendar: Calendar, period_days: int) -> Floats:
    """How far each driver is from its usual, of shape (periods, series, drivers).

    With weekly periods the first is the log of the share of days open, whose effect needs no learning.
    """
    columns = [_departure(given, period_days) for name, given in calendar.drivers.items() if name != PRICE]
    if period_days > 1:
        columns.insert(0, np.log(np.maximum(calendar.open_share, np.float32(1 / period_days))))
    shape = len(calendar.said_closed), calendar.series_count, len(columns)
    return np.broadcast_to(np.stack(np.broadcast_arrays(*columns), axis=-1) if columns else np.float32(0), shape)


def lift(effects: Floats, departure: Floats) -> Floats:
    return np.asarray(np.exp(np.clip((effects * departure).sum(axis=-1), -WIDEST, WIDEST)))


def judge(demand: Floats, forecast: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """The log of demand over forecast, and its weight: however far out, one period can't prove an effect."""
    floor = np.float32(0.05) * forecast + np.float32(0.5)
    surprise = np.log((demand + floor) / (forecast + floor))
    variance = np.maximum((1.25 * scale / (forecast + floor)) ** 2, 0.1 * surprise**2) + np.float32(1e-3)
    return surprise, (forecast > 0) / variance


def beyond_doubt(estimate: Floats, weight: Floats) -> Floats:
    return estimate * (1 - np.minimum(divide(DOUBT, estimate**2 * weight, 1), 1) ** 3)


class DriverEffects:
    """A running regression of the log of demand over its forecast, one driver after another."""

    def __init__(self, series: int, drivers: int, period_days: int) -> None:
        self._fixed = int(period_days > 1)
        self._products: Floats = np.zeros((drivers, drivers, series), dtype=np.float32)
        self._evidence = np.zeros((drivers, series), dtype=np.float32)
        self.effects = np.zeros((series, drivers), dtype=np.float32)
        self.effects[:, : self._fixed] = 1

    def learn(self, departure: Floats, demand: Floats, forecast: Floats, scale: Floats, counted: Floats) -> None:
        if len(self._evidence) == self._fixed:
            return
        surprise, weight = judge(demand, forecast, scale)
        weighted = departure.T * (counted * weight)
        fading = 1 - (1 - FADING) * counted
        self._products = self._products * fading + weighted[:, None] * departure.T
        self._evidence = self._evidence * fading + weighted * (surprise + (self.effects * departure).sum(axis=-1))
        left = self._evidence.copy()
        for number, products in enumerate(self._products):
            if number >= self._fixed:
                self.effects[:, number] = beyond_doubt(divide(left[number], products[number]), products[number])
            left -= products * self.effects[:, number]


def _departure(given: Floats, period_days: int) -> Floats:
    """A blank is no departure. In a column that is mostly blank, such as a list of promotions, the usual is 0."""
    departure = np.zeros_like(given)
    mean, count, age = np.zeros((3, given.shape[1]), dtype=np.float32)
    low, high = np.full((2, given.shape[1]), np.nan, dtype=np.float32)
    is_flag, slow = np.ones(given.shape[1], dtype=bool), np.float32(0.003 * period_days)
    for row, said in enumerate(given):
        known = ~np.isnan(said)
        count += known
        is_flag &= ~known | (said == 0) | (said == 1)
        age += count > 0
        # A slip of the pen must not be multiplied up: a value counts for little more than those before it.
        value = np.where(high > low, np.clip(said, 2 * low - high, 2 * high - low), said)
        low, high = np.fmin(low, value), np.fmax(high, value)
        mean += known * np.maximum(slow, 1 / np.maximum(count, 1)) * (np.nan_to_num(value) - mean)
        listed = count < 0.5 * age
        departure[row] = np.nan_to_num(value - mean * ~(is_flag | listed))
    return departure
