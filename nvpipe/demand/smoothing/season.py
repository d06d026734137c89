"""The yearly season, from the same time in earlier years, pooled across series."""

import numpy as np

from nvpipe.arrays import Floats, divide
from nvpipe.demand.history.groups import Groups
from nvpipe.demand.history.timeline import Timeline

BLOCK_DAYS = 28
YEARS = 4
# Evidence is in units of Poisson counts; this much of it weighs the same as the wider group's word.
PRIOR_OVERALL, PRIOR_GROUP, PRIOR_OWN = 25, 300, 150


def reach(timeline: Timeline) -> int:
    """How many periods ahead the season is known: a past period is judged against the half year after it too."""
    return timeline.year - timeline.year // 2 - 2 * timeline.periods(BLOCK_DAYS)


def season_block(
    start: int, demand: Floats, exposure: Floats, trust: Floats, groups: Groups, timeline: Timeline
) -> Floats:
    """Factors for one block of periods from `start`. `demand` and `exposure` are 0 where a period doesn't count."""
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
        weight = (seen >= 0.35 * timeline.year) * trust * np.float32(0.8 ** (back - 1))
        rows, skipped = slice(max(0, then - wide), then + length + wide), max(0, wide - then)
        actual[skipped:] += demand[rows] * weight
        usual[skipped:] += exposure[rows] * (mean * weight)
    if not usual.any():
        return np.ones((length, demand.shape[1]), dtype=np.float32)

    def around(values: Floats, width: int, margin: int) -> Floats:
        """Sums over `width` rows each way, for the block and `margin` rows beside it."""
        padded = np.pad(values, ((width, width), (0, 0)))
        rows = length + 2 * margin
        return np.asarray(sum(padded[wide - margin + shift :][:rows] for shift in range(2 * width + 1)))

    # The whole shop has data enough for sharp peaks; smaller groups only bend that shape over some weeks.
    overall = (groups.everything.total(around(actual, narrow, wide)) + PRIOR_OVERALL) / (
        groups.everything.total(around(usual, narrow, wide)) + PRIOR_OVERALL
    )
    actual, usual = around(actual, wide, 0), around(usual * overall, wide, 0)
    bend: Floats = np.ones_like(actual)
    for grouping in groups.category, groups.sku:
        # Only the other members count, so that a group of one doesn't hear itself three times.
        others_actual, others_usual = grouping.total(actual) - actual, grouping.total(usual) - usual
        bend = (others_actual + PRIOR_GROUP * bend) / (others_usual + PRIOR_GROUP)
    bend = (actual + PRIOR_OWN * bend) / (usual + PRIOR_OWN)
    return np.asarray(np.clip(overall[wide:][:length] * bend, 0.05, 20))
