"""Compares nvpipe.inventory with stockpyl on random cases, and exits with 1 if they disagree.

stockpyl requires an old Sphinx, so it gets an environment of its own. From the top of the repository:

    python -m venv peer && peer/bin/pip install numpy scipy && peer/bin/pip install --no-deps stockpyl==1.0.2
    peer/bin/python -m benchmarks.stockpyl_agreement
"""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import stats
from stockpyl import eoq, loss_functions, newsvendor

from nvpipe import inventory

CASES = 200
TIMED_ITEMS = 2000
# Some of stockpyl's answers come from numerical integration.
TOLERANCE = 1e-6

Comparison = tuple[str, Sequence[Any], Sequence[Any]]


def newsvendor_cases(random: np.random.Generator) -> Iterator[Comparison]:
    cost, markup, share, goodwill, holding, mean, cv = random.uniform(
        [1, 1.3, 0, 0, 0, 5, 0.05], [9, 4, 0.9, 2, 1, 200, 0.3]
    )
    price, salvage, sd, other = cost * markup, cost * share, cv * mean, round(mean * random.uniform(0.7, 1.3))
    economics = inventory.Economics(price, cost, salvage, goodwill, holding)
    over, under = cost - salvage + holding, price - cost + goodwill

    def best(demand: inventory.Distribution) -> tuple[Any, Any]:
        quantity = inventory.best_quantity(demand, economics)
        return quantity, inventory.expected_profit(demand, economics, quantity)

    def as_cost(demand: inventory.Distribution) -> tuple[Any, Any]:
        """stockpyl's cost of mismatch is the margin on mean demand, less our profit."""
        quantity, profit = best(demand)
        return quantity, (price - cost) * demand.mean - profit

    normal, poisson = inventory.Normal(mean, sd), inventory.Poisson(mean)
    money = price, cost, salvage
    yield "normal newsvendor", best(normal), newsvendor.newsvendor_normal_explicit(*money, mean, sd, holding, goodwill)
    yield "Poisson newsvendor", best(poisson), newsvendor.newsvendor_poisson_explicit(*money, mean, holding, goodwill)
    yield (
        "profit of any quantity",
        (other, inventory.expected_profit(normal, economics, other)),
        newsvendor.newsvendor_normal_explicit(*money, mean, sd, holding, goodwill, base_stock_level=other),
    )
    outcomes, chances = random.choice(60, 8, replace=False), random.dirichlet(np.ones(8))
    table = dict(zip(outcomes.tolist(), chances.tolist(), strict=True))
    yield (
        "table newsvendor",
        as_cost(inventory.Frequencies(outcomes, chances)),
        newsvendor.newsvendor_discrete(over, under, demand_pmf=table),
    )
    uniform = stats.uniform(mean, sd)
    yield (
        "uniform newsvendor",
        as_cost(inventory.Uniform(mean, mean + sd)),
        newsvendor.newsvendor_continuous(over, under, uniform),
    )

    def losses(demand: inventory.Distribution) -> tuple[Any, Any]:
        outcome = inventory.evaluate(demand, economics, other)
        return outcome.expected_lost, outcome.expected_leftover

    log_sd, wide = np.sqrt(np.log1p(cv**2)), np.sqrt(mean) + sd
    yield "gamma loss", losses(inventory.Gamma(mean, sd)), loss_functions.gamma_loss(other, cv**-2, mean * cv**2)
    yield (
        "lognormal loss",
        losses(inventory.LogNormal(mean, sd)),
        loss_functions.lognormal_loss(other, np.log(mean) - log_sd**2 / 2, log_sd),
    )
    yield (
        "negative binomial loss",
        losses(inventory.NegativeBinomial(mean, wide)),
        loss_functions.negative_binomial_loss(other, mean=mean, sd=wide),
    )
    wait = int(random.integers(0, 6))
    yield (
        "base stock with a lead time",
        [inventory.safety_stock(mean, sd, wait, review_period=1, in_stock=under / (under + over)).reorder_point],
        newsvendor.newsvendor_normal(over, under, mean, sd, lead_time=wait)[:1],
    )


def lot_cases(random: np.random.Generator) -> Iterator[Comparison]:
    rate, order_cost, holding, other = random.uniform([50, 1, 0.05, 10], [5000, 200, 0.5, 900])
    for name, lot, given in (
        ("EOQ", inventory.economic_order_quantity(rate, order_cost, holding), None),
        ("cost of any lot", other, other),
    ):
        yield (
            name,
            (lot, inventory.lot_cost(lot, rate, order_cost, holding)),
            eoq.economic_order_quantity(order_cost, holding, rate, given),
        )
    starts, costs = (
        [0, *np.cumsum(random.integers(50, 600, 2)).tolist()],
        (5 - np.cumsum(random.uniform(0.01, 0.3, 3))).tolist(),
    )
    for name, theirs in (
        ("all-units discount", eoq.economic_order_quantity_with_all_units_discounts),
        ("incremental discount", eoq.economic_order_quantity_with_incremental_discounts),
    ):
        breaks = inventory.PriceBreaks(starts, costs, incremental=name.startswith("incremental"))
        ours = inventory.best_discounted_lot(rate, order_cost, breaks, holding_rate=holding)
        quantity, _, total = theirs(order_cost, holding, rate, starts, costs)
        yield name, (ours.quantity, ours.total_cost), (quantity, total)


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> int:
    random = np.random.default_rng(0)
    differences: dict[str, list[float]] = {}
    for _ in range(CASES):
        for name, ours, theirs in (*newsvendor_cases(random), *lot_cases(random)):
            differences.setdefault(name, []).extend(np.abs(np.subtract(ours, theirs)) / np.maximum(np.abs(theirs), 1))
    worst = {name: np.max(found) for name, found in differences.items()}
    print(f"Largest relative difference in {CASES} cases each")
    for name, difference in worst.items():
        print(f"{name:30}{difference:8.0e}{'' if difference <= TOLERANCE else '  DISAGREES'}")

    means, economics = random.uniform(10, 200, TIMED_ITEMS), inventory.Economics(3, 1)
    demand = inventory.Normal(means, 0.2 * means)
    together = cpu_seconds(
        lambda: inventory.expected_profit(demand, economics, inventory.best_quantity(demand, economics))
    )
    looped = cpu_seconds(lambda: [newsvendor.newsvendor_normal_explicit(3, 1, 0, mean, 0.2 * mean) for mean in means])
    print(f"{TIMED_ITEMS:,} normal newsvendors: {together:.4f} s in one call, {looped:.2f} s in a loop over stockpyl")
    return 0 if all(difference <= TOLERANCE for difference in worst.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
