"""Sold-out periods: demand was at least what sold."""

import numpy as np
from scipy.special import erfcx, ndtr, ndtri

from nvpipe.arrays import Bools, Floats, Ints, divide

SD_PER_ABSOLUTE_ERROR = float(np.sqrt(np.pi / 2))
LEAST_SPREAD = 0.05  # Of the sales. An item that always sells out shows no spread, and would never get more.
NEWTON_STEPS = 6


def mean_beyond(bound: Floats) -> Floats:
    """E[Z | Z >= bound] for a standard normal Z."""
    return np.asarray(np.sqrt(2 / np.pi) / erfcx(np.maximum(bound, -8) / np.sqrt(2)))


def size_beyond(bound: Floats) -> Floats:
    """E[|Z| | Z >= bound] for a standard normal Z."""
    below = np.minimum(bound, 0)
    both_sides = (2 - np.exp(-(below**2) / 2)) / np.sqrt(2 * np.pi) / ndtr(-below)
    return np.where(bound >= 0, mean_beyond(bound), both_sides)


def draw_beyond(bound: Floats, turn: Ints) -> Floats:
    """Values of Z given Z >= bound that spread evenly as `turn` counts up. Means alone would look too certain."""
    evenly = 0.01 + 0.98 * ((turn * 0.6180339887498949 + 0.5) % 1)
    return np.asarray(np.maximum(bound, -ndtri(evenly * ndtr(-np.minimum(bound, 8)))))


def standard_bound(sold: Floats, mean: Floats, sd: Floats) -> Floats:
    """Where "at least `sold`" lies on the normal curve; for a whole number that begins half a unit lower."""
    return divide(sold - np.where(sold % 1 == 0, 0.5, 0) - mean, sd)


def fit_censored_normal(values: Floats, at_least: Bools) -> tuple[Floats, Floats]:
    """Each column's mean μ and standard deviation σ by maximum likelihood. NaN is unknown.

    With z = b·y − a, b = 1 / σ and a = μ / σ, the log-likelihood Σ seen (ln b − z² / 2) + Σ at least ln Φ(−z) is
    concave (Olsen, 1978), so a few steps of Newton's method find its peak.
    """
    known = ~np.isnan(values)
    count, centre = (known & ~at_least).sum(axis=0), np.nanmean(values, axis=0)
    unit = np.nanstd(values, axis=0) + LEAST_SPREAD * np.abs(centre) + 1e-9
    y = np.nan_to_num((values - centre) / unit)
    a, b = np.zeros(len(centre)), np.full(len(centre), 0.5)
    for _ in range(NEWTON_STEPS):
        z = b * y - a
        slope, weight = z * known, known.astype(np.float64)
        slope[at_least & known] = beyond = mean_beyond(bound := z[at_least & known])
        weight[at_least & known] = beyond * (beyond - bound)
        by_a, by_b = slope.sum(axis=0), count / b - (slope * y).sum(axis=0)
        aa, ab, bb = weight.sum(axis=0), -(weight * y).sum(axis=0), count / b**2 + (weight * y**2).sum(axis=0)
        determinant = aa * bb - ab**2
        a += divide(bb * by_a - ab * by_b, determinant)
        b = np.maximum(b + divide(aa * by_b - ab * by_a, determinant), b / 2)
    return centre + unit * a / b, unit / b


def fill_sold_out(sold: Floats, sold_out: Bools, weekday: Ints | None = None) -> Floats:
    """A window of sales with each sold-out period replaced by a demand that could have been behind it.

    A censored normal is fitted per series by expectation-maximisation, with a mean per weekday if they are given.
    """
    columns = np.flatnonzero((sold_out & ~np.isnan(sold)).any(axis=0))
    if not len(columns):
        return sold
    known = ~np.isnan(sold[:, columns])
    demand = np.nan_to_num(sold[:, columns])
    rows, series = cells = np.nonzero(sold_out[:, columns] & known)
    least = demand[cells]
    kind = np.zeros(len(sold), dtype=np.intp) if weekday is None else weekday
    membership = (kind == np.arange(7)[:, None]).astype(float)
    counts, floor = membership @ known, LEAST_SPREAD * demand.max(axis=0)
    unseen_variance: np.ndarray = np.zeros(len(columns))
    for _ in range(30):
        means = divide(membership @ demand, counts)
        squares = (demand**2).sum(axis=0) - (counts * means**2).sum(axis=0) + unseen_variance
        sd = np.maximum(np.sqrt(np.maximum(squares, 0) / counts.sum(axis=0)), floor)[series]
        mean = means[kind[rows], series]
        bound = standard_bound(least, mean, sd)
        beyond = mean_beyond(bound)
        demand[cells] = mean + sd * beyond
        unseen_variance = np.bincount(series, sd**2 * (1 + bound * beyond - beyond**2), len(columns))
    drawn = mean + sd * draw_beyond(bound, np.cumsum(sold_out[:, columns].astype(np.intp), axis=0)[cells])
    filled = sold.copy()
    filled[rows, columns[series]] = np.maximum(least, np.where(least % 1 == 0, np.rint(drawn), drawn))
    return filled
