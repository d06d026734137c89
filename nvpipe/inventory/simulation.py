"""Profit over many simulated periods: how much it varies, and a check on the closed forms."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from nvpipe.arrays import Floats
from nvpipe.inventory.checks import not_negative, refuse, results
from nvpipe.inventory.distributions import Distribution
from nvpipe.inventory.newsvendor import Economics, expected_profit, profit_from_sales

# About a gigabyte of working memory.
_MOST_DRAWS = 20_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """`mean_low` and `mean_high` bound the mean profit with 95% confidence; the quantiles are of single periods."""

    mean_profit: Floats
    sd_profit: Floats
    standard_error: Floats
    mean_low: Floats
    mean_high: Floats
    profit_q05: Floats
    profit_q50: Floats
    profit_q95: Floats
    loss_probability: Floats
    in_stock_probability: Floats
    fill_rate: Floats


def simulate(
    demand: Distribution,
    economics: Economics,
    quantity: ArrayLike,
    *,
    on_hand: ArrayLike = 0,
    draws: int = 100_000,
    seed: int = 0,
) -> Simulation:
    """Order `quantity` in each of `draws` independent periods. Several quantities all face the same demands.

    >>> from nvpipe.inventory import Normal
    >>> run = simulate(Normal(100, 30), Economics(price=10, cost=4), 107.6, seed=1)
    >>> bool(run.mean_low < 484.1 < run.mean_high)
    True
    """
    ordered = not_negative("quantity", quantity)
    stock = ordered + not_negative("stock on hand", on_hand)
    shape = np.shape(expected_profit(demand, economics, quantity, on_hand))
    most = _MOST_DRAWS // max(int(np.prod(shape)), 1)
    refuse(not 2 <= draws <= most, "inventory.bad_draws", draws=draws, most=most)
    refuse(seed < 0, "inventory.negative_seed", seed=seed)

    drawn = demand.sample(np.random.default_rng(seed), draws)
    drawn = drawn.reshape(draws, *[1] * (len(shape) + 1 - drawn.ndim), *drawn.shape[1:])
    sold = np.where(stock > 0, np.minimum(drawn, stock), 0)
    profit = profit_from_sales(economics, ordered, stock, sold, drawn)
    mean, sd, total = profit.mean(axis=0), profit.std(axis=0, ddof=1), drawn.sum(axis=0)
    error = sd / np.sqrt(draws)
    margin = stdtrit(draws - 1, 0.975) * error
    losing = (profit < -1e-10 * (economics.price + economics.cost) * stock).mean(axis=0)
    return Simulation(
        *results(
            mean,
            sd,
            error,
            mean - margin,
            mean + margin,
            *np.quantile(profit, [0.05, 0.5, 0.95], axis=0),
            np.where(np.isnan(mean), np.nan, losing),
            (drawn <= stock * (1 + 1e-12)).mean(axis=0),
            np.where(total > 0, np.clip(sold.sum(axis=0) / np.where(total > 0, total, 1), 0, 1), 1),
        )
    )
