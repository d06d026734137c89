"""Weights for rival forecasts, from their fading mean squared errors L.

    weight ∝ exp(−own × √(share of the memory filled) × (L / best L − 1) − pooled × mean over series of that excess)

The other series count because a slow mover's own errors are too noisy to choose by. Arrays are (members, series).
"""

import numpy as np

from nvpipe.arrays import Floats
from nvpipe.demand.history.groups import Grouping

TINY = np.float32(1e-12)
MOST_EXCESS, EVEN_SERIES = 0.5, 5  # In the pooled mean no series has a veto, and a small shop stays near even weights.


class Ensemble:
    LEARNT = "_loss", "_rounds", "weights"

    def __init__(self, members: int, series: int, rate: float, own: float, pooled: float) -> None:
        self._rate, self._own, self._pooled = np.float32(rate), np.float32(own), np.float32(pooled)
        self._loss = np.zeros((members, series), dtype=np.float32)
        self._rounds = np.zeros(series, dtype=np.float32)
        self._shared = np.zeros((members, 1), dtype=np.float32)
        self.weights = np.full((members, series), 1 / members, dtype=np.float32)

    def score(self, errors: Floats, counted: Floats) -> None:
        """Take in one period's errors, of shape (members, series); `counted` is 1 or 0 for each series."""
        rate = self._rate * counted
        np.square(errors, out=errors)
        errors -= self._loss
        errors *= rate
        self._loss += errors
        self._rounds += counted - rate * self._rounds
        # A few rounds prove little, so young series keep their weights near even.
        sharpness, best = self._own * np.sqrt(self._rounds * self._rate), self._loss.min(axis=0)
        merit = np.subtract(best, self._loss, out=self.weights)
        merit *= sharpness / (best + TINY)
        merit -= self._shared
        np.exp(np.maximum(merit, -60, out=merit), out=merit)
        self.weights *= 1 / self.weights.sum(axis=0)

    def pool(self, everything: Grouping) -> None:
        relative = np.minimum((self._loss + TINY) / (self._loss.min(axis=0) + TINY) - 1, MOST_EXCESS) * self._rounds
        rounds = np.bincount(everything.codes, self._rounds)[0] + EVEN_SERIES / self._rate
        shared = [np.bincount(everything.codes, member) / rounds for member in relative]
        self._shared = self._pooled * np.array(shared, dtype=np.float32)
