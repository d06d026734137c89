"""Quantities in whole packs. A pack size of 0 means that any amount can be had."""

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import floats

# A count of packs this close to a whole number is that number: 0.3 / 0.1 is 2.9999999999999996.
_FUZZ = 1e-9
_RELATIVE_FUZZ = 1e-13


def in_units(packs: ArrayLike, pack_size: ArrayLike) -> Floats:
    """Packs times their size, as on paper.

    >>> float(in_units(3, 0.1))
    0.3
    """
    size = floats(pack_size)
    with np.errstate(all="ignore"):
        product = floats(packs) * size + 0.0  # adding 0 turns -0.0 into 0.0
        whole = size == np.floor(size)
        if whole.all():
            return product
        scale = 10.0 ** np.clip(13 - np.floor(np.log10(np.abs(product))), 0, 22)
        return np.where(whole, product, np.rint(product * scale) / scale)


def round_down(quantity: ArrayLike, pack_size: ArrayLike) -> Floats:
    """The most whole packs within `quantity`, in units.

    >>> round_down([0.3, 25, 7.5], [0.1, 12, 0]).tolist()
    [0.3, 24.0, 7.5]
    """
    amount, size = floats(quantity), floats(pack_size)
    packs = np.floor(amount / np.where(size > 0, size, 1) * (1 + _RELATIVE_FUZZ) + _FUZZ)
    return np.where(size > 0, in_units(packs, size), amount)


def round_up(quantity: ArrayLike, pack_size: ArrayLike) -> Floats:
    """The fewest whole packs that hold `quantity`, in units.

    >>> round_up([0.1 + 0.2, 25, 7.5], [0.1, 12, 0]).tolist()
    [0.3, 36.0, 7.5]
    """
    amount, size = floats(quantity), floats(pack_size)
    packs = np.ceil(amount / np.where(size > 0, size, 1) * (1 - _RELATIVE_FUZZ) - _FUZZ)
    return np.where(size > 0, in_units(packs, size), amount)


def smallest_order(pack_size: ArrayLike, min_order: ArrayLike) -> Floats:
    """The least that can be ordered, other than nothing."""
    return round_up(np.maximum(min_order, pack_size), pack_size)
