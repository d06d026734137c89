"""How far each weekday lies from a series' average day, and how sure that is."""

import numpy as np
import polars as pl
from scipy.special import fdtrc, stdtrit

from nvpipe.arrays import Floats, Ints

_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def weekday_effects(demand: Floats, weekday: Ints) -> pl.DataFrame:
    """A row per series and weekday with any known demand. `demand` is (periods, series), and Monday is 0.

    The average day is the mean of the weekdays' means, so a series' effects add up to 0. Busy days vary more than
    quiet ones, so each weekday keeps its own variance: Welch's 95% intervals, and his test that the means differ.
    """
    days, mean, squares = (np.zeros((7, demand.shape[1])) for _ in range(3))
    for day in range(7):
        values = demand[weekday == day].astype(np.float64, copy=False)
        days[day] = (~np.isnan(values)).sum(axis=0)
        mean[day] = np.nansum(values, axis=0) / np.maximum(days[day], 1)
        squares[day] = np.nansum((values - mean[day]) ** 2, axis=0)
    squares[squares < 1e-20 * days * mean**2] = 0  # a constant 0.1 varies only by rounding

    seen = days > 0
    with np.errstate(divide="ignore", invalid="ignore"):
        effect = mean - mean.sum(axis=0) / seen.sum(axis=0)
        margin, p_value = _margin(days, squares), _p_value(days, mean, squares)
    series, day_index = np.nonzero(seen.T)
    figures = {"mean": mean, "effect": effect, "effect_low": effect - margin, "effect_high": effect + margin}
    return pl.DataFrame(
        {
            "series": series,
            "weekday": day_index + 1,
            "weekday_name": pl.Series(_NAMES).gather(day_index),
            "days": days[day_index, series].astype(np.int64),
            **{name: figure[day_index, series] for name, figure in figures.items()},
            "p_value": p_value[series],
        },
        nan_to_null=True,
    )


def _margin(days: Floats, squares: Floats) -> Floats:
    """Half the interval of each effect, with Satterthwaite's degrees of freedom."""
    weekdays, spare = (days > 0).sum(axis=0), np.maximum(days - 1, 0).sum(axis=0)
    # A weekday seen once has no variance of its own, and borrows that of the others.
    freedom = np.where(days > 1, days - 1, spare)
    variance = np.where(days > 1, squares, squares.sum(axis=0)) / freedom
    of_mean = np.where(days > 0, variance / days, 0)
    terms = (np.eye(7)[:, :, None] - 1 / weekdays) ** 2 * of_mean
    of_effect = terms.sum(axis=1)
    effective = np.minimum(of_effect**2 / (terms**2 / freedom).sum(axis=1), spare)
    return np.where(of_effect == 0, 0.0, stdtrit(effective, 0.975) * np.sqrt(of_effect))


def _p_value(days: Floats, mean: Floats, squares: Floats) -> Floats:
    """Welch's analysis of variance, or the classical one where a weekday has no variance to weigh it by."""
    seen = days > 0
    weekdays, total = seen.sum(axis=0), days.sum(axis=0)

    weight = np.where(seen, days * (days - 1) / squares, 0)
    share = weight / weight.sum(axis=0)
    unevenness = np.where(seen, (1 - share) ** 2 / (days - 1), 0).sum(axis=0) / (weekdays**2 - 1)
    between = (weight * (mean - (share * mean).sum(axis=0)) ** 2).sum(axis=0) / (weekdays - 1)
    welch = fdtrc(weekdays - 1, 1 / (3 * unevenness), between / (1 + 2 * (weekdays - 2) * unevenness))

    overall = (days * mean).sum(axis=0) / total
    between = (days * (mean - overall) ** 2).sum(axis=0) / (weekdays - 1)
    ratio = np.where(between <= 1e-20 * total * overall**2, 0, between * (total - weekdays) / squares.sum(axis=0))
    classical = fdtrc(weekdays - 1, total - weekdays, ratio)
    testable = (weekdays > 1) & (total > weekdays)
    return np.where(testable, np.where((squares > 0).sum(axis=0) == weekdays, welch, classical), np.nan)
