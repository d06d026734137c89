"""Lot sizes for steady demand. The demand rate and the holding cost share one unit of time."""

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import ceiling, floats, not_negative, result
from nvpipe.inventory.packs import round_down, round_up, smallest_order


def economic_order_quantity(demand_rate: ArrayLike, order_cost: ArrayLike, holding_cost: ArrayLike) -> Floats:
    """sqrt(2 × demand rate × order cost / holding cost): infinite if orders cost something and holding nothing.

    >>> float(economic_order_quantity(1300, 8, 0.225).round(3))
    304.047
    """
    ordering, holding = _rates(demand_rate, order_cost, holding_cost)
    with np.errstate(divide="ignore", invalid="ignore"):
        return result(np.where(ordering == 0, 0.0, np.sqrt(2 * ordering / holding)))


def lot_cost(quantity: ArrayLike, demand_rate: ArrayLike, order_cost: ArrayLike, holding_cost: ArrayLike) -> Floats:
    """Ordering plus holding cost per unit of time, in lots of `quantity`.

    >>> float(lot_cost(100, 1300, 8, 0.225))
    115.25
    """
    lot = floats(quantity)
    not_negative("quantity", np.where(lot == np.inf, 0, lot), may_be_unknown=True)
    ordering, holding = _rates(demand_rate, order_cost, holding_cost)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(ordering == 0, 0.0, ordering / lot) + np.where(holding == 0, 0.0, holding * lot / 2)


def best_lot(
    demand_rate: ArrayLike,
    order_cost: ArrayLike,
    holding_cost: ArrayLike,
    pack_size: ArrayLike = 0,
    min_order: ArrayLike = 0,
    max_quantity: ArrayLike = np.inf,
) -> Floats:
    """The cheapest lot in whole packs between the minimum and the maximum; 0 if there is none.

    >>> float(best_lot(1300, 8, 0.225, pack_size=10))
    300.0
    """
    pack = not_negative("pack size", pack_size)
    least = smallest_order(pack, not_negative("minimum order", min_order))
    most = round_down(ceiling("maximum quantity", max_quantity), pack)
    ideal = economic_order_quantity(demand_rate, order_cost, holding_cost)
    lower, upper = (np.minimum(np.maximum(whole(ideal, pack), least), most) for whole in (round_down, round_up))
    cost_lower, cost_upper = (lot_cost(lot, demand_rate, order_cost, holding_cost) for lot in (lower, upper))
    return result(np.where(least > most, 0.0, np.where(cost_upper < cost_lower * (1 - 1e-12), upper, lower)))


def _rates(demand_rate: ArrayLike, order_cost: ArrayLike, holding_cost: ArrayLike) -> tuple[Floats, Floats]:
    rate = not_negative("demand rate", demand_rate, may_be_unknown=True)
    per_order = not_negative("order cost", order_cost, may_be_unknown=True)
    return rate * per_order, not_negative("holding cost", holding_cost, may_be_unknown=True)
