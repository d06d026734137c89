"""An order and its item's selling days: what is left after the last one is as good as expired."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nvpipe.arrays import Bools, Ints, PerSeries
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.order_dates import Slot
from nvpipe.stock.terms import NEVER, Items


@dataclass(frozen=True)
class SellingDays(PerSeries):
    """The next run of selling periods from the order's arrival on, ahead of the cutoff; NEVER if not in sight."""

    first: Ints
    last: Ints
    idle: Bools
    """It is not on sale, and has no pre-order, for as far as planning looks."""

    @classmethod
    def of(cls, forecast: Forecast, slot: Slot, of_lines: Ints | None = None) -> Self:
        """`slot` has one element for each series, or for each of the series `of_lines`."""
        planned, count = forecast.known.history.planned, len(slot.arrives)
        first, last, idle = slot.arrives.copy(), np.full(count, NEVER), np.zeros(count, dtype=bool)
        at = planned.limited[planned.limited < count]
        if of_lines is not None:
            at = np.flatnonzero(np.isin(of_lines, planned.limited))
        if len(series := at if of_lines is None else of_lines[at]):
            selling = planned.selling[forecast.cutoff :][
                : forecast.horizon + forecast.known.history.timeline.year, series
            ]
            ahead = np.arange(len(selling))[:, None]
            first[at] = np.where(selling & (ahead >= slot.arrives[at]), ahead, NEVER).min(axis=0)
            last[at] = np.where(~selling & (ahead > first[at]), ahead - 1, NEVER).min(axis=0)
            ordered = planned.preorders[forecast.cutoff :][: forecast.horizon, series].any(axis=0)
            idle[at] = (first[at] >= forecast.horizon) & ~ordered
        return cls(first, last, idle)

    def shorten(self, items: Items, slot: Slot) -> Items:
        """Goods that keep go on being such goods, so that their stock and their policy still count."""
        return replace(
            items,
            life=np.minimum(items.life, np.maximum(self.last + 1 - slot.arrives, 2) + NEVER * (self.last == NEVER)),
        )
