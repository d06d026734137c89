"""What any order quantity would bring, whatever the policy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.inventory.distributions import Distribution
from nvpipe.inventory.newsvendor import Outcome
from nvpipe.inventory.packs import round_down
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items


class Policy(Protocol):
    """For some lines, no two of one series. A quantity of shape (k, lines) asks about k quantities of each."""

    @property
    def lines(self) -> Ints:
        """Their places among all the lines."""

    @property
    def items(self) -> Items: ...

    @property
    def need(self) -> Distribution:
        """The demand that falls to this order and to the stock `beside` it."""

    @property
    def beside(self) -> Floats | float: ...

    @property
    def expected_demand(self) -> Floats: ...

    @property
    def projected_stock(self) -> Floats:
        """The other stock that is expected to be there, and to be of use, when the order arrives."""

    @property
    def rate(self) -> Floats:
        """Demand per period."""

    @property
    def sd(self) -> Floats:
        """Of one period's demand."""

    @property
    def lasts_on(self) -> Floats:
        """The other stock that is expected to be left after the cover; below 0, the need in it."""

    @property
    def most(self) -> Floats:
        """The largest order that fits."""

    def outcomes(self, chosen: Ints) -> tuple[Floats, Floats]:
        """The demand that falls to the order in its cover, and in its life: rising, of shape (chosen, outcomes)."""

    def best(self, in_stock: Floats, fill_rate: Floats) -> Floats:
        """The order for those targets, or for profit where both are NaN."""

    def profit(self, quantity: Floats) -> Floats: ...

    def waste(self, quantity: Floats) -> Floats:
        """How much is expected to expire."""

    def evaluate(self, quantity: Floats) -> Outcome: ...


@dataclass(frozen=True)
class Policies:
    """Several policies as one. Arrays have all `count` lines on their last axis, NaN for those with no policy."""

    members: list[Policy]
    count: int

    def __iter__(self) -> Iterator[Policy]:
        return iter(self.members)

    def gather(self, ask: Callable[[Policy], Floats], shape: tuple[int, ...] = ()) -> Floats:
        answers = np.full((*shape, self.count), np.nan)
        for policy in self:
            answers[..., policy.lines] = ask(policy)
        return answers

    def profit(self, quantity: Floats) -> Floats:
        return self.gather(lambda policy: policy.profit(quantity[..., policy.lines]), quantity.shape[:-1])


def grossed_up(quantity: Floats, items: Items, stock: Stock) -> Floats:
    """A supplier that delivers short is asked for that much more, to the nearest pack."""
    if stock.delivered_share.min() == 1:
        return quantity
    asked = np.minimum(quantity / stock.delivered_share + items.pack_size / 2, items.max_stock)
    return np.maximum(quantity, round_down(asked, items.pack_size))
