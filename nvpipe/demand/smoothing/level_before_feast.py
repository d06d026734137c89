"""The level as it stood before a feast's run-up began.

A run-up climbs by small steps, and a level that follows them hides the feast's effect and stays high after it. So the
days around a feast are compared with this level, and a series that the feast moves goes back to it.
"""

import numpy as np

from nvpipe.arrays import Floats
from nvpipe.demand.smoothing.levels import SLOW, LevelSmoothers
from nvpipe.demand.smoothing.new_items import NEW_FOR
from nvpipe.demand.smoothing.states import States
from nvpipe.demand.smoothing.trend import growth


class LevelBeforeFeast:
    """`since` counts the periods from the start of the stretch, as `RunUps` has it."""

    LEARNT = "_sums", "_level", "_trend", "_established", "_gone_back"

    def __init__(self, levels: LevelSmoothers, states: States) -> None:
        self._levels, self._states, self._period_days = levels, states, 7 // states.cycle
        self._sums = np.zeros_like(levels.sums)
        self._level = np.zeros((2, series := self._sums.shape[-1]), dtype=np.float32)
        """The plain part, and the seasonal one."""
        self._trend, self._established, self._gone_back = np.zeros((3, series), dtype=np.float32)

    def remember(self, row: int) -> None:
        """At the start of a stretch."""
        states = self._states
        self._sums[:], self._level[:] = self._levels.sums, (states.plain_level[row], states.seasonal_level[row])
        self._trend[:], self._established[:], self._gone_back[:] = states.trend[row], states.observed[row] >= NEW_FOR, 0

    def ordinary(self, row: int, since: int, otherwise: Floats) -> Floats:
        """The forecast from that level, without drivers and occasions. An item that was new then gets `otherwise`."""
        (plain, seasonal), states = self._level, self._states
        level = (plain + seasonal * states.season[row]) * growth(self._trend, since, self._period_days)
        return np.where(self._established > 0, level * states.index[row], otherwise)

    def go_back(self, share: Floats, since: int, precision: Floats) -> bool:
        """Moves each series' level that share of the way. Returns whether any has moved."""
        if not (share := share * self._established).any():
            return False
        sums = self._sums.copy()
        sums[0] *= growth(self._trend, since, self._period_days) / growth(self._trend, 0, self._period_days)
        np.maximum(self._gone_back, share, out=self._gone_back)
        self._levels.move_towards(sums, share, precision)
        return True

    def pass_feast(self, since: int, precision: Floats) -> bool:
        """A run-up may have begun before its stretch. So after the feast only the slow smoothers' level holds."""
        if not (share := self._gone_back).any():
            return False
        slow, faster = self._sums[:, SLOW : SLOW + 1], self._sums[:, SLOW + 1 :]
        faster += share * (slow - faster)
        self._trend *= 1 - share
        self.go_back(share, since, precision)
        self._level += share * (self._levels.blend() - self._level)
        return True
