"""`boosted`: the smoothing forecast, corrected by what all series together have shown."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from nvpipe.arrays import Floats, divide
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.boosting.features import features
from nvpipe.demand.history.targets import Cells
from nvpipe.demand.models.smoothed import smoothing, spread_growth
from nvpipe.demand.uncertainty.outcomes import COUNT, Outcomes, outcomes_of
from nvpipe.inventory.distributions import Distribution

if TYPE_CHECKING:
    from nvpipe.demand.boosting.correction import Correction

# The next period has a model to itself. Later ones share another, which is trained mostly on the nearer of them.
NEXT = (1,)
LATER = {1: (2, 2, 2, 3, 3, 4, 5, 7, 10, 14), 7: (2, 2, 3, 3, 3, 4, 6)}


@cache
def why_unavailable() -> str | None:
    try:
        import_module("lightgbm")
    except (ImportError, OSError) as error:
        return str(error).splitlines()[0] if str(error) else type(error).__name__
    return None


def correction(known: AsOf, steps: tuple[int, ...] = NEXT) -> "Correction | None":
    from nvpipe.demand.boosting.correction import Correction

    return known.fitted(Correction.fit, steps)


def boosted(known: AsOf, cells: Cells) -> Distribution:
    values = np.empty((len(cells), COUNT), dtype=np.float32)
    plain = np.ones(len(cells), dtype=bool)
    for chosen, part, fitted in _corrections(known, cells):
        asked, (centre, scale, off_sale) = cells.take(chosen), _predictions(known, part, fitted)
        growth = spread_growth(known, asked)
        scale = scale * (growth / spread_growth(known, part))
        values[chosen] = fitted.shapes.outcomes(known.track, asked, centre, scale, growth, off_sale).values
        plain[chosen] = False
    if plain.any():
        values[plain] = outcomes_of(smoothing(known, cells.take(plain)))
    return Outcomes(values)


def effect(known: AsOf, cells: Cells, *, holidays: bool = True, drivers: bool = True) -> Floats:
    """The units by which the forecast would be lower without whichever is turned off."""
    units = np.zeros(len(cells))
    for chosen, part, fitted in _corrections(known, cells):
        without = features(known, part, holidays=holidays, drivers=drivers)
        units[chosen] = _predictions(known, part, fitted)[0] - fitted.centre(without)
    return units


def _predictions(known: AsOf, cells: Cells, fitted: "Correction") -> Floats:
    """Centre, spread and the chance of being off sale. A run asks about a cell often, and the trees are walked once."""
    ahead, series_count = cells.target - known.history.cutoff, known.history.series_count
    noted = known.notes.get("boosted", np.empty((3, 0, series_count), dtype=np.float32))
    if (more := ahead.max() + 1 - noted.shape[1]) > 0:
        noted = known.notes["boosted"] = np.pad(noted, ((0, 0), (0, more), (0, 0)), constant_values=np.nan)
    if (new := np.isnan(noted[0, ahead, cells.series])).any():
        table = features(known, cells.take(new))
        centre = fitted.centre(table)
        noted[:, ahead[new], cells.series[new]] = centre, fitted.scale(table, centre), fitted.off_sale(table)
    return np.asarray(noted[:, ahead, cells.series])


def _corrections(known: AsOf, cells: Cells) -> list[tuple[np.ndarray, Cells, "Correction"]]:
    """The cells that have a correction, grouped by it. One that has never varied, or is brand new, needs none."""
    track, later = known.track, LATER[known.history.timeline.period_days]
    level = track.slow_level[cells.cutoff, cells.series]
    varies = divide(track.noise[cells.cutoff, cells.series], np.sqrt(level + 1)) > 1e-3
    learnable = varies & (track.observed[cells.cutoff, cells.series] >= 7)
    found = []
    for steps, chosen in (NEXT, learnable & (cells.steps == 1)), (later, learnable & (cells.steps > 1)):
        if chosen.any() and (fitted := correction(known, steps)):
            part = cells.take(chosen)
            found.append(
                (chosen, Cells(part.cutoff, part.target, part.series, np.minimum(part.steps, steps[-1])), fitted)
            )
    return found
