"""`smoothing`: level, weekday and season, with a spread that follows the level and the shape of real errors."""

import numpy as np

from nvpipe.arrays import Floats
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.targets import Cells
from nvpipe.demand.uncertainty.error_shapes import ErrorShapes, standard_errors
from nvpipe.demand.uncertainty.horizon import Horizon
from nvpipe.inventory.distributions import Distribution


def smoothing(known: AsOf, cells: Cells) -> Distribution:
    track, growth = known.track, spread_growth(known, cells)
    mean = track.mean(cells.cutoff, cells.target, cells.series)
    scale = track.scale(cells.cutoff, mean, cells.series) * growth
    off_sale = track.chance_off_sale(cells.cutoff, cells.steps, cells.series)
    return known.fitted(_fit_shapes).outcomes(track, cells, mean, scale, growth, off_sale)


def spread_growth(known: AsOf, cells: Cells) -> Floats:
    if (cells.steps == 1).all():
        return np.ones(len(cells), dtype=np.float32)
    return known.fitted(Horizon.fit).growth(cells.steps)


def _fit_shapes(known: AsOf) -> ErrorShapes:
    track = known.track
    cells = Cells.sample(known.history, known.history.timeline.year, 100_000)
    cells = cells.take(track.observed[cells.cutoff, cells.series] >= 7)
    mean = track.mean(cells.cutoff, cells.target, cells.series)
    scale = track.scale(cells.cutoff, mean, cells.series)
    return ErrorShapes.fit(mean, scale, standard_errors(known, cells, mean, scale))
