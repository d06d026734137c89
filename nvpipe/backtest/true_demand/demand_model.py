"""What demand a past period would have had, judging by all else that was seen. Arrays are (periods, series).

It uses none of the forecasts that placed an order, or nvpipe would mark its own work. A first fit finds each series'
usual weekdays. A second weighs the signs of a busier day than usual: the days before and after, the same weekday in other
weeks, the other items and shops on that day, the calendar, and what the shop stocked. That last one gives a shop that
knows its days the credit for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.backtest.true_demand.censored_fit import CensoredFit, Observed
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.groups import Grouping, indicator

PERIODS_BEFORE = 56  # the first one that is scored. None at all was worse on drawn shops, and more no better.
# What a neighbour counts for, beside one that is a step nearer: among the next days, the next months, and that weekday.
NEXT_DAYS, NEXT_MONTHS, OTHER_WEEKS = 0.6, 0.93, 0.7
USUAL_COUNTS_AS = 0.3  # the weight of about one period, by which a few neighbours are drawn to the usual
STRONGEST_SIGN = 10  # spreads


@dataclass(frozen=True)
class DemandModel:
    """Demand is logistic about `centre`. The rows are those from the first that is scored."""

    centre: Floats
    spread: Floats
    at_least: Floats
    """Where "at least the sales" begins: half a unit below a whole number. NaN unless a sell-out hid demand."""
    whole: Bools
    """Per series: it sells in whole units."""

    @classmethod
    def of(cls, history: History, stocked: Floats | None, first: int, series: Ints) -> Self:
        cycle = history.timeline.periods(7)
        start = history.cutoff - cycle * -(-(history.cutoff - max(first - PERIODS_BEFORE, 0)) // cycle)
        window = _Window(history, start, series)
        sales, sold_out = window.of(history.sold), window.of(history.sold_out) == 1
        whole = ~(sales % 1 > 0).any(axis=0)
        half = np.where(whole, np.float32(0.5), np.float32(0))
        bound = np.where(sold_out, sales - half, np.fmax(sales, half * (sales == 0)))
        known = ~np.isnan(sales)

        mean, deviation = _mean(sales), np.sqrt(_mean((sales - _mean(sales)) ** 2))
        # A first guess of the spread. Sales that always stop at the same stock show none of their own.
        unit = np.sqrt(deviation**2 + (0.05 * mean) ** 2 + 0.2 * half * (mean + 1)) / 2 + np.float32(1e-6)
        seen = Observed(np.nan_to_num((bound - mean) / unit), known & (sales > 0), known & ~sold_out)
        plain = CensoredFit.blank(np.zeros((0, *sales.shape), dtype=np.float32), cycle).to(seen)
        usual = mean + unit * plain.centre
        busyness = np.sqrt(np.maximum(usual, 0) + 0.1 * mean + 2 * half + np.float32(1e-6))
        spread = unit * plain.spread * divide(busyness, _mean(np.where(known, busyness, np.nan)), np.float32(1))

        seen = Observed(np.nan_to_num((bound - usual) / spread), seen.is_floor, seen.is_ceiling)
        outside = [usual, *(usual * driver for driver in window.drivers())]
        if stocked is not None:
            outside.append(window.of(stocked) - window.of(history.planned.preorders) - usual)
        signs = [*window.neighbours(*seen.evidence(seen.value)), *(_as_sign(each / spread, known) for each in outside)]
        fit = CensoredFit.blank(np.array(signs, dtype=np.float32), 1).to(seen)
        fit = fit.to(seen.without_dead_days(fit.error(seen.value)))

        at_least = np.where(window.offered_nothing(), -np.inf, np.where(sold_out, bound, np.nan))
        scored = slice(first - start, None)
        return cls((usual + spread * fit.centre)[scored], (spread * fit.spread)[scored], at_least[scored], whole)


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

    def drivers(self) -> Iterator[Floats]:
        """Each in its own standard deviations, times a tenth: about what one of them moves demand by."""
        history = self.history
        given = [driver.departure for driver in history.calendar.drivers]
        given += [history.planned.change] * bool(history.planned.events)
        given += [prices for prices in (history.price, history.calendar.columns.get("price")) if prices is not None]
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
        history, cycle = self.history, self.history.timeline.periods(7)
        sales = self.of(history.recorded)
        sells_then = np.tile((sales > 0).reshape(-1, cycle, len(self.series)).any(axis=0), (len(sales) // cycle, 1))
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


def _as_sign(values: Floats, known: Bools) -> Floats:
    return np.clip(np.nan_to_num(values - _mean(np.where(known, values, np.nan))), -STRONGEST_SIGN, STRONGEST_SIGN)
