"""Sell-outs from the times on receipts.

An item is expected to sell in each hour in proportion to its own pull in that hour times the other items' sales then.
So early closing, and a dead afternoon, take nothing away. With p the expected share of its day up to its last sale:

    demand = sold / p        missed = demand − sold

It sold out if chance is unlikely to bring all its n customers that early, which has the probability pⁿ. Its pull is
learnt from the earlier hours in which it was in stock, starting from its category's, so a breakfast item is soon known
to have no afternoon.
"""

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.stock.records import ByPeriod

FADING = 0.99  # a day: habits of the hour change slowly
FEWEST_DAYS = 7  # of an item's own, before any day is judged
CATEGORY_COUNTS_AS = 0.25  # days of an item's own
EVEN = 0.3  # of the customers are taken to come evenly over the opening hours, since a few items show them badly
BY_CHANCE = 0.001
LEAST_MISSED_SHARE, LEAST_PASSED = 0.1, 0.2  # Less is within an hour's unevenness; and sales are at most quintupled.
# The same total (give or take one) this many days running, gone this many minutes apart, is a batch and no habit.
SAME_TOTAL_DAYS, MINUTES_APART, SMALLEST_BATCH = 5, 20, 20


def missed_demand(hours: pl.DataFrame, location: Ints, category: Ints, periods: int) -> Floats:
    """Of shape (periods, series). `hours` has `row`, `series`, `hour`, `quantity` and `last_minute`."""
    count = len(location)
    missed = np.zeros((periods, count), dtype=np.float32)
    opening = int(hours["hour"].to_numpy().min())
    clock, days = np.arange(opening, hours["hour"].to_numpy().max() + 1), ByPeriod(hours)
    pull, traffic_seen = np.zeros((2, count, len(clock)))
    seen, squares, volume = np.zeros((3, count))
    totals, ends = np.zeros((2, SAME_TOTAL_DAYS, count))
    for row in np.unique(days.columns["row"]).tolist():
        series, hour, quantity, minute = (
            days.columns[name][days.at(row)] for name in ("series", "hour", "quantity", "last_minute")
        )
        sales, last = np.zeros((count, len(clock))), np.zeros(count)
        sales[series, hour - opening] = quantity
        np.maximum.at(last, series, minute)
        sold = sales.sum(axis=1)
        others = _total(location, sales) - sales
        judged, busy = (sold > 0) & others.any(axis=1), others + sales > 0
        is_open = np.maximum.accumulate(busy, axis=1) & np.maximum.accumulate(busy[:, ::-1], axis=1)[:, ::-1]
        traffic = (1 - EVEN) * _shares(others) + EVEN * _shares(is_open.astype(float))
        for recent, today in (totals, sold), (ends, last):
            recent[:, judged] = np.vstack([recent[1:], today])[:, judged]
        batch = (np.ptp(totals, axis=0) <= 1) & (sold >= SMALLEST_BATCH) & (np.ptp(ends, axis=0) >= MINUTES_APART)

        peers = divide(_total(category, pull) - pull, _total(category, traffic_seen) - traffic_seen, 1)
        prior = CATEGORY_COUNTS_AS / len(clock)
        own = (pull + prior * peers) / (traffic_seen + prior)
        expected = traffic * np.where(batch[:, None], peers, own)
        before = np.clip((last[:, None] + 1) / 60 - clock, 0, 1)
        passed = divide((expected * before).sum(axis=1), expected.sum(axis=1), 1)
        demand = sold / np.maximum(passed, LEAST_PASSED)
        # The test takes the last hour as whole, since a habit may end in the middle of one.
        begun = expected * (before > 0)
        customers = sold / np.maximum(
            divide(squares, volume, 1), np.minimum(divide(sold, (sales > 0).sum(axis=1)), 1) + 1e-9
        )
        chance = divide(begun.sum(axis=1), expected.sum(axis=1), 1) ** customers
        gone = judged & (seen >= FEWEST_DAYS) & (passed < 1 - LEAST_MISSED_SHARE) & (chance < BY_CHANCE)
        missed[row] = (demand - sold) * gone

        # Squared error over sales is 1 for single units at random, and the basket's size for baskets.
        in_stock, measured = np.where(gone[:, None], before, 1) * judged[:, None], judged & (seen > 0)
        errors = sales - _shares(expected * before) * sold[:, None]
        squares, volume = FADING * squares + measured * (errors**2).sum(axis=1), FADING * volume + measured * sold
        pull = FADING * pull + divide(sales, (sold + missed[row])[:, None]) * judged[:, None]
        traffic_seen, seen = FADING * traffic_seen + traffic * in_stock, seen + judged
    return missed


def _shares(values: Floats) -> Floats:
    return divide(values, values.sum(axis=1, keepdims=True))


def _total(group: Ints, values: Floats) -> Floats:
    """For each series, its group's sum of `values`, which are (series, hours)."""
    return np.stack([np.bincount(group, column)[group] for column in values.T], axis=1)
