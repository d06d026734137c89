"""`boosted`: demand = centre + spread × Z, as `boosting.correction` gives them, and Z shaped like held-out errors."""

from dataclasses import replace

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.boosting.correction import Correction
from nvpipe.demand.boosting.features import features
from nvpipe.demand.history.targets import TARGETS_AT_ONCE, Targets
from nvpipe.demand.models.smoothed import smoothing, spread_growth
from nvpipe.demand.uncertainty.error_shapes import FEWEST_OBSERVED
from nvpipe.demand.uncertainty.stacked import Stacked
from nvpipe.facts import Fact
from nvpipe.inventory.distributions import Distribution

ASKED_FOR_AS = "auto", "boosted"
# The next period has a model to itself. Later ones share another, which is trained mostly on the nearer of them.
NEXT = (1,)
LATER = {1: (2, 2, 2, 3, 3, 4, 5, 7, 10, 14), 7: (2, 2, 3, 3, 3, 4, 6)}


def correction(known: AsOf, steps: tuple[int, ...] = NEXT) -> Correction | Fact:
    return known.fitted(Correction.fit, steps)


def boosted(known: AsOf, targets: Targets) -> Distribution:
    parts, plain = list[tuple[Ints, Distribution]](), np.ones(len(targets), dtype=bool)
    for chosen, part, fitted in _corrections(known, targets):
        asked, (centre, scale, off_sale) = targets.take(chosen), _predictions(known, part, fitted)
        growth = spread_growth(known, asked)
        scale = scale * (growth / spread_growth(known, part))
        parts.append(
            (np.flatnonzero(chosen), fitted.shapes.outcomes(known.states, asked, centre, scale, growth, off_sale))
        )
        plain[chosen] = False
    if plain.any():
        parts.append((np.flatnonzero(plain), smoothing(known, targets.take(plain))))
    return Stacked(len(targets), parts)


def foresee(known: AsOf, targets: Targets) -> None:
    for _, part, fitted in _corrections(known, targets):
        _predictions(known, part, fitted)


def effect(known: AsOf, targets: Targets, *, holidays: bool = True, drivers: bool = True) -> Floats:
    """The units by which the forecast would be lower without whichever is turned off."""
    units = np.zeros(len(targets))
    for chosen, part, fitted in _corrections(known, targets):
        without = features(known, part, holidays=holidays, drivers=drivers)
        units[chosen] = _predictions(known, part, fitted)[0] - fitted.centre(without)
    return units


def _predictions(known: AsOf, targets: Targets, fitted: Correction) -> Floats:
    """Centre, spread and the chance of being off sale. A run asks often, and the trees are walked once."""
    ahead, series_count = targets.period - known.history.cutoff, known.history.series_count
    noted = known.notes.get("boosted", np.empty((3, 0, series_count), dtype=np.float32))
    if (more := ahead.max() + 1 - noted.shape[1]) > 0:
        noted = known.notes["boosted"] = np.pad(noted, ((0, 0), (0, more), (0, 0)), constant_values=np.nan)
    unknown = np.flatnonzero(np.isnan(noted[0, ahead, targets.series]))
    for start in range(0, len(unknown), TARGETS_AT_ONCE):
        table = features(known, targets.take(new := unknown[start : start + TARGETS_AT_ONCE]))
        centre = fitted.centre(table)
        noted[:, ahead[new], targets.series[new]] = centre, fitted.scale(table, centre), fitted.off_sale(table)
    return np.asarray(noted[:, ahead, targets.series])


def _corrections(known: AsOf, targets: Targets) -> list[tuple[np.ndarray, Targets, Correction]]:
    """The targets that have a correction, grouped by it. One that has never varied, or is brand new, needs none."""
    states, later = known.states, LATER[known.history.timeline.period_days]
    level = states.slow_level[targets.before]
    varies = divide(states.noise[targets.before], np.sqrt(level + 1)) > 1e-3
    learnable = varies & (states.observed[targets.before] >= FEWEST_OBSERVED)
    learnable &= known.history.planned.change[targets.during] == 1  # The planner's word is used as given.
    found = []
    for steps, chosen in (NEXT, learnable & (targets.steps == 1)), (later, learnable & (targets.steps > 1)):
        if chosen.any() and isinstance(fitted := correction(known, steps), Correction):
            part = targets.take(chosen)
            found.append((chosen, replace(part, steps=np.minimum(part.steps, steps[-1])), fitted))
    return found
