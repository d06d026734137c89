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
    def of(cls, forecast: Forecast, slot: Slot) -> Self:
        planned, count = forecast.known.history.planned, forecast.series_count
        first, last, idle = slot.arrives.copy(), np.full(count, NEVER), np.zeros(count, dtype=bool)
        if len(series := planned.limited[planned.limited < count]):
            selling = planned.selling[forecast.cutoff :][
                : forecast.horizon + forecast.known.history.timeline.year, series
            ]
            ahead = np.arange(len(selling))[:, None]
            first[series] = np.where(selling & (ahead >= slot.arrives[series]), ahead, NEVER).min(axis=0)
            last[series] = np.where(~selling & (ahead > first[series]), ahead - 1, NEVER).min(axis=0)
            ordered = planned.preorders[forecast.cutoff :][: forecast.horizon, series].any(axis=0)
            idle[series] = (first[series] >= forecast.horizon) & ~ordered
        return cls(first, last, idle)

    def shorten(self, items: Items, slot: Slot) -> Items:
        """Goods that keep go on being such goods, so that their stock and their policy still count."""
        return replace(
            items,
            life=np.minimum(items.life, np.maximum(self.last + 1 - slot.arrives, 2) + NEVER * (self.last == NEVER)),
        )
