"""Where a replay stopped, so that the next night need only add its own day.

A checkpoint has the figures of each period, and names its stops: the shelves after some of the last periods. When late
sales or a new weather forecast change those periods, the replay goes on from the last stop that still holds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, Ints
from nvpipe.backtest.blocks import BLOCKS, FEWEST_SERIES, WHOLE, blocks_of
from nvpipe.backtest.rules import ShopRules
from nvpipe.cache import Entry, fingerprint
from nvpipe.demand.as_of import AsOf
from nvpipe.planning.catalogue import Catalogue
from nvpipe.stock.shelf import Shelf

KIND, STOP_KIND = "replay", "stop"
MOST_STOPS = 32
HOLIDAY_REACH = 9  # periods: no holiday moves demand this long before it
# Of an item's columns, those that move no other block's results, and those that move none at all.
OWN_TERMS = pl.selectors.matches(
    "^(supplier|price|cost|salvage|goodwill|holding_cost|order_cost|shelf_life_days|lead_.*|order_days|delivery_days)$"
    "|^(pack_size|loose|min_order|max_stock|space|objective|service_target|active|ignore|listed|blocked)$"
    "|^(supplier_order_cost|min_order_value|free_delivery_from)$"
)
LABELS = "name", "pack_name", "supplier_code", "email", "customer_number"


@dataclass(frozen=True)
class Resumed:
    stop: Entry
    stops: list[str]
    """Up to that one."""
    by_period: Entry
    """The saved figures, up to the stop."""
    changed: Ints
    """The series to replay again up to there, since their terms have changed."""
    rewound: bool
    """Some periods that were replayed before come after the stop."""


@dataclass(frozen=True)
class Basis:
    """All that a replay's results depend on."""

    known: AsOf
    catalogue: Catalogue
    stocked: Floats | None
    shop_rules: ShopRules
    start: int | None
    """The row at which the shelves were empty, if the results are tied to it."""

    @cached_property
    def blocks(self) -> Ints:
        return blocks_of(self.known.history, self.catalogue)

    @property
    def block_count(self) -> int:
        return 1 if self.known.history.series_count < FEWEST_SERIES else 1 + BLOCKS

    @cached_property
    def terms(self) -> Ints:
        """A hash of each series' own terms."""
        return self.catalogue.table.head(len(self.blocks)).select(OWN_TERMS).hash_rows().to_numpy()

    def stop(self, first: int, done: int, furthest: int, shelves: dict[str, Shelf]) -> str:
        """Saves one before row `done`, and returns its key. No order has looked more than `furthest` ahead."""
        count = self.known.history.until(done).series_count
        stop = {"rows": np.array([first, done, furthest]), "terms": self.terms[:count]}
        for name, shelf in shelves.items():
            stop |= shelf.saved(name, count)
        self.known.cache.put(key := self._key(stop), stop)
        return key

    def checkpoint(self, first: int, stops: list[str], by_period: Entry) -> str:
        """Saves one, with figures from row `first` to the end, and returns its key."""
        about = {"span": np.array([first, self.known.history.cutoff]), "stops": np.array(stops[-MOST_STOPS:])}
        self.known.cache.put(key := fingerprint(KIND, stops[-1]), by_period | about | {"terms": self.terms})
        return key

    def _key(self, stop: Entry) -> str:
        first, done, furthest = stop["rows"].tolist()
        history = self.known.history.until(done)
        calendar, count = history.calendar, history.series_count
        drivers = [part for name, values in calendar.columns.items() for part in (name, values[done : done + furthest])]
        closed = np.nonzero(~np.isnan(said := calendar.said_closed[: done + self.catalogue.reach]))
        holidays = [
            entry
            for entry in calendar.holidays.names.items()
            if entry[0] < history.timeline.date(done + furthest + HOLIDAY_REACH)
        ]
        stocked = None if self.stocked is None else self.stocked[:done, :count]
        terms = self.catalogue.table.head(count).drop(OWN_TERMS, *LABELS).write_csv(), self._recipes(count)
        sales = history.digest, stocked
        context = self.known.history_days, self.catalogue.limits, self.shop_rules, first, terms
        planned = history.planned.digest_parts(done + self.catalogue.reach, count)
        marks = [entry for entry in calendar.marks.items() if entry[0] < done + self.catalogue.reach]
        opening = *closed, said[closed], calendar.open_share[closed]
        own = self.start, self.block_count, self.blocks[:count], stop["terms"]
        return fingerprint(STOP_KIND, *context, *own, *sales, *opening, holidays, marks, *drivers, *planned)

    def _recipes(self, count: int) -> list[list[float]]:
        lines = self.catalogue.recipes.direct[:count].tocoo()
        return [values.tolist() for values in (*lines.coords, lines.data)]

    def resumable(self, key: str | None, first: int) -> Resumed | None:
        """From the last stop of that checkpoint that still holds, and leaves no gap before row `first`."""
        entry = self.known.cache.get(key) if key else None
        if entry is None or "stops" not in entry or entry["span"][0] > first:
            return None
        stops = entry.pop("stops").tolist()
        while stops:
            stop = self.known.cache.get(stops[-1])
            if stop and first <= stop["rows"][1] <= self.known.history.cutoff and stops[-1] == self._key(stop):
                break
            stops.pop()
        else:
            return None
        count, undone = len(stop["terms"]), int(entry.pop("span")[1] - stop["rows"][1])
        # The shelves are from the stop's terms, and the figures from the checkpoint's.
        changed = (stop["terms"] != self.terms[:count]) | (entry.pop("terms")[:count] != self.terms[:count])
        # One item's terms may also move the tuning of its kind. The others keep the past that they were replayed with.
        blocks = np.unique(self.blocks[:count][changed])
        again = np.flatnonzero(np.isin(self.blocks[:count], blocks))
        if WHOLE in blocks or len(again) == count:
            return None
        by_period = {name: figures[: len(figures) - undone] for name, figures in entry.items()}
        return Resumed(stop, stops, by_period, again, rewound=undone > 0)


def is_worth_a_stop(periods_before_the_end: int) -> bool:
    """Most corrections are of the last few days."""
    return periods_before_the_end <= 3 or (periods_before_the_end % 4 == 0 and periods_before_the_end <= MOST_STOPS)
