"""Stock that exists because goods take time to move, or because capacity cannot follow a season."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import not_negative, positive, refuse, results


def pipeline_stock(demand_rate: ArrayLike, lead_time: ArrayLike) -> Floats:
    """Little's law: the average stock on its way is the rate of flow times the time on the way.

    >>> float(pipeline_stock(40, 2.5))
    100.0
    """
    rate = not_negative("demand rate", demand_rate, may_be_unknown=True)
    return rate * not_negative("lead time", lead_time, may_be_unknown=True)


@dataclass(frozen=True, eq=False)
class SeasonalBuild:
    """`average_inventory` is over the `duration`: from the start of the build-up to the end of the season."""

    start_ahead: Floats
    peak_inventory: Floats
    average_inventory: Floats
    duration: Floats


def seasonal_build(
    demand_rate: ArrayLike, season: ArrayLike, capacity: ArrayLike, off_season_rate: ArrayLike = 0
) -> SeasonalBuild:
    """How early to start making stock for a `season` of that many periods, in which demand outruns `capacity`.

    >>> build = seasonal_build(demand_rate=200, season=60, capacity=50)
    >>> float(build.start_ahead), float(build.peak_inventory)
    (180.0, 9000.0)
    """
    rate, length = not_negative("demand rate", demand_rate), not_negative("length of the season", season)
    made, quiet = positive("capacity", capacity), not_negative("off-season demand rate", off_season_rate)
    peak = np.maximum(rate - made, 0) * length
    refuse((peak > 0) & (quiet >= made), "inventory.no_spare_capacity", rate=quiet, capacity=made)
    ahead = peak / np.where(peak > 0, made - quiet, 1)
    return SeasonalBuild(*results(ahead, peak, peak / 2, np.where(peak > 0, ahead + length, 0)))
