"""Drivers with their gaps filled, and price as one of them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.history.demand_history import History

PRICE = "price"


@dataclass(frozen=True)
class Driver:
    """Arrays of shape (periods, series), or (periods, 1) if it is the same for all."""

    name: str
    value: Floats
    """NaN only in a column that is mostly blank, such as one that lists just the promotion days."""
    recent: Floats
    """Row t is its mean shortly before period t: the part of its effect that the level has already taken in."""
    usual: Floats
    missing: Bools
    """Blank in a column that is mostly filled. The usual value stands in."""

    @classmethod
    def of(cls, name: str, given: Floats, period_days: int) -> Self:
        value, recent, usual = (np.empty_like(given) for _ in range(3))
        missing = np.zeros(given.shape, dtype=bool)
        mean, level, coverage, count = np.zeros((4, given.shape[1]), dtype=np.float32)
        is_flag = np.ones(given.shape[1], dtype=bool)
        slow = np.float32(min(0.1, 0.015 * period_days))
        for row, said in enumerate(given):
            known = ~np.isnan(said)
            expected = coverage > 0.5
            usual[row] = np.where(expected, np.where(is_flag, np.rint(mean), level), np.nan)
            missing[row] = expected & ~known
            value[row] = np.where(known, said, usual[row])
            recent[row] = level
            count += known
            mean += known * np.maximum(slow, 1 / np.maximum(count, 1)) * (np.nan_to_num(said) - mean)
            level += np.float32(0.2) * (np.nan_to_num(value[row]) - level)
            coverage += slow * (known - coverage)
            is_flag &= ~known | (said == 0) | (said == 1)
        return cls(name, value, recent, usual, missing)

    def at(self, values: np.ndarray, rows: Ints, series: Ints) -> np.ndarray:
        return np.asarray(values[rows, series if values.shape[1] > 1 else 0])


def calendar_drivers(history: History) -> list[Driver]:
    columns = history.calendar.drivers.items()
    return [Driver.of(name, given, history.timeline.period_days) for name, given in columns if name != PRICE]


def price_levels(history: History) -> tuple[Floats, Floats]:
    """Row t holds the last price charged before period t, and the usual price then."""
    last, usual = np.full((2, history.cutoff + 1, history.series_count), np.nan, dtype=np.float32)
    rate = np.float32(min(0.15, 0.04 * history.timeline.period_days))
    for row in range(history.cutoff):
        charged = history.calendar.drivers[PRICE][row] if history.price is None else history.price[row]
        last[row + 1] = np.where(charged > 0, charged, last[row])
        usual[row + 1] = np.where(np.isnan(usual[row]), last[row + 1], usual[row] + rate * (last[row + 1] - usual[row]))
    return last, usual


def price_change(price: Floats, usual: Floats) -> Floats:
    """The log of the ratio, and 0 where either is unknown."""
    return np.asarray(np.log(np.clip(np.nan_to_num(divide(price, usual, 1), nan=1), 0.1, 10)))
