"""`smoothing`: demand = m + noise × √m × growth(steps) × Z, with m the smoothed mean and Z shaped like past errors."""

import numpy as np

from nvpipe.arrays import Floats
from nvpipe.cache import Entry
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.uncertainty.error_growth import ErrorGrowth
from nvpipe.demand.uncertainty.error_shapes import FEWEST_OBSERVED, ErrorShapes, standard_errors
from nvpipe.inventory.distributions import Distribution


def smoothing(known: AsOf, targets: Targets) -> Distribution:
    states, growth = known.states, spread_growth(known, targets)
    mean, scale = states.forecast(targets)
    off_sale = states.chance_off_sale(*targets.before, targets.steps)
    return known.fitted(_fit_shapes).outcomes(states, targets, mean, scale * growth, growth, off_sale)


def spread_growth(known: AsOf, targets: Targets) -> Floats:
    if (targets.steps == 1).all():
        return np.ones(len(targets), dtype=np.float32)
    return known.fitted(ErrorGrowth.fit).growth(targets.steps)


def _fit_shapes(known: AsOf) -> ErrorShapes:
    return ErrorShapes(**known.remembered("shapes", _measure_shapes))


def _measure_shapes(known: AsOf) -> Entry:
    states = known.states
    targets = Targets.sample(known.history, known.history.timeline.year, 100_000)
    targets = targets.take(states.observed[targets.before] >= FEWEST_OBSERVED)
    mean, scale = states.forecast(targets)
    return vars(ErrorShapes.fit(mean, scale, standard_errors(known, targets, mean, scale)))
