"""The textbook models: each series by itself, from a window of its recent demands d.

    empirical: P(D ≤ x) = share of d ≤ x        normal: D ~ N(mean of d, variance of d), cut off at 0
    a weekday with n days: mean = overall + n B / (n B + W) × (its own − overall)

B and W are the variances between and within weekdays.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.censoring import fill_sold_out
from nvpipe.demand.history.targets import Targets
from nvpipe.inventory.distributions import CensoredNormal, Distribution, Frequencies
from nvpipe.inventory.distributions.normal import standard_loss

MOVING_AVERAGE_PERIODS = {1: 28, 7: 4}
POOLED_SPREAD_COUNTS_AS = 6  # days of a weekday's own
ENOUGH_DAYS = 8  # of one weekday, for a frequency table of its own


@dataclass(frozen=True)
class Window:
    """Recent demand of the series asked for, of shape (periods, series); NaN where unknown."""

    demand: Floats
    weekday: Ints
    column: Ints
    """Each target's column."""

    @classmethod
    def of(cls, known: AsOf, targets: Targets, by_weekday: bool = False) -> Self:
        history, stop = known.history, known.history.last_traded
        start = max(0, stop - history.timeline.periods(known.history_days))
        series, column = np.unique(targets.series, return_inverse=True)
        weekday = history.timeline.weekday(np.arange(start, stop))
        sold, sold_out = history.sold[start:stop, series], history.sold_out[start:stop, series]
        if history.planned.events:  # What the planner foresaw is no sign of a new level.
            change = history.planned.change[start:stop, series]
            sold = np.where((sold % 1 == 0) & (change != 1), np.rint(sold / change), sold / change)
        demand = fill_sold_out(sold, sold_out, weekday if by_weekday else None)
        if not len(demand):
            return cls(np.zeros((1, len(series))), np.zeros(1, dtype=np.intp), column)
        return cls(np.where(np.isnan(demand).all(axis=0), 0, demand), weekday, column)


def empirical(known: AsOf, targets: Targets) -> Distribution:
    window = Window.of(known, targets)
    return Frequencies(np.sort(window.demand.T, axis=1)[window.column])


def normal(known: AsOf, targets: Targets) -> Distribution:
    window = Window.of(known, targets)
    _, mean, variance = moments(window.demand)
    return _normal(mean[window.column], np.sqrt(variance)[window.column])


def weekday_normal(known: AsOf, targets: Targets) -> Distribution:
    window = Window.of(known, targets, by_weekday=True)
    mean, variance, _ = _by_weekday(window)
    place = known.history.timeline.weekday(targets.period), window.column
    return _normal(mean[place], np.sqrt(variance[place]))


def weekday_empirical(known: AsOf, targets: Targets) -> Distribution:
    """The weekday's own frequency table. With few such days, the others join in, moved to this weekday's mean."""
    window = Window.of(known, targets, by_weekday=True)
    mean, _, days = _by_weekday(window)
    weekday, column = known.history.timeline.weekday(targets.period), window.column
    demand, same = window.demand.T[column], window.weekday == weekday[:, None]
    moved = np.maximum(demand - mean[window.weekday].T[column] + mean[weekday, column, None], 0)
    return Frequencies(np.where(same, demand, np.where(days[weekday, column, None] < ENOUGH_DAYS, moved, np.nan)))


def moving_average(known: AsOf, targets: Targets) -> Distribution:
    """The mean of the last four weeks, with the spread of that forecast's own past errors."""
    window = Window.of(known, targets)
    span = MOVING_AVERAGE_PERIODS[known.history.timeline.period_days]
    totals, counts = (
        np.cumsum(np.pad(values, ((span + 1, 0), (0, 0))), axis=0)
        for values in (np.nan_to_num(window.demand), ~np.isnan(window.demand))
    )
    averages = divide(totals[span:] - totals[:-span], counts[span:] - counts[:-span], np.nan)
    _, squared_error, _ = moments((window.demand - averages[:-1]) ** 2)
    mean = np.where(np.isnan(averages[-1]), moments(window.demand)[1], np.maximum(averages[-1], 0))
    return _normal(mean[window.column], np.sqrt(squared_error)[window.column])


def moments(demand: Floats) -> tuple[Ints, Floats, Floats]:
    """Each column's count of known periods, mean and sample variance."""
    # In the same layout, or the order of adding up, and with it the last digit, would depend on the other series.
    unknown, values = np.isnan(demand), demand.copy(order="K")
    count = len(demand) - unknown[unknown.any(axis=1)].sum(axis=0, dtype=np.int32)
    values[unknown] = 0
    values -= (mean := divide(values.sum(axis=0), count))
    values[unknown] = 0
    return count, mean, divide(np.einsum("ij,ij->j", values, values), count - 1)


def _normal(mean: Floats, sd: Floats) -> Distribution:
    """Cutting a normal curve off at 0 raises its mean, by much for slow movers, so it is moved down to make up."""
    wanted = np.clip(divide(mean, sd, 8), 1e-9, 8)
    centre = wanted.copy()
    for _ in range(25):  # Newton's method, which closes in from above
        centre -= (standard_loss(-centre) - wanted) / ndtr(centre)
    return CensoredNormal(mean + (centre - wanted).round(9) * sd, sd)


def _by_weekday(window: Window) -> tuple[Floats, Floats, Ints]:
    """Mean, variance and days, of shape (7, series), each weekday shrunk towards the week as far as noise warrants."""
    each = [moments(window.demand[window.weekday == day]) for day in range(7)]
    days, means, variances = map(np.array, zip(*each, strict=True))
    _, overall, overall_variance = moments(window.demand)
    freedom = np.maximum(days - 1, 0)
    within = divide((freedom * variances).sum(axis=0), freedom.sum(axis=0), overall_variance)
    scatter = divide((days * (means - overall) ** 2).sum(axis=0), (days > 0).sum(axis=0) - 1)
    between = divide(np.maximum(scatter - within, 0) * (days > 0).sum(axis=0), days.sum(axis=0))
    own_share = divide(days * between, days * between + within)
    variance = (freedom * variances + POOLED_SPREAD_COUNTS_AS * within) / (freedom + POOLED_SPREAD_COUNTS_AS)
    return overall + own_share * (means - overall), variance, days
