"""Runs the ordering function forward: each period's order is placed, the expected demand is sold, and so on.

Nothing is learnt on the way. Every period is forecast from tonight.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.lines.order_lines import LineTerms
from nvpipe.stock.position import Stock


@dataclass(frozen=True)
class Order:
    """One period's order. Arrays have one element per line."""

    lines: LineTerms
    quantity: Floats
    spread: Floats
    """The standard deviation of the demand that a line is for; 0 where the planner has set its quantity."""


def run_forward(
    seen_from: Callable[[int], Forecast],
    order: Callable[[Forecast, Stock, Ints], Order],
    stock: Stock,
    first: Ints,
    stop: Ints,
) -> Iterator[tuple[int, Order]]:
    """Each series' orders in the periods from its `first` until its `stop`, with how far ahead they are placed.

    `stock` has today's order on its way, and `order` orders for some series.
    """
    followed = first < stop
    for ahead in range(end := int(stop[followed].max(initial=0))):
        forecast = seen_from(ahead)
        if len(series := np.flatnonzero((first <= ahead) & (ahead < stop) & ~forecast.closed[0])):
            yield ahead, (placed := order(forecast, stock, series))
            lines = placed.lines
            stock = lines.ordering(placed.quantity).added_to(stock, lines.items.life[: lines.series_count])
        if ahead + 1 < end:
            sold = np.zeros(len(first))
            # What expires tonight is gone whether it sells or not, so most fresh goods need no demand here.
            if len(
                lasting := np.flatnonzero(followed & (stock.total((stock.arrives <= 0) & (stock.last_day > 0)) > 0))
            ):
                paths = forecast.paths(np.ones(len(lasting), dtype=np.intp), lasting)
                sold[lasting] = paths[0].mean(axis=1, dtype=np.float64)
            stock = stock.a_period_later(sold)
