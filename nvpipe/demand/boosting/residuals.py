"""Running statistics of the smoothing forecast's errors, for each series and for its groups."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nvpipe.arrays import Floats, divide
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.smoothing.track import ALL, Track

MOST_ERROR = 4  # units, so that one slip doesn't swamp a running mean
RECENT_RATE, SIZE_RATE, ZERO_RATE = 0.25, 0.15, 0.05  # by judgement: memories of 4, 7 and 20 periods
MOST_SIGNAL = 8  # forecast over spread: in a group's mean error, a steadier series counts no more


def unit(mean: Floats, scale: Floats) -> Floats:
    """Errors are taken as shares of this, since holidays and promotions multiply demand."""
    return mean + scale + np.float32(0.01)


@dataclass(frozen=True)
class Pooled:
    """Arrays of shape (periods + 1, groups). Row t of `error` is period t - 1; the others are known before t."""

    error: Floats
    last: Floats
    recent: Floats


@dataclass(frozen=True)
class Residuals:
    """Arrays of shape (periods + 1, series), whose row t is known before period t."""

    error: Floats
    """Row t is the error in period t - 1, or NaN."""
    last: Floats
    before_last: Floats
    recent: Floats
    recent_size: Floats
    zero_share: Floats
    holiday_share: Floats
    """What the series has sold on holidays, as a share of its level."""
    pooled: tuple[Pooled, ...]
    """Over everything, the location, the sku and the category."""

    @classmethod
    def of(cls, history: History, track: Track) -> Self:
        groups, rows = history.groups, history.cutoff + 1
        codes = [grouping.codes for grouping in (groups.everything, groups.location, groups.sku, groups.category)]
        pooled = tuple(Pooled(*np.zeros((3, rows, code.max(initial=0) + 1), dtype=np.float32)) for code in codes)
        own = np.zeros((7, rows, history.series_count), dtype=np.float32)
        error, last, before_last, recent, recent_size, zero_share, holiday_share = own
        error[0] = holiday_share[0] = np.nan
        for row in range(history.cutoff):
            mean, demand, after = track.mean(row, row, ALL), track.demand[row], row + 1
            scale = track.scale(row, mean, ALL)
            size = unit(mean, scale)
            known = ~np.isnan(demand) & (track.observed[row] > 0) & (track.was_off_sale(row, ALL) < 0.5)
            now = np.where(known, np.minimum((demand - mean) / size, MOST_ERROR), 0)
            error[after] = np.where(known, now, np.nan)
            last[after] = np.where(known, now, last[row])
            before_last[after] = np.where(known, last[row], before_last[row])
            recent[after] = recent[row] + known * np.float32(RECENT_RATE) * (now - recent[row])
            recent_size[after] = recent_size[row] + known * np.float32(SIZE_RATE) * (np.abs(now) - recent_size[row])
            zero_share[after] = zero_share[row] + known * np.float32(ZERO_RATE) * ((demand == 0) - zero_share[row])
            holiday_share[after] = before = holiday_share[row]
            if history.calendar.holidays.falls[row]:
                level = track.plain_level[row] + track.seasonal_level[row]
                share = np.minimum(divide(demand, level, np.nan), MOST_ERROR)
                blended = np.where(np.isnan(before), share, before + RECENT_RATE * (share - before))
                holiday_share[after] = np.where(known & ~np.isnan(share), blended, before)
            weight = known * np.minimum(size / (scale + np.float32(1e-6)), MOST_SIGNAL) ** 2
            for code, pool in zip(codes, pooled, strict=True):
                weights = np.bincount(code, weight)
                pool.error[after] = together = divide(np.bincount(code, weight * now), weights, np.nan)
                pool.last[after] = np.where(weights > 0, together, pool.last[row])
                change = pool.last[after] - pool.recent[row]
                pool.recent[after] = pool.recent[row] + (weights > 0) * RECENT_RATE * change
        return cls(error, last, before_last, recent, recent_size, zero_share, holiday_share, pooled)
