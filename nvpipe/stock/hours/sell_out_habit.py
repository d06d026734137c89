"""The chance that an item's last sale of the day was its last unit, where nothing but the times can tell.

On a share ρ of days an item's stock S is tight: about its usual demand m, with P(S > n) = 1 / (1 + (n / m)⁴). With q
the chance that no customer came after the last of n sales, the day is as likely, against one with stock to spare, as

    L(ρ) = 1 − ρ + ρ P(S > n) + ρ P(S = n) / q

and the last term's share of that is the chance of a sell-out. Each item's ρ is learnt from the product of its days' L,
starting from those of its shop's items. So where shelves never run empty, a quiet evening counts for nothing.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.stock.hours.peers import Peers

TIGHT_SHARES = np.array([0.002, 0.1, 0.3, 0.6, 0.95])  # the values that ρ may have
# By judgement: a shop is taken to have no sell-outs until its days show them.
FIRST_BELIEF, FIRST_BELIEF_COUNTS_AS = np.array([0.988, 0.003, 0.003, 0.003, 0.003]), 3  # items
STOCK_SHAPE = 4  # Half of the tight stocks are within 0.75 to 1.3 times the usual demand.
FADING = 0.98  # a day
SUREST_DAY = 7  # in logs: no one day says more than a thousand to one about the habit


class SellOutHabit:
    def __init__(self, shop: Peers, count: int) -> None:
        self._shop, self._was_judged = shop, np.zeros((count, 1))
        self._evidence = np.zeros((count, len(TIGHT_SHARES)))
        """The log-likelihood of each series' days, for each ρ."""
        self._shops_belief: Floats = np.tile(FIRST_BELIEF, (count, 1))

    def judge(self, chosen: Bools, customers: Floats, usual: Floats, log_quiet: Floats) -> Floats:
        """Today's chance for the `chosen` series, and 0 for the others. It then learns from the day."""
        more, at_least = (
            1 / (1 + divide(np.maximum(customers + step, 0), usual, 1e3)[:, None] ** STOCK_SHAPE)
            for step in (0.5, -0.5)
        )
        emptied = TIGHT_SHARES * (at_least - more) * np.exp(np.minimum(-log_quiet, 100))[:, None]
        likelihood = 1 - TIGHT_SHARES * (1 - more) + emptied
        belief = self._shops_belief * np.exp(self._evidence - self._evidence.max(axis=1, keepdims=True))
        total = (belief * likelihood).sum(axis=1)
        chance = chosen * (belief * emptied).sum(axis=1) / total

        today = np.maximum(np.log(likelihood / likelihood.max(axis=1, keepdims=True)), -SUREST_DAY)
        self._evidence[chosen], self._was_judged[chosen] = FADING * self._evidence[chosen] + today[chosen], 1
        beliefs = self._shop.total(self._was_judged * belief / belief.sum(axis=1, keepdims=True))
        items = self._shop.total(self._was_judged)
        self._shops_belief = (beliefs + FIRST_BELIEF_COUNTS_AS * FIRST_BELIEF) / (items + FIRST_BELIEF_COUNTS_AS)
        return np.asarray(chance)
