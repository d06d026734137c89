"""What learning special days saves, on any workspace with daily sales.

    python benchmarks/special_days.py WORKSPACE...

Each day from the 380th on is forecast one day ahead, with special days learnt and without. Each of five quantiles is
taken as an order. The cost is that of overage and underage, as a share of the series' mean sales. Without special
days, no occasion or rhythm has an effect; closures stay as they are, and the trees still know the public holidays.
"""

import argparse
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from workspaces import load, prepared

from nvpipe.arrays import Floats
from nvpipe.demand.as_of import REFIT_DAYS, AsOf
from nvpipe.demand.boosting.correction import Correction
from nvpipe.demand.boosting.features import features
from nvpipe.demand.forecast import QUANTILES
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.models import boosted, smoothed
from nvpipe.demand.occasions.effects import Occasions
from nvpipe.demand.smoothing.new_items import NEW_FOR
from nvpipe.pipeline.partitions.stages import Prepared

LEVELS = np.array([*QUANTILES.values()])[:, None]
FIRST = 380  # so that each feast has been seen once


def quantiles(known: AsOf, targets: Targets) -> Floats:
    """As `auto` has them, for many nights at once that share their fits."""
    fitted = boosted.correction(known)
    if not isinstance(fitted, Correction) or fitted.gain <= 0:
        return smoothed.smoothing(known, targets).quantile(LEVELS)
    centre = fitted.centre(table := features(known, targets))
    spread = fitted.scale(table, centre), np.ones_like(centre), fitted.off_sale(table)
    return fitted.shapes.outcomes(known.states, targets, centre, *spread).quantile(LEVELS)


def costs(job: Prepared, learnt: bool) -> Floats:
    """One for each day and series that is judged."""
    known = replace(prepared(job).known, in_full=True)
    history, found = known.history, []
    fit_of = np.array([history.timeline.on_grid(row, REFIT_DAYS) for row in range(history.cutoff)])
    with ExitStack() as patched:
        if not learnt:
            history.calendar.tags.clear()
            patched.enter_context(patch.object(Occasions, "__init__", _without_effects(Occasions.__init__)))
        for fit in np.unique(fit_of[FIRST:]):
            rows = FIRST + np.flatnonzero(fit_of[FIRST:] == fit)
            view, recorded = known.until(int(rows[-1])), ~np.isnan(history.sold)
            judged = recorded[rows] & (recorded.cumsum(axis=0)[rows] > NEW_FOR)
            places, series = np.nonzero(judged[:, : view.history.series_count])
            if len(days := rows[places]):
                error = history.sold[days, series] - quantiles(view, Targets(days, days, series, np.ones_like(days)))
                cost = np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(axis=0)
                found.append(cost / np.nanmean(history.sold, axis=0)[series])
    return np.concatenate(found)


def _without_effects(build):  # type: ignore[no-untyped-def]
    def without(occasions: Occasions, *arguments: object) -> None:
        build(occasions, *arguments)
        occasions.named.tagged[:] = False
        occasions.rhythms.adopt = lambda cutoff, found: None  # type: ignore[method-assign]

    return without


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspaces", type=Path, nargs="+")
    for workspace in parser.parse_args().workspaces:
        jobs = load(workspace)
        on, off = (np.concatenate([costs(job, learnt) for job in jobs]).mean() for learnt in (True, False))
        print(f"{workspace.name}: cost {on:.3%} with special days, {off:.3%} without: {on / off - 1:+.1%}", flush=True)
