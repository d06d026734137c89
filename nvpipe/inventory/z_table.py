"""The answer that a printed table of the normal distribution gives, for checking against a textbook."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import result, share
from nvpipe.inventory.distributions import Normal

_Z = np.arange(-399, 400) / 100
_PRINTED = np.round(ndtr(_Z), 4)


def z_table_quantity(demand: Normal, probability: ArrayLike) -> Floats:
    """mean + z × sd by the round-up rule: z has two decimals, and is the first whose four-figure entry is enough.

    >>> print(f"{z_table_quantity(Normal(1000, 400), 0.75):.1f}")  # z = 0.68
    1272.0
    """
    chance = share("probability", probability)
    printed = _Z[np.minimum(np.searchsorted(_PRINTED, chance - 1e-12), len(_Z) - 1)]
    z = np.where((chance >= 0.0001) & (chance <= 0.9999), printed, np.ceil(ndtri(chance) * 100) / 100)
    sd = np.sqrt(demand.variance)
    return result(np.maximum(demand.mean + np.where(sd > 0, z, 0) * sd, 0))
