"""Fits the correction to the smoothing forecast, and the spread around it, judging both out of sample."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Self

import lightgbm
import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.cache import Entry, fingerprint
from nvpipe.demand import censoring
from nvpipe.demand.boosting.features import Features, features
from nvpipe.demand.boosting.residuals import unit
from nvpipe.demand.cells import Cells
from nvpipe.demand.error_shapes import ErrorShapes, standard_errors
from nvpipe.demand.evidence import Evidence
from nvpipe.demand.tune import P

MOST_CELLS = P("cells", 200_000)
FEWEST_CELLS = 150
HUBER = P("huber", 1.5)  # spreads: a larger error pulls no harder
# One thread a model and a fixed seed, so that every machine grows the same trees.
COMMON: dict[str, Any] = {
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "seed": 0,
    "verbose": -1,
    "max_bin": P("bins", 63),
    "min_data_in_bin": 3,
    "feature_pre_filter": False,
    "min_data_per_group": 20,
    "max_cat_to_onehot": 32,
}


@dataclass(frozen=True)
class Correction:
    centres: list[lightgbm.Booster]
    spread: lightgbm.Booster
    trust: float
    """The share of the trees' correction that did best out of sample."""
    gain: float
    """The share of the smoothing forecast's error that the whole correction saved out of sample."""
    shapes: ErrorShapes

    @classmethod
    def fit(cls, known: Evidence, steps: tuple[int, ...]) -> Self | None:
        """For forecasts that many periods ahead; None if there is too little to learn from."""
        history = known.history
        cells = Cells.sample(history, 4 * history.timeline.year, MOST_CELLS // (1 if steps == (1,) else 2), steps)
        track = known.track
        mean = track.mean(cells.cutoff, cells.target, cells.series)
        varies = track.scale(cells.cutoff, mean, cells.series) > 1e-3 * (mean + 1)
        cells = cells.take(varies & (track.observed[cells.cutoff, cells.series] >= 7))
        weeks = cells.target // history.timeline.periods(7)
        if len(cells) < FEWEST_CELLS or len(np.unique(weeks)) < 8:
            return None
        table = features(known, cells)
        seen = (values[cells.target, cells.series] for values in (history.sold, history.sold_out, track.freak))
        key = fingerprint("boosted", lightgbm.__version__, table.matrix.T, table.mean, table.scale, weeks, *seen)
        entry = known.cache.remember(key, lambda: _Training(known, cells, table, weeks).run())
        *centres, spread = (lightgbm.Booster(model_str=text.decode()) for text in entry["trees"])
        shapes = ErrorShapes(entry["edges"], entry["quantiles"])
        return cls(centres, spread, float(entry["trust"]), float(entry["gain"]), shapes)

    def centre(self, table: Features) -> Floats:
        trees = np.mean([_predict(model, table.matrix) for model in self.centres], axis=0)
        return _corrected(table, self.trust * trees)

    def scale(self, table: Features, centre: Floats) -> Floats:
        return _base_scale(table, centre) * np.exp(_predict(self.spread, _with_centre(table, centre)))


class _Training:
    def __init__(self, known: Evidence, cells: Cells, table: Features, weeks: Ints) -> None:
        self._known, self._cells, self._table = known, cells, table
        size = unit(table.mean, table.scale)
        sold = known.history.sold[cells.target, cells.series]
        self._sold_out = np.flatnonzero(known.history.sold_out[cells.target, cells.series])
        self._target = ((sold - table.mean) / size).astype(np.float32)
        self._noise = np.maximum(table.scale / size, P("nfloor", 0.07)).astype(np.float32)
        self._bound = censoring.standard_bound(sold, table.mean, size)[self._sold_out]
        age = (known.history.cutoff - cells.target) / known.history.timeline.year
        self._recency = (P("rec", 0.8) ** age).astype(np.float32)
        # Whole weeks are held out together, since series share a day's luck.
        self._folds = P("folds", 4) if len(cells) < 20_000 else P("folds2", 3) if len(cells) < 120_000 else 2
        self._fold = weeks % self._folds
        self._categorical = [table.names.index("holiday")]

    def run(self) -> Entry:
        table = self._table
        with ThreadPoolExecutor(min(self._folds, os.cpu_count() or 1)) as pool:
            fits = list(pool.map(lambda fold: self._fit_centre(self._fold != fold), range(self._folds)))
        trees = np.zeros_like(self._target)
        for fold, (_, unseen) in enumerate(fits):
            trees[self._fold == fold] = unseen
        trusts = np.linspace(0, 1, 6)
        costs = [self._cost(trust * trees) for trust in trusts]
        trust = trusts[np.argmin(costs)]
        centre = _corrected(table, trust * trees)
        spread, scale = self._fit_spread(centre)
        shapes = ErrorShapes.fit(centre, scale, standard_errors(self._known, self._cells, centre, scale))
        return {
            "trees": np.array([model.model_to_string().encode() for model in (*(fit[0] for fit in fits), spread)]),
            "trust": np.array(trust),
            "gain": np.array(1 - min(costs) / self._cost(np.zeros_like(self._target))),
            "edges": shapes.edges,
            "quantiles": shapes.quantiles,
        }

    def _errors(self, prediction: Floats) -> Floats:
        """In spreads. Where the item sold out, the error to expect given that."""
        errors = (self._target - prediction) / self._noise
        if len(out := self._sold_out):
            bound = (self._bound - prediction[out]) / (censoring.SD_PER_ABSOLUTE_ERROR * self._noise[out])
            errors[out] = censoring.SD_PER_ABSOLUTE_ERROR * censoring.mean_beyond(bound)
        return errors

    def _step(self, prediction: Floats) -> tuple[Floats, Floats]:
        """What is left to explain, and its weight under a Huber loss. Slow movers' long tail is no outlier."""
        errors = self._errors(prediction)
        limit = HUBER + P("tail", 10) * self._noise**2
        return errors * self._noise, self._recency * limit / np.maximum(np.abs(errors), limit) / self._noise**2

    def _cost(self, prediction: Floats) -> float:
        left, weight = self._step(prediction)
        return float((weight * left**2).sum(dtype=np.float64))

    def _fit_centre(self, chosen: Bools) -> tuple[lightgbm.Booster, Floats]:
        rows, prediction = np.flatnonzero(chosen), np.zeros_like(self._target)
        typical = np.float32(np.median(self._noise**-2.0))

        def objective(trees: Floats, _: lightgbm.Dataset) -> tuple[Floats, Floats]:
            prediction[rows] = trees
            left, weight = self._step(prediction)
            weight = weight[rows] / typical
            return -weight * left[rows], weight

        small = len(rows) < 15_000
        settings = {
            "objective": objective,
            "learning_rate": P("lr_s", 0.05) if small else P("lr_b", 0.08),
            "num_leaves": P("lv_s", 8) if small else P("lv_b", 40),
            "min_data_in_leaf": P("md_s", 15) if small else P("md_b", 30),
            "feature_fraction": P("ff", 0.4),
            "lambda_l2": P("l2", 10),
            "extra_trees": bool(P("xt", 0)),
        }
        model = self._train(
            settings, self._table.matrix[rows], self._target[rows], P("n_s", 80) if small else P("n_b", 150)
        )
        return model, _predict(model, self._table.matrix[~chosen])

    def _fit_spread(self, centre: Floats) -> tuple[lightgbm.Booster, Floats]:
        matrix, base = _with_centre(self._table, centre), _base_scale(self._table, centre)
        sizes = np.abs(standard_errors(self._known, self._cells, centre, base))
        # A fifth of the cells stay unseen only in large tables; small ones get too few leaves to learn by heart.
        rows = np.flatnonzero(~np.isnan(sizes))[:: 1 + len(sizes) // 120_000]
        small = len(rows) < 15_000
        settings = {
            "objective": "gamma",
            "learning_rate": P("slr", 0.08),
            "num_leaves": P("slv_s", 4) if small else P("slv", 20),
            "min_data_in_leaf": P("smd", 60),
            "feature_fraction": 0.4,
            "lambda_l2": 20,
        }
        model = self._train(settings, matrix[rows], sizes[rows] + 0.02, P("sn_s", 30) if small else P("sn_b", 70))
        return model, base * np.exp(_predict(model, matrix))

    def _train(self, settings: dict[str, Any], matrix: Floats, label: Floats, trees: int) -> lightgbm.Booster:
        sampling = {"bin_construct_sample_cnt": 20_000}
        data = lightgbm.Dataset(matrix, label, categorical_feature=self._categorical, params=COMMON | sampling)
        return lightgbm.train(COMMON | settings, data, trees)


def _predict(model: lightgbm.Booster, matrix: Floats) -> Floats:
    threads = 0 if len(matrix) > 2000 and P("mt", 0) else 1
    return np.asarray(
        model.predict(np.ascontiguousarray(matrix), raw_score=True, num_threads=threads), dtype=np.float32
    )


def _corrected(table: Features, correction: Floats) -> Floats:
    corrected = np.maximum(table.mean + correction * unit(table.mean, table.scale), 0)
    return corrected.astype(np.float32)


def _base_scale(table: Features, centre: Floats) -> Floats:
    return np.asarray(table.scale * np.sqrt((centre + 0.1 * table.mean + 0.25) / (1.1 * table.mean + 0.25)))


def _with_centre(table: Features, centre: Floats) -> Floats:
    return np.column_stack([table.matrix, (centre - table.mean) / unit(table.mean, table.scale)])
