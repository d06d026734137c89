"""The demand that a sell-out hid, from the part of the day for which the item was there.

An item sold n while it was in stock, when a day like this one would have sold e in those hours and u in the others.
With b units a customer, and the day's own luck gamma distributed with shape a,

    missed = u (a + n / b) / (a + e / b)        variance = b missed + missed² / (a + n / b)

For a fast seller that is n u / e: gone when half of its day is over, it had twice the demand. A slow seller's day is
drawn towards its usual one.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.stock.hours.day_pattern import DayPattern
from nvpipe.stock.hours.peers import Peers
from nvpipe.stock.hours.sell_out_habit import SellOutHabit
from nvpipe.stock.hours.shelf_hours import ShelfHours
from nvpipe.stock.records import ByPeriod

# The shape a. A day's luck has a spread of about a quarter, which is a = 16. That much is needed where a sale emptied
# the shelf, as the hours before it were then picked for being busy. Where a sale may have, or can't have, a smaller a
# trusts the usual day less. They were chosen with the figures of benchmarks/hours.py in view.
USUAL_SHAPE, CAUTIOUS_SHAPE, LEAST_SHAPE = 16, 2, 0.3
FEWEST_DAYS = 7  # of an item's own, before times alone can show a sell-out
LEAST_CHANCE = 0.1  # Below it a day is left as it is, so that a shop without sell-outs keeps its sales to the unit.
LEAST_SHARE_SEEN = 0.05  # of the day's demand. With less, the hours say too little, and the sales are a lower bound.
LEAST_SHARE_TIMED = 0.8  # of the day's sales must have a time; returns keep it from being all
# The same total (give or take one) this many days running, gone this many minutes apart, is a batch and no habit.
SAME_TOTAL_DAYS, MINUTES_APART, SMALLEST_BATCH = 5, 20, 20
SMALLEST_EXACT_BATCH = 8  # Chance gives the very same total five days running once in 5,000 times.


@dataclass(frozen=True)
class DailyFacts:
    """What is known without the times. Arrays are (periods, series), or one row of that."""

    sales: Floats
    """NaN where the period says nothing of demand."""
    sold_out: Bools
    had_leftovers: Bools


@dataclass(frozen=True)
class MissedDemand:
    """Arrays are (periods, series), or one row of that. Each row rests on no later one."""

    is_likely: Bools
    """It sold out more likely than not."""
    is_measured: Bools
    """The times show how much was missed."""
    mean: Floats
    """Weighed by the chance of the sell-out."""
    variance: Floats


def missed_demand(hours: pl.DataFrame, location: Ints, category: Ints, facts: DailyFacts) -> MissedDemand:
    """`hours` is as in `Records`."""
    is_likely, is_measured = np.zeros((2, *facts.sales.shape), dtype=bool)
    mean, variance = np.zeros((2, *facts.sales.shape), dtype=np.float32)
    clock = np.arange(hours["hour"].to_numpy().min(), hours["hour"].to_numpy().max() + 1)
    rows, days = ByPeriod(hours.cast({"sold_out": pl.Float32})), _Days(location, category, len(clock))
    for row in np.unique(rows.columns["row"]).tolist():
        today = DailyFacts(facts.sales[row], facts.sold_out[row], facts.had_leftovers[row])
        found = days.close(ShelfHours.of(rows, row, days.shop, len(location), clock), today)
        is_likely[row], is_measured[row], mean[row], variance[row] = vars(found).values()
    return MissedDemand(is_likely, is_measured, mean, variance)


class _Days:
    """Judges one day after another, each by what the earlier ones have taught it."""

    def __init__(self, location: Ints, category: Ints, hours: int) -> None:
        self.shop = Peers(location)
        self._pattern, self._habit = DayPattern(location, category, hours), SellOutHabit(self.shop, len(location))
        self._days_with_sales = np.zeros(len(location))
        self._spans_hours, self._shop_flags = np.zeros((2, len(location)), dtype=bool)
        """It has had a day with sales in two hours, unlike a daily total with a time; its shop has flagged a row."""
        self._totals, self._ends = np.zeros((2, SAME_TOTAL_DAYS, len(location)))

    def close(self, day: ShelfHours, facts: DailyFacts) -> MissedDemand:
        pattern, sold, hours_with_sales = self._pattern, day.sales.sum(axis=1), (day.sales > 0).sum(axis=1)
        trading = (sold >= LEAST_SHARE_TIMED * facts.sales) & day.is_open.any(axis=1) & ~day.tells_nothing
        self._spans_hours |= hours_with_sales > 1
        self._shop_flags |= self.shop.total(day.flagged.any(axis=1).astype(float)) > 0
        sure = trading & facts.sold_out
        by_flags = sure & day.flags_are_timed
        lasted = ~sure & (facts.had_leftovers | (day.has_flags & self._shop_flags))
        out = np.where(by_flags[:, None], day.flagged, day.from_last_sale & ~lasted[:, None])

        # Sales as steady as a clock still come one customer at a time.
        basket = np.maximum(pattern.basket, np.minimum(divide(sold, hours_with_sales, 1), 1))
        profile = pattern.profile(basket, like_peers=self._is_batch(day, sold, trading & (sold > 0)))
        busy, traffic = pattern.traffic(day.sales, profile, ~out & day.is_open & trading[:, None])
        usual, traffic = np.where(pattern.level > 0, pattern.usual(busy), sold), traffic * day.is_open
        came, expected = sold / basket, (usual / basket)[:, None] * profile * traffic  # in customers
        # A level that rests on few days counts for less.
        trust = pattern.days / (pattern.days + 1) + 1e-6
        cautious, firm = trust * CAUTIOUS_SHAPE, trust * USUAL_SHAPE

        # The hour of the last sale is taken as whole here, since a habit may end in the middle of one.
        silent = (expected * (out & (day.sales == 0))).sum(axis=1)
        passed = cautious + expected.sum(axis=1) - silent
        in_doubt = trading & ~sure & ~lasted & (sold > 0) & self._spans_hours & (self._days_with_sales >= FEWEST_DAYS)
        log_quiet = -(cautious + came) * np.log1p(silent / passed)
        chance = np.maximum(self._habit.judge(in_doubt, came, usual / basket, log_quiet) * (silent > 0), sure)

        in_stock = day.share_in_stock(out, expected * ((cautious + came) / passed)[:, None], basket)
        seen, unseen = (expected * in_stock).sum(axis=1), (expected * (1 - in_stock)).sum(axis=1)
        shape = trust * np.where(by_flags, _shape_by_flags(day), USUAL_SHAPE)
        is_measured = (unseen > 0) & (seen >= LEAST_SHARE_SEEN * (seen + unseen)) & self._spans_hours
        is_measured &= ~sure | self._knows_the_rest(day, out, sure, by_flags)
        missed = is_measured * basket * unseen * (shape + came) / (shape + seen)
        mean = chance * missed
        variance = mean * (basket + missed / (cautious + came) + missed - mean)

        luck = (firm + came) / (firm + seen + (1 - chance) * unseen)
        exposure = (usual * luck)[:, None] * traffic * (1 - chance[:, None] * (1 - in_stock))
        pattern.learn_hours(trading, day.sales, exposure, profile)
        pattern.learn_level(trading & (is_measured | (chance < 0.5)), sold + mean, busy)
        self._days_with_sales += trading & (sold > 0)
        counts = chance >= LEAST_CHANCE
        return MissedDemand(chance >= 0.5, is_measured & counts, mean * counts, variance * counts)

    def _knows_the_rest(self, day: ShelfHours, out: Bools, sure: Bools, by_flags: Bools) -> Bools:
        """Whether it is known how long the shop stayed open, and how it trades in the hours that were missed.

        If its last sale was of something that sold out, it may have stayed open with empty shelves.
        """
        closing, closing_in_stock = (np.ceil(self.shop.largest(day.last_sale * some)) for some in (True, ~sure))
        has_seen = (self._pattern.has_seen() | ~(out & day.is_open)).all(axis=1)
        return np.asarray(has_seen & (by_flags | (closing_in_stock == closing)))

    def _is_batch(self, day: ShelfHours, sold: Floats, selling: Bools) -> Bools:
        for recent, today in (self._totals, sold), (self._ends, 60 * day.last_sale):
            recent[:] = np.where(selling, np.vstack([recent[1:], today]), recent)
        apart = np.ptp(self._totals, axis=0)
        is_steady = (apart <= 1) & (sold >= np.where(apart == 0, SMALLEST_EXACT_BATCH, SMALLEST_BATCH))
        return np.asarray(is_steady & (np.ptp(self._ends, axis=0) >= MINUTES_APART))


def _shape_by_flags(day: ShelfHours) -> Floats:
    """By whether there was a sale in the first hour of a stock-out, in the hour before it, or in neither."""
    starts, sells = day.flagged & np.diff(day.flagged, axis=1, prepend=False), day.sales > 0
    by_a_sale, after_a_sale = (starts & sells).any(axis=1), (starts[:, 1:] & sells[:, :-1]).any(axis=1)
    return np.select([by_a_sale, after_a_sale], [USUAL_SHAPE, CAUTIOUS_SHAPE], LEAST_SHAPE)
