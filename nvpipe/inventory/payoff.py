"""The payoff table with its marginal analysis, and what knowing demand beforehand would be worth."""

from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Floats
from nvpipe.errors import refusal
from nvpipe.inventory.checks import floats, refuse, result
from nvpipe.inventory.distributions import Distribution, Frequencies, NegativeBinomial
from nvpipe.inventory.newsvendor import Economics, best_quantity, expected_profit, profit_from_sales

_MOST_OUTCOMES = 1000
_UNLISTED_TAIL = 1e-4


@dataclass(frozen=True, eq=False)
class PayoffTable:
    """`payoffs` has a row for each of `quantities` and a column for each of `demands`.

    Each row's last unit sells with `sale_probability`; it is expected to earn `marginal_profit` by selling and to
    lose `marginal_loss` by not selling. It is worth stocking while the first is the greater.
    """

    quantities: Floats
    demands: Floats
    probabilities: Floats
    payoffs: Floats
    expected_profit: Floats
    sale_probability: Floats
    marginal_profit: Floats
    marginal_loss: Floats


def payoff_table(demand: Distribution, economics: Economics) -> PayoffTable:
    """For one item whose demand has separate outcomes. Each outcome is also a quantity to consider.

    Of a Poisson or a negative binomial the outer 0.01% on each side is not listed, but counts in the expectations.

    >>> table = payoff_table(Frequencies([10, 11, 12, 13], [0.15, 0.2, 0.4, 0.25]), Economics(price=50, cost=20))
    >>> table.expected_profit.round(2).tolist()
    [300.0, 322.5, 335.0, 327.5]
    """
    if np.ndim(expected_profit(demand, economics, 0)):
        raise refusal("inventory.payoff_of_many")
    outcomes, chances = _outcomes(demand)
    stock, sold = outcomes[:, None], np.minimum(outcomes[:, None], outcomes)
    sells = np.clip(1 - demand.cdf(outcomes) + chances, 0, 1)
    return PayoffTable(
        outcomes,
        outcomes,
        chances,
        profit_from_sales(economics, stock, stock, sold, outcomes),
        expected_profit(demand, economics, outcomes),
        sells,
        sells * economics.underage_cost,
        (1 - sells) * economics.overage_cost,
    )


def perfect_information_value(demand: Distribution, economics: Economics) -> Floats:
    """The expected profit of ordering exactly each period's demand, less that of the best order made without knowing.

    >>> print(perfect_information_value(Frequencies([10, 20]), Economics(price=5, cost=2)))
    10.0
    """
    pays = economics.critical_ratio > 0
    underage = np.where(pays, economics.underage_cost, 1)
    # Knowing demand, one orders only when it is large enough to repay the fixed cost.
    repaying = np.where(
        economics.fixed_cost > 0, demand.expected_shortfall(economics.fixed_cost / underage), demand.mean
    )
    knowing = np.where(pays, underage * repaying, 0) - economics.goodwill * demand.mean
    return result(np.maximum(knowing - expected_profit(demand, economics, best_quantity(demand, economics)), 0))


def _outcomes(demand: Distribution) -> tuple[Floats, Floats]:
    if isinstance(demand, Frequencies):
        real = ~np.isnan(demand.values)
        outcomes, which = np.unique(floats(demand.values[real]), return_inverse=True)
        refuse(len(outcomes) > _MOST_OUTCOMES, "inventory.too_many_outcomes", count=len(outcomes))
        return outcomes, floats(np.bincount(which, demand.probabilities[real]))
    if isinstance(demand, NegativeBinomial):
        low, high = demand.quantile([_UNLISTED_TAIL, 1 - _UNLISTED_TAIL])
        refuse(high - low + 1 > _MOST_OUTCOMES, "inventory.too_many_outcomes", count=high - low + 1)
        outcomes = low + np.arange(high - low + 1)
        return outcomes, demand.cdf(outcomes) - demand.cdf(outcomes - 1)
    raise refusal("inventory.payoff_continuous", name=type(demand).__name__)
