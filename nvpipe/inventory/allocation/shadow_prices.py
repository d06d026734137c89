"""A price on each pool, at which the steps still worth taking just fit into it."""

import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.inventory.allocation.problem import Options, Pools

# Overlapping limits are priced by a linear programme up to this many steps, and beyond it in turns.
_STEPS_FOR_PROGRAMME = 4000
_TURNS = 6


class Market:
    """The steps that add profit, bidding for room in the pools."""

    def __init__(self, options: Options, pools: Pools) -> None:
        bidding = (options.widths > 0) & (options.slopes > 0)
        self._options, self._pools = options, pools
        self._item = np.nonzero(bidding)[1]
        self._slope, self._width = options.slopes[bidding], options.widths[bidding]

    def prices(self, start: Floats) -> Floats:
        """Prices at which `choice` overdraws no pool."""
        prices = start.copy()
        # Small pools first: a large one that holds them then charges only for what they leave over.
        limits = sorted(range(len(self._pools.pool)), key=lambda limit: -len(np.unique(self._pools.pool[limit])))
        if not self._pools.overlap:
            prices[:] = 0
        elif len(self._item) <= _STEPS_FOR_PROGRAMME:
            prices = self.exact_prices()
        else:
            for _ in range(_TURNS):
                before = prices.copy()
                for limit in limits:
                    prices = self._clear(limit, prices)
                if np.allclose(prices, before, rtol=1e-3):
                    break
        for limit in limits:
            prices = np.maximum(prices, self._clear(limit, prices))
        return prices

    def choice(self, prices: Floats) -> Ints:
        return np.asarray((self._options.slopes * (1 - 1e-12) > self._pools.charge(prices)).sum(axis=0))

    def exact_prices(self) -> Floats:
        """The duals of the linear programme in which a step may be taken in part."""
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        pools, steps = self._pools, len(self._item)
        if steps == 0:
            return np.zeros(len(pools.room))
        rows, columns = pools.pool[:, self._item].ravel(), np.tile(np.arange(steps), len(pools.pool))
        usage = coo_array((pools.usage[:, self._item].ravel(), (rows, columns)), shape=(len(pools.room), steps))
        # A little more room makes each dual the worth of the next unit, rather than of the last one.
        solved = linprog(
            -self._slope,
            A_ub=usage,
            b_ub=pools.room + 1e-5,
            bounds=np.column_stack([np.zeros(steps), self._width]),
            method="highs-ds" if steps <= _STEPS_FOR_PROGRAMME else "highs-ipm",
            options={"presolve": False},
        )
        if not solved.success:
            raise RuntimeError(f"The limits could not be priced: {solved.message}")
        return np.asarray(np.maximum(-solved.ineqlin.marginals, 0))

    def _clear(self, limit: int, prices: Floats) -> Floats:
        """Price each of one limit's pools at the best bid that no longer fits, the other limits' prices given."""
        pools, prices = self._pools, prices.copy()
        prices[pools.pool[limit]] = 0
        surplus, usage = self._slope - pools.charge(prices)[self._item], pools.usage[limit][self._item]
        bidding = np.flatnonzero((surplus > 0) & (usage > 0))
        bid = surplus[bidding] / usage[bidding]
        pool = pools.pool[limit][self._item[bidding]].astype(np.min_scalar_type(len(pools.room)))
        order = np.argsort(-bid)
        order = order[np.argsort(pool[order], kind="stable")]
        bid, pool, taken = bid[order], pool[order], (usage * self._width)[bidding[order]]
        totals = np.bincount(pool, taken, len(pools.room))
        refused = np.flatnonzero(np.cumsum(taken) - (np.cumsum(totals) - totals)[pool] > pools.room[pool])
        np.maximum.at(prices, pool[refused], bid[refused])
        return prices
