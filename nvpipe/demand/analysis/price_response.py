"""How demand answers to price, for many series at once.

The model is a Poisson regression of demand on the logarithm of price, whose coefficient is the elasticity. Used as
a quasi-likelihood it needs only the mean to be right, takes zeros and fractions as they are, and gets its interval
from Newey and West's sandwich. The tests hold it to statsmodels' GLM, which fits one series at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from nvpipe.arrays import Bools, Floats

_HARMONICS = 3
_DAYS_PER_HARMONIC = 180
# Errors up to this far apart may be related, as in a spell of good weather.
_RELATED_DAYS = 28
# Keeps the equations solvable where controls repeat each other, or a weekday never sells.
_RIDGE = 1e-7


@dataclass(frozen=True, eq=False)
class PriceResponse:
    """One element per series. The spreads are standard deviations of the logarithm of price."""

    elasticity: Floats
    standard_error: Floats
    margin: Floats
    spread_beyond_calendar: Floats
    spread_beyond_drivers: Floats


def fit_price_response(
    demand: Floats, log_price: Floats, used: Bools, dates: NDArray[np.datetime64], drivers: Sequence[Floats]
) -> PriceResponse:
    """Arrays are (series, periods), and only the `used` periods count. The elasticity is NaN if no fit is found."""
    days = dates.astype("datetime64[D]").astype(np.int64)
    calendar = _calendar_terms(days, used)
    terms: list[Floats] = [*calendar, *_driver_terms(drivers, used), _centred(log_price, used)]
    design = np.empty((len(used), len(terms), len(days)))
    for row, term in enumerate(terms):
        np.multiply(term, used, out=design[:, row])
    count, ridge = used.sum(axis=1), _RIDGE * np.eye(len(terms))
    gram = design @ design.mT + ridge
    parameters = np.linalg.matrix_rank(gram, tol=1e-5, hermitian=True)

    sold = np.where(used, demand, 0)
    sold = sold / np.maximum(sold.sum(axis=1) / count, 1e-300)[:, None]
    coefficients, fitted, information = _poisson_fit(design, sold, used, gram)

    step = int(np.diff(days).min())
    lags = max(_RELATED_DAYS // step, 1)
    influence = (np.linalg.inv(information)[:, -1:] @ design)[:, 0] * (sold - fitted)
    # The sum of Bartlett-weighted autocovariances is the sum of squared moving totals.
    running = np.cumsum(np.pad(influence, ((0, 0), (lags + 1, lags))), axis=1)
    variance = ((running[:, lags + 1 :] - running[:, : -lags - 1]) ** 2).sum(axis=1) / (lags + 1)
    spare = np.where(count > parameters + 2, count - parameters, np.nan)
    error = np.sqrt(variance * count / spare)
    # The sandwich rests on few independent stretches of time, and is too small by the share that the fit absorbs.
    stretches = np.maximum(count / (lags + 1), 2)
    slow_terms = 3 + 2 * np.minimum(_span(days, used) // _DAYS_PER_HARMONIC, _HARMONICS)
    margin = stdtrit(1.5 * stretches, 0.975) * error * np.sqrt(1 + slow_terms / stretches)
    return PriceResponse(
        np.where(np.isnan(margin), np.nan, coefficients[:, -1]),
        error,
        margin,
        _price_spread(gram, len(calendar), count),
        _price_spread(gram, len(terms) - 1, count),
    )


def _poisson_fit(design: Floats, sold: Floats, used: Bools, gram: Floats) -> tuple[Floats, Floats, Floats]:
    """Newton's method from flat demand. A series stops once settled, so its neighbours cannot change its answer."""
    coefficients, fitted, information = np.zeros(design.shape[:2]), used.astype(np.float64), gram.copy()
    ridge, moving = _RIDGE * np.eye(design.shape[1]), np.arange(len(design))
    for _ in range(60):
        score = design @ (sold[moving] - fitted[moving])[..., None] - _RIDGE * coefficients[moving, :, None]
        step = np.linalg.solve(information[moving], score)
        # Far from the answer a full step overshoots, so none may change a fitted value more than e³ times.
        step /= np.maximum(np.abs(step.mT @ design).max(axis=2, keepdims=True) / 3, 1)
        coefficients[moving] += step[..., 0]
        fitted[moving] = np.exp(np.minimum(coefficients[moving, None] @ design, 30))[:, 0] * used[moving]
        information[moving] = (design * fitted[moving, None]) @ design.mT + ridge
        unsettled = (step * score).sum(axis=(1, 2)) > 1e-5
        if not unsettled.all():
            moving, design = moving[unsettled], design[unsettled]
        if not moving.size:
            break
    coefficients[moving] = np.nan
    return coefficients, fitted, information


def _span(days: NDArray[np.int64], used: Bools) -> NDArray[np.int64]:
    return np.asarray(days[::-1][used[:, ::-1].argmax(axis=1)] - days[used.argmax(axis=1)])


def _calendar_terms(days: NDArray[np.int64], used: Bools) -> list[Floats]:
    """A level per weekday, a trend, and as many waves of the year as each series is long enough for."""
    terms: list[Floats] = [(days % 7 == weekday).astype(np.float64) for weekday in np.unique(days % 7)]
    terms.append(_centred(np.broadcast_to(days / 365.25, used.shape), used))
    span = _span(days, used)
    for harmonic in range(1, min(int(span.max()) // _DAYS_PER_HARMONIC, _HARMONICS) + 1):
        angle, long_enough = 2 * np.pi * harmonic * days / 365.25, span[:, None] >= harmonic * _DAYS_PER_HARMONIC
        terms += [np.sin(angle) * long_enough, np.cos(angle) * long_enough]
    return terms


def _driver_terms(drivers: Sequence[Floats], used: Bools) -> list[Floats]:
    """Each driver, standardised; the periods for which it says nothing get a level of their own."""
    terms: list[Floats] = []
    for driver in drivers:
        silent = np.isnan(driver)
        for values in (np.where(silent, 0.0, driver), silent.astype(np.float64)):
            term = _centred(values, used)
            size = np.abs(term).max(axis=1, keepdims=True)
            varies = size > 1e-9 * np.abs(values).max(axis=1, keepdims=True)
            if varies.any():
                terms.append(term / np.where(varies, size, np.inf))
    return terms


def _centred(values: Floats, used: Bools) -> Floats:
    kept = np.where(used, values, 0)
    return np.where(used, kept - kept.sum(axis=1, keepdims=True) / used.sum(axis=1, keepdims=True), 0)


def _price_spread(gram: Floats, controls: int, count: Floats) -> Floats:
    """The spread of the last term that a least-squares fit on the first `controls` terms leaves unexplained."""
    cross = gram[:, :controls, -1:]
    explained = (cross * np.linalg.solve(gram[:, :controls, :controls], cross)).sum(axis=(1, 2))
    return np.asarray(np.sqrt(np.maximum(gram[:, -1, -1] - explained, 0) / count))
