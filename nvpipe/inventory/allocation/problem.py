"""The terms of an allocation: limits, the pools that they divide into, and each item's options."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.inventory.checks import floats


@dataclass(frozen=True, eq=False)
class Limit:
    """Each unit of an item takes its `usage` from the pool that `pool` numbers (-1: none), which holds `available`."""

    usage: Floats
    pool: Ints
    available: Floats

    def used_by(self, quantity: Floats) -> Floats:
        return floats(np.bincount(self.pool + 1, self.usage * quantity, len(self.available) + 1)[1:])


@dataclass(frozen=True, eq=False)
class Pools:
    """All limits' pools in one numbering. `pool` and `usage` have the shape (limits, items).

    The last pool stands for "none": nothing is ever taken from it.
    """

    pool: Ints
    usage: Floats
    room: Floats

    @classmethod
    def of(cls, limits: Sequence[Limit]) -> "Pools":
        starts = np.cumsum([0, *(len(limit.available) for limit in limits)])
        usage = np.array([np.where(limit.pool < 0, 0.0, limit.usage) for limit in limits])
        pool = np.array([limit.pool + start for limit, start in zip(limits, starts, strict=False)])
        available = np.concatenate([*(limit.available for limit in limits), [0.0]])
        # Three units at 0.1 fit into 0.3.
        return cls(np.where(usage > 0, pool, starts[-1]), usage, available * (1 + 1e-11))

    def used_by(self, quantity: Floats) -> Floats:
        return floats(np.bincount(self.pool.ravel(), (self.usage * quantity).ravel(), len(self.room)))

    def after(self, quantity: Floats) -> "Pools":
        return Pools(self.pool, self.usage, np.maximum(self.room - self.used_by(quantity), 0))

    def short_for(self, quantity: Floats) -> "Pools":
        """Only the pools that `quantity` would overdraw."""
        short = (self.used_by(quantity) > self.room)[self.pool] & (quantity > 0)
        return Pools(np.where(short, self.pool, len(self.room) - 1), np.where(short, self.usage, 0.0), self.room)

    def of_items(self, items: Ints | Bools) -> "Pools":
        return Pools(self.pool[:, items], self.usage[:, items], self.room)

    def charge(self, prices: Floats) -> Floats:
        """What a unit of each item pays for its share of the pools."""
        return np.asarray((prices[self.pool] * self.usage).sum(axis=0))

    def units_that_fit(self, slack: Floats) -> Floats:
        fitting = np.divide(slack[self.pool], self.usage, out=np.full(self.usage.shape, np.inf), where=self.usage > 0)
        return np.asarray(fitting.min(axis=0))

    @property
    def overlap(self) -> bool:
        return bool(((self.usage > 0).sum(axis=0) > 1).any())


@dataclass(frozen=True, eq=False)
class Options:
    """Shape (options, items). Quantities start at 0 and never fall; one may be repeated. A choice is a row number."""

    quantity: Floats
    profit: Floats

    def quantity_of(self, choice: Ints) -> Floats:
        return self.quantity[choice, np.arange(len(choice))]

    def profit_of(self, choice: Ints) -> Floats:
        return self.profit[choice, np.arange(len(choice))]

    @cached_property
    def widths(self) -> Floats:
        """The units in each step from one option to the next."""
        return np.diff(self.quantity, axis=0)

    @cached_property
    def slopes(self) -> Floats:
        """Each step's profit per unit, never rising: a fixed cost is spread over the units that repay it best."""
        with np.errstate(divide="ignore", invalid="ignore"):
            marginal = np.where(self.widths > 0, np.diff(self.profit, axis=0) / self.widths, np.inf)
            average = np.where(self.quantity[1:] > 0, (self.profit[1:] - self.profit[0]) / self.quantity[1:], -np.inf)
        repaying = np.arange(len(average))[:, None] <= average.argmax(axis=0)
        return np.minimum.accumulate(np.where(repaying, average.max(axis=0), marginal), axis=0)
