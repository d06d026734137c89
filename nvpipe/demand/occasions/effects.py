"""What a period's occasions multiply demand by, as seen from any cutoff.

effect = the planner's change × the larger of the named occasion's effect and the rhythm's
"""

import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.occasions.named import OF_A_FEAST, UNSTEADY, Named, log_index
from nvpipe.demand.occasions.rhythms import Rhythms
from nvpipe.demand.occasions.sightings import Sightings
from nvpipe.demand.occasions.weighing import Hierarchy

EXPLAINS = 0.1  # A tag with this chance keeps its period from being a sighting of a rhythm.


class Occasions:
    def __init__(self, history: History, index: Floats) -> None:
        self._planned, hierarchy = history.planned, Hierarchy(history.groups)
        days_off = history.calendar.holidays.falls.copy()
        days_off[[row for row, tags in history.calendar.tags.items() if max(tags.values()) >= OF_A_FEAST]] = True
        self.sightings = Sightings(history.cutoff, history.series_count, history.planned, days_off)
        self.named = Named(history, self.sightings, hierarchy, index)
        ordinary = np.ones(len(self.named.tagged), dtype=bool)
        ordinary[[row for row, tags in history.calendar.tags.items() if max(tags.values()) >= EXPLAINS]] = False
        self.rhythms = Rhythms(history.timeline, self.sightings, hierarchy, ordinary)

    def effect(
        self, cutoff: Ints | int, target: Ints | int, series: Ints | slice, index: Floats
    ) -> tuple[Floats, Floats]:
        """The factor, and the variance of its logarithm. `index` is the targets' weekday index."""
        effect, doubt = self.named_effect(cutoff, target, series, index)
        rhythm = self.rhythms.effect(cutoff, target, series)
        effect = np.where(np.abs(rhythm) > np.abs(effect), rhythm, effect)
        if not self._planned.events:
            return np.exp(effect), doubt
        learnt, change = ~self._planned.stated[target, series], self._planned.change[target, series]
        return np.exp(effect * learnt) * change, doubt * learnt + (UNSTEADY * np.log(change)) ** 2

    def named_effect(self, cutoff: Ints | int, target: Ints | int, series: Ints | slice, index: Floats) -> Floats:
        """Its logarithm and that one's variance, of shape (2, targets)."""
        found, tagged = np.zeros((2, len(index)), dtype=np.float32), self.named.tagged
        if not tagged[target].any():
            return found
        if isinstance(cutoff, int) and isinstance(target, int):
            belief = self.named.belief(cutoff, target)
            found[:] = belief.height[series] - belief.slope[series] * log_index(index), belief.doubt[series]
            return found
        series = np.arange(len(index)) if isinstance(series, slice) else series
        chosen = np.flatnonzero(np.broadcast_to(tagged[target], index.shape))
        pairs = np.broadcast_to(np.multiply(cutoff, len(tagged), dtype=np.int64) + target, index.shape)[chosen]
        order = np.argsort(pairs, kind="stable")
        distinct, starts = np.unique(pairs[order], return_index=True)
        for pair, same in zip(distinct.tolist(), np.split(chosen[order], starts[1:]), strict=True):
            belief, own = self.named.belief(*divmod(pair, len(tagged))), series[same]
            found[:, same] = belief.height[own] - belief.slope[own] * log_index(index[same]), belief.doubt[own]
        return found
