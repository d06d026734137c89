"""The demand models. Each is a function from what is known, and the targets asked for, to their distributions."""

from collections.abc import Callable

from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.models import boosted, classical, counts, regression, smoothed
from nvpipe.inventory.distributions import Distribution

MODELS: dict[str, Callable[[AsOf, Targets], Distribution]] = {
    "empirical": classical.empirical,
    "normal": classical.normal,
    "weekday_empirical": classical.weekday_empirical,
    "weekday_normal": classical.weekday_normal,
    "moving_average": classical.moving_average,
    "poisson": counts.poisson,
    "negative_binomial": counts.negative_binomial,
    "smoothing": smoothed.smoothing,
    "boosted": boosted.boosted,
    "regression": regression.regression,
}
WINDOWED = frozenset(list(MODELS)[:5])
