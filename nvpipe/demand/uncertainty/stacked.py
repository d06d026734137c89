"""Distributions from different models, side by side as one."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats, Ints
from nvpipe.inventory.distributions import Distribution


class Stacked(Distribution):
    """Each part gives its positions among `count` items. An item in no part has no demand."""

    def __init__(self, count: int, parts: Sequence[tuple[Ints, Distribution]]) -> None:
        self.count, self.parts = count, list[tuple[Ints, Distribution]]()
        for positions, part in parts:
            own = part.parts if isinstance(part, Stacked) else [(slice(None), part)]
            self.parts += [(positions[places], each) for places, each in own]

    @property
    def mean(self) -> Floats:
        return self._gather(0, lambda part, _: part.mean, 0)

    @property
    def variance(self) -> Floats:
        return self._gather(0, lambda part, _: part.variance, 0)

    def cdf(self, quantity: ArrayLike) -> Floats:
        return self._gather(quantity, lambda part, own: part.cdf(own), np.greater_equal(quantity, 0))

    def quantile(self, probability: ArrayLike) -> Floats:
        return self._gather(probability, lambda part, own: part.quantile(own), np.multiply(probability, 0.0))

    def expected_shortfall(self, quantity: ArrayLike) -> Floats:
        beyond_nothing = np.maximum(np.negative(quantity), 0)
        return self._gather(quantity, lambda part, own: part.expected_shortfall(own), beyond_nothing)

    def _gather(self, argument: ArrayLike, ask: Callable[[Distribution, Floats], Floats], rest: ArrayLike) -> Floats:
        arguments = np.asarray(argument, dtype=np.float64) + np.zeros(self.count)
        answers = np.array(np.broadcast_to(rest, arguments.shape), dtype=np.float64)
        for positions, part in self.parts:
            answers[..., positions] = ask(part, arguments[..., positions])
        return answers
