"""The level: demand on an average day, as an ensemble of exponential smoothers.

    member = Σ (1 − rate)^age × demand / Σ (1 − rate)^age × exposure,   exposure = index, or index × season

That needs no starting value, and a weekday on which nothing ever sells adds no exposure. Three more members are the
slow one times its group's fast over slow: the many see a change sooner than the one.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.history.groups import Groups
from nvpipe.demand.smoothing.ensemble import TINY, Ensemble

DAILY_RATES = (0.006, 0.02, 0.06, 0.15, 0.35, 0.7)  # memories from half a year to a day, about evenly on a log scale
WEEKLY_RATES = (0.02, 0.05, 0.1, 0.2, 0.35, 0.7)
SLOW, FAST = 1, 4
SHIFT_ERRORS, SHIFT_PERIODS = 3, 4  # four errors running of three times the usual size are not chance
# The ensemble's rate, own and pooled sharpness. Tuned: a weekly series has few errors, so the others count for more.
DAILY_WEIGHING, WEEKLY_WEIGHING = (0.015, 5, 25), (0.012, 1, 100)


class LevelSmoothers:
    """`members` has shape (2, members, series): without the season, and with it."""

    LEARNT = "sums", "members", "_streak"

    def __init__(self, groups: Groups, series: int, daily: bool) -> None:
        self._groups = groups
        self._rates = np.array(DAILY_RATES if daily else WEEKLY_RATES, dtype=np.float32)[:, None]
        own = len(self._rates)
        self.sums = np.zeros((3, own, series), dtype=np.float32)
        """Of demand, of exposure, and of exposure with the season."""
        self._demand, self._exposure = self.sums[0], self.sums[1:]
        self.members = np.zeros((2, own + 3, series), dtype=np.float32)
        self._streak = np.zeros(series, dtype=np.int32)
        self.ensemble = Ensemble(2 * (own + 3), series, *(DAILY_WEIGHING if daily else WEEKLY_WEIGHING))

    def learn(
        self, demand: Floats, counted: Floats, index: Floats, season: Floats, precision: Floats, scored: Floats
    ) -> None:
        exposure = np.stack([index, index * season])[:, None]
        errors = self.members * exposure
        errors -= demand
        self.ensemble.score(errors.reshape(-1, len(demand)), scored)
        rates = self._rates * counted
        self._demand += rates * (demand - self._demand)
        self._exposure += rates * (exposure - self._exposure)
        self._divide(precision)

    def move_towards(self, sums: Floats, share: Floats, precision: Floats) -> None:
        """Each series goes that share of the way to other `sums`."""
        self.sums += share * (sums - self.sums)
        self._divide(precision)

    def _divide(self, precision: Floats) -> None:
        own = len(self._rates)
        np.divide(self._demand, self._exposure + TINY, out=self.members[:, :own])
        for members in self.members:
            ratios = self._groups.ratios(members[FAST] * precision, members[SLOW] * precision)
            members[own:] = [members[SLOW] * ratio for ratio in ratios]

    def follow_shifts(self, error: Floats, scale: Floats, judged: Bools) -> None:
        """Large errors that keep to one side are a new level, and all smoothers move to the fastest one's."""
        far = judged & (np.abs(error) > SHIFT_ERRORS * scale)
        side = np.sign(error).astype(np.int8) * far
        self._streak = np.where(judged, (self._streak * side > 0) * self._streak + side, self._streak)
        if len(moved := np.flatnonzero(far & (np.abs(self._streak) >= SHIFT_PERIODS))):
            own = len(self._rates)
            self._demand[:, moved] = self._exposure[0][:, moved] * self.members[0, own - 1, moved]

    def move_to(self, series: Ints, level: Floats) -> None:
        """Scales all members alike, so that the one with the longest memory is at `level`."""
        ratio = divide(level, self.members[0, 0, series], 1).astype(np.float32)
        self._demand[:, series] *= ratio
        self.members[..., series] *= ratio

    def blend(self) -> Floats:
        """The two parts of the level, of shape (2, series): the second is to be multiplied by the season."""
        return np.asarray((self.ensemble.weights.reshape(self.members.shape) * self.members).sum(axis=1))
