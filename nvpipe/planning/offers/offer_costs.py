"""What each way of buying a need costs per period, and what it is worth on an order, for each of a supplier's cycles.

Goods that last one period have a need for each delivery day, and a way's cost is minus the profit that it adds.
Goods that keep have one need, and are judged as if they were bought in that way from now on, in lots of Q:

    cost = d (c Q + k + h Q² / 2d − s W) / (Q − W) + (u + o) φ(z) σ √(L + R) / t,      W = E[(Q − demand in its life)⁺]

Demand per period has mean d and standard deviation σ. c is the cost, k the item's order cost, h the holding cost and
s the salvage. The second term is the safety stock and the lost sales over the lead time L and the R periods between
chances to order, once in the t periods that a lot lasts: u and o are the costs of a unit short and over, and
z = Φ⁻¹(u / (u + o)).
"""

import numpy as np
from scipy.special import ndtri

from nvpipe.arrays import Floats, divide
from nvpipe.inventory import eoq
from nvpipe.inventory.distributions.normal import standard_loss
from nvpipe.inventory.packs import round_up
from nvpipe.planning.policies.one_period import OnePeriod
from nvpipe.planning.suppliers.cycle import UNPRICED_RATIO
from nvpipe.stock.terms import Items

RULED_OUT = 1e7  # a cost that no choice comes near, and that sums of costs can still be told apart beside
# To reach a minimum, a line may be raised by a pack, or by these shares. They are steps of a search, not fitted.
RAISED_BY = np.array([1e-6, 0.1, 0.25, 0.5, 1.0])[:, None]


def one_period_costs(policy: OnePeriod, unit_cost: Floats) -> tuple[Floats, Floats]:
    """The cost and the value, each of shape (quantities, ways): the best quantity, and then larger ones."""
    items = policy.items
    best = policy.best(items.in_stock, items.fill_rate)
    raised = np.maximum(round_up(best * (1 + RAISED_BY), items.pack_size), items.smallest_order)
    quantity = np.vstack([best, np.where(raised <= policy.most, raised, best)])
    gain = policy.profit(quantity) - policy.profit(0 * best)
    cost = np.where(np.isnan(gain), unit_cost * quantity + items.order_cost * (quantity > 0), -gain)
    misses_target = ~items.for_profit & (policy.most < items.smallest_order)
    return np.where(misses_target, RULED_OUT, cost), unit_cost * quantity


def lot_costs(
    items: Items, unit_cost: Floats, rate: Floats, sd: Floats, peak: Floats, cycle: Floats, year: int
) -> tuple[Floats, Floats]:
    """The cost and the value. They and `cycle` have shape (cycles, ways), and the first cycle is R.

    `peak` is what the next delivery's periods sell beyond the usual `rate`. That part of a lot is not held.
    """
    rate, life = np.maximum(rate, 1e-6), np.minimum(items.life, year)
    lasts = np.minimum(life, np.maximum(items.max_stock / rate, 1))
    served = np.minimum(cycle, lasts)
    economic = np.minimum(eoq.economic_order_quantity(rate, items.order_cost, items.holding), rate * lasts)
    lot = np.maximum(np.maximum(rate * served + peak, economic), items.smallest_order)
    held, spread = lot - peak, np.maximum(sd * np.sqrt(life), 1e-9)
    # What would lie for over a year counts as thrown away, as it does in filling up.
    waste = np.minimum(spread * standard_loss((rate * life - held) / spread), held)
    waste = np.where(items.expires, waste, np.maximum(held - rate * year, 0))
    lasting = np.clip((held - waste) / rate, served, None)
    holding = items.holding * lasting * (held + waste) / 2
    per_unit = divide(unit_cost * lot + items.order_cost + holding - items.salvage * waste, lot - waste, RULED_OUT)

    over = items.holding * lasting + (unit_cost - items.salvage) * (lasting / items.life) ** 2
    target = np.nan_to_num(np.fmax(items.in_stock, items.fill_rate), nan=UNPRICED_RATIO)
    short = np.where(items.for_profit, items.underage_cost, over * target / (1 - target))
    z = ndtri(np.clip(divide(short, short + over, 0.5), 1e-6, 1 - 1e-6))
    mismatch = (short + over) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * sd * np.sqrt(items.lead + cycle[0]) / lasting

    bare = 1 - served / cycle
    worth = np.where(np.isnan(items.price), 2 * unit_cost, np.maximum(items.price + items.goodwill, unit_cost))
    cost = rate * (per_unit * (1 - bare) + worth * bare) + mismatch
    unfit = (items.smallest_order > items.max_stock) | (~items.for_profit & (bare > bare[0]))
    return np.where(unfit, RULED_OUT, np.minimum(cost, RULED_OUT)), unit_cost * rate * served
