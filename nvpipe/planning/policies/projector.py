"""Builds the prospects of goods that keep, a few series at a time so that their demand paths stay small."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.inventory import eoq
from nvpipe.planning.policies.keeping import Keeping
from nvpipe.planning.policies.order_dates import Slot
from nvpipe.planning.policies.projection import Projection, periods_needed, project
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items

CELLS_AT_ONCE = 4000
FEWEST_IN_A_BATCH = 150


@dataclass(frozen=True)
class Batch:
    """Some of the series, by their `positions`, with their demand paths."""

    positions: Ints
    paths: Floats
    periods: Ints
    closed: Bools
    rate: Floats
    items: Items
    slot: Slot

    def project(self, stock: Stock, by_period: bool) -> Projection:
        return project(self.paths, self.periods, self.closed, self.rate, self.items, self.slot, stock, by_period)


class Projector:
    """`series` may repeat, to try several stocks or restraints against the same demand."""

    def __init__(
        self, forecast: Forecast, series: Ints, items: Items, slot: Slot, stock: Stock, restraint: Floats
    ) -> None:
        self._forecast, self._series, self.items, self.stock, self._restraint = (
            forecast,
            series,
            items,
            stock,
            restraint,
        )
        distinct, position = np.unique(series, return_inverse=True)
        self._rate = forecast.rate(distinct)[position]
        self._largest_lot = np.where(items.holding > 0, np.inf, self._rate * forecast.known.history.timeline.year)
        self.slot = slot
        if items.in_lots.any():
            self._bridge_to_open_orders()
        self._periods = periods_needed(items, self.slot, forecast.reach)

    def batches(self, at_least: int = 0) -> Iterator[Batch]:
        periods = np.minimum(np.maximum(self._periods, at_least), self._forecast.reach)
        order = np.lexsort((self._series, -periods))
        start = 0
        while start < len(order):
            longest = periods[order[start]]
            # All in a batch are followed as far as its longest, so many much shorter ones get a batch of their own.
            alike = max(FEWEST_IN_A_BATCH, int((periods[order[start:]] > 0.7 * longest).sum()))
            positions = order[start : start + min(alike, max(1, CELLS_AT_ONCE // longest))]
            start += len(positions)
            series, first, repeat = np.unique(self._series[positions], return_index=True, return_inverse=True)
            paths = self._forecast.paths(periods[positions][first], series)[:, repeat]
            closed = self._forecast.closed[:, self._series[positions]]
            terms = self.items.take(positions), self.slot.take(positions)
            yield Batch(positions, paths, self._periods[positions], closed, self._rate[positions], *terms)

    def prospect(self, projections: list[tuple[Ints, Projection]]) -> Keeping:
        order = np.concatenate([positions for positions, _ in projections])
        whole = Projection.joined([projection for _, projection in projections], order)
        return Keeping(self.items, self.slot, whole, self._rate, self._restraint, self._largest_lot)

    def with_stock(self, by_period: bool = False) -> Keeping:
        by_period = by_period or bool((~np.isnan(self.items.in_stock)).any())
        return self.prospect(
            [(batch.positions, batch.project(self.stock.take(batch.positions), by_period)) for batch in self.batches()]
        )

    def _bridge_to_open_orders(self) -> None:
        """Where a large order is already due later than this one would come, buy only enough to last until then."""
        items, stock, slot = self.items, self.stock, self.slot
        lot = np.minimum(eoq.economic_order_quantity(self._rate, items.order_cost, items.holding), self._largest_lot)
        own = stock.series
        waits = stock.arrives - slot.arrives[own]
        large = (
            items.in_lots[own] & (waits > 0) & (stock.quantity >= lot[own] / 2) & (waits * self._rate[own] < lot[own])
        )
        due = np.full(len(items), self._forecast.reach)
        np.minimum.at(due, own[large], stock.arrives[large])
        bridged = (due < self._forecast.reach) & (due - slot.arrives <= items.life)
        self.slot = replace(slot, next_arrival=np.where(bridged, np.maximum(due, slot.next_arrival), slot.next_arrival))
        self._largest_lot = np.where(bridged, 0, self._largest_lot)
