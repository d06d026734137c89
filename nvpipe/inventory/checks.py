"""Arguments in and results out: impossible input is refused in words that name the value."""

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.errors import InputError, Problem
from nvpipe.facts import Fact


def floats(value: ArrayLike) -> Floats:
    return np.asarray(value, dtype=np.float64)


def result(value: ArrayLike) -> Floats:
    """An array for many items, but a plain number for one, so that `round` and `json` can take it."""
    return floats(value)[()]


def results(*values: ArrayLike) -> list[Floats]:
    """Several results, all of one shape."""
    return [result(array.copy()) for array in np.broadcast_arrays(*values)]


def refuse(wrong: ArrayLike, kind: str, /, name: str | None = None, **values: ArrayLike) -> None:
    """Raise that kind of refusal for the first element that is `wrong`, with that element of each of the `values`."""
    if not np.any(wrong):
        return
    mask, *spread = np.broadcast_arrays(wrong, *values.values())
    first = int(np.argmax(mask))
    shown = {field: array.flat[first] for field, array in zip(values, spread, strict=True)}
    index = np.unravel_index(first, mask.shape) if mask.size > 1 else None
    raise InputError(Problem(Fact.of(kind, shown, name=name, index=index)))


def finite(name: str, value: ArrayLike, *, may_be_unknown: bool = False) -> Floats:
    array = floats(value)
    wrong = np.isinf(array) if may_be_unknown else ~np.isfinite(array)
    refuse(wrong, "inventory.not_finite", name=name, value=array)
    return array


def not_negative(name: str, value: ArrayLike, *, may_be_unknown: bool = False) -> Floats:
    array = finite(name, value, may_be_unknown=may_be_unknown)
    refuse(array < 0, "inventory.negative", name=name, value=array)
    return array


def positive(name: str, value: ArrayLike) -> Floats:
    array = finite(name, value)
    refuse(array <= 0, "inventory.not_positive", name=name, value=array)
    return array


def ceiling(name: str, value: ArrayLike) -> Floats:
    """An upper bound, which is infinite where there is none."""
    array = floats(value)
    refuse(~(array >= 0), "inventory.bad_ceiling", name=name, value=array)
    return array


def share(name: str, value: ArrayLike, *, may_be_unknown: bool = False) -> Floats:
    array = finite(name, value, may_be_unknown=may_be_unknown)
    refuse((array < 0) | (array > 1), "inventory.not_a_share", name=name, value=array)
    return array
