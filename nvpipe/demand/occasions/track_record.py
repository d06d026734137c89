"""How far a workspace's learnt effects have come true. An effect and its doubt count only that far.

Each period, the log effects x that were foreseen for it are scored at each share s from 0 to 1, and so is their doubt:

    loss of an effect = E e^(s x) − A s x      with a sighting's counts A and E; a Poisson deviance
    loss of a doubt   = √2 |error| / σ + log σ,   σ² = usual variance + s × doubt × forecast²

The share in use has the least loss so far. Small effects are more often flukes, so they have a share of their own. So
have borrowed ones, where a series has not seen the occasion and goes by other series or other days off.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.occasions.weighing import SHARED_LUCK, TINY

SHARES = np.linspace(0, 1, 11)[:, None]
SMALL, LARGE, BORROWED, DOUBT = range(4)
LARGE_FROM = 0.7  # a log effect: twice or half the usual. Smaller ones count partly as small.
# By judgement. One period adds no more to the loss than this, and full trust starts ahead by that.
MOST_LOSS, HEAD_START = 6, 16
PRICE_OF_A_SHARE = 1  # Akaike's, for one more parameter: a near tie leaves the effect whole.


class TrackRecord:
    """Arrays end in an axis of 1, where the smoothers' have one of series."""

    LEARNT = ("_losses",)

    def __init__(self, periods: int) -> None:
        self._losses = np.tile(HEAD_START * (1 - SHARES) ** 2, (4, 1, 1))
        self.shares = np.ones((periods + 1, 4, 1), dtype=np.float32)
        """Row t has those of SMALL, LARGE, BORROWED and DOUBT, from the periods before t."""

    def effect(self, cutoff: Ints | int, foreseen: Floats, borrowed: Bools | bool = False) -> Floats:
        """The part of a log effect that counts."""
        if not foreseen.any():
            return foreseen
        small, large, of_others = (self.shares[cutoff, which, 0] for which in (SMALL, LARGE, BORROWED))
        return np.asarray(foreseen * np.where(borrowed, of_others, small + (large - small) * _largeness(foreseen)))

    def doubt(self, cutoff: Ints | int, foreseen: Floats) -> Floats:
        return np.asarray(foreseen * self.shares[cutoff, DOUBT, 0])

    def score_effects(self, foreseen: Floats, actual: Floats, expected: Floats, borrowed: Bools | bool = False) -> None:
        if not len(some := np.flatnonzero((foreseen != 0) & (expected > 0))):
            return
        x, actual, expected = foreseen[some], actual[some], expected[some]
        losses = expected * np.exp(SHARES * x) - actual * SHARES * x
        own, large = ~np.broadcast_to(borrowed, foreseen.shape)[some], _largeness(x)
        for which, part in (SMALL, own * (1 - large)), (LARGE, own * large), (BORROWED, ~own):
            # All series share the day's luck, so many of them tell little more than a few.
            self._add(which, (losses * part).sum(axis=1) / (1 + SHARED_LUCK**2 * (expected * part).sum()))

    def score_doubts(self, doubt: Floats, error: Floats, variance: Floats) -> None:
        """All in units sold: `doubt` is what the occasion would add to the usual `variance`."""
        if len(doubt):
            spread = np.sqrt(variance + SHARES * doubt + TINY)
            self._add(DOUBT, (np.sqrt(2) * np.abs(error) / spread + np.log(spread)).mean(axis=1))

    def close(self, row: int) -> None:
        """Once that period is scored."""
        self.shares[row + 1] = SHARES[(self._losses + PRICE_OF_A_SHARE * (SHARES < 1)).argmin(axis=1), 0]

    def _add(self, which: int, losses: Floats) -> None:
        losses = losses - losses.min()
        self._losses[which, :, 0] += losses / max(losses.max() / MOST_LOSS, 1)


def _largeness(effect: Floats) -> Floats:
    return np.asarray(np.minimum(np.abs(effect) / np.float32(LARGE_FROM), 1))
