"""A series with n < NEW_FOR periods leans on its relatives: the same sku elsewhere, or else its category.

    level = (n × own + w × relatives') / (n + w),   w = COUNTS_AS × (1 − n / NEW_FOR)

The relatives' level is their geometric mean, for a location of this one's size.
"""

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.history.groups import Groups
from nvpipe.demand.smoothing.noise import POISSON_NOISE

NEW_FOR = 10  # Periods observed, until which a series' own errors say little.
SKU_COUNTS_AS, CATEGORY_COUNTS_AS = 2.0, 0.7  # periods, by judgement: a category's items differ much in size
LEVEL_DOUBT = 0.1  # of the level squared: on top of Poisson's noise, a first guess is about a third out


def lean_on_relatives(groups: Groups, new: Ints, seen: Ints, levels: Floats, noise: Floats, dispersion: Floats) -> None:
    """Changes the `new` series' `levels`, of shape (2, series), and widens their `noise` and `dispersion`."""
    level, established = levels.sum(axis=0), (seen >= NEW_FOR).astype(np.float32)
    overall = groups.everything.ratio(level * established, established, np.nan)
    shop_size = np.nan_to_num(
        divide(groups.location.ratio(level * established, established, np.nan), overall, 1), nan=1
    )
    typical = np.log1p(divide(level, shop_size)) * established
    same_sku, same_category = (g.ratio(typical, established, np.nan)[new] for g in (groups.sku, groups.category))
    relatives = np.expm1(np.where(np.isnan(same_sku), same_category, same_sku)) * shop_size[new]
    youth = 1 - seen[new] / NEW_FOR
    weight = np.where(np.isnan(same_sku), CATEGORY_COUNTS_AS, SKU_COUNTS_AS) * youth * ~np.isnan(relatives)
    share = divide(weight, weight + seen[new])
    levels[:, new] *= 1 - share
    levels[0, new] += share * np.nan_to_num(relatives)
    level = levels[:, new].sum(axis=0)
    noise[new] += youth * np.maximum(np.sqrt(POISSON_NOISE + LEVEL_DOUBT * level) * (level > 0) - noise[new], 0)
    dispersion[new] += youth
