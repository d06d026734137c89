"""The shelf, which follows only totals, against a loop over every unit."""

import numpy as np
import pytest

from nvpipe.stock import books
from nvpipe.stock.shelf import Shelf
from tests.panels import job_for

LIVES = [1, 2, 3, 5, None]


def unit_by_unit(life, orders, demands):
    shelf, coming = [], {}
    for today, ((quantity, wait), demand) in enumerate(zip(orders, demands, strict=True)):
        coming[today + wait] = coming.get(today + wait, 0) + quantity
        shelf += [today] * coming.pop(today, 0)
        sold = len(shelf[:demand])
        left = shelf[demand:]
        shelf = [arrived for arrived in left if life is None or arrived + life - 1 > today]
        yield sold, len(left) - len(shelf), len(shelf)


@pytest.mark.parametrize("seed", range(10))
def test_stock_sells_oldest_first_and_expires_on_time(seed):
    terms = {"price": 5, "cost": 2, "salvage": 0.5, "goodwill": 1, "holding_cost": 36.5, "order_cost": 3}
    items = job_for(np.ones((3, 5)), shelf_life_days=LIVES, **terms).catalogue.items
    generator = np.random.default_rng(seed)
    quantity, wait, demand = (generator.integers(0, most, (40, 5)) for most in (9, 4, 8))
    shelf = Shelf(items, 0)
    loops = [unit_by_unit(life, np.c_[quantity[:, n], wait[:, n]], demand[:, n]) for n, life in enumerate(LIVES)]
    for row in range(40):
        shelf.order(np.arange(5), quantity[row].astype(float), wait[row], np.zeros(5, dtype=int))
        trading = shelf.trade(demand[row].astype(float))
        sold, wasted, closing = np.transpose([next(loop) for loop in loops])
        assert (
            np.array([trading.sold, trading.wasted, trading.closing]).tolist()
            == np.array([sold, wasted, closing]).tolist()
        )
        earned = 5 * sold + 0.5 * wasted - 2 * (sold + wasted) - (demand[row] - sold) - 0.1 * closing
        assert books.profit(items, trading, quantity[row]) == pytest.approx(earned - 3 * (quantity[row] > 0))
