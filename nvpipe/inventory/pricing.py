"""Setting prices where demand falls in a straight line: mean demand = intercept − slope × price."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import finite, not_negative, positive, refuse, result, results
from nvpipe.inventory.distributions import Normal
from nvpipe.inventory.newsvendor import Economics, best_quantity, expected_profit

_GRID, _ZOOMS = 65, 6


@dataclass(frozen=True, eq=False)
class PriceAndQuantity:
    """`riskless_price` would be best if demand were certain. Where no price pays, the quantity is 0 and prices NaN."""

    price: Floats
    quantity: Floats
    expected_profit: Floats
    mean_demand: Floats
    critical_ratio: Floats
    riskless_price: Floats


def best_price_and_quantity(
    intercept: ArrayLike,
    slope: ArrayLike,
    cost: ArrayLike,
    *,
    cv: ArrayLike = 0,
    sd: ArrayLike = 0,
    salvage: ArrayLike = 0,
) -> PriceAndQuantity:
    """The price and order that together earn most, for normal demand whose spread is `sd` plus `cv` times its mean.

    >>> best = best_price_and_quantity(intercept=165, slope=5, cost=8, cv=0.5)
    >>> print(f"{best.price:.2f} {best.expected_profit:.2f}")
    21.86 542.97
    """
    top, fall, unit_cost, relative, absolute, leftover = np.broadcast_arrays(
        not_negative("intercept", intercept),
        _slope(slope),
        not_negative("cost", cost),
        not_negative("coefficient of variation", cv),
        not_negative("standard deviation of demand", sd),
        finite("salvage value", salvage),
    )
    Economics(unit_cost, unit_cost, leftover)  # refuses a salvage value above the cost
    refuse(
        (leftover == unit_cost) & (relative + absolute > 0),
        "inventory.free_leftovers_at_any_price",
        cost=unit_cost,
        salvage=leftover,
    )

    def at(price: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        mean = np.maximum(top - fall * price, 0)
        demand, economics = Normal(mean, absolute + relative * mean), Economics(price, unit_cost, leftover)
        quantity = best_quantity(demand, economics)
        return quantity, expected_profit(demand, economics, quantity), mean, economics.critical_ratio

    # Profit need not have a single peak in price, so a grid finds the highest before closing in on it.
    low, high = unit_cost, np.maximum(top / fall, unit_cost)
    for _ in range(_ZOOMS):
        grid = np.linspace(low, high, _GRID)
        price, step = np.take_along_axis(grid, at(grid)[1].argmax(axis=0)[None], axis=0)[0], grid[1] - grid[0]
        low, high = np.maximum(price - step, low), np.minimum(price + step, high)
    figures = at(price)
    pays = figures[1] > 0
    riskless = np.where(top / fall > unit_cost, (top / fall + unit_cost) / 2, np.nan)
    return PriceAndQuantity(
        *results(np.where(pays, price, np.nan), *(np.where(pays, figure, 0) for figure in figures), riskless)
    )


@dataclass(frozen=True, eq=False)
class SegmentPrices:
    """A price for each segment, beside the best single price for all. A price is NaN if nobody pays the cost."""

    prices: Floats
    quantities: Floats
    profits: Floats
    profit: Floats
    single_price: Floats
    single_price_quantities: Floats
    single_price_profit: Floats
    gain: Floats


def segment_prices(intercepts: ArrayLike, slopes: ArrayLike, cost: ArrayLike) -> SegmentPrices:
    """Third-degree price discrimination with certain demand. The last axis holds the segments.

    >>> segment_prices([120, 20], [7.59, 1.48], cost=9).prices.round(3).tolist()
    [12.405, 11.257]
    """
    top, fall, unit_cost = np.broadcast_arrays(
        np.atleast_1d(not_negative("intercept", intercepts)), _slope(slopes), not_negative("cost", cost)[..., None]
    )
    refuse(top.shape[-1] == 0, "inventory.no_segments")
    quantities = np.maximum(top - fall * unit_cost, 0) / 2
    prices = np.where(quantities > 0, (top / fall + unit_cost) / 2, np.nan)
    profits = quantities**2 / fall

    # One price may do best by leaving out the segments that pay least, so each number of them is tried.
    keenest = np.argsort(-top / fall, axis=-1)
    joint_top, joint_fall = (np.take_along_axis(part, keenest, -1).cumsum(axis=-1) for part in (top, fall))
    candidates = np.maximum((joint_top / joint_fall + unit_cost) / 2, unit_cost)
    sold = np.maximum(top[..., None, :] - fall[..., None, :] * candidates[..., None], 0).sum(axis=-1)
    earned = sold * (candidates - unit_cost)
    single = np.take_along_axis(candidates, earned.argmax(axis=-1)[..., None], -1)
    profit, single_profit = profits.sum(axis=-1), earned.max(axis=-1)
    return SegmentPrices(
        prices,
        quantities,
        profits,
        profit,
        result(np.where(single_profit > 0, single[..., 0], np.nan)),
        np.maximum(top - fall * single, 0),
        single_profit,
        np.maximum(profit - single_profit, 0),
    )


def _slope(value: ArrayLike) -> Floats:
    slope = finite("slope", value)
    refuse(slope < 0, "inventory.negative_slope", slope=slope)
    return positive("slope", slope)
