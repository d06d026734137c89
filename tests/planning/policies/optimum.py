"""The best possible ordering of a perishable item with Poisson demand, by dynamic programming."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.stats import poisson

from tests.panels import by_period, job_for, replayed

WARM_UP = 14


@dataclass(frozen=True)
class Case:
    """A state lists the stock from oldest to newest, then what is on its way from soonest to latest."""

    life: int
    lead: int
    mean: float
    price: float
    cost: float

    def trade(self, state, order, demand):
        """The period's profit and the next state. Everything may be an array."""
        batches, unmet = [*state, order], demand
        for age in range(self.life):
            taken = np.minimum(batches[age], unmet)
            batches[age], unmet = batches[age] - taken, unmet - taken
        return (self.price - self.cost) * (demand - unmet) - self.cost * batches[0], batches[1:]

    def best_policy(self):
        """The order for each state, by relative value iteration."""
        most = int(poisson.ppf(0.995, self.mean))
        shape = (most + 1,) * (self.life + self.lead)
        *state, order = np.indices(shape, dtype=np.int8, sparse=True)
        demands = np.arange(int(poisson.ppf(0.9999, self.mean)) + 1, dtype=np.int8)
        chances = poisson.pmf(demands, self.mean) / poisson.cdf(demands[-1], self.mean)
        steps = [self.trade(state, order, demand) for demand in demands]
        earned = sum(chance * profit for chance, (profit, _) in zip(chances, steps, strict=True))
        following = [np.ravel_multi_index(np.broadcast_arrays(*after), shape[1:]) for _, after in steps]
        value = np.zeros(shape[1:])
        for _ in range(500):
            worth = earned + sum(chance * value.take(after) for chance, after in zip(chances, following, strict=True))
            change = worth.max(axis=-1) - value
            if np.ptp(change) < 1e-3:
                return worth.argmax(axis=-1)
            value += 0.9 * change
        raise AssertionError(f"{self} does not settle")

    def best_profit(self, demand):
        """What the best policy earns on `demand`, of shape (periods, series), after a warm-up."""
        policy, total = self.best_policy(), 0.0
        state = [np.zeros(demand.shape[1], dtype=int)] * policy.ndim
        for row, wanted in enumerate(demand):
            profit, state = self.trade(state, policy[tuple(state)], wanted)
            total += profit.sum() * (row >= WARM_UP)
        return total


def cases(mean, price, cost):
    return [Case(life, lead, mean, price, cost) for life, lead in product((2, 3, 4), (0, 1, 2))]


def shares_of_the_best(tried, model, series, history, days):
    """nvpipe's backtested profit over the best policy's on the same demand. nvpipe has to estimate the mean."""

    def each(name):
        return np.repeat([getattr(case, name) for case in tried], series)

    demand = np.random.default_rng(0).poisson(each("mean"), (history + days, len(tried) * series))
    terms = {"shelf_life_days": each("life"), "lead_time_days": each("lead"), "price": each("price")}
    job = job_for(demand, model=model, cost=each("cost"), **terms)
    ours = by_period(replayed(job, history).days["nvpipe"], "profit").sum(axis=0).reshape(-1, series).sum(axis=1)
    parts = np.split(demand[history - WARM_UP :], len(tried), axis=1)
    return ours / [case.best_profit(part) for case, part in zip(tried, parts, strict=True)]
