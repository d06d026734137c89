"""The (s, S) rule for one period: with a fixed order cost, stock on hand may make an order not worth placing."""

from dataclasses import dataclass, replace

import numpy as np

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import results
from nvpipe.inventory.distributions import Distribution
from nvpipe.inventory.newsvendor import Economics, best_quantity, gain_from_stock


@dataclass(frozen=True, eq=False)
class ReorderRule:
    """With less than `reorder_point` on hand, order up to `order_up_to`. At a reorder point of 0 no order pays."""

    reorder_point: Floats
    order_up_to: Floats


def reorder_rule(demand: Distribution, economics: Economics) -> ReorderRule:
    """S is the newsvendor's stock, and s the stock from which ordering up to S just repays the fixed cost.

    >>> from nvpipe.inventory import Frequencies
    >>> rule = reorder_rule(Frequencies([80]), Economics(price=15, cost=8, fixed_cost=140))
    >>> print(f"{rule.reorder_point:.1f} {rule.order_up_to:.1f}")
    60.0 80.0
    """
    target = best_quantity(demand, replace(economics, fixed_cost=np.zeros_like(economics.fixed_cost)))
    low, high = 0 * target, target
    for _ in range(55):
        middle = (low + high) / 2
        pays = gain_from_stock(demand, economics, middle, target) > economics.fixed_cost
        low, high = np.where(pays, middle, low), np.where(pays, high, middle)
    return ReorderRule(*results(np.where(economics.fixed_cost == 0, target, low), target))
