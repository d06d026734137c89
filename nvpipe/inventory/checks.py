"""Arguments in and results out: impossible input is refused in words that name the value."""

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.errors import InputError, Problem


def floats(value: ArrayLike) -> Floats:
    return np.asarray(value, dtype=np.float64)


def result(value: ArrayLike) -> Floats:
    """An array for many items, but a plain number for one, so that `round` and `json` can take it."""
    return floats(value)[()]


def results(*values: ArrayLike) -> list[Floats]:
    """Several results, all of one shape."""
    return [result(array.copy()) for array in np.broadcast_arrays(*values)]


def refuse(wrong: ArrayLike, cause: str, cure: str, *values: ArrayLike) -> None:
    """Raise for the first element that is `wrong`, with its `values` in the braces of `cause` and `cure`."""
    if not np.any(wrong):
        return
    mask, *spread = np.broadcast_arrays(wrong, *values)
    first = int(np.argmax(mask))
    shown = [f"{array.flat[first]:.12g}" for array in spread]
    place = ""
    if mask.size > 1:
        place = f" (at index {', '.join(str(index) for index in np.unravel_index(first, mask.shape))})"
    raise InputError(Problem(f"{cause.format(*shown)}{place}.", cure.format(*shown)))


def finite(name: str, value: ArrayLike, *, may_be_unknown: bool = False) -> Floats:
    array = floats(value)
    wrong = np.isinf(array) if may_be_unknown else ~np.isfinite(array)
    refuse(wrong, f"The {name} is {{}}", "Give a finite number.", array)
    return array


def not_negative(name: str, value: ArrayLike, *, may_be_unknown: bool = False) -> Floats:
    array = finite(name, value, may_be_unknown=may_be_unknown)
    refuse(array < 0, f"The {name} is {{}}", "It cannot be negative: give 0 or more.", array)
    return array


def positive(name: str, value: ArrayLike) -> Floats:
    array = finite(name, value)
    refuse(array <= 0, f"The {name} is {{}}", "Give a number above 0.", array)
    return array


def ceiling(name: str, value: ArrayLike) -> Floats:
    """An upper bound, which is infinite where there is none."""
    array = floats(value)
    refuse(~(array >= 0), f"The {name} is {{}}", "Give 0 or more, or leave it out.", array)
    return array


def share(name: str, value: ArrayLike, *, may_be_unknown: bool = False) -> Floats:
    array = finite(name, value, may_be_unknown=may_be_unknown)
    refuse((array < 0) | (array > 1), f"The {name} is {{}}", "Give a share between 0 and 1, such as 0.95.", array)
    return array
