"""How long a supplier's order should last: the cycle t with the least cost per period, if demand stayed as it is.

    cost(t) = (K [V < F] + (M − V)⁺ + Σ line_i(t)) / t,      V = Σ c_i d_i u_i,      u_i = min(t, how long item i lasts)
    line(t) = k / m + h d m u² / 2 + Cu d (t − u) + the sales lost and the waste of a cycle, if the item expires

K is the supplier's order cost, waived from the value F, and what is short of the minimum M counts as thrown away.
An item has demand d, cost c, holding cost h, underage cost Cu and its own order cost k, and is on every m-th order.
For goods that never expire this is the closed form in `inventory.joint_orders`.
"""

import numpy as np
from scipy.special import ndtri

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.inventory.distributions.normal import standard_loss
from nvpipe.inventory.joint_orders import best_multiple
from nvpipe.planning.order_dates import Schedule
from nvpipe.planning.supplier_terms import A_HAIR, Suppliers
from nvpipe.stock.terms import Items

# Each wait is at most 8% longer than the last, so the best of them costs under 0.1% more than the best of all.
WAITS = np.unique(np.rint(1.08 ** np.arange(78)).astype(np.intp))
SAFE_LIFE = 0.5  # An item skips orders only while its lot sells within this share of its life.
UNPRICED_RATIO = 0.9  # The critical ratio taken for an item with neither prices nor a target that says more.


def best_cycle(suppliers: Suppliers, items: Items, schedule: Schedule, rate: Floats, sd: Floats, longest: int) -> Ints:
    """Per series, the periods from this order's arrival to the next one's. `rate` and `sd` are of one period."""
    flow = suppliers.total(rate * suppliers.unit_cost)
    reaching = (np.ceil(divide(amount - A_HAIR, flow)) for amount in (suppliers.minimum, suppliers.free_from))
    grid = np.broadcast_to(WAITS[longest >= WAITS, None], (int((longest >= WAITS).sum()), len(items)))
    waits = np.vstack([grid, *(np.clip(periods, 1, longest).astype(np.intp) for periods in reaching)])
    cycles = schedule.cycles(waits)  # (candidates, series)
    shortest, cycle = cycles[0], suppliers.least(cycles)

    lasts = np.minimum(items.life, np.maximum(divide(items.max_stock, rate, np.inf), 1))
    served = np.minimum(cycles, lasts)
    # Days that even the shortest cycle leaves unserved are no reason for or against a longer one.
    unserved = rate * np.maximum(cycles - np.maximum(served, shortest), 0)
    every = multiples(items, rate, cycles)
    line = items.order_cost / every + items.holding * rate * every * served**2 / 2
    line += np.where(items.for_profit, items.underage_cost * unserved, np.where(unserved > 0, np.inf, 0))
    if len(expiring := np.flatnonzero(items.expires & (sd > 0))):
        terms = items.take(expiring), suppliers.unit_cost[expiring], rate[expiring], sd[expiring]
        line[:, expiring] += _mismatch(*terms, served[:, expiring])
    value = suppliers.total(served * rate * suppliers.unit_cost) + A_HAIR
    ordering = suppliers.order_cost * (value < suppliers.free_from) + np.maximum(suppliers.minimum - value, 0)
    cost = ordering / cycle + suppliers.total(line / cycles)
    # Of equally cheap cycles, the shortest leaves most room to react.
    best = np.where(cost <= cost.min(axis=0) + 1e-9, waits, longest + 1).argmin(axis=0)
    return np.asarray(cycles[best, np.arange(len(items))])


def multiples(items: Items, rate: Floats, cycle: Ints | Floats) -> Floats:
    """On every how-manyth order each item should be."""
    most = np.maximum(np.minimum(SAFE_LIFE * items.life, WAITS[-1]) // cycle, 1)
    return np.minimum(best_multiple(cycle, rate, items.holding, items.order_cost), most)


def _mismatch(items: Items, unit_cost: Floats, rate: Floats, sd: Floats, served: Floats) -> Floats:
    """Lost sales and waste under normal demand. The life left after the cycle is a margin against both alike."""
    overage = np.where(np.isnan(items.cost), unit_cost, items.waste_cost)
    target = np.nan_to_num(np.fmax(items.in_stock, items.fill_rate), nan=UNPRICED_RATIO)
    underage = np.where(items.for_profit, items.underage_cost, overage * target / (1 - target))
    z = ndtri(np.clip(divide(underage, underage + overage, 0.5), 1e-3, 1 - 1e-3))
    in_cycle, in_life = sd * np.sqrt(served), sd * np.sqrt(items.life)
    margin = rate * (items.life - served)
    z = z + margin / (in_cycle + in_life)
    lost, wasted = in_cycle * standard_loss(z), in_life * standard_loss((margin - z * in_cycle) / in_life)
    return np.asarray(underage * lost + overage * wasted)
