"""What any order quantity would bring, whatever the policy."""

from typing import Protocol

from nvpipe.arrays import Floats
from nvpipe.inventory.distributions import Distribution
from nvpipe.inventory.newsvendor import Outcome


class Policy(Protocol):
    """For some series. A quantity of shape (k, series) asks about k quantities of each."""

    @property
    def need(self) -> Distribution:
        """The demand that falls to this order, once other stock has served what it can."""

    @property
    def expected_demand(self) -> Floats: ...

    @property
    def projected_stock(self) -> Floats:
        """The other stock that is expected to be there, and to be of use, when the order arrives."""

    def best(self, in_stock: Floats, fill_rate: Floats) -> Floats:
        """The order for those targets, or for profit where both are NaN."""

    def profit(self, quantity: Floats) -> Floats: ...

    def evaluate(self, quantity: Floats) -> Outcome: ...
