"""Draws the demand of goods that keep, a few series at a time so that its paths stay small."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nvpipe.arrays import Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.inventory import eoq
from nvpipe.planning.order_dates import Slot
from nvpipe.planning.policies.projection import Batch, periods_needed
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items

CELLS_AT_ONCE = 4000  # periods × series: a few megabytes of paths
FEWEST_IN_A_BATCH = 150  # In smaller batches, the cost of each call outweighs the periods saved.
ALIKE = 0.7  # of a batch's longest horizon: shorter series get a batch of their own


class Projector:
    """`series` may repeat, to try several stocks or tuning factors against the same demand."""

    def __init__(self, forecast: Forecast, series: Ints, items: Items, slot: Slot, stock: Stock) -> None:
        self.forecast, self.series, self.items, self.slot, self.stock = forecast, series, items, slot, stock
        distinct, position = np.unique(series, return_inverse=True)
        self.rate = forecast.usual_demand(distinct)[position]
        self.largest_lot = np.where(items.holding > 0, np.inf, self.rate * forecast.known.history.timeline.year)
        if items.in_lots.any():
            self._bridge_to_open_orders()
        self._periods = periods_needed(items, self.slot, forecast.horizon)

    def batches(self, at_least: int = 0) -> Iterator[Batch]:
        periods = np.minimum(np.maximum(self._periods, at_least), self.forecast.horizon)
        order = np.lexsort((self.series, -periods))
        self.forecast.foresee(periods, self.series)
        start = 0
        while start < len(order):
            longest = periods[order[start]]
            alike = max(FEWEST_IN_A_BATCH, int((periods[order[start:]] > ALIKE * longest).sum()))
            positions = order[start : start + min(alike, max(1, CELLS_AT_ONCE // longest))]
            start += len(positions)
            series, first, repeat = np.unique(self.series[positions], return_index=True, return_inverse=True)
            paths = self.forecast.paths(periods[positions][first], series)
            if len(series) < len(positions):
                paths = paths.take(repeat, axis=1)
            else:
                positions = positions[first]
            closed = self.forecast.closed[:, self.series[positions]]
            terms = self.items.take(positions), self.slot.take(positions)
            yield Batch(positions, paths, self._periods[positions], closed, self.rate[positions], *terms)

    def _bridge_to_open_orders(self) -> None:
        """Where a large order is already due later than this one would come, buy only enough to last until then."""
        items, stock, slot = self.items, self.stock, self.slot
        lot = np.minimum(eoq.economic_order_quantity(self.rate, items.order_cost, items.holding), self.largest_lot)
        own = stock.series
        waits = stock.arrives - slot.arrives[own]
        large = (
            items.in_lots[own] & (waits > 0) & (stock.quantity >= lot[own] / 2) & (waits * self.rate[own] < lot[own])
        )
        due = np.full(len(items), self.forecast.horizon)
        np.minimum.at(due, own[large], stock.arrives[large])
        bridged = (due < self.forecast.horizon) & (due - slot.arrives <= items.life)
        self.slot = replace(slot, next_arrival=np.where(bridged, np.maximum(due, slot.next_arrival), slot.next_arrival))
        self.largest_lot = np.where(bridged, 0, self.largest_lot)
