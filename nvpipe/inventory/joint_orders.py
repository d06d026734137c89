"""Several items from one supplier, with steady demand. Rates and holding costs share one unit of time.

An order costs K, and k_i more if item i is on it. Orders go out every T, and item i, with demand d_i and holding
cost h_i, joins every m_i-th. Per unit of time that costs

    C(T, m) = (K + Σ k_i / m_i) / T + T Σ m_i d_i h_i / 2,    least at    T = √(2 (K + Σ k_i / m_i) / Σ m_i d_i h_i).

With every m_i = 1 this is the common cycle.
For a given T, the best m_i is the least with m (m + 1) ≥ 2 k_i / (d_i h_i T²).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats, divide
from nvpipe.inventory.checks import floats, not_negative, positive, refuse

_MOST_MULTIPLE = 1000  # With free orders, ever shorter cycles gain ever less, so the search has to stop somewhere.


@dataclass(frozen=True)
class JointCycle:
    """`multiples` and `quantities` have one element per item. Costs are per unit of time."""

    cycle_time: float
    multiples: Floats
    quantities: Floats
    ordering_cost: float
    holding_cost: float

    @property
    def cost(self) -> float:
        return self.ordering_cost + self.holding_cost


def joint_cycle_cost(
    cycle_time: float,
    demand_rate: ArrayLike,
    order_cost: float,
    holding_cost: ArrayLike,
    line_cost: ArrayLike = 0,
    multiples: ArrayLike = 1,
) -> JointCycle:
    """C(T, m), for any cycle.

    >>> joint_cycle_cost(2, demand_rate=[10, 30], order_cost=20, holding_cost=0.25).cost
    20.0
    """
    rate, holding, per_line = _items(demand_rate, order_cost, holding_cost, line_cost)
    cycle, every = float(positive("cycle time", cycle_time)), positive("multiple", multiples) + 0 * rate
    lots = every * cycle * rate
    return JointCycle(
        cycle, every, lots, float(order_cost + (per_line / every).sum()) / cycle, float(lots @ holding) / 2
    )


def common_cycle(
    demand_rate: ArrayLike, order_cost: float, holding_cost: ArrayLike, line_cost: ArrayLike = 0
) -> JointCycle:
    """The cheapest cycle with every item on every order.

    >>> common_cycle([10, 30], order_cost=20, holding_cost=0.25).quantities.tolist()
    [20.0, 60.0]
    """
    rate, holding, per_line = _items(demand_rate, order_cost, holding_cost, line_cost)
    fixed, carried = order_cost + per_line.sum(), rate @ holding
    refuse(fixed == 0, "inventory.free_orders")
    refuse(carried == 0, "inventory.free_holding_of_all")
    return joint_cycle_cost(np.sqrt(2 * fixed / carried), rate, order_cost, holding, per_line)


def best_joint_cycle(
    demand_rate: ArrayLike, order_cost: float, holding_cost: ArrayLike, line_cost: ArrayLike = 0
) -> JointCycle:
    """The cheapest cycle and whole multiples, by trying each T at which some item's best multiple changes.

    >>> best_joint_cycle([100, 1], order_cost=10, holding_cost=1, line_cost=[0, 5]).multiples.tolist()
    [1.0, 7.0]
    """
    common = common_cycle(demand_rate, order_cost, holding_cost, line_cost)
    rate, holding, per_line = _items(demand_rate, order_cost, holding_cost, line_cost)
    carried = rate * holding
    refuse((per_line > 0) & (carried == 0), "inventory.free_holding_of_one")
    item, step = np.nonzero(np.tile(per_line[:, None] > 0, _MOST_MULTIPLE - 1))
    # Going down in T, each of these moves one item from m to m + 1.
    before = step + 1.0
    order = np.argsort(carried[item] * before * (before + 1) / per_line[item], kind="stable")
    item, before = item[order], before[order]
    fixed = order_cost + per_line.sum() - np.cumsum(np.append(0, per_line[item] / (before * (before + 1))))
    held = carried.sum() + np.cumsum(np.append(0, carried[item]))
    if (best := int((fixed * held).argmin())) == 0:
        return common
    multiples = 1 + np.bincount(item[:best], minlength=len(rate))
    return joint_cycle_cost(np.sqrt(2 * fixed[best] / held[best]), rate, order_cost, holding, per_line, multiples)


def best_multiple(
    cycle_time: ArrayLike, demand_rate: ArrayLike, holding_cost: ArrayLike, line_cost: ArrayLike
) -> Floats:
    """On every how-manyth order an item should be; infinite if it has a line cost and is free to hold."""
    ratio = divide(2 * floats(line_cost), floats(demand_rate) * floats(holding_cost) * floats(cycle_time) ** 2, np.inf)
    return np.where(np.greater(line_cost, 0), np.maximum(np.ceil(np.sqrt(ratio + 0.25) - 0.5), 1), 1)


def _items(
    demand_rate: ArrayLike, order_cost: float, holding_cost: ArrayLike, line_cost: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    not_negative("order cost", order_cost)
    given = {"demand rate": demand_rate, "holding cost": holding_cost, "line cost": line_cost}
    arrays = [np.atleast_1d(not_negative(name, values)) for name, values in given.items()]
    uneven = len({len(values) for values in arrays} - {1}) > 1
    refuse(uneven, "inventory.lists_unpaired")
    rate, holding, per_line = np.broadcast_arrays(*arrays)
    return rate, holding, per_line * (rate > 0)
