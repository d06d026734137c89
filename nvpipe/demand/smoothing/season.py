"""The yearly season, from the same time in earlier years, pooled across series.

    factor = (Σ actual + PRIOR × wider group's factor) / (Σ usual + PRIOR)

`usual` is the mean of the year around the period. It goes from everything to category, sku and series.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.demand.history.groups import Groups
from nvpipe.demand.history.timeline import BLOCK_DAYS, Timeline

YEARS = 4
YEARLY_FADING, LEAST_COVER = 0.8, 0.35  # An older year counts less, and one known for under a third not at all.
# In Poisson counts, tuned: this many weigh the same as the wider group's word.
PRIOR_OVERALL, PRIOR_GROUP, PRIOR_OWN = 25, 300, 150


def horizon(timeline: Timeline) -> int:
    """How many periods ahead the season is known: a past period is judged against the half year after it too."""
    return timeline.year - timeline.year // 2 - 2 * timeline.periods(BLOCK_DAYS)


class Season:
    """Writes `factors`, of shape (periods + horizon + a block, series), a block at a time."""

    def __init__(self, factors: Floats, groups: Groups, timeline: Timeline) -> None:
        self._factors, self._groups, self._timeline = factors, groups, timeline
        self._seen = np.zeros((2, *factors.shape), dtype=np.float32)

    def learn(self, row: int, demand: Floats, exposure: Floats) -> None:
        """Both are 0 where the period doesn't count."""
        self._seen[0, row], self._seen[1, row] = demand, exposure

    def learn_special(self, row: int, series: Bools, demand: Floats, index: Floats, effect: Floats) -> None:
        """What an occasion leaves unexplained, with no more weight than an ordinary period has."""
        more = np.maximum(effect, 1)
        self._seen[:, row, series] = (demand / more)[series], (index * effect / more)[series]

    def extend(self, cutoff: int, precision: Floats) -> None:
        timeline, groups, (demand, exposure) = self._timeline, self._groups, self._seen[:, :cutoff]
        start = cutoff + horizon(timeline) - 1
        length, half = timeline.periods(BLOCK_DAYS), timeline.year // 2
        narrow, wide = (2, 14) if timeline.daily else (0, 1)
        actual = np.zeros((length + 2 * wide, demand.shape[1]), dtype=np.float32)
        usual = np.zeros_like(actual)
        for back in range(1, YEARS + 1):
            then = start - round(back * 365.25 / timeline.period_days)
            if then + length + wide <= 0:
                break
            year = slice(max(0, then + length // 2 - half), then + length // 2 + half)
            seen = exposure[year].sum(axis=0)
            mean = divide(demand[year].sum(axis=0), seen)
            weight = (seen >= LEAST_COVER * timeline.year) * precision * np.float32(YEARLY_FADING ** (back - 1))
            rows, skipped = slice(max(0, then - wide), then + length + wide), max(0, wide - then)
            actual[skipped:] += demand[rows] * weight
            usual[skipped:] += exposure[rows] * (mean * weight)
        if not usual.any():
            return

        def around(values: Floats, width: int, margin: int) -> Floats:
            """Sums over `width` rows each way, for the block and `margin` rows beside it."""
            padded = np.pad(values, ((width, width), (0, 0)))
            rows = length + 2 * margin
            return np.asarray(sum(padded[wide - margin + shift :][:rows] for shift in range(2 * width + 1)))

        # The whole shop has data enough for sharp peaks; smaller groups only bend that shape over some weeks.
        above, below = (groups.everything.total(around(sums, narrow, wide)) + PRIOR_OVERALL for sums in (actual, usual))
        overall = above / below
        actual, usual = around(actual, wide, 0), around(usual * overall, wide, 0)
        bend: Floats = np.ones_like(actual)
        for grouping in groups.category, groups.sku:
            # Only the other members count, so that a group of one doesn't hear itself three times.
            others_actual, others_usual = grouping.total(actual) - actual, grouping.total(usual) - usual
            bend = (others_actual + PRIOR_GROUP * bend) / (others_usual + PRIOR_GROUP)
        bend = (actual + PRIOR_OWN * bend) / (usual + PRIOR_OWN)
        block = self._factors[start : start + length]
        block[:] = np.clip(overall[wide:][:length] * bend, 0.05, 20)[: len(block)]
