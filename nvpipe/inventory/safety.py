"""Safety stock against uncertain demand and an uncertain lead time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.errors import refusal
from nvpipe.inventory.checks import not_negative, positive, refuse, results, share
from nvpipe.inventory.distributions import Normal
from nvpipe.inventory.newsvendor import stock_for_shortfall


@dataclass(frozen=True, eq=False)
class SafetyStock:
    """`reorder_point` is the mean demand over the lead time and review period, plus the safety stock.

    With a review period it is the level to order up to. `expected_shortfall` is in units per order cycle.
    """

    safety_stock: Floats
    reorder_point: Floats
    lead_time_demand: Floats
    lead_time_demand_sd: Floats
    in_stock_probability: Floats
    expected_shortfall: Floats


def safety_stock(
    demand_mean: ArrayLike,
    demand_sd: ArrayLike,
    lead_time: ArrayLike,
    lead_time_sd: ArrayLike = 0,
    *,
    review_period: ArrayLike = 0,
    in_stock: ArrayLike | None = None,
    fill_rate: ArrayLike | None = None,
    order_quantity: ArrayLike | None = None,
) -> SafetyStock:
    """For an `in_stock` chance per order cycle, or a `fill_rate`. Demand is per period, and times are in periods.

    Demand over the wait is taken as normal, with variance time × demand_sd² + demand_mean² × lead_time_sd².
    A fill rate needs the usual `order_quantity`, which with a review period is by default that period's demand.

    >>> print(f"{safety_stock(100, 20, lead_time=4, lead_time_sd=1, in_stock=0.95).safety_stock:.2f}")
    177.16
    """
    rate, spread = not_negative("mean of demand", demand_mean), not_negative("standard deviation of demand", demand_sd)
    review = not_negative("review period", review_period)
    wait = not_negative("lead time", lead_time) + review
    sd = np.sqrt(wait * spread**2 + (rate * not_negative("standard deviation of the lead time", lead_time_sd)) ** 2)
    demand = Normal(rate * wait, sd)
    if in_stock is not None and fill_rate is None:
        level = demand.quantile(_target("in-stock target", in_stock, sd))
    elif fill_rate is not None and in_stock is None:
        if order_quantity is None and not np.all(review > 0):
            raise refusal("inventory.no_order_size")
        lot = positive("order quantity", rate * review if order_quantity is None else order_quantity)
        level = stock_for_shortfall(demand, (1 - _target("fill rate target", fill_rate, sd)) * lot)
    else:
        raise refusal("inventory.one_target")
    return SafetyStock(
        *results(level - demand.mean, level, demand.mean, sd, demand.cdf(level), demand.expected_shortfall(level))
    )


def _target(name: str, value: ArrayLike, sd: Floats) -> Floats:
    target = share(name, value)
    refuse(target == 0, "inventory.no_share", name=name)
    refuse((target == 1) & (sd > 0), "inventory.full_share", name=name)
    return target
