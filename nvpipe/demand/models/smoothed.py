"""`smoothing`: level, weekday and season, with a spread that follows the level and the shape of real errors."""

import numpy as np

from nvpipe.arrays import Floats
from nvpipe.demand.cells import Cells
from nvpipe.demand.error_shapes import ErrorShapes, standard_errors
from nvpipe.demand.evidence import Evidence
from nvpipe.demand.horizon import Horizon
from nvpipe.inventory.distributions import Distribution


def smoothing(known: Evidence, cells: Cells) -> Distribution:
    track, growth = known.track, spread_growth(known, cells)
    mean = track.mean(cells.cutoff, cells.target, cells.series)
    scale = track.scale(cells.cutoff, mean, cells.series) * growth
    off_sale = track.chance_off_sale(cells.cutoff, cells.steps, cells.series)
    return known.fitted(_fit_shapes).outcomes(track, cells, mean, scale, growth, off_sale)


def spread_growth(known: Evidence, cells: Cells) -> Floats:
    if (cells.steps == 1).all():
        return np.ones(len(cells), dtype=np.float32)
    return known.fitted(Horizon.fit).growth(cells.steps)


def _fit_shapes(known: Evidence) -> ErrorShapes:
    track = known.track
    cells = Cells.sample(known.history, known.history.timeline.year, 100_000)
    cells = cells.take(track.observed[cells.cutoff, cells.series] >= 7)
    mean = track.mean(cells.cutoff, cells.target, cells.series)
    scale = track.scale(cells.cutoff, mean, cells.series)
    return ErrorShapes.fit(mean, scale, standard_errors(known, cells, mean, scale))
