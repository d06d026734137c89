"""Which model each series gets: what `auto` chooses, and what stands in for a model that can't be had."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.models import MODELS, boosted, regression
from nvpipe.demand.models.smoothed import smoothing
from nvpipe.facts import Fact

Names = NDArray[np.object_]

LEVELS = np.array([[0.1], [0.25], [0.5], [0.75], [0.9]])
FOLDS, FOLD_PERIODS = 3, 28
CLEARLY_CHEAPER = 0.03  # by judgement: a smaller saving is not worth losing weekdays and drivers for


@dataclass(frozen=True)
class ModelChoice:
    model: Names
    cause: Names
    """The `Fact` of why a series did not get the model that was asked for, or the best that `auto` has; else None."""


def choose(known: AsOf, requested: Names) -> ModelChoice:
    model, cause = requested.copy(), np.full(len(requested), None, dtype=object)
    if len(asked := np.flatnonzero(requested == "regression")):
        for series, obstacle in regression.obstacles(known, asked).items():
            model[series], cause[series] = "smoothing", obstacle
    auto = requested == "auto"
    wants_boosting = auto | (requested == "boosted")
    if not wants_boosting.any():
        return ModelChoice(model, cause)
    model[wants_boosting], gain = "smoothing", 0.0
    if isinstance(fitted := boosted.correction(known), Fact):
        cause[wants_boosting] = fitted
    else:
        gain = max(fitted.gain, 0)
        model[wants_boosting] = "boosted"
        if not gain:
            model[auto], cause[auto] = "smoothing", Fact("model.no_better")
    if auto.any():
        saving = known.fitted(_try_frequency_table)
        lumpy = np.flatnonzero(auto[: len(saving)] & (saving > CLEARLY_CHEAPER + gain))
        model[lumpy], cause[lumpy] = "empirical", Fact("model.lumpy")
    return ModelChoice(model, cause)


def _try_frequency_table(known: AsOf) -> Floats:
    return known.remembered("lumps", lambda known: {"saving": _frequency_table_saving(known)})["saving"]


def _frequency_table_saving(known: AsOf) -> Floats:
    """The share of smoothing's cost that the plain table saved lately, less two standard errors.

    It wins where demand comes in lumps, such as none or a dozen, which no curve around a mean describes.
    """
    history = known.history
    first = history.cutoff - FOLDS * FOLD_PERIODS
    if first < FOLD_PERIODS:
        return np.zeros(history.series_count)
    series = _lumpy_series(known)
    plain, smoothed = np.full((2, history.cutoff - first, len(series)), np.nan)
    for start in range(first, history.cutoff, FOLD_PERIODS):
        count = int(np.searchsorted(series, known.until(start).history.series_count))
        if not count:
            continue
        view, asked = known.until(start), series[:count]
        now, step = np.full(count, start), np.ones(count, dtype=np.intp)
        table = MODELS["empirical"](view, Targets(now, now, asked, step)).quantile(LEVELS)
        rows = np.repeat(np.arange(start, start + FOLD_PERIODS), count)
        targets = Targets(rows, rows, np.tile(asked, FOLD_PERIODS), np.ones(len(rows), dtype=np.intp))
        curve = smoothing(known, targets).quantile(LEVELS).reshape(len(LEVELS), FOLD_PERIODS, count)
        demand = known.states.demand[start : start + FOLD_PERIODS, asked]
        fold = slice(start - first, start - first + FOLD_PERIODS)
        plain[fold, :count], smoothed[fold, :count] = _pinball(table[:, None], demand), _pinball(curve, demand)
    saved = np.nan_to_num(smoothed - plain)
    saving = np.zeros(history.series_count)
    surely_saved = saved.sum(axis=0) - 2 * np.sqrt(saved.var(axis=0) * len(saved))
    saving[series] = divide(surely_saved, np.nansum(smoothed, axis=0))
    return saving


def _lumpy_series(known: AsOf) -> Ints:
    """Only series that repeat a few widely spaced quantities are worth the trial."""
    recent = np.sort(known.history.sold[-FOLDS * FOLD_PERIODS :], axis=0)
    gaps = np.nan_to_num(np.diff(recent, axis=0))
    distinct = (gaps > 0).sum(axis=0)
    return np.flatnonzero((distinct > 0) & (distinct < 12) & (gaps.sum(axis=0) >= 2.5 * distinct))


def _pinball(quantiles: Floats, demand: Floats) -> Floats:
    level, error = LEVELS[..., None], demand - quantiles
    return np.asarray(np.maximum(level * error, (level - 1) * error).sum(axis=0))
