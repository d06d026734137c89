"""What any order quantity would bring, whatever the policy."""

from typing import Protocol

from nvpipe.arrays import Floats, Ints
from nvpipe.inventory.distributions import Distribution
from nvpipe.inventory.newsvendor import Outcome
from nvpipe.stock.terms import Items


class Policy(Protocol):
    """For some series. A quantity of shape (k, series) asks about k quantities of each."""

    @property
    def series(self) -> Ints: ...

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

    def best(self, in_stock: Floats, fill_rate: Floats) -> Floats:
        """The order for those targets, or for profit where both are NaN."""

    def profit(self, quantity: Floats) -> Floats: ...

    def waste(self, quantity: Floats) -> Floats:
        """How much is expected to expire."""

    def evaluate(self, quantity: Floats) -> Outcome: ...
