"""For which weeks the records show how much was really used: opening stock + deliveries − closing stock.

Goods that keep need a count before the week, a count in or after it, and every delivery between the two. Goods that
last one period end each with nothing, so they need only their deliveries.
"""

from enum import StrEnum

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.stock.stock_book import MISCOUNT
from nvpipe.stock.weekly_book import WeeklyBook

# Goods that turn up beyond these bounds show a delivery that nobody recorded. They are of judgement, not fitted.
SMALLER_PORTIONS = 0.25  # of an ingredient's use
ROUGH_COUNT = 0.1  # of the stock that was counted


class CostBasis(StrEnum):
    COUNTED = "counted"
    COUNTED_LATER = "counted_later"
    NO_COUNT_NEEDED = "no_count_needed"
    NOT_COUNTED = "not_counted"
    DELIVERIES_MISSING = "deliveries_missing"


class CountSpans:
    """Arrays are (weeks, series). A span is the weeks after one with a count, up to and including the next such."""

    def __init__(self, weeks: WeeklyBook, used: Floats, keeps: Bools, followed: Bools, is_ingredient: Bools) -> None:
        """`used` is all that was sold or went into dishes, in the periods whose sales are known."""
        counts, adjusted = weeks.units["counts"], weeks.units["adjusted"]
        so_far, ends = counts.cumsum(axis=0), (counts > 0) | ~keeps
        number = np.arange(len(ends))[:, None]
        last = np.minimum.accumulate(np.where(ends, number, len(ends) - 1)[::-1])[::-1]
        first = np.maximum.accumulate(np.where(np.roll(ends, 1, axis=0), number, 0))

        def over_the_span(values: Floats) -> Floats:
            sums = np.pad(values.cumsum(axis=0), ((1, 0), (0, 0)))
            return _in_week(sums, last + 1) - _in_week(sums, first)

        allowed = np.where(is_ingredient, SMALLER_PORTIONS, MISCOUNT) * over_the_span(used)
        allowed += ROUGH_COUNT * _in_week(np.nan_to_num(weeks.closing) * (counts > 0), last)
        unsupplied = ~keeps & (used > weeks.units["supplied"] + 1e-6)
        unrecorded = ~followed | unsupplied | (over_the_span(adjusted) > allowed + 1e-6)
        # The week of the first count has something to tell only if the book was corrected after it.
        begun = (so_far > counts) | (counts > 1) | (adjusted.round(6) != 0)
        closed = (so_far[-1] > so_far) | ((counts > 0) & (so_far > 1))
        cases = {
            CostBasis.NOT_COUNTED: keeps & (so_far == 0) & (followed | (so_far[-1] == 0)),
            CostBasis.DELIVERIES_MISSING: unrecorded,
            CostBasis.NO_COUNT_NEEDED: np.broadcast_to(~keeps, counts.shape),
            CostBasis.COUNTED: begun & closed & (counts > 0),
            CostBasis.COUNTED_LATER: begun & closed,
        }
        places = [[*CostBasis].index(basis) for basis in (*cases, CostBasis.NOT_COUNTED)]
        self.basis: Ints = np.select([*cases.values()], places[:-1], places[-1])
        """A place in `CostBasis`."""
        self.measured: Bools = ~unrecorded & (~keeps | (begun & closed))
        self.stock_known: Bools = ~keeps | (counts > 0) | ((so_far > 0) & ~unrecorded)


def _in_week(values: Floats, week: Ints) -> Floats:
    return np.take_along_axis(values, week, axis=0)
