"""Shops whose true demand is known, and what the backtest makes of their sales. Arrays are (days, series)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nvpipe.backtest.gains import gains, interval
from tests.panels import day, job_for, replayed

PRICE = 10


@dataclass
class Demand:
    units: np.ndarray
    expected: np.ndarray
    """With all that moved the day but chance."""

    @classmethod
    def drawn(cls, rng, days=240, series=16):
        """Items of many sizes, with weekdays, a drifting level, busy days for all, and more than Poisson noise."""
        size = np.exp(rng.uniform(np.log(4), np.log(150)) + rng.normal(0, 0.6, series))
        weekdays = np.exp(rng.normal(0, rng.uniform(0.05, 0.35), (7, 1)) + rng.normal(0, 0.08, (7, series)))
        drift = np.exp(rng.normal(0, rng.uniform(0, 0.02), (days, series)).cumsum(axis=0))
        busy = np.exp(rng.normal(0, rng.uniform(0.03, 0.2), (days, 1)))
        expected, shape = size * weekdays[np.arange(days) % 7] * drift * busy, rng.uniform(15, 100)
        return cls(rng.poisson(expected * rng.gamma(shape, 1 / shape, expected.shape)).astype(float), expected)


def weekday_mean(demand, share, weeks=4):
    before = [np.roll(demand.units, 7 * back, axis=0) for back in range(1, weeks + 1)]
    return np.rint(share * np.mean(before, axis=0))


def last_week(demand, share):
    return weekday_mean(demand, share, weeks=1)


def flat(demand, share):
    return np.broadcast_to(np.rint(share * demand.units[:91].mean(axis=0)), demand.units.shape)


def by_feel(demand, share):
    """It sees only its sales: more after a sell-out on that weekday, and less after leftovers."""
    stocked = weekday_mean(demand, share)
    for row in range(7, len(stocked)):
        had, wanted = stocked[row - 7], demand.units[row - 7]
        stocked[row] = np.where(wanted >= had, np.ceil(had * (1 + share / 15)), np.rint((had + wanted) / 2))
    return np.maximum(stocked, 1)


def knows_its_days(demand, share):
    return np.rint(share * demand.expected)


def earned(offered, demand, cost):
    return PRICE * np.minimum(offered, demand) - cost * offered


@dataclass
class Trial:
    said: dict
    """The row `current` of backtest_gains."""
    true_gain: float
    true_profit: float
    """The shop's."""
    sold_out: float
    luck: float
    """The width of the interval if all demand had been seen."""

    @classmethod
    def of(cls, demand, stocked, cost, days=91, skipped=28):
        """The first days are skipped, as the rules have no past for them."""
        wanted, stocked = demand.units[skipped:], stocked[skipped:]
        job = job_for(np.minimum(wanted, stocked), sold_out=wanted >= stocked, stocked=stocked, price=PRICE, cost=cost)
        replay = replayed(job, len(wanted) - days)
        totals = replay.totals.with_columns(date=pl.Series(map(day, replay.totals["row"])))
        ours = replay.days["nvpipe"].join(replay.days["current"], on=("row", "series"), how="semi")
        at = ours["row"].to_numpy(), ours["series"].to_numpy()
        theirs = earned(stocked[at], wanted[at], cost)
        gain = earned(ours["order_quantity"].to_numpy().astype(float), wanted[at], cost) - theirs
        low, high = interval(np.bincount(at[0] // 7 - at[0].min() // 7, gain))
        said = gains(totals).row(by_predicate=pl.col("strategy") == "current", named=True)
        return cls(said, gain.sum(), theirs.sum(), (wanted[at] >= stocked[at]).mean(), high - low)

    @property
    def holds(self):
        return self.said["gain_low"] <= self.true_gain <= self.said["gain_high"]
