"""Slow movers as counts, around the smoothed level, which fades when an item stops selling."""

import numpy as np

from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.targets import Cells
from nvpipe.demand.models.smoothed import spread_growth
from nvpipe.inventory.distributions import Distribution, NegativeBinomial, Poisson


def poisson(known: AsOf, cells: Cells) -> Distribution:
    return Poisson(known.track.expected(cells.cutoff, cells.target, cells.series))


def negative_binomial(known: AsOf, cells: Cells) -> Distribution:
    track = known.track
    mean = track.expected(cells.cutoff, cells.target, cells.series).astype(np.float64)
    dispersion = track.dispersion[cells.cutoff, cells.series] * spread_growth(known, cells) ** 2
    return NegativeBinomial(mean, np.sqrt(mean * np.maximum(dispersion, 1 + 1e-6)))
