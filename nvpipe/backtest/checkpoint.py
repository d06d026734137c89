"""Where a replay stopped, so that the next night need only add its own day."""

from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Floats
from nvpipe.cache import Entry, fingerprint
from nvpipe.demand.as_of import AsOf
from nvpipe.planning.catalogue import Catalogue

KIND = "replay"
HOLIDAY_REACH = 9  # periods: no holiday moves demand this long before it


@dataclass(frozen=True)
class Basis:
    """All that a replay's results depend on."""

    known: AsOf
    catalogue: Catalogue
    stocked: Floats | None
    settings: tuple[object, ...]

    def key(self, first: int, done: int, furthest: int) -> str:
        """For the periods from `first` to before `done`, whose orders looked at most `furthest` periods ahead."""
        history = self.known.history.until(done)
        calendar, count = history.calendar, history.series_count
        drivers = [part for name, values in calendar.columns.items() for part in (name, values[: done + furthest])]
        closed = np.nonzero(~np.isnan(said := calendar.said_closed[: done + self.catalogue.reach]))
        holidays = [
            entry
            for entry in calendar.holidays.names.items()
            if entry[0] < history.timeline.date(done + furthest + HOLIDAY_REACH)
        ]
        stocked = None if self.stocked is None else self.stocked[:done, :count]
        terms = self.catalogue.table.head(count).write_csv(), self._recipes(count)
        sales = history.recorded, np.nansum(history.sold, axis=0), history.sold_out, history.price, stocked
        context = history.timeline, self.known.history_days, self.catalogue.limits, self.settings, first, terms
        planned = history.planned.digest_parts(done + self.catalogue.reach, count)
        marks = [entry for entry in calendar.marks.items() if entry[0] < done + self.catalogue.reach]
        opening = *closed, said[closed], calendar.open_share[closed]
        return fingerprint(KIND, *context, *sales, *opening, holidays, marks, *drivers, *planned)

    def _recipes(self, count: int) -> list[list[float]]:
        lines = self.catalogue.recipes.direct[:count].tocoo()
        return [values.tolist() for values in (*lines.coords, lines.data)]

    def resumable(self, key: str | None, first: int) -> Entry | None:
        """The saved state under `key`, if nothing that it rests on has changed and it leaves no gap before `first`."""
        entry = self.known.cache.get(key) if key else None
        if entry is None:
            return None
        saved_first, done, furthest = entry["rows"].tolist()
        holds = saved_first <= first <= done <= self.known.history.cutoff
        return entry if holds and key == self.key(saved_first, done, furthest) else None
