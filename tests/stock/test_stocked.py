"""The shop's real ordering, from its deliveries and placed orders."""

import numpy as np
import pytest

from tests.panels import replayed
from tests.stock.books import booked


def test_fresh_goods_were_stocked_as_delivered_or_else_as_placed():
    orders = [(0, row, 50, row) for row in (20, 21, 22, 23)]
    job = booked([40] * 20 + [40, 45, 70, 30, 0], orders=orders, deliveries=[(0, 21, 45)])
    # On day 22 the shop plainly had more than is on record, and of day 24 there is no word.
    assert job.stocked[19:, 0] == pytest.approx([np.nan, 50, 45, np.nan, 50, np.nan], nan_ok=True)
    assert job.known.history.sold_out[20:24, 0].tolist() == [False, True, False, False]


def test_the_sales_own_figure_comes_first():
    said = np.array([np.nan] * 21 + [60.0])[:, None]
    job = booked([40] * 22, stocked=said, orders=[(0, row, 50, row) for row in (20, 21)])
    assert job.stocked[20:, 0].tolist() == [50, 60]


def test_counts_alone_say_nothing_of_the_ordering():
    assert booked([10] * 30, holding_cost=1, counts=[(0, 20, 500)]).stocked is None


@pytest.mark.parametrize(("seed", "life"), [(0, 1), (1, 3), (2, 6), (3, 90)])
def test_current_gets_the_very_deliveries_that_the_shop_got(seed, life):
    luck, shelf, sold, wasted = np.random.default_rng(seed), [], [], []
    delivered = luck.integers(5, 30, 50) * ((luck.random(50) < 0.5) | (life == 1)) * (np.arange(50) >= 20)
    for row, wanted in enumerate(luck.poisson(8, 50)):
        shelf += [row + life - 1] * delivered[row]
        sold.append(wanted if row < np.argmax(delivered > 0) else min(wanted, len(shelf)))
        wasted.append(shelf[wanted:].count(row))
        shelf = [last for last in shelf[wanted:] if last > row]
    deliveries = [(0, row, units) for row, units in enumerate(delivered) if units]
    job = booked(sold, shelf_life_days=life, deliveries=deliveries)
    days = replayed(job, 18).days["current"].sort("row")
    rows = days["row"].to_numpy()
    assert rows.tolist() == list(range(deliveries[0][1], 50))
    assert days["delivered"].to_list() == delivered[rows].tolist()
    assert days.select("sold", "wasted").rows() == [(sold[row], wasted[row]) for row in rows]
