"""What demand a past period would have had, judging by all else that was seen. Arrays are (periods, series).

It uses none of the forecasts that placed an order, or nvpipe would mark its own work. A first fit finds each series'
usual weekdays. A second weighs the signs of a busier day than usual: the days before and after, the same weekday in
other weeks, the other items and shops on that day, the calendar, and what the shop stocked. That last one gives a shop
that knows its days the credit for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.backtest.true_demand.censored_fit import LogisticFit, Observed
from nvpipe.demand.history.calendar import PRICE
from nvpipe.demand.history.censoring import LEAST_SPREAD
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.groups import Grouping, indicator

POWER = 0.75  # Demand to this power is about symmetric. On drawn shops 1 understated the gain, and 0.5 overstated it.
PERIODS_BEFORE = 56  # the first one that is scored. None at all was worse on drawn shops, and more no better.
# The rest are by judgement; halving or doubling them moved no gain by much.
# What a neighbour counts for, beside one that is a step nearer: among the next days, the next months, and that weekday.
NEXT_DAYS, NEXT_MONTHS, OTHER_WEEKS = 0.6, 0.93, 0.7
USUAL_COUNTS_AS = 0.3  # the weight of about one period, by which a few neighbours are drawn to the usual
STRONGEST_SIGN = 10  # spreads
# A day is dead below this share of its weekday's sales, if chance can't explain that and such days are rare.
DEAD_SHARE, DEAD_DEVIATIONS, MOST_DEAD_DAYS = 0.4, 3.5, 0.1
SERIES_COUNTS_AS = 10  # periods of one weekday, in the share that was seen in full


@dataclass(frozen=True)
class DemandModel:
    """Demand to the POWER is logistic about `centre`. The rows are those from the first that is scored."""

    centre: Floats
    at_least: Floats
    """Where "at least the sales" begins: half a unit below a whole number. NaN unless a sell-out hid demand."""
    seen_in_full: Floats
    """Of that series' and weekday's periods with any sales, the share that did not sell out."""
    spread: Floats
    """Per series."""
    whole: Bools
    """Per series: it sells in whole units."""

    @classmethod
    def of(cls, history: History, stocked: Floats | None, first: int, series: Ints) -> Self:
        cycle = history.timeline.periods(7)
        start = history.cutoff - cycle * -(-(history.cutoff - max(first - PERIODS_BEFORE, 0)) // cycle)
        window = _Window(history, start, series)
        sold_out = window.of(history.sold_out) == 1
        sales = window.without_dead_days(window.of(history.sold), sold_out)
        known, whole = ~np.isnan(sales), np.asarray(~(sales % 1 > 0).any(axis=0))
        half = np.where(whole, np.float32(0.5), np.float32(0))
        bound = np.where(sold_out, np.maximum(sales - half, 0), np.maximum(sales, half)) ** POWER

        mean = _mean(bound)
        # A first guess of the spread. Sales that always stop at the same stock show none of their own.
        by_chance = half * (mean + 1) ** (2 - 1 / POWER) / 5
        unit = np.sqrt(_mean((bound - mean) ** 2) + (LEAST_SPREAD * mean) ** 2 + by_chance) / 2 + np.float32(1e-6)
        seen = Observed(np.nan_to_num((bound - mean) / unit), sales > 0, known & ~sold_out)
        plain = LogisticFit.blank(np.zeros((0, *sales.shape), dtype=np.float32), cycle).to(seen)
        usual, spread = mean + unit * plain.centre, unit * plain.spread

        seen = replace(seen, value=np.nan_to_num((bound - usual) / spread))
        outside = [usual, *(usual * driver for driver in window.drivers())]
        if stocked is not None:
            # Stock that is known only where it ran out would pass for foresight.
            offered = np.maximum(window.of(stocked) - window.of(history.planned.preorders), 0)
            is_on_record = _mean(np.where(seen.is_ceiling, ~np.isnan(offered), np.float32("nan"))) > 0.5
            outside.append((offered**POWER - usual) * is_on_record)
        signs = [*window.neighbours(*seen.evidence(seen.value)), *(_centred(each / spread, known) for each in outside)]
        fit = LogisticFit.blank(np.clip(signs, -STRONGEST_SIGN, STRONGEST_SIGN, dtype=np.float32), 1).to(seen)
        if stocked is not None and fit.shared[-1] < 0:
            # A fit to stock that hardly varies may lean either way, but an empty shelf is no sign of a busy day.
            least = np.where(seen.is_ceiling, fit.signs[-1], 0).min(axis=0)
            fit.signs[-1] = np.maximum(fit.signs[-1], least)

        at_least = np.where(window.offered_nothing(), -np.inf, np.where(sold_out, bound, np.nan))
        exact, sold = (window.by_weekday(cells) for cells in (seen.is_floor & seen.is_ceiling, seen.is_floor))
        overall = divide(exact.sum(axis=0), sold.sum(axis=0))
        seen_in_full = (exact + SERIES_COUNTS_AS * overall) / (sold + SERIES_COUNTS_AS)
        by_period = usual + spread * fit.centre, at_least, seen_in_full
        centre, at_least, seen_in_full = (each[first - start :] for each in by_period)
        return cls(centre, at_least, seen_in_full, spread * fit.spread, whole)


@dataclass(frozen=True)
class _Window:
    """Some series, from row `start` on. That may lie before the history, so that the weeks are whole."""

    history: History
    start: int
    series: Ints

    def of(self, values: np.ndarray) -> Floats:
        rows = values[max(self.start, 0) : self.history.cutoff]
        some = rows.take(self.series if rows.shape[1] > 1 else 0 * self.series, axis=1).astype(np.float32)
        return np.pad(some, ((max(-self.start, 0), 0), (0, 0)), constant_values=np.nan)

    def by_weekday(self, cells: np.ndarray) -> np.ndarray:
        """For each cell, the sum over its series and weekday."""
        weeks = cells.reshape(-1, self.history.timeline.periods(7), len(self.series))
        return np.tile(weeks.sum(axis=0), (len(weeks), 1))

    def without_dead_days(self, sales: Floats, sold_out: Bools) -> Floats:
        """A holiday on which next to nothing sold would pass for a wide spread, and promise as many very busy days."""
        typical = divide(self.by_weekday(np.nan_to_num(sales)), self.by_weekday(~np.isnan(sales)))
        is_dead = ~sold_out & (sales < DEAD_SHARE * typical) & (sales < typical - DEAD_DEVIATIONS * np.sqrt(typical))
        return np.where(is_dead & (is_dead.mean(axis=0) < MOST_DEAD_DAYS), np.float32("nan"), sales)

    def drivers(self) -> Iterator[Floats]:
        """Each in its own standard deviations, times a tenth: about what one of them moves demand by."""
        history = self.history
        given = [driver.departure for driver in history.calendar.drivers]
        given += [history.planned.change] * bool(history.planned.events)
        given += [prices for prices in (history.price, history.calendar.columns.get(PRICE)) if prices is not None]
        for values in map(self.of, given):
            centred = values - _mean(values)
            yield divide(centred, 10 * np.sqrt(_mean(centred**2)))

    def neighbours(self, pull: Floats, weight: Floats) -> Iterator[Floats]:
        """How much busier than usual the cells around each one were. Its own never counts."""
        cycle, groups = self.history.timeline.periods(7), self.history.groups
        for fading, step in (NEXT_DAYS, 1), (NEXT_MONTHS, 1), (OTHER_WEEKS, cycle):
            yield _both_sides(pull, fading, step) / (_both_sides(weight, fading, step) + USUAL_COUNTS_AS)
        for grouping in groups.location, groups.sku, groups.everything:
            yield self._others(pull, grouping) / (self._others(weight, grouping) + USUAL_COUNTS_AS)

    def offered_nothing(self) -> Bools:
        """Sold out before the first sale, on a day on which it was meant to sell and the shop sold other things.

        A weekday on which an item never sells is the shop's choice, and no sell-out.
        """
        history, sales = self.history, self.of(self.history.recorded)
        sells_then = self.by_weekday(sales > 0) > 0
        is_open = self.of(history.planned.on_sale[: history.cutoff] & ~history.calendar.closed(0, history.cutoff)) == 1
        if history.timeline.daily:
            is_open &= self.of(history.traded[:, history.groups.location.codes]) == 1
        return (self.of(history.sold_out) == 1) & (sales == 0) & sells_then & is_open

    def _others(self, values: Floats, grouping: Grouping) -> Floats:
        codes = grouping.codes[self.series]
        return np.asarray((indicator(codes, codes.max() + 1) @ values.T)[codes].T - values)


def _both_sides(values: Floats, fading: float, step: int) -> Floats:
    """Σ fadingⁿ⁻¹ (values[t − n·step] + values[t + n·step]) over n ≥ 1."""
    before, after = np.zeros((2, *values.shape), dtype=np.float32)
    for row in range(step, len(values)):
        before[row] = values[row - step] + fading * before[row - step]
        after[-1 - row] = values[step - 1 - row] + fading * after[step - 1 - row]
    return np.asarray(before + after)


def _mean(values: Floats) -> Floats:
    known = ~np.isnan(values)
    return np.asarray(np.where(known, values, 0).sum(axis=0) / np.maximum(known.sum(axis=0, dtype=np.float32), 1))


def _centred(values: Floats, known: Bools) -> Floats:
    return np.nan_to_num(values - _mean(np.where(known, values, np.nan)))
