"""Shared limits cut lines, and may leave an order below its minimum. It is then kept whole, or dropped."""

from dataclasses import replace

import numpy as np

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.planning.shared_limits import Limited, SharedLimits
from nvpipe.planning.suppliers.joint_orders import JointOrders

# Room given to one order can push another below its minimum. After so many turns, such orders are only dropped.
SECOND_CHANCES = 3


def within_limits(limits: SharedLimits, orders: JointOrders, wanted: Floats, fixed: Bools) -> Limited:
    suppliers, asked = orders.suppliers, wanted
    certain = suppliers.any(fixed & (wanted > 0))
    first = cut = limits.cut(wanted, fixed)
    changed = np.zeros(len(wanted), dtype=bool)

    def spoilt(quantity: Floats, decided: Bools) -> Bools:
        return orders.spoilt_by_a_cut(quantity) & suppliers.any(quantity < asked) & ~decided

    def earnings(quantity: Floats, decided: Bools) -> float:
        lines = suppliers.total(np.ones(len(quantity)))
        return float((orders.earns(quantity) / lines * ~spoilt(quantity, decided | certain)).sum())

    turn = 0
    while (short := spoilt(cut.quantity, changed)).any():
        # An order that the planner has made certain is never dropped: it stays as it was cut, with an alert.
        options = [(np.where(short & ~certain, 0 * wanted, wanted), fixed)]
        if (turn := turn + 1) <= SECOND_CHANCES:
            whole = orders.fill_up.to(suppliers.minimum * short, cut.quantity, asked, may_spoil=True).quantity
            merit = np.where(certain, np.inf, divide(orders.earns(whole), suppliers.value(whole)))
            hopeful = short & (certain | ~orders.spoilt_by_a_cut(whole))
            kept = limits.admit(wanted * fixed, whole * (hopeful & ~fixed), suppliers.order, merit) & hopeful
            options.append((np.where(kept, whole, options[0][0]), fixed | kept))
        changed |= short
        outcomes = [limits.cut(*option) for option in options]
        best = int(np.argmax([earnings(outcome.quantity, changed & ~short) for outcome in outcomes]))
        best = len(options) - 1 if (short & certain).any() else best
        (wanted, fixed), cut = options[best], outcomes[best]
    if not changed.any():
        return cut
    # A line that went with its order was held down by the limit that cut that order.
    named = np.where(first.limited_by.astype(bool), first.limited_by, cut.limited_by)
    of_order = dict(zip(suppliers.order[named.astype(bool)].tolist(), named[named.astype(bool)], strict=True))
    fallback = np.array([of_order.get(order) for order in suppliers.order.tolist()], dtype=object)
    limited_by = np.where(named.astype(bool), named, fallback)
    limited_by[~(cut.quantity < asked)] = None
    return replace(cut, limited_by=limited_by, usage=cut.usage.with_columns(first.usage["wanted"]))
