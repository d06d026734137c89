"""The suppliers' terms, as they bind the strategies that nvpipe is measured against.

They buy as a sensible buyer would without nvpipe. When any item of a supplier is due, all its items are bought for
the textbook's common cycle. An order below the minimum is stretched over a longer one; if that doesn't do it, one that
is at least half way there is scaled up, and a smaller one is put off.
"""

from collections.abc import Callable

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.inventory.packs import round_down, round_up
from nvpipe.planning.supplier_terms import Suppliers
from nvpipe.stock.terms import Items

STRETCHES = (1, 1.2, 1.5, 2, 3, 6)  # of the cycle, tried in turn until the minimum is reached


def common_cycle(suppliers: Suppliers, items: Items, rate: Floats, year: int) -> Floats:
    """In periods: √(2 K / Σ d h), no longer than it takes to get free delivery, and long enough for the minimum."""
    flow, carried = (
        suppliers.total(rate * items.orderable * per_unit) for per_unit in (suppliers.unit_cost, items.holding)
    )
    economic = np.sqrt(divide(2 * suppliers.order_cost, carried, np.where(suppliers.order_cost > 0, np.inf, 0)))
    free_after = divide(suppliers.free_from, flow, np.inf)
    # Free delivery at t costs H t / 2 a period, and the economic cycle H T: so it is better up to t = 2 T.
    cycle = np.where(free_after < 2 * economic, free_after, economic)
    return np.minimum(np.maximum(cycle, divide(suppliers.minimum, flow)), year)


def on_terms(suppliers: Suppliers, items: Items, alone: Floats, stretched: Callable[[Ints, float], Floats]) -> Floats:
    """`stretched` gives some series' orders for so many times their cycle."""
    quantity = alone.copy()
    lines = np.flatnonzero(suppliers.has_terms & suppliers.any(alone > 0) & suppliers.any(items.keeps))
    for stretch in STRETCHES:
        if len(lines):
            quantity[lines], own = stretched(lines, stretch), suppliers.take(lines)
            lines = lines[own.short_of(own.minimum, quantity[lines])]
    if len(lines := np.flatnonzero(suppliers.short_of(suppliers.minimum, quantity))):
        own, pack = suppliers.take(lines), items.pack_size[lines]
        factor = divide(own.minimum, own.value(quantity[lines]), np.inf)
        scaled = round_up(quantity[lines] * np.where(factor <= 2, factor, 0), pack)
        quantity[lines] = without_short_orders(own, np.minimum(scaled, round_down(items.max_stock[lines], pack)))
    return quantity


def without_short_orders(suppliers: Suppliers, quantity: Floats) -> Floats:
    return np.where(suppliers.short_of(suppliers.minimum, quantity), 0, quantity)
