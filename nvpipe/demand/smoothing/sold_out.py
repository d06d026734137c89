"""A sold-out period as the smoothers see it: with D normal around the forecast, demand = E[D | D ≥ sales]."""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.history import censoring


def uncensor(sales: Floats, sold_out: Bools, forecast: Floats, scale: Floats, observed: Ints) -> tuple[Floats, Floats]:
    """Each series' demand and absolute error, as their expectations where it sold out."""
    demand = sales.astype(np.float32)
    miss = np.abs(demand - forecast)
    if len(out := np.flatnonzero(sold_out & ~np.isnan(demand))):
        sold = demand[out]
        mean = np.where(observed[out] > 0, forecast[out], sold)
        sd = np.maximum(censoring.SD_PER_ABSOLUTE_ERROR * scale[out], censoring.LEAST_SPREAD * sold)
        bound = censoring.standard_bound(sold, mean, sd)
        demand[out] = np.maximum(sold, mean + sd * censoring.mean_beyond(bound))
        miss[out] = sd * censoring.size_beyond(bound)
    return demand, miss
