"""The array types that the maths passes around, and division that is safe on them."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


class PerSeries:
    """For a dataclass whose every field is an array with the series on its first axis."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def take(self, chosen: Ints | Bools | slice) -> Self:
        return type(self)(**{name: getattr(self, name)[chosen] for name in self.__dataclass_fields__})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = cls.__dataclass_fields__
        return cls(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})


def divide(above: ArrayLike, below: ArrayLike, otherwise: ArrayLike = 0.0) -> Floats:
    """`above / below`, and `otherwise` where `below` is not positive."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(np.greater(below, 0), np.true_divide(above, below), otherwise)
