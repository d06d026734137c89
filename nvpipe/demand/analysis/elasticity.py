"""Advice on prices, from the series whose price really varied. It changes no order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nvpipe.arrays import Bools, Floats
from nvpipe.demand.analysis.price_response import PriceResponse, fit_price_response
from nvpipe.facts import Fact
from nvpipe.stored_facts import stored

_PERIODS_AT_ONCE = 40_000
_FEWEST_PERIODS = 20
_FEWEST_SALES = 10
_RECENT_DAYS = 28
# In shares of the price: no change at all, the least range worth a fit, the least spread that the controls must leave.
_SAME, _LEAST_RANGE, _LEAST_SPREAD = 0.001, 0.03, 0.01
# A price that changes every period must move at least this much to be more than rounding and small discounts.
_LEAST_RESTLESS_SPREAD = 0.05


@dataclass(frozen=True)
class _Suggestion:
    series: int
    periods: int
    lowest_price: float
    highest_price: float
    current_price: float
    elasticity: float | None = None
    elasticity_low: float | None = None
    elasticity_high: float | None = None
    suggested_price: float | None = None
    profit_change: float | None = None
    advice: str = ""

    def cannot_tell(self, why: Fact) -> "_Suggestion":
        return replace(self, advice=stored(Fact("price.cannot_tell", why=why)))


_SCHEMA = pl.Schema(
    dict.fromkeys(_Suggestion.__annotations__, pl.Float64())
    | {"series": pl.Int64(), "periods": pl.Int64(), "advice": pl.String()}
)


@dataclass(frozen=True, eq=False)
class _PricedSales:
    """One series. `price` is NaN in the periods that are not used.

    A list price is charged again and again. Takings divided by units give a new figure nearly every period, which
    falls when big buyers get a discount and so looks like a price cut that sold more. Such a price is `restless`.
    """

    demand: Floats
    price: Floats
    restless: bool
    summary: _Suggestion

    @property
    def steps(self) -> Floats:
        return np.abs(np.diff(np.log(self.price[~np.isnan(self.price)])))


def price_suggestions(
    demand: Floats, price: Floats, dates: NDArray[np.datetime64], drivers: Sequence[Floats], cost: Floats
) -> pl.DataFrame:
    """A row for each series with any price: its elasticity with a 95% interval, and the best price of those seen.

    `demand`, `price` and each driver are (periods, series), NaN where unknown; `dates` are daily or weekly.
    """
    priced = np.flatnonzero((price > 0).any(axis=0))
    period = "week" if (np.diff(dates) >= np.timedelta64(7, "D")).all() else "day"
    rows: list[_Suggestion] = []
    at_once = max(_PERIODS_AT_ONCE // max(len(dates), 1), 1)
    for start in range(0, len(priced), at_once):
        batch = priced[start : start + at_once]
        histories = []
        for series in batch.tolist():
            history = _read_history(series, demand[:, series].astype(np.float64), price[:, series].astype(np.float64))
            if why := _why_no_fit(history, period):
                rows.append(history.summary.cannot_tell(why))
            else:
                histories.append(history)
        if histories:
            chosen = np.array([history.summary.series for history in histories])
            log_price = np.log([history.price for history in histories])
            sales = np.array([history.demand for history in histories])
            controls = [_by_series(driver, chosen) for driver in drivers]
            response = fit_price_response(sales, log_price, ~np.isnan(log_price), dates, controls)
            rows += [
                _advise(history, response, place, dates, period, float(cost[chosen[place]]))
                for place, history in enumerate(histories)
            ]
    return pl.DataFrame([tuple(vars(row).values()) for row in rows], _SCHEMA, orient="row").sort("series")


def _by_series(panel: Floats, series: NDArray[np.intp]) -> Floats:
    return np.ascontiguousarray(panel[:, series].T, dtype=np.float64)


def _read_history(series: int, demand: Floats, price: Floats) -> _PricedSales:
    known = np.flatnonzero(price > 0)
    listed = _is_list_price(price[known])
    restless = bool(listed.mean() < 0.5)
    trusted = known if restless else known[listed]
    kept = np.full(len(price), np.nan)
    kept[trusted] = price[trusted]
    # A day without a sale records no price. Leaving it out would hide the days on which the price put everyone off.
    unsold = np.flatnonzero((demand == 0) & ~(price > 0))
    unsold = unsold[unsold > known[0]]
    kept[unsold] = price[trusted[np.rint(np.interp(unsold, trusted, np.arange(len(trusted)))).astype(np.intp)]]
    kept[~(demand >= 0)] = np.nan
    used = kept[~np.isnan(kept)]
    seen = used if used.size else price[trusted]
    summary = _Suggestion(series, used.size, float(seen.min()), float(seen.max()), float(price[trusted[-1]]))
    return _PricedSales(demand, kept, restless, summary)


def _is_list_price(prices: Floats) -> Bools:
    """Whether each was charged three times running, or on and off in a good share of all periods."""
    steady = np.abs(np.diff(prices)) <= _SAME * prices[1:]
    run = np.append(0, np.cumsum(~steady))
    _, level, times = np.unique(np.rint(np.log(prices) / _SAME), return_inverse=True, return_counts=True)
    return np.asarray((np.bincount(run)[run] >= 3) | (times[level] >= max(3, 0.03 * len(prices))))


def _why_no_fit(history: _PricedSales, period: str) -> Fact | None:
    summary = history.summary
    if summary.highest_price <= summary.lowest_price * (1 + _SAME):
        return Fact.of("price.never_varied", vars(summary))
    if summary.highest_price < summary.lowest_price * (1 + _LEAST_RANGE):
        return Fact.of("price.hardly_varied", vars(summary))
    if summary.periods < _FEWEST_PERIODS:
        return Fact("price.few_periods", periods=summary.periods, fewest=_FEWEST_PERIODS, period=period)
    if np.count_nonzero(history.demand[~np.isnan(history.price)]) < _FEWEST_SALES:
        return Fact("price.few_sales", fewest=_FEWEST_SALES, period=period)
    return None


def _why_no_estimate(history: _PricedSales, response: PriceResponse, place: int) -> Fact | None:
    spread, before_drivers = response.spread_beyond_drivers[place], response.spread_beyond_calendar[place]
    if before_drivers >= _LEAST_SPREAD and spread < max(_LEAST_SPREAD, 0.2 * before_drivers):
        return Fact("price.moved_with_a_driver")
    if history.restless and spread < 3 * np.median(history.steps):
        # Dividing takings by a noisy quantity fakes an elasticity of up to -1, however large the moves.
        beyond_artefact = response.elasticity[place] + response.margin[place] < -1
        if spread < _LEAST_RESTLESS_SPREAD or not beyond_artefact:
            return Fact("price.wobbles")
    if spread < _LEAST_SPREAD:
        return Fact("price.moved_with_the_calendar")
    if np.isnan(response.elasticity[place]):
        return Fact("price.inseparable")
    return None


def _advise(
    history: _PricedSales, response: PriceResponse, place: int, dates: NDArray[np.datetime64], period: str, cost: float
) -> _Suggestion:
    if why := _why_no_estimate(history, response, place):
        return history.summary.cannot_tell(why)
    elasticity, margin = float(response.elasticity[place]), float(response.margin[place])
    low, high = elasticity - margin, elasticity + margin
    row = replace(history.summary, elasticity=elasticity, elasticity_low=low, elasticity_high=high)
    if margin > max(0.75, 0.4 * abs(elasticity)):
        return row.cannot_tell(Fact("price.too_wide", low=low, high=high))
    if low > 0:
        return row.cannot_tell(Fact("price.wrong_sign"))

    if np.isnan(cost):
        return replace(row, advice=stored(Fact.of("price.needs_a_cost", vars(row))))
    ideal = cost * elasticity / (1 + elasticity) if elasticity < -1 else np.inf
    ideal = round(ideal, 2 if row.lowest_price >= 0.5 else 4)
    best, current = min(max(ideal, row.lowest_price), row.highest_price), row.current_price

    used = np.flatnonzero(~np.isnan(history.price))
    recent = used[dates[used] > dates[used[-1]] - np.timedelta64(_RECENT_DAYS, "D")]
    units = history.demand[recent].sum() / ((history.price[recent] / current) ** elasticity).sum()
    gain, *at_the_ends = (
        float(units * ((best - cost) * (best / current) ** power - (current - cost)))
        for power in (elasticity, low, high)
    )
    if abs(best - current) <= 0.01 * current or gain <= 0:
        best, gain = current, 0.0
    row = replace(row, suggested_price=best, profit_change=gain)
    changed_once = np.count_nonzero(history.steps > _LEAST_SPREAD) == 1
    doubts = {"may_earn_less": min(at_the_ends) < 0, "below_cost": best <= cost, "changed_once": changed_once}
    return replace(row, advice=stored(Fact.of("price.advice", vars(row), period=period, cost=cost, **doubts)))
