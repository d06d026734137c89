"""The smoothers as they stood when a block of four weeks began, so that its nights need not go through all history.

A track that goes on from a bookmark has the block's rows, and of the earlier ones only those that `_kept` names: what
a forecast from within the block, and its explanation, read. Fits read all rows, and get a whole track.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nvpipe.arrays import Ints
from nvpipe.cache import Entry, fingerprint
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.timeline import BLOCK_DAYS
from nvpipe.demand.smoothing import sold_out
from nvpipe.demand.smoothing.track import Track

KIND = "bookmark"
LATELY_DAYS = 49  # No alert looks further back.
YEAR_AGO_DAYS = 310, 420  # A day is compared with one that lies between these, as feasts move.

Rows = Ints | slice | int
Learnt = Sequence[NDArray[Any]]
"""The smoothers' own state: arrays with the series on their last axis."""


class Bookmark:
    """At the start of the block in which `history` ends."""

    def __init__(self, history: History) -> None:
        self._history, self.row = history, history.timeline.on_grid(history.cutoff, BLOCK_DAYS)
        self._before = history.until(max(self.row, 0))
        self._ahead = len(history.calendar.said_closed) - history.cutoff + history.timeline.periods(BLOCK_DAYS)
        self.key = fingerprint(KIND, self._before.digest, self._ahead)

    def saved(self, track: Track, learnt: Learnt) -> Entry:
        count, kept = self._before.series_count, enumerate(self._kept(track, learnt))
        entry = {str(number): values[rows][..., :count] for number, (values, rows) in kept}
        outlier = track.outlier[: self.row, :count]
        odd = outlier | self._before.sold_out
        estimates = {name: getattr(track, name)[: self.row, :count][odd] for name in ("demand", "fitted")}
        return entry | estimates | {"outliers": np.array(np.nonzero(outlier))}

    def restore(self, entry: Entry, track: Track, learnt: Learnt) -> None:
        """Into blank ones, which may have more series."""
        count = self._before.series_count
        track.demand[: self.row] = self._history.sold[: self.row]
        track.outlier[tuple(entry["outliers"])] = True
        odd = track.outlier[: self.row, :count] | self._before.sold_out
        for name in "demand", "fitted":
            getattr(track, name)[: self.row, :count][odd] = entry[name]
        for number, (values, rows) in enumerate(self._kept(track, learnt)):
            values[rows, ..., : entry[str(number)].shape[-1]] = entry[str(number)]

    def _kept(self, track: Track, learnt: Learnt) -> Iterator[tuple[NDArray[Any], Rows]]:
        row, periods, residuals = self.row, self._history.timeline.periods, track.residuals
        sightings, marked = track.occasions.sightings, np.flatnonzero(track.occasions.named.marked[:row])
        past = np.arange(row)
        year_ago = past[
            (row - past <= periods(YEAR_AGO_DAYS[1])) & (row - past > periods(YEAR_AGO_DAYS[0]) - self._ahead)
        ]
        errors = 1 + np.union1d(year_ago, past[-track.cycle :])

        yield from ((values[None], 0) for values in learnt)
        yield from ((values, row) for values in track.beliefs)
        yield from ((values, row) for pool in residuals.pooled for values in (pool.last, pool.recent))
        yield from track.foreseen(row, self._ahead)
        # For the trees' features
        yield from ((values, year_ago) for values in (track.plain_level, track.seasonal_level))
        yield from ((values, errors) for values in (residuals.error, *(pool.error for pool in residuals.pooled)))
        # For named occasions and the fit to sell-outs
        yield from ((values, marked) for values in (sightings.actual, sightings.expected))
        yield from ((values[None], 0) for at, values in sightings.of_events.items() if at < row)
        yield track.index, np.union1d(marked, past[-sold_out.WINDOW :])
        # For alerts
        yield from ((values, past[-periods(LATELY_DAYS) :]) for values in (track.slow_level, track.fitted))
