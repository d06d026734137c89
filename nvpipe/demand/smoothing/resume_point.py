"""The smoothers as they stood when a block of four weeks began, so that its nights need not go through all history.

States that go on from a resume point have the block's rows, and of the earlier ones only those that a forecast from
within the block, or its explanation, reads. A second entry adds what forecasts from the months before it read, for
a backtest that replays some items again. Fits read all rows, so they need the whole history's states, or months that
reach back to the start.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nvpipe.arrays import Ints
from nvpipe.cache import Entry, fingerprint
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.timeline import BLOCK_DAYS
from nvpipe.demand.smoothing import sold_out
from nvpipe.demand.smoothing.states import States

KIND, MONTHS_KIND = "resume_point", "months"
MONTHS_DAYS = 140  # the usual backtest, and the time that its shelves take to fill
FEW_CELLS = 100_000  # Up to this, the months are all history, so that the app's sheet soon follows a new cost.
LATELY_DAYS = 49  # No alert looks further back.
YEAR_AGO_DAYS = 310, 420  # A day is compared with one that lies between these, as feasts move.

Kept = tuple[NDArray[Any], Ints | slice | int]
"""An array with the series on its last axis, and some of its rows."""
Learnt = Sequence[NDArray[Any]]
"""The smoothers' own state, likewise."""


class ResumePoint:
    """At `row`, the start of the block in which `history` ends. The months before it start at `months_row`."""

    def __init__(self, history: History) -> None:
        self._history, self._periods = history, history.timeline.periods
        self.row = max(history.timeline.on_grid(history.cutoff, BLOCK_DAYS), 0)
        self._before = history.until(self.row)
        self.months_row = max(self.row - self._periods(MONTHS_DAYS), 0) * (self._before.sold.size > FEW_CELLS)
        self._ahead = len(history.calendar.said_closed) - history.cutoff + self._periods(BLOCK_DAYS)
        self.key, self.months_key = (
            fingerprint(kind, self._before.digest, self._ahead) for kind in (KIND, MONTHS_KIND)
        )

    def saved(self, states: States, learnt: Learnt) -> Entry:
        corner = np.s_[: self.row, : self._before.series_count]
        odd = states.outlier[corner] | self._before.sold_out
        estimates = {name: getattr(states, name)[corner][odd] for name in ("demand", "fitted")}
        outliers = np.array(np.nonzero(states.outlier[corner]))
        return self._read(self._for_the_block(states, learnt)) | estimates | {"outliers": outliers}

    def restore(self, entry: Entry, states: States, learnt: Learnt) -> None:
        """Into blank ones, which may have more series."""
        corner = np.s_[: self.row, : self._before.series_count]
        states.demand[: self.row] = self._history.sold[: self.row]
        states.outlier[tuple(entry["outliers"])] = True
        odd = states.outlier[corner] | self._before.sold_out
        for name in "demand", "fitted":
            getattr(states, name)[corner][odd] = entry[name]
        _write(self._for_the_block(states, learnt), entry)

    def saved_months(self, states: States) -> Entry:
        return self._read(self._for_the_months(states))

    def restore_months(self, entry: Entry, states: States) -> None:
        _write(self._for_the_months(states), entry)

    def _for_the_block(self, states: States, learnt: Learnt) -> Iterator[Kept]:
        row, past, sightings = self.row, np.arange(self.row), states.occasions.sightings
        yield from ((values[None], 0) for values in learnt)
        yield from self._for_forecasts(states, row, row + 1, row + self._ahead)
        yield from states.foreseen(row, self._ahead)
        # For named occasions, and the fit to sell-outs
        tagged = np.flatnonzero(states.occasions.named.tagged[:row])
        yield from ((values, tagged) for values in (sightings.actual, sightings.expected))
        yield from ((values[None], 0) for at, values in sightings.of_events.items() if at < row)
        yield states.index, np.union1d(tagged, past[-sold_out.WINDOW :])
        # For alerts
        yield from ((values, past[-self._periods(LATELY_DAYS) :]) for values in (states.slow_level, states.fitted))

    def _for_the_months(self, states: States) -> Iterator[Kept]:
        yield from self._for_forecasts(states, self.months_row, self.row, self.row)
        yield from (
            (values, slice(self.months_row, self.row)) for values in (states.index, states.season, states.fitted)
        )
        yield from states.occasions.rhythms.between(self.months_row, self.row)

    def _for_forecasts(self, states: States, first: int, stop: int, furthest: int) -> Iterator[Kept]:
        """The beliefs at the cutoffs from `first` to `stop`, and what the trees compare targets to `furthest` with."""
        residuals, (least, most) = states.residuals, map(self._periods, YEAR_AGO_DAYS)
        pooled = [values for pool in residuals.pooled for values in (pool.last, pool.recent)]
        yield from ((values, slice(first, stop)) for values in (*states.beliefs, *pooled))
        year_ago = np.arange(max(first - most, 0), min(furthest - least, self.row))
        yield from ((values, year_ago) for values in (states.plain_level, states.seasonal_level))
        errors = 1 + np.union1d(year_ago, np.arange(max(first - states.cycle, 0), self.row))
        yield from ((values, errors) for values in (residuals.error, *(pool.error for pool in residuals.pooled)))

    def _read(self, kept: Iterable[Kept]) -> Entry:
        count = self._before.series_count
        return {str(number): values[rows][..., :count] for number, (values, rows) in enumerate(kept)}


def _write(kept: Iterable[Kept], entry: Entry) -> None:
    for number, (values, rows) in enumerate(kept):
        saved = entry[str(number)][..., : values.shape[-1]]  # It may know groups of later series, which are blank.
        values[rows, ..., : saved.shape[-1]] = saved
