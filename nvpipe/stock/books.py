"""The one set of books. Projection, tuning and the backtest all keep stock and profit through it."""

from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Floats
from nvpipe.stock.terms import Items


@dataclass(frozen=True)
class Trading:
    demand: Floats
    delivered: Floats
    offered: Floats
    sold: Floats
    closing: Floats

    @property
    def wasted(self) -> Floats:
        return self.offered - self.sold - self.closing

    @property
    def lost(self) -> Floats:
        return self.demand - self.sold


def trade(opening: Floats, delivered: Floats, demand: Floats, fresh: Floats) -> Trading:
    """One period: deliveries arrive, demand is served oldest first, the rest of it is lost, and old stock expires.

    `fresh` is all that has been delivered so far and may still be sold after this period, whether it has sold or
    not. Oldest first means that what is left is the newest, so whatever exceeds `fresh` has expired. That spares
    following each batch along each of many demand paths.

    >>> day = trade(opening=np.array(8), delivered=np.array(10), demand=np.array(5), fresh=np.array(10))
    >>> int(day.sold), int(day.wasted), int(day.closing)
    (5, 3, 10)
    """
    offered = opening + delivered
    sold = np.minimum(offered, demand)
    return Trading(demand, delivered, offered, sold, np.minimum(offered - sold, fresh))


def profit(items: Items, trading: Trading, ordered: Floats) -> Floats:
    """Goods cost when they sell or expire, not when they are bought, so closing stock is worth its cost."""
    cleared = np.clip(trading.wasted, 0, items.cleared) if items.cleared.any() else 0
    return (
        (items.price - items.cost) * trading.sold
        - items.waste_cost * trading.wasted
        + (items.clearance_price - items.salvage) * cleared
        - items.goodwill * trading.lost
        - items.holding * trading.closing
        - items.order_cost * (ordered > 0)
        + 0.0  # turns -0.0 into 0.0
    )
