"""Two items with Poisson demand from one supplier: the best policy by dynamic programming, and nvpipe's beside it.

Both are costed exactly, as Markov chains over the pairs of stocks. Sales are lost on an empty shelf.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import poisson

from nvpipe.planning.planner import plan
from nvpipe.stock.position import Stock
from tests.panels import job_for


@dataclass(frozen=True)
class TwoItems:
    means: tuple[float, float]
    holding: tuple[float, float]
    """Per unit and day."""
    margins: tuple[float, float]
    order_cost: float
    lead: int
    """0 or 1"""
    sizes: tuple[int, int]
    """Stocks are below these."""

    def least_cost(self):
        def best(values, day):
            after = values if self.lead else day(values)
            if self.lead == 0:
                raised = np.minimum.accumulate(np.minimum.accumulate(after[::-1, ::-1], axis=0), axis=1)[::-1, ::-1]
                return np.minimum(after, self.order_cost + raised)
            first, second = self.sizes
            padded = np.pad(values, ((0, first), (0, second)), constant_values=1e9)
            ordering = np.full(self.sizes, np.inf)
            for one in range(first):
                shifted = np.lib.stride_tricks.sliding_window_view(padded[one : one + first], second, axis=1)
                ordering = np.minimum(ordering, day(shifted.transpose(1, 0, 2)[:second]).min(axis=0))
            return np.minimum(day(values), self.order_cost + ordering)

        return self._average(best)

    def nvpipes_cost(self):
        first, second = np.indices(self.sizes).reshape(2, -1)
        stock = np.column_stack([first, second]).ravel().astype(float)
        names, pairs = np.repeat(np.arange(len(first)), 2), len(first)
        job = job_for(
            np.tile(self.means, (14, pairs)),
            model="poisson",
            cost=1,
            price=np.tile(np.add(self.margins, 1), pairs),
            holding_cost=np.tile(self.holding, pairs) * 365,
            lead_time_days=self.lead,
            supplier=[f"s{name}" for name in names],
            suppliers=[{"supplier": f"s{name}", "order_cost": self.order_cost} for name in range(pairs)],
        )
        shelf = Stock.empty(len(stock)).with_orders(np.arange(len(stock)), stock, np.full(len(stock), -1), 10**6)
        ordered = plan(job.catalogue.forecast(job.known), job.catalogue, replace(shelf, on_hand=stock)).recommended()
        one, two = ordered.reshape(-1, 2).T.astype(int)
        charge = (self.order_cost * (one + two > 0)).reshape(self.sizes)
        self_sizes = np.array(self.sizes)[:, None]
        raised = np.array([first + one, second + two])
        assert (raised[:, 0] < self_sizes[:, 0]).all(), raised[:, 0]
        moves, costs = self._day()
        if self.lead == 0:
            at = tuple(np.minimum(raised, self_sizes - 1))
            return self._average(lambda values, day: charge + day(values)[at].reshape(self.sizes))
        steps = []
        for move, own, more, size in zip(moves, (first, second), (one, two), self.sizes, strict=True):
            step = np.zeros((pairs, size))
            np.add.at(
                step, (np.arange(pairs)[:, None], np.minimum(np.arange(size) + more[:, None], size - 1)), move[own]
            )
            steps.append(step)
        return self._average(
            lambda values, _: charge + costs + ((steps[0] @ values) * steps[1]).sum(axis=1).reshape(self.sizes)
        )

    def _day(self):
        """Each item's chances of going from one stock to another, and the day's cost at each pair of stocks."""
        moves, costs = [], []
        for mean, holding, margin, size in zip(self.means, self.holding, self.margins, self.sizes, strict=True):
            stock = np.arange(size)
            move = poisson.pmf(stock[:, None] - stock, mean)
            move[:, 0] = poisson.sf(stock - 1, mean)
            moves.append(move)
            costs.append(holding * (move @ stock) + margin * (mean - stock + move @ stock))
        return moves, costs[0][:, None] + costs[1]

    def _average(self, step):
        """Relative value iteration, damped so that a regular cycle settles too."""
        (first, second), costs = self._day()
        values = np.zeros(self.sizes)
        while True:
            change = step(values, lambda later: costs + first @ later @ second.T) - values
            if np.ptp(change) < 1e-3 * change.max():
                return change.mean()
            values += 0.7 * (change - change[0, 0])


CASES = (
    TwoItems((2, 2), (0.1, 0.1), (5, 5), 10, 0, (28, 28)),
    TwoItems((5, 1), (0.1, 0.1), (5, 5), 10, 0, (50, 20)),
    TwoItems((3, 2), (0.05, 0.2), (3, 10), 20, 0, (50, 34)),
    TwoItems((4, 4), (0.2, 0.2), (8, 8), 3, 0, (24, 24)),
    TwoItems((0.5, 0.3), (0.05, 0.05), (6, 10), 8, 0, (18, 14)),
    TwoItems((3, 3), (0.1, 0.1), (1, 1), 10, 0, (32, 32)),
    TwoItems((10, 6), (0.05, 0.05), (2, 4), 10, 0, (75, 55)),
    TwoItems((2, 2), (0.1, 0.1), (5, 5), 10, 1, (30, 30)),
    TwoItems((4, 1), (0.1, 0.2), (3, 12), 6, 1, (38, 17)),
)


def drawn_case(seed):
    generator = np.random.default_rng(seed)
    means, holding, margins = (
        generator.choice(values, 2) for values in ([0.5, 1, 2, 3, 5], [0.05, 0.1, 0.2, 0.4], [2, 4, 8, 16])
    )
    order_cost, lead = generator.choice([2, 5, 10, 20]), generator.integers(2)
    lasts = np.sqrt(2 * order_cost / (means @ holding)) + 2 + lead
    sizes = (means * lasts + 4 * np.sqrt(means * lasts) + 3).astype(int)
    means, holding, margins, sizes = (tuple(values.tolist()) for values in (means, holding, margins, sizes))
    return TwoItems(means, holding, margins, int(order_cost), int(lead), sizes)
