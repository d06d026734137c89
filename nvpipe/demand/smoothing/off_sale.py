"""Spells in which an item is off sale: delisted, out of season, or missing from the shelf with nobody saying so.

    P(off | nothing sold) = p / (p + (1 − p) × P(0 | on sale)),   p = P(stays off) + P(goes off)
    P(a spell of n periods ends) = ends × exp(−n / GONE_AFTER) / (n + 1)

P(0 | on sale) is negative binomial. The level learns only on sale, so it is still right when the item comes back.
"""

import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.demand.history.groups import Grouping

FADING = np.float32(0.004)  # a period: spells are rare, so the memory is long
SURELY_GONE = 0.85  # After a fortnight, no stock is bought for a slighter chance than the rest that it comes back.
# What is believed before any spell has been seen, and the periods or spells that it counts as.
USUAL_START, START_COUNTS_AS = 0.001, 100
USUAL_END, END_COUNTS_AS = 2.0, 3
GONE_AFTER = {1: 90, 7: 52}  # periods, by their length in days: over this many, hope of a return fades


class OffSaleFilter:
    LEARNT = "off", "stays", "starts", "_ending", "_started", "_could_start", "_ended", "_could_end"

    def __init__(self, series: int, period_days: int) -> None:
        self._gone_after, self._fortnight = np.float32(GONE_AFTER[period_days]), 14 // period_days
        self.off, self.stays, self._ending = np.zeros((3, series), dtype=np.float32)
        self.starts = np.full(series, USUAL_START, dtype=np.float32)
        self._started, self._could_start, self._ended, self._could_end = np.zeros((4, series), dtype=np.float32)
        self._usual_start, self._usual_end = np.float32(USUAL_START), np.float32(USUAL_END)

    def learn(self, usable: Floats, zero_run: Ints, forecast: Floats, dispersion: Floats) -> None:
        """Afterwards `off` is the chance that the item was off sale in this period, which `zero_run` includes."""
        extra = np.maximum(dispersion - 1, np.float32(0.01))
        none_by_chance = np.exp(-np.minimum(forecast * np.log1p(extra) / extra, 30))
        prior = self.stays + self.starts
        update = (zero_run > 0) / (prior + (1 - prior) * none_by_chance)
        goes_on = (1 - FADING * usable).astype(np.float32)
        # Only where a sale was due can a spell be told from chance.
        telling = usable * (1 - none_by_chance)
        self._started = self._started * goes_on + telling * self.starts * update
        self._could_start = self._could_start * goes_on + telling * (1 - self.off)
        self._ended = self._ended * goes_on + telling * self.off * (zero_run == 0)
        self._could_end = self._could_end * goes_on + telling * self.off * self._ending
        self.off += usable * (prior * update - self.off)

        run = zero_run.astype(np.float32)
        self._ending = np.exp(-run / self._gone_after) / (run + 1)
        ends = (self._ended + END_COUNTS_AS * self._usual_end) / (self._could_end + END_COUNTS_AS)
        self.stays = self.off * np.maximum(1 - ends * self._ending, 0)
        self.stays[(self.stays > SURELY_GONE) & (zero_run >= self._fortnight)] = 1
        starts = (self._started + START_COUNTS_AS * self._usual_start) / (self._could_start + START_COUNTS_AS)
        self.starts = (1 - np.maximum(self.off, self.stays)) * starts

    def pool(self, everything: Grouping) -> None:
        started, could_start, ended, could_end = (
            np.bincount(everything.codes, sums)[0]
            for sums in (self._started, self._could_start, self._ended, self._could_end)
        )
        self._usual_start = np.float32((started + 1) / (could_start + 1 / USUAL_START))
        self._usual_end = np.float32((ended + END_COUNTS_AS * USUAL_END) / (could_end + END_COUNTS_AS))
