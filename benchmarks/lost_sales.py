"""Zipkin's test bed for lost sales: nvpipe's orders beside the best policy and the best base-stock policy.

    python benchmarks/lost_sales.py [--series 100] [--history 365] [--days 336] [--model auto]

Demand is Poisson with a mean of 5 a day. A unit that is left at the end of a day costs 1, and a lost sale costs the
penalty. Each morning the delivery comes, the order is placed, and then the day's demand is served. An order with a
lead time of 1 is on the shelf the next morning.

The two rivals know the distribution, and their costs are exact. nvpipe learns it from past demand, and orders through
`plan`, as it does at night. The best policy then meets the same demand, so most of the luck cancels in the difference.
"""

import argparse
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.stats import poisson

from nvpipe.arrays import Floats, Ints
from nvpipe.backtest.account import Account
from nvpipe.planning.planner import plan

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.panels import job_for

MEAN, WARM_UP = 5, 28
# Optimal costs by penalty and lead time, from Zipkin (2008), "Old and new methods for lost-sales inventory systems".
PUBLISHED = {(4, 1): 4.04, (4, 2): 4.40, (4, 4): 4.73, (19, 1): 6.68, (19, 2): 7.66, (19, 4): 8.89}
MOST_STOCK, MOST_ORDERED = 45, 20  # Demand is above 20 on one day in ten million.
DEMANDS = np.arange(MOST_ORDERED + 1)
CHANCES = poisson.pmf(DEMANDS, MEAN) / poisson.cdf(MOST_ORDERED, MEAN)


@dataclass(frozen=True)
class LostSales:
    """A state is the stock after the morning's delivery, then what is on its way, from soonest to latest.

    A policy is an array with the order for each state.
    """

    penalty: int
    lead: int

    @property
    def shape(self) -> tuple[int, ...]:
        return MOST_STOCK + 1, *[MOST_ORDERED + 1] * (self.lead - 1)

    def day_cost(self, stock: Ints, demand: Ints) -> Ints:
        return np.maximum(stock - demand, self.penalty * (demand - stock))

    @cached_property
    def expected_cost(self) -> Floats:
        """Of a day, by its stock."""
        return self.day_cost(np.arange(MOST_STOCK + 1)[:, None], DEMANDS) @ CHANCES

    @staticmethod
    def next_state(state: list[Ints], order: Ints, demand: Ints) -> list[Ints]:
        stock, delivery, *later = *state, order
        return [np.minimum(np.maximum(stock - demand, 0) + delivery, MOST_STOCK), *later]

    def best_policy(self) -> Ints:
        """By relative value iteration."""
        stock, value = np.arange(MOST_STOCK + 1), np.zeros(self.shape)
        to_leftover = np.array([np.bincount(np.maximum(units - DEMANDS, 0), CHANCES, len(stock)) for units in stock])
        restocked = np.minimum(stock[:, None] + np.arange(MOST_ORDERED + 1), MOST_STOCK)
        for _ in range(500):
            later = np.tensordot(to_leftover, value[restocked], 1)  # by state, then order
            change = (later.min(axis=-1).T + self.expected_cost).T - value
            if np.ptp(change) < 1e-4:
                return later.argmin(axis=-1)
            value += change
        raise AssertionError(f"{self} does not settle")

    def base_stock(self, level: int) -> Ints:
        """Tops the stock and what is on its way up to `level`."""
        return np.clip(level - np.indices(self.shape).sum(axis=0), 0, MOST_ORDERED)

    def exact_cost(self, policy: Ints) -> float:
        """The long-run cost per day, from the policy's Markov chain."""
        chance = np.zeros(self.shape)
        chance[(MEAN,) * self.lead] = 1
        for _ in range(2000):
            state = np.nonzero(chance > 1e-12)
            after = np.broadcast_arrays(*self.next_state([*state], policy[state], DEMANDS[:, None]))
            flows = np.ravel_multi_index(after, self.shape).ravel(), np.outer(CHANCES, chance[state]).ravel()
            before, chance = chance, np.bincount(*flows, chance.size).reshape(self.shape)
            if np.abs(chance - before).sum() < 1e-6:
                return float((chance.T * self.expected_cost).sum())
        raise AssertionError(f"{self} does not settle")

    def best_base_stock(self) -> tuple[int, float]:
        """Its level and cost. The cost is convex in the level, and least below the best level for back orders."""
        level = int(poisson.ppf(self.penalty / (self.penalty + 1), MEAN * (self.lead + 1)))
        cost = self.exact_cost(self.base_stock(level))
        while (lower := self.exact_cost(self.base_stock(level - 1))) < cost:
            level, cost = level - 1, lower
        return level, cost

    def costs_on(self, demand: Ints, *, policy: Ints | None = None, orders: Ints | None = None) -> Ints:
        """Of a policy or of given orders, from an empty shelf. Like `demand`, it has the shape (days, series)."""
        state, costs = [np.zeros_like(demand[0])] * self.lead, []
        for day, wanted in enumerate(demand):
            costs.append(self.day_cost(state[0], wanted))
            state = self.next_state(state, orders[day] if policy is None else policy[*state], wanted)
        return np.array(costs)

    def nvpipes_costs(self, demand: Ints, first: int, model: str) -> Ints:
        """For each day from `first` on, and each series."""
        job = job_for(demand, model=model, price=1 + self.penalty, cost=1, holding_cost=365, lead_time_days=self.lead)
        account = Account(job.known.history, job.catalogue, job.catalogue.items.orderable, first, first)
        for row in range(first, len(demand)):
            planned = plan(job.catalogue.forecast(job.known.until(row)), job.catalogue, account.shelf.stock())
            account.close_period(planned.ordered_now(), np.zeros_like(demand[0]))
        costs = self.costs_on(demand[first:], orders=account.figures["order_quantity"].astype(int))
        # nvpipe's own books must agree, or its day has another order of events than the test bed's.
        np.testing.assert_allclose(self.penalty * demand[first:] - account.figures["profit"], costs, atol=1e-3)
        return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, default=100, help="items in each case")
    parser.add_argument("--history", type=int, default=365, help="days of demand before the first order")
    parser.add_argument("--days", type=int, default=336, help="that are counted")
    parser.add_argument("--model", default="auto")
    options = parser.parse_args()
    gaps = []
    for (penalty, lead), published in PUBLISHED.items():
        case, first = LostSales(penalty, lead), options.history
        least = case.exact_cost(best := case.best_policy())
        if round(least, 2) != published:
            raise SystemExit(f"{case}: the least cost is {least:.4f}, but {published} is published")
        level, topped_up = case.best_base_stock()
        demand = np.random.default_rng([penalty, lead]).poisson(MEAN, (first + WARM_UP + options.days, options.series))
        more = case.nvpipes_costs(demand, first, options.model) - case.costs_on(demand[first:], policy=best)
        by_series = more[WARM_UP:].mean(axis=0)
        excess, error = by_series.mean(), by_series.std(ddof=1) / np.sqrt(options.series)
        gaps.append((excess / least, topped_up / least - 1))
        print(
            f"penalty {penalty:>2}, lead time {lead}: optimum {least:.3f}; base stock of {level} {topped_up:.3f}"
            f" ({gaps[-1][1]:+.1%}); nvpipe {least + excess:.3f} ± {error:.3f} ({gaps[-1][0]:+.1%})",
            flush=True,
        )
    print("above the optimum on average: nvpipe {:+.1%}, base stock {:+.1%}".format(*np.mean(gaps, axis=0)))


if __name__ == "__main__":
    main()
