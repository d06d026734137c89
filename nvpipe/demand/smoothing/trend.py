"""A damped trend, followed only as far as following it would have paid.

    level h periods on = level × (1 + pay × slope × (LAG + φ + φ² + … + φ^h))

The slope is a fading least-squares fit, as a share of the level. `pay` is the regression, from 0 to 1, of how far the
level really was out a few weeks later on how far the slope said it would be. Most series have none.
"""

import numpy as np

from nvpipe.arrays import Floats, Ints, divide

# By the period's length in days.
RATES = {1: 0.025, 7: 0.08}  # memories of six weeks, and of twelve
DAMPING = {1: 0.99, 7: 0.95}  # φ: half of the growth is gone after ten to thirteen weeks
LAG = {1: 4, 7: 1.5}  # periods by which a smoothed level trails a trend
TRIAL = {1: 14, 7: 4}  # periods ahead at which the slope is judged
STEEPEST = {1: 0.02, 7: 0.1}
# A gain counts from this t² on. The trials overlap, and a level that only wanders often looks like a trend.
DOUBT = 2
MOST_LOSS = 0.8  # A falling level is never projected to nothing.


def growth(trend: Floats, ahead: Ints | int, period_days: int) -> Floats:
    """The factor on the level, `ahead` periods after the next one."""
    damping = DAMPING[period_days]
    span = LAG[period_days] + (1 - damping ** np.asarray(ahead, dtype=np.float32)) / (1 - damping)
    return np.asarray(1 + np.maximum(trend * span, -MOST_LOSS))


class Trend:
    LEARNT = "_w", "_wa", "_waa", "_wy", "_way", "_xy", "_xx", "_trials", "trend"

    def __init__(self, series: int, period_days: int) -> None:
        self._period_days, self._keep = period_days, np.float32(1 - RATES[period_days])
        # Fading sums of exposure w, demand w y, and their products with a period's age a; then the trials' sums.
        self._w, self._wa, self._waa, self._wy, self._way, self._xy, self._xx = np.zeros((7, series), dtype=np.float32)
        self._trials = np.zeros((TRIAL[period_days], 2, series), dtype=np.float32)
        """The level and the rise that the slope promised, the oldest first."""
        self.trend: Floats = np.zeros(series, dtype=np.float32)

    def learn(self, demand: Floats, exposure: Floats, level: Floats, variance: Floats) -> None:
        """`demand` and `exposure` are 0 where the period doesn't count; `variance` is that of its demand."""
        keep, trial = self._keep, TRIAL[self._period_days]
        self._waa = keep * (self._waa + 2 * self._wa + self._w)
        self._wa, self._way = keep * (self._wa + self._w), keep * (self._way + self._wy)
        self._w, self._wy = keep * self._w + exposure, keep * self._wy + demand
        then, rise = self._trials[0]
        said, miss = rise * exposure, demand - then * exposure
        # Each miss counts for a share of a trial, and for no more than its own size allows.
        weight = said / (trial / 2 * np.maximum(variance, miss**2 / 9) + np.float32(1e-6))
        self._xy, self._xx = np.sqrt(keep) * self._xy + weight * miss, np.sqrt(keep) * self._xx + weight * said
        spread = self._w * self._waa - self._wa**2
        slope = divide(
            self._wa * self._wy - self._w * self._way, spread * level * (spread > (trial * self._w) ** 2 / 12)
        )
        slope = np.clip(slope, -STEEPEST[self._period_days], STEEPEST[self._period_days])
        self._trials[:-1] = self._trials[1:]
        self._trials[-1] = level, level * (growth(slope, trial, self._period_days) - 1)
        pay = np.clip(divide(self._xy, self._xx), 0, 1)
        self.trend = slope * pay * (1 - np.minimum(divide(DOUBT, pay * self._xy, 1), 1) ** 2)
