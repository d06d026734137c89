"""A ridge regression under the trees: with little data it finds small, steady effects that trees would miss."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.boosting.features import Features
from nvpipe.demand.tune import P

LINEAR_KINDS = ("as ", "error ", "driver ", "change ")
EFFECT_SIZES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.15)  # Candidates for a typical effect, per standard deviation.


@dataclass(frozen=True)
class Linear:
    centres: Floats
    weights: Floats

    @classmethod
    def fit(cls, table: Features, target: Floats, weight: Floats, fold: Ints) -> tuple[Self, Floats]:
        """The fit to all cells, and each cell's prediction from the other folds, which also choose the penalty."""
        raw = _columns(table)
        given = ~np.isnan(raw)
        centres = divide(np.where(given, raw, 0).sum(axis=0, dtype=np.float64), given.sum(axis=0)).astype(np.float32)
        design = np.where(given, raw - centres, 0)
        sd = np.sqrt((design**2).mean(axis=0, dtype=np.float64))
        folds = [np.flatnonzero(fold == number) for number in range(fold.max() + 1)]
        grams, moments = [], []
        for rows in folds:
            part = design[rows] * divide(1, sd * (sd > 1e-6))
            weighted = part.T * weight[rows]
            grams.append(weighted @ part)
            moments.append(weighted @ target[rows])
        gram, moment = sum(grams), sum(moments)

        def solve(size: float, held_out: int | None) -> Floats:
            left, right = (gram, moment) if held_out is None else (gram - grams[held_out], moment - moments[held_out])
            prior = np.full(len(sd), size**2)
            # Effects that stand out are shrunk less in the second round, and the rest more.
            for _ in range(P("ard", 2)):
                weights = np.linalg.solve(left + np.diag(1 / prior), right)
                prior = 0.5 * (size**2 + weights**2)
            return np.asarray(weights)

        def cost(size: float) -> float:
            fits = (solve(size, number) for number in range(len(folds)))
            return sum(float(fit @ grams[number] @ fit - 2 * fit @ moments[number]) for number, fit in enumerate(fits))

        size = min(EFFECT_SIZES, key=cost)
        prediction = np.zeros_like(target)
        for number, rows in enumerate(folds):
            prediction[rows] = design[rows] @ divide(solve(size, number), sd * (sd > 1e-6))
        return cls(centres, divide(solve(size, None), sd * (sd > 1e-6)) * P("lin", 1)), prediction * P("lin", 1)

    def predict(self, table: Features) -> Floats:
        # Not a matrix product, whose rounding would depend on how many cells are asked for at once.
        terms = np.nan_to_num(_columns(table) - self.centres) * self.weights
        return np.asarray(np.ascontiguousarray(terms).sum(axis=1))


def _columns(table: Features) -> Floats:
    return table.matrix[:, [name.startswith(LINEAR_KINDS) for name in table.names]]
