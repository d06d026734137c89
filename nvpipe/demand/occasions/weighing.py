"""How much of what an occasion did will come back.

Each sighting has the demand A and the ordinary forecast E, both scaled to the Poisson counts that would tell as much,
so that 1 / E is the variance of A / E. The true ratio r is exactly 1, or else from one of a few gamma priors.

    under a gamma prior of shape k and mean 1:   E[r] = (A + k) / (E + k)
    its odds against r = 1:                      k^k Γ(A + k) e^E / (Γ(k) (E + k)^(A + k))

Sightings that disagree count for less, as in a t test. The ratio is found for everything, then for each location,
category and sku, then for the series, each on top of the one before. Arrays have shape (tags, series).
"""

from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
from scipy.special import gammaln

from nvpipe.arrays import Floats, Ints
from nvpipe.demand.history.groups import Groups, indicator

# The prior's gamma shapes: ratios within about 14% of 1, within about 60%, and of any size. Then each one's chance,
# in multiples of the tag's own. By judgement, and checked on daily sales of a bakery and a restaurant.
SHAPES, SHARES = np.array([[50], [3], [0.7]]), np.array([[1], [0.7], [0.3]])
SHARED_LUCK = 0.1  # of a day's demand: the weather and the like, which no number of series averages out
ONE_OFF = 0.02  # the chance that a period is far out for a cause of its own, such as a catering order
WARINESS = 1.7  # Real noise has heavier tails than counts, so whether there is an effect is judged on fewer of them.
MOVED, MOST_CHANCE = 0.4, 0.48  # A group that has moved by this share leaves a member a chance of 4% to do the same.
LEAST_ODDS, LEAST_SQUARE = 0.02, 0.5  # Below these odds or this χ², nothing is worked out and the ratio is exactly 1.
NEAR_COUNTS_AS = 20  # counts, in the rough doubt that is left then
NEARLY_NONE = 0.3  # A ratio below this is mostly periods without a sale, whose agreement is no precision.
TINY = np.float32(1e-9)


def in_order(values: Floats) -> Floats:
    """The sum of the rows, rounded the same however many series there are."""
    return np.asarray(reduce(np.add, values))


@dataclass(frozen=True)
class Sums:
    """Over a tag's sightings: Σ A, Σ E, Σ A² / E, and how many there were."""

    actual: Floats
    expected: Floats
    squares: Floats
    count: Floats

    @classmethod
    def of(cls, actual: Floats, expected: Floats) -> Self:
        """For one tag, from arrays of shape (sightings, series)."""
        terms = actual, expected, actual**2 / (expected + TINY), (expected > 0).astype(np.float32)
        return cls(*(in_order(term)[None] for term in terms))

    def take(self, tags: slice) -> Self:
        return type(self)(*(term[tags] for term in vars(self).values()))

    def times(self, factor: Floats) -> Self:
        """Had that much more been expected."""
        return type(self)(self.actual, self.expected * factor, self.squares / factor, self.count)

    def excess_variance(self) -> Floats:
        """The variance of the ratio beyond what noise explains, from how far the sightings disagree. Can be < 0."""
        ratio = self.actual / (self.expected + TINY)
        scatter = (self.squares - self.actual * ratio) / np.maximum(ratio, NEARLY_NONE) / np.maximum(self.count - 1, 1)
        return np.asarray((scatter - 1) * (self.count > 1) / (self.expected + TINY))


class Hierarchy:
    """The groups of two or more series, from the widest down, each with the wider one whose word it has heard."""

    def __init__(self, groups: Groups) -> None:
        everything = groups.everything.codes
        self.codes = [grouping.codes for grouping in vars(groups).values()]
        pairs = (everything, None), (groups.location.codes, everything), (groups.category.codes, everything)
        self.levels = [
            _Level(codes, parent)
            for codes, parent in (*pairs, (groups.sku.codes, groups.category.codes))
            if np.bincount(codes).max(initial=0) > 1 and (parent is None or not np.array_equal(codes, parent))
        ]


class _Level:
    def __init__(self, codes: Ints, parent: Ints | None) -> None:
        self.codes, self._members = codes, indicator(codes, codes.max() + 1)
        self._parents = None if parent is None else indicator(parent, parent.max() + 1)
        self._parent_of = codes if parent is None else parent[np.unique(codes, return_index=True)[1]]

    def total(self, values: Floats) -> Floats:
        return np.asarray(self._members @ values.T).T

    def unheard(self, expected: Floats, total: Floats) -> Floats:
        """A group that is most of its parent has little to add to it."""
        if self._parents is None:
            return np.ones_like(total)
        return np.maximum(1 - total / ((self._parents @ expected.T).T[:, self._parent_of] + TINY), 0)


def weigh(sums: Sums, hierarchy: Hierarchy, chance: float, fewest: int = 1) -> tuple[Floats, Floats]:
    """The ratio to expect, and its variance over its square. `chance` is the prior's that it is far from 1."""
    count, excess = sums.count * (sums.count >= fewest), sums.excess_variance()
    # Many sightings that agree better than noise allows show that the noise was put too high, often because of them.
    steady = np.maximum(count - 4, 0) / np.maximum(count - 2, 1) * (sums.actual > NEARLY_NONE * sums.expected)
    own = (count > 0) / (1 + np.where(excess > 0, excess, steady * excess) * sums.expected)
    actual, expected, ratio = sums.actual * own, sums.expected * own, np.ones_like(own)
    # In a group's mean no series outweighs the luck that all share.
    heard = (count > 0) / (1 + sums.expected * SHARED_LUCK**2 / np.maximum(count, 1))
    for level in hierarchy.levels:
        above, below = sums.actual * heard, sums.expected * heard * ratio
        terms = above, below, above**2 / (below + TINY), (count > 0).astype(np.float32)
        group = Sums(*map(level.total, terms))
        times, unsteady, so_far = (
            level.total(below * term) / (group.expected + TINY) for term in (count, excess, ratio)
        )
        variance = np.maximum(group.excess_variance(), 0) + np.maximum(unsteady, 0) + SHARED_LUCK**2 / (times + TINY)
        share = level.unheard(below, group.expected) * (group.count > 1) / (1 + variance * group.expected)
        ratio *= _posterior(group.actual * share, group.expected * share, times, chance, so_far)[0].take(
            level.codes, axis=1
        )
    further, doubt = _posterior(actual, expected * ratio, count, chance, ratio)
    return ratio * further, doubt


def _posterior(
    actual: Floats, expected: Floats, count: Floats, least_chance: float, so_far: Floats
) -> tuple[Floats, Floats]:
    """`so_far` is the wider groups' ratio. Where that is far from 1, their members are sure to differ."""
    ratio, doubt = np.ones_like(actual), least_chance * (expected > 0) / (expected + NEAR_COUNTS_AS)
    # The odds are at most e^(χ² / 2) times the prior's, and most sums are too near to be worth the rest.
    bar = max(2 * np.log(LEAST_ODDS / least_chance / SHARES.sum()), LEAST_SQUARE)
    far = (actual - expected) ** 2 > bar * WARINESS * (np.minimum(actual, expected) + expected + TINY) / 2
    chosen = np.unravel_index(np.flatnonzero(far | ((so_far > 1 + MOVED) & (expected > 0))), far.shape)
    if not len(chosen[0]):
        return ratio, doubt
    a, e = actual[chosen].astype(np.float64), expected[chosen].astype(np.float64)
    moved = np.minimum(((so_far[chosen] - 1) / MOVED) ** 2, 1)
    chance = least_chance + (MOST_CHANCE - least_chance) * moved**2
    k, prior_odds = SHAPES, SHARES * chance / (1 - SHARES.sum() * chance)
    a_, e_ = a / WARINESS, e / WARINESS
    log_odds = np.log(prior_odds) + k * np.log(k) - gammaln(k) + gammaln(a_ + k) - (a_ + k) * np.log(e_ + k) + e_
    top = np.maximum(log_odds.max(axis=0), 0)
    shares = (odds := np.exp(log_odds - top)) / (odds.sum(axis=0) + np.exp(-top))
    # A far-out period may be a one-off instead. The likelier cause gets most of it, since half a spike fits neither.
    shares[1:] *= chance**2 / (chance**2 + ONE_OFF ** (2 * count[chosen]))
    logs = np.log((a + k) / (e + k))
    mean = (shares * logs).sum(axis=0)
    ratio[chosen], doubt[chosen] = np.exp(mean), (shares * (logs**2 + 1 / (a + k))).sum(axis=0) - mean**2
    return ratio, doubt
