"""Slow movers as counts around the smoothed mean m: variance m, or m × dispersion × growth(steps)²."""

import numpy as np

from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.models.smoothed import spread_growth
from nvpipe.inventory.distributions import Distribution, NegativeBinomial, Poisson


def poisson(known: AsOf, targets: Targets) -> Distribution:
    return Poisson(known.states.expected(targets.cutoff, targets.period, targets.series))


def negative_binomial(known: AsOf, targets: Targets) -> Distribution:
    states = known.states
    mean = states.expected(targets.cutoff, targets.period, targets.series).astype(np.float64)
    dispersion = states.dispersion[targets.before] * spread_growth(known, targets) ** 2
    return NegativeBinomial(mean, np.sqrt(mean * np.maximum(dispersion, 1 + 1e-6)))
