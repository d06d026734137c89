"""What each item is expected to sell in each hour of a day, if it is in stock. Arrays are (series, hours).

    expected = level × profile × traffic

The level is its recent demand a day. The profile is its share by hour, learnt from the hours in which it was in stock,
starting from its category's and its shop's. The traffic is how the shop's other items sold in that hour of this very
day against their usual, so a dead afternoon is no missed demand.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.stock.hours.peers import Peers

# By judgement. Halving or doubling one moves the demand that benchmarks/hours.py recovers by about a point.
LEVEL_FADING, PROFILE_FADING = 0.9, 0.99  # a day
PEERS_COUNT_AS = 50  # customers of an item's own
USUAL_TRAFFIC_COUNTS_AS = 10  # units sold in an hour
FIRST_HOURS_SHARE = 1 / 12  # of a day, before anything has been seen
OWN_DAY_COUNTS_AS = 3  # other items, in telling how busy a day is


class DayPattern:
    def __init__(self, location: Ints, category: Ints, hours: int) -> None:
        self._shop, self._category = Peers(location), Peers(location, category)
        self._sales, self._exposure = np.zeros((2, len(location), hours))
        """The profile is their ratio. An hour's exposure is the demand of the days on which it was in stock then."""
        self._demand, self._busy, self._squares, self._units = np.zeros((4, len(location)))
        self.days = np.zeros(len(location))
        """How many days the level rests on."""

    @property
    def level(self) -> Floats:
        return divide(self._demand, self.days)

    @property
    def basket(self) -> Floats:
        """Units a customer. The variance of sales over their mean is 1 for single units at random, and b for b."""
        return divide(self._squares, self._units, 1)

    def usual(self, busy: Floats) -> Floats:
        """The demand of a day that is so busy. Items still in stock are the quieter ones, so 1 is not the average."""
        return divide(self._demand, self._busy) * busy

    def has_seen(self) -> Bools:
        """The hours in which anything at that location has been in stock."""
        return self._shop.total(self._exposure) > 0

    def profile(self, basket: Floats, like_peers: Bools) -> Floats:
        """The series that are `like_peers` get that of the items around them, whatever their own past."""
        sales, exposure = self._sales / basket[:, None], self._exposure / basket[:, None]
        profile: Floats = np.full(sales.shape, FIRST_HOURS_SHARE)
        for peers in self._shop, self._category:
            profile = (peers.others(sales) + PEERS_COUNT_AS * profile) / (peers.others(exposure) + PEERS_COUNT_AS)
        sales[like_peers] = exposure[like_peers] = 0
        return (sales + PEERS_COUNT_AS * profile) / (exposure + PEERS_COUNT_AS)

    def traffic(self, sales: Floats, profile: Floats, in_stock: Bools) -> tuple[Floats, Floats]:
        """How busy the other items show the day to be, and each hour within it; 1 is as usual."""
        in_stock = in_stock & (self.level > 0)[:, None]
        sold, usual = self._shop.others(sales * in_stock), self._shop.others(self.level[:, None] * profile * in_stock)
        items, prior = self._shop.others(in_stock.any(axis=1).astype(float)), USUAL_TRAFFIC_COUNTS_AS
        day = (sold.sum(axis=1) + prior) / (usual.sum(axis=1) + prior)
        return day ** (items / (items + OWN_DAY_COUNTS_AS)), (sold + prior) / (usual * day[:, None] + prior)

    def learn_hours(self, chosen: Bools, sales: Floats, exposure: Floats, profile: Floats) -> None:
        sold, fading, expected = sales.sum(axis=1), np.where(chosen, PROFILE_FADING, 1), profile * exposure
        shares, measured = divide(expected, expected.sum(axis=1, keepdims=True)), chosen & (self.days > 0)
        self._squares = fading * self._squares + measured * ((sales - shares * sold[:, None]) ** 2).sum(axis=1)
        self._units = fading * self._units + measured * sold * (1 - (shares**2).sum(axis=1))
        self._sales = fading[:, None] * self._sales + chosen[:, None] * sales
        self._exposure = fading[:, None] * self._exposure + chosen[:, None] * exposure

    def learn_level(self, chosen: Bools, demand: Floats, busy: Floats) -> None:
        for total, today in (self._demand, demand), (self._busy, busy), (self.days, 1):
            total[:] = np.where(chosen, LEVEL_FADING * total + today, total)
