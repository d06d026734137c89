"""Lets a process that runs one workspace again and again skip work whose inputs have not changed."""

import hashlib
import io
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")
# The saving is the interpreter's own time, which counts only where the arrays are small.
MOST_ARGUMENT_BYTES = 4 * 1024**2

_now: dict[object, Any] | None = None
_before: dict[object, Any] = {}


def begin_run() -> None:
    """Switches recall on, and forgets what the last run had no use for."""
    global _now, _before
    _now, _before = {}, _now or {}


def recalled(function: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """`function(*arguments)`, which must depend on nothing else. Its result must never be changed."""
    if _now is None or (digest := _digest(arguments)) is None:
        return function(*arguments)
    if (key := (function, digest)) not in _now:
        _now[key] = _before.pop(key) if key in _before else function(*arguments)
    return _now[key]


def _digest(arguments: object) -> bytes | None:
    rest, arrays = io.BytesIO(), list[pickle.PickleBuffer]()
    pickler = pickle.Pickler(rest, protocol=5, buffer_callback=arrays.append)
    pickler.fast = True  # No memo, or equal values would differ by which of them are the same object.
    pickler.dump(arguments)
    parts = [rest.getbuffer(), *(array.raw() for array in arrays)]
    return hashlib.sha256(b"".join(parts)).digest() if sum(map(len, parts)) <= MOST_ARGUMENT_BYTES else None
