"""Regression for values of which some are only bounds. Arrays are (periods, series).

The error t = b·y − a − x·β is logistic, with F(t) = 1 / (1 + e⁻ᵗ). Each series has its own b, and an a for each
weekday; β is shared. The log-likelihood

    Σ y is a floor ln(1 − F) + Σ y is a ceiling ln F + Σ y is both ln b

is concave, so Newton's method finds its peak. The logistic has the tails of real sales: with a normal curve, a few
slow days pass for a wide spread.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from nvpipe.arrays import Bools, Floats

# The priors, in units of t. They matter only where next to nothing was seen, and keep the peak finite there.
LEVEL_VARIANCE, WEEKDAY_VARIANCE, EFFECT_VARIANCE = 50, 10, 1
SPREAD_COUNTS_AS = 1  # periods with b = 1
MOST_STEPS, LONGEST_STEP, CLOSE_ENOUGH = 15, 3, 0.05


@dataclass(frozen=True)
class Observed:
    """A value that is both a floor and a ceiling is exact. One that is neither is unknown, and must still be finite."""

    value: Floats
    is_floor: Bools
    is_ceiling: Bools

    def evidence(self, error: Floats) -> tuple[Floats, Floats]:
        """Each cell's pull on the centre, and its weight: the log-likelihood's slope and curvature."""
        below = expit(error)
        sides = self.is_floor.astype(np.float32) + self.is_ceiling
        return sides * below - self.is_ceiling, sides * below * (1 - below)


@dataclass(frozen=True)
class LogisticFit:
    own: Floats
    """Of shape (series, 1 + periods in a cycle): b, and each a."""
    shared: Floats
    """β."""
    signs: Floats
    """x, of shape (signs, periods, series)."""

    @classmethod
    def blank(cls, signs: Floats, cycle: int) -> Self:
        """The periods must be whole cycles, and the values be in units in which b is about 1."""
        own = np.zeros((signs.shape[-1], 1 + cycle), dtype=np.float32)
        own[:, 0] = 1
        return cls(own, np.zeros(len(signs), dtype=np.float32), signs)

    @property
    def spread(self) -> Floats:
        return 1 / self.own[:, 0]

    @property
    def centre(self) -> Floats:
        levels = np.tile(self.own[:, 1:].T, (self.signs.shape[1] // (self.own.shape[1] - 1), 1))
        return np.asarray((levels + np.tensordot(self.shared, self.signs, 1)) * self.spread)

    def error(self, value: Floats) -> Floats:
        return (value - self.centre) * self.own[:, 0]

    def to(self, seen: Observed) -> Self:
        """Goes from here to the peak."""
        fit = self
        for _ in range(MOST_STEPS):
            own, shared = fit._newton_step(seen)
            length = np.maximum(np.abs(own[:, 1:]).max(axis=1), 2 * LONGEST_STEP * np.abs(own[:, 0]) * fit.spread)
            share = LONGEST_STEP / np.maximum(length, LONGEST_STEP)
            fit = replace(fit, own=fit.own + own * share[:, None], shared=fit.shared + shared * share.mean())
            if length.mean() < CLOSE_ENOUGH:
                break
        return fit

    def _newton_step(self, seen: Observed) -> tuple[Floats, Floats]:
        """Each series' own block of the Hessian is solved apart, and what that leaves is solved for β."""
        (count, size), y, b = self.own.shape, seen.value, self.own[:, 0]
        pull, weight = seen.evidence(self.error(y))
        exact, weighted_y = (seen.is_floor & seen.is_ceiling).sum(axis=0) + SPREAD_COUNTS_AS, weight * y

        def by_parameter(cells: Floats) -> Floats:
            """Σ cells × −∂t/∂parameter, of shape (series, own parameters)."""
            return np.column_stack([-np.einsum("ts,ts->s", cells, y), cells.reshape(-1, size - 1, count).sum(axis=0).T])

        prior = np.linalg.inv(LEVEL_VARIANCE + WEEKDAY_VARIANCE * np.eye(size - 1))
        slope, curvature = by_parameter(pull).astype(np.float64), np.zeros((count, size, size))
        curvature[:, range(size), range(size)] = by_parameter(weight)
        curvature[:, 0] = curvature[:, :, 0] = -by_parameter(weighted_y)
        slope[:, 0] += exact / b - SPREAD_COUNTS_AS
        slope[:, 1:] -= self.own[:, 1:] @ prior
        curvature[:, 0, 0] += exact / b**2
        curvature[:, 1:, 1:] += prior
        if not len(self.signs):
            return np.linalg.solve(curvature, slope[..., None])[..., 0].astype(np.float32), self.shared

        signs, weighted = self.signs.reshape(len(self.signs), -1), self.signs * weight
        across = np.stack([by_parameter(sign) for sign in weighted], axis=-1)
        alone, per_effect = np.split(np.linalg.solve(curvature, np.dstack([slope, across])), [1], axis=-1)
        left = weighted.reshape(signs.shape) @ signs.T - np.einsum("sop,soq->pq", across, per_effect)
        pulled = signs @ pull.ravel() - np.einsum("sop,so->p", across, alone[..., 0]) - self.shared / EFFECT_VARIANCE
        shared = np.linalg.solve(left + np.eye(len(signs)) / EFFECT_VARIANCE, pulled)
        return (alone[..., 0] - per_effect @ shared).astype(np.float32), shared.astype(np.float32)
