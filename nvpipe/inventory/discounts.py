"""Lot sizes when a larger order buys at a lower price."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.errors import refusal
from nvpipe.inventory.checks import not_negative, refuse, result, results
from nvpipe.inventory.eoq import best_lot, lot_cost


@dataclass(frozen=True, init=False, eq=False)
class PriceBreaks:
    """From each of `quantities` on, a unit costs the matching one of `unit_costs`. The first quantity is 0.

    The lower cost applies to all units of the order or, if `incremental`, only to those beyond the break.

    >>> print(PriceBreaks([0, 100], [5, 4]).purchase_cost(150))
    600.0
    >>> print(PriceBreaks([0, 100], [5, 4], incremental=True).purchase_cost(150))
    700.0
    """

    quantities: Floats
    unit_costs: Floats
    incremental: bool

    def __init__(self, quantities: ArrayLike, unit_costs: ArrayLike, *, incremental: bool = False) -> None:
        starts, costs = not_negative("quantity of a price break", quantities), not_negative("unit cost", unit_costs)
        if starts.ndim != 1 or starts.shape != costs.shape or not starts.size:
            raise refusal("inventory.breaks_unpaired")
        refuse(starts[0] != 0, "inventory.first_break", start=starts[0])
        for (earlier, low), (start, high) in pairwise(zip(starts, costs, strict=True)):
            refuse(start <= earlier, "inventory.breaks_unordered", start=start, earlier=earlier)
            refuse(high > low, "inventory.cost_rises", low=low, high=high, start=start)
        vars(self).update(quantities=starts, unit_costs=costs, incremental=incremental)

    def purchase_cost(self, quantity: ArrayLike) -> Floats:
        """What the goods of one order cost."""
        amount = not_negative("quantity", quantity)
        tier = np.searchsorted(self.quantities, amount * (1 + 1e-12), side="right") - 1
        return result(self._surcharges[tier] + self.unit_costs[tier] * amount)

    @property
    def _surcharges(self) -> Floats:
        """What an order in each tier pays, over the tier's unit cost, for its first and dearer units."""
        return result(np.append(0, np.cumsum(-np.diff(self.unit_costs) * self.quantities[1:])) * self.incremental)


@dataclass(frozen=True, eq=False)
class DiscountedLot:
    """Costs per unit of time, which add up to `total_cost`; `unit_cost` is the average over the lot."""

    quantity: Floats
    unit_cost: Floats
    purchase_cost: Floats
    ordering_cost: Floats
    holding_cost: Floats
    total_cost: Floats


def discounted_lot_cost(
    quantity: ArrayLike,
    demand_rate: ArrayLike,
    order_cost: ArrayLike,
    breaks: PriceBreaks,
    *,
    holding_rate: ArrayLike = 0,
    holding_cost: ArrayLike = 0,
) -> DiscountedLot:
    """The costs of lots of `quantity`. Holding a unit costs `holding_cost` plus `holding_rate` times its cost."""
    lot, rate = not_negative("quantity", quantity), not_negative("demand rate", demand_rate)
    unit_cost = np.where(lot > 0, breaks.purchase_cost(lot) / np.where(lot > 0, lot, 1), breaks.unit_costs[0])
    per_unit = not_negative("holding cost", holding_cost) + not_negative("holding rate", holding_rate) * unit_cost
    purchase, ordering, holding = rate * unit_cost, lot_cost(lot, rate, order_cost, 0), per_unit * lot / 2
    return DiscountedLot(*results(lot, unit_cost, purchase, ordering, holding, purchase + ordering + holding))


def best_discounted_lot(
    demand_rate: ArrayLike,
    order_cost: ArrayLike,
    breaks: PriceBreaks,
    *,
    holding_rate: ArrayLike = 0,
    holding_cost: ArrayLike = 0,
    pack_size: ArrayLike = 0,
    min_order: ArrayLike = 0,
    max_quantity: ArrayLike = np.inf,
) -> DiscountedLot:
    """The lot with the lowest total cost: the best within each tier of prices, and then the best of those.

    >>> lot = best_discounted_lot(1300, 8, PriceBreaks([0, 400, 800], [0.75, 0.72, 0.68]), holding_rate=0.3)
    >>> print(f"{lot.quantity:.0f} {lot.total_cost:.2f}")
    800 978.60
    """
    per_order, least = not_negative("order cost", order_cost), not_negative("minimum order", min_order)
    share, flat = not_negative("holding rate", holding_rate), not_negative("holding cost", holding_cost)

    def costs_of(lot: Floats) -> DiscountedLot:
        return discounted_lot_cost(lot, demand_rate, per_order, breaks, holding_rate=share, holding_cost=flat)

    best, lowest = result(0), result(np.inf)
    for start, unit_cost, surcharge in zip(breaks.quantities, breaks.unit_costs, breaks._surcharges, strict=True):
        # A lot beyond the tier's end is costed at its true, lower price, so the end needs no check.
        holding = flat + share * unit_cost
        lot = best_lot(demand_rate, per_order + surcharge, holding, pack_size, np.maximum(least, start), max_quantity)
        refuse(np.isinf(lot), "inventory.free_holding")
        total = np.where(lot >= least * (1 - 1e-9), costs_of(lot).total_cost, np.inf)
        best, lowest = np.where(total < lowest * (1 - 1e-12), lot, best), np.minimum(total, lowest)
    return costs_of(best)
