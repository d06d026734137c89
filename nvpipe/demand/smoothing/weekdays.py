"""The weekday pattern: index = Σ demand on that weekday / Σ mean of the week up to it, in fading sums."""

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.history.groups import Groups
from nvpipe.demand.smoothing.ensemble import Ensemble

RATES = np.array([[0.02], [0.2]], dtype=np.float32)  # a week: memories of a year, and of five weeks
MEMBERS = 4 + len(RATES)
WEIGHING = 0.01, 10, 40  # the ensemble's rate, own and pooled sharpness; tuned


class WeekdayPattern:
    """Blends six indexes: none, the location's, the sku's, the series' own with a long and a short memory, and the
    long one moved as the location's has lately.
    """

    LEARNT = "_latest", "_seen", "_sums", "_weeks", "_members"

    def __init__(self, groups: Groups, series: int) -> None:
        self._groups = groups
        self._latest = np.zeros((7, series), dtype=np.float32)
        self._seen = np.zeros((7, series), dtype=np.float32)
        self._sums = np.zeros((7, len(RATES), series), dtype=np.float32)
        self._weeks = np.zeros_like(self._sums)
        self._members = np.ones((7, MEMBERS, series), dtype=np.float32)
        self.ensemble = Ensemble(MEMBERS, series, *WEIGHING)

    def learn(self, day: int, demand: Floats, counted: Floats, level: Floats, precision: Floats, age: Ints) -> Floats:
        """Take in one day's demand where `counted`, and return the index for the same day next week."""
        members = self._members[day]
        self.ensemble.score(members * level - demand, counted * (age >= 14))
        self._latest[day] += counted * (demand - self._latest[day])
        np.maximum(self._seen[day], counted, out=self._seen[day])
        week = self._latest.sum(axis=0) / np.maximum(self._seen.sum(axis=0), 1)

        # The first week can be compared with its own mean only once it is over.
        if len(first := np.flatnonzero(age == 6)):
            self._sums[:, :, first] = self._latest[:, None, first]
            self._weeks[:, :, first] = (self._seen * week)[:, None, first]
        counted = counted * (age > 6)
        sums, weeks = self._sums[day], self._weeks[day]
        sums += counted * (demand - RATES * sums)
        weeks += counted * (week - RATES * weeks)

        overall, by_sku, by_location = self._groups.ratios(sums[0] * precision, weeks[0] * precision, np.nan)
        members[1:3] = [np.where(np.isnan(own), np.nan_to_num(overall, nan=1), own) for own in (by_location, by_sku)]
        members[3:5] = divide(sums, weeks, members[1])
        lately = self._groups.location.ratio(sums[1] * precision, members[3] * weeks[1] * precision)
        members[5] = members[3] * lately
        return np.asarray((self.ensemble.weights * members).sum(axis=0))
