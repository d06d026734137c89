"""Grows the trees. Their number, their share and the shape of their errors are all judged out of sample."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Self

import lightgbm
import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.cache import Entry
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.boosting.features import Features, features
from nvpipe.demand.boosting.forest import Forest
from nvpipe.demand.history import censoring
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.uncertainty.error_shapes import FEWEST_OBSERVED, ErrorShapes, standard_errors

# Set for time and memory. Below FEW_TARGETS, trees are smaller and learn more slowly.
MOST_TARGETS, MOST_TARGETS_FOR_SPREAD, FEW_TARGETS, FEWEST_TARGETS = 200_000, 100_000, 20_000, 150
HUBER = 1.0  # spreads: a larger error pulls no harder
LEAST_NOISE = 0.07  # of a target's unit, so that no steady series outweighs all the others
YEARLY_FADING = 0.8  # as for the season
ROUND = 20  # trees, after which growing stops unless they saved WORTHWHILE of the held-out cost
MOST_ROUNDS = 15
WORTHWHILE = 0.001
MOST_HINDSIGHT = 0.1  # as a logarithm: a target that was told more has too small an error to learn the spread from
TAIL_ALLOWANCE = 10  # × noise²: the noisier a target, the further out its outliers begin
# One thread a model and a fixed seed, so that every machine grows the same trees.
REPEATABLE = {"num_threads": 1, "deterministic": True, "force_row_wise": True, "seed": 0, "verbose": -1}
# Coarse bins are quicker, and the features are too noisy for finer ones to tell more.
BINS = {"max_bin": 63, "min_data_in_bin": 3, "bin_construct_sample_cnt": 20_000, "feature_pre_filter": False}
SPLITS = {"min_data_per_group": 20, "max_cat_to_onehot": 32, "feature_fraction": 0.5}
COMMON: dict[str, Any] = {**REPEATABLE, **BINS, **SPLITS}


def train(known: AsOf, steps: tuple[int, ...]) -> Entry:
    """Empty if there is too little to learn from."""
    history, states = known.history, known.states
    targets = Targets.sample(history, 4 * history.timeline.year, MOST_TARGETS // (1 if steps == (1,) else 2), steps)
    mean, scale = states.forecast(targets)
    targets = targets.take((scale > 1e-3 * (mean + 1)) & (states.observed[targets.before] >= FEWEST_OBSERVED))
    targets = targets.take(history.planned.change[targets.during] == 1)
    weeks = targets.period // history.timeline.periods(7)
    if len(targets) < FEWEST_TARGETS or len(np.unique(weeks)) < 8:
        return {}
    # The smoothers learn an occasion from its first sighting. Trees that learnt that miss too would add it again.
    asked = targets.cutoff, targets.period, targets.series
    hindsight = states.occasions.hindsight(*asked, states.weekday_index(*asked))
    table = features(known, targets, hindsight=hindsight)
    spells = _grow_spells(table, states.was_off_sale(*targets.during))
    loss = _Loss.of(known, targets, table)
    models, unseen = _grow_centres(table, loss, np.unique(weeks, return_inverse=True)[1])
    shares = np.linspace(0, 1, 6)
    costs = [loss.cost(share * unseen) for share in shares]
    share = shares[np.argmin(costs)]

    some = np.flatnonzero(np.random.default_rng(0).random(len(targets)) < MOST_TARGETS_FOR_SPREAD / len(targets))
    some = some[np.abs(np.log(hindsight[some])) < MOST_HINDSIGHT]
    centre, targets, table = table.corrected(share * unseen)[some], targets.take(some), table.take(some)
    spread, scale = _grow_spread(table, centre, standard_errors(known, targets, centre, table.scale_at(centre)))
    shapes = ErrorShapes.fit(centre, scale, standard_errors(known, targets, centre, scale))
    centres = Forest.of((model.dump_model() for model in models), share / len(models))
    gain = np.array(1 - min(costs) / max(costs[0], 1e-12))
    forests = centres.saved("centres") | spread.saved("spread") | (spells.saved("spells") if spells else {})
    return forests | {"gain": gain, "edges": shapes.edges, "quantiles": shapes.quantiles}


@dataclass(frozen=True)
class _Loss:
    """A Huber loss on each target's error in spreads. Where the item sold out, `label` is only a lower bound."""

    label: Floats
    noise: Floats
    weight: Floats
    sold_out: np.ndarray

    @classmethod
    def of(cls, known: AsOf, targets: Targets, table: Features) -> Self:
        history = known.history
        label = (history.sold[targets.during] - table.mean) / table.unit
        noise = np.maximum(table.scale / table.unit, LEAST_NOISE)
        recency = YEARLY_FADING ** ((history.cutoff - targets.period) / history.timeline.year)
        weight = recency / noise**2 * (1 - known.states.was_off_sale(*targets.during))
        weight /= np.median(noise**-2.0)
        label, noise, weight = np.array([label, noise, weight], dtype=np.float32)
        return cls(label, noise, weight, history.sold_out[targets.during])

    def take(self, rows: Ints) -> Self:
        return type(self)(self.label[rows], self.noise[rows], self.weight[rows], self.sold_out[rows])

    def gradients(self, prediction: Floats, _: object = None) -> tuple[Floats, Floats]:
        errors, limit = self._errors(prediction)
        weight = self.weight * limit / np.maximum(np.abs(errors), limit)
        return -weight * errors * self.noise, weight

    def cost(self, prediction: Floats) -> float:
        errors, limit = self._errors(prediction)
        size = np.abs(errors)
        within = np.minimum(size, limit)
        return float((self.weight * self.noise**2 * within * (2 * size - within)).sum(dtype=np.float64))

    def _errors(self, prediction: Floats) -> tuple[Floats, Floats]:
        """With the size from which each counts as an outlier. A slow mover's long tail is none."""
        errors = (self.label - prediction.astype(np.float32)) / self.noise
        if self.sold_out.any():
            bound = np.clip(errors[self.sold_out] / censoring.SD_PER_ABSOLUTE_ERROR, -8, 8)
            errors[self.sold_out] = censoring.SD_PER_ABSOLUTE_ERROR * censoring.mean_beyond(bound)
        return errors, HUBER + TAIL_ALLOWANCE * self.noise**2


class _Fold:
    """A model that never sees the `held_out` rows."""

    def __init__(self, data: lightgbm.Dataset, loss: _Loss, held_out: np.ndarray, settings: dict[str, Any]) -> None:
        seen, self.rows = np.flatnonzero(~held_out), np.flatnonzero(held_out)
        self._loss = loss.take(seen)
        self.model = lightgbm.Booster(settings, data.subset(seen.tolist()))
        self.model.add_valid(data.subset(self.rows.tolist()), "held out")

    def grow(self, unseen: Floats) -> None:
        """Adds a round of trees, and writes what they now say of the held-out rows."""

        def keep(prediction: Floats, _: object) -> tuple[str, float, bool]:
            unseen[self.rows] = prediction
            return "", 0, False

        self.model.reset_parameter({"verbose": -1})  # LightGBM keeps this for each thread.
        for _ in range(ROUND):
            self.model.update(fobj=self._loss.gradients)
        self.model.eval_valid(keep)


def _grow_centres(table: Features, loss: _Loss, week: Ints) -> tuple[list[lightgbm.Booster], Floats]:
    """The folds' models, whose mean is the correction, and what each target gets from the one that hasn't seen it."""
    small = len(week) < FEW_TARGETS
    count = 4 if small else 3 if len(week) < 95_000 else 2
    settings = COMMON | {
        "objective": "none",
        "learning_rate": 0.05 if small else 0.1,
        "num_leaves": 4 if small else 40,
        "min_data_in_leaf": 15 if small else 30,
        "lambda_l2": 10,
    }
    data = _dataset(table, table.matrix, loss.label, settings).construct()
    # Whole weeks are held out together, since series share a day's luck.
    folds = [_Fold(data, loss, week % count == number, settings) for number in range(count)]
    unseen = np.zeros_like(loss.label)
    cost = loss.cost(unseen)
    with ThreadPoolExecutor(min(count, os.cpu_count() or 1)) as pool:
        for number in range(1, MOST_ROUNDS + 1):
            list(pool.map(lambda fold: fold.grow(unseen), folds))
            before, cost = cost, loss.cost(unseen)
            # A small table's held-out cost is noisy, so it is heeded later and only for clear gains.
            if number >= (4 if small else 1) and cost > (1 - WORTHWHILE * (5 if small else 1)) * before:
                break
    return [fold.model for fold in folds], unseen


def _grow_spread(table: Features, centre: Floats, errors: Floats) -> tuple[Forest, Floats]:
    """The model of the errors' size, and each target's. It has too few leaves to learn the targets by heart."""
    matrix, rows = table.with_centre(centre), ~np.isnan(errors)
    small = len(errors) < FEW_TARGETS
    settings = COMMON | {
        "objective": "gamma",
        "learning_rate": 0.08 if small else 0.12,
        "num_leaves": 4 if small else 20,
        "min_data_in_leaf": 60,
        "lambda_l2": 20,
    }
    data = _dataset(table, matrix[rows], np.abs(errors[rows]) + 0.02, settings)
    forest = Forest.of([lightgbm.train(settings, data, 70 if small else 45).dump_model()])
    return forest, table.scale_at(centre) * np.exp(forest.predict(matrix))


def _grow_spells(table: Features, off_sale: Floats) -> Forest | None:
    """Corrects the odds that an item is off sale, where that happens often enough to learn from."""
    if (off_sale > 0.5).sum() < max(200, 0.005 * len(off_sale)):
        return None
    # All targets that were off sale or likely to be, and a fifth of the many others, which then count for five.
    telling = np.maximum(off_sale, table.off_sale) > 0.1
    rows = np.flatnonzero(telling | (np.random.default_rng(0).random(len(telling)) < 1 / 5))
    settings = COMMON | {
        "objective": "cross_entropy",
        "learning_rate": 0.1,
        "num_leaves": 12,
        "lambda_l2": 20,
        "max_delta_step": 2,
    }
    table = table.take(rows)
    data = _dataset(table, table.with_odds(), np.clip(off_sale[rows], 0, 1), settings)
    data.set_init_score(table.odds_off_sale).set_weight(np.where(telling[rows], 1, 5))
    return Forest.of([lightgbm.train(settings, data, 60).dump_model()])


def _dataset(table: Features, matrix: Floats, label: Floats, settings: dict[str, Any]) -> lightgbm.Dataset:
    return lightgbm.Dataset(matrix, label, categorical_feature=[table.names.index("holiday")], params=settings)
