"""How errors grow with the horizon, and how the errors of coming periods go together."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import ndtri

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.cache import Entry
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.smoothing.new_items import NEW_FOR
from nvpipe.demand.uncertainty.error_shapes import standard_errors
from nvpipe.demand.uncertainty.outcomes import COUNT

STEPS = (1, 2, 4, 7, 14, 28)
CORRELATION_STEP, MOST_CORRELATION = 0.04, 0.72  # a grid, so that series share their paths' ranks
# In errors, by judgement: the weight of no growth, of no correlation, and for one series of all series' correlation.
GROWTH_PRIOR, POOLED_PRIOR, OWN_PRIOR = 50, 100, 200


@dataclass(frozen=True)
class ErrorGrowth:
    growths: Floats
    correlations: Floats
    pooled_correlation: Floats

    @classmethod
    def fit(cls, known: AsOf) -> Self:
        return cls(**known.remembered("error_growth", cls._measure))

    @staticmethod
    def _measure(known: AsOf) -> Entry:
        """From the smoothing forecasts of the last year."""
        history, states = known.history, known.states

        def errors(targets: Targets) -> Floats:
            return np.clip(standard_errors(known, targets, *states.forecast(targets)), -6, 6)

        near = Targets.sample(history, history.timeline.year, 20_000)
        growths, near_errors = [], errors(near)
        for steps in STEPS:
            established = states.observed[np.maximum(near.cutoff - steps + 1, 0), near.series] >= NEW_FOR
            targets = near.take(established)
            far = Targets(targets.cutoff - steps + 1, targets.period, targets.series, targets.steps)
            sizes = np.abs([near_errors[established], errors(far)])
            next_period, later = sizes[:, ~np.isnan(sizes).any(axis=0)].sum(axis=1)
            growths.append((later + GROWTH_PRIOR) / (next_period + GROWTH_PRIOR))

        # Two different coming periods, seen from the same cutoff.
        apart = (2, 3, 4, 5) if history.timeline.daily else (2, 3)
        targets = Targets.sample(history, history.timeline.year, 100_000, apart)
        targets = targets.take(states.observed[targets.before] >= NEW_FOR)
        between = targets.cutoff + np.arange(len(targets)) % (targets.steps - 1)
        pairs = np.array([errors(targets), errors(Targets(targets.cutoff, between, targets.series, targets.steps))])
        both = ~np.isnan(pairs).any(axis=0)
        terms = pairs[0, both] * pairs[1, both], (pairs[:, both] ** 2).mean(axis=0)
        products, squares = (np.bincount(targets.series[both], term, history.series_count) for term in terms)
        pooled = divide(products.sum(), squares.sum() + POOLED_PRIOR)
        own = (products + OWN_PRIOR * pooled) / (squares + OWN_PRIOR)
        return {"growths": np.maximum.accumulate(growths), "correlations": own, "pooled_correlation": pooled}

    def growth(self, steps: Ints) -> Floats:
        """The spread `steps` ahead over that of the next period. Its square goes on rising as it did at the end."""
        squares = self.growths**2
        beyond = np.maximum(steps - STEPS[-1], 0) * (squares[-1] - squares[-2]) / (STEPS[-1] - STEPS[-2])
        return np.asarray(np.sqrt(np.interp(steps, STEPS, squares) + beyond), dtype=np.float32)

    def correlation(self, series: Ints) -> Floats:
        padded = np.append(self.correlations, self.pooled_correlation)
        return np.asarray(np.clip(padded[np.minimum(series, len(self.correlations))], 0, MOST_CORRELATION))


def spread_over_paths(
    outcomes: Floats, cells: tuple[Ints, Ints], correlation: Floats, paths: Floats, first: int = 0
) -> None:
    """Writes each row of rising `outcomes` into its cell of `paths`, which is (periods from `first`, series, COUNT).

    Every outcome is taken once, so each period's distribution is exact; a shared factor ties the periods together.
    """
    (ahead, series), grid = cells, np.rint(correlation / CORRELATION_STEP).astype(np.intp)
    kind = ahead * (grid.max(initial=0) + 1) + grid[series]
    order = np.argsort(kind, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(kind[order])) + 1):
        ranks = _ranks(period := int(ahead[alike[0]]))[grid[series[alike[0]]]]
        paths[period - first, series[alike]] = outcomes[alike].take(ranks, axis=1, mode="wrap")


@cache
def _ranks(ahead: int) -> Ints:
    correlation = np.arange(round(MOST_CORRELATION / CORRELATION_STEP) + 1)[:, None] * CORRELATION_STEP
    latent = np.sqrt(correlation) * _noise(0) + np.sqrt(1 - correlation) * _noise(ahead + 1)
    return latent.argsort(axis=1).argsort(axis=1)


def delay_noise() -> Floats:
    """A standard normal value per path, unrelated to its demand."""
    return _noise(COUNT // 2)


def stock_noise() -> Floats:
    """Another, unrelated to both."""
    return _noise(COUNT // 2 + 1)


@cache
def _noise(number: int) -> Floats:
    """Normal scores with no chance correlation among the first COUNT - 1 sets, so that sums have the right variance."""
    return np.asarray(_uncorrelated()[:, number % (COUNT - 1)])


@cache
def _uncorrelated() -> Floats:
    generator = np.random.default_rng(0)
    scores = ndtri((np.arange(COUNT) + 0.5) / COUNT)
    columns = [np.ones(COUNT), *(generator.permutation(scores) for _ in range(COUNT - 1))]
    basis, triangle = np.linalg.qr(np.column_stack(columns))
    return np.asarray((basis * np.sign(np.diag(triangle)))[:, 1:] * np.sqrt(COUNT)).round(6)
