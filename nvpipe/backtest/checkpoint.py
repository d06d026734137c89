"""Where a replay stopped, so that the next night need only add its own day."""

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

KIND = "replay"
HOLIDAY_REACH = 9  # periods: no holiday moves demand this long before it
# Of an item's columns, those that move no other block's results, and those that move none at all.
OWN_TERMS = pl.selectors.matches(
    "^(supplier|price|cost|salvage|goodwill|holding_cost|order_cost|shelf_life_days|lead_.*|order_days|delivery_days)$"
    "|^(pack_size|loose|min_order|max_stock|space|objective|service_target|active|ignore|listed|blocked)$"
    "|^(supplier_order_cost|min_order_value|free_delivery_from)$"
)
LABELS = "name", "pack_name", "supplier_code", "email", "customer_number"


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

    def key(self, state: Entry) -> str:
        """Its "rows" are the first and the next period, and the furthest that any order looked ahead."""
        first, done, furthest = state["rows"].tolist()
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
        own = self.start, self.block_count, self.blocks[:count], state["terms"]
        return fingerprint(KIND, *context, *own, *sales, *opening, holidays, marks, *drivers, *planned)

    def _recipes(self, count: int) -> list[list[float]]:
        lines = self.catalogue.recipes.direct[:count].tocoo()
        return [values.tolist() for values in (*lines.coords, lines.data)]

    def resumable(self, key: str | None, first: int) -> tuple[Entry | None, Ints]:
        """The state under `key`, if it still holds and leaves no gap before `first`, and the series to replay anew."""
        entry, none = self.known.cache.get(key) if key else None, np.zeros(0, dtype=np.intp)
        if entry is None or "terms" not in entry:
            return None, none
        saved_first, done, _ = entry["rows"].tolist()
        if not (saved_first <= first <= done <= self.known.history.cutoff and key == self.key(entry)):
            return None, none
        count = len(entry["terms"])
        if not (changed := entry["terms"] != self.terms[:count]).any():
            return entry, none
        # One item's terms may also move the tuning of its kind. The others keep the past that they were replayed with.
        blocks = np.unique(self.blocks[:count][changed])
        again = np.flatnonzero(np.isin(self.blocks[:count], blocks))
        return (None, none) if WHOLE in blocks or len(again) == count else (entry, again)
