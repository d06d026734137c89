import numpy as np
import pytest
from scipy import stats

from nvpipe.inventory import (
    InputError,
    PriceBreaks,
    best_discounted_lot,
    best_lot,
    economic_order_quantity,
    lot_cost,
    safety_stock,
    seasonal_build,
)


def test_the_economic_order_quantity_balances_its_two_costs():
    quantity = economic_order_quantity(1000, 10, 2)
    assert quantity == 100
    assert lot_cost([quantity, 50, 200], 1000, 10, 2).tolist() == [200, 250, 250]


def test_free_orders_free_holding_and_no_demand():
    assert economic_order_quantity([9, 9, 0], [0, 5, 5], [1, 0, 0]).tolist() == [0, np.inf, 0]
    assert best_lot(9, [0, 5], [1, 0], pack_size=6, max_quantity=40).tolist() == [6, 36]
    assert best_lot(9, 5, 1, pack_size=6, max_quantity=5) == 0


def test_no_number_of_packs_beats_the_best_lot():
    random = np.random.default_rng(0)
    rate, order_cost, holding = random.uniform(0.5, 40, (3, 500))
    pack, least = random.choice([0.5, 1, 6], 500), random.choice([0, 10], 500)
    lots = np.arange(1, 400)[:, None] * pack
    costs = np.where((lots >= least) & (lots <= 30), rate * order_cost / lots + holding * lots / 2, np.inf)
    assert (best_lot(rate, order_cost, holding, pack, least, 30) == (costs.argmin(axis=0) + 1) * pack).all()


@pytest.mark.parametrize("incremental", [False, True])
def test_no_number_of_packs_beats_the_best_discounted_lot(incremental):
    random, units = np.random.default_rng(1), np.arange(1, 3001)
    for _ in range(100):
        starts = np.append(0, np.cumsum(random.integers(5, 150, 3)))
        prices = 10 - np.cumsum(random.uniform(0, 0.6, 4))
        rate, order_cost, share, flat = random.uniform([10, 0, 0.1, 0], [900, 60, 0.5, 1])
        pack, least, most = random.choice([1, 12]), random.choice([0, 70]), random.choice([3000, 130])
        last_unit = prices[np.searchsorted(starts, units - incremental, side="right") - 1]
        goods = np.cumsum(last_unit) if incremental else last_unit * units
        costs = (goods + order_cost) * rate / units + (share * goods + flat * units) / 2
        allowed = (units % pack == 0) & (units >= least) & (units <= most)
        breaks = PriceBreaks(starts, prices, incremental=incremental)
        best = best_discounted_lot(
            rate,
            order_cost,
            breaks,
            holding_rate=share,
            holding_cost=flat,
            pack_size=pack,
            min_order=least,
            max_quantity=most,
        )
        assert best.quantity == units[allowed][costs[allowed].argmin()]
        assert best.total_cost == pytest.approx(costs[allowed].min())


def test_safety_stock_covers_the_spread_of_simulated_lead_times():
    random = np.random.default_rng(2)
    wait = random.integers(2, 9, 200_000) + 3
    demand = random.normal(100 * wait, 20 * np.sqrt(wait))
    stock = safety_stock(100, 20, lead_time=5, lead_time_sd=2, review_period=3, in_stock=0.9)
    assert stock.safety_stock == pytest.approx(1.28155 * demand.std(), rel=0.005)
    assert stock.reorder_point == pytest.approx(800 + stock.safety_stock)


@pytest.mark.parametrize("lot", [50, 500, 50_000])
def test_a_fill_rate_allows_its_share_of_each_lot_to_be_short(lot):
    level = safety_stock(100, 20, 4, fill_rate=0.98, order_quantity=lot).reorder_point
    assert stats.norm(400, 40).expect(lambda demand: demand - level, lb=level, ub=900) == pytest.approx(0.02 * lot)


def test_certain_demand_needs_no_safety_stock():
    assert safety_stock(100, 0, 4, in_stock=1).safety_stock == 0


def test_a_seasonal_build_matches_the_stock_day_by_day():
    build = seasonal_build(200, 60, 50, off_season_rate=20)
    stock = np.cumsum([30] * 300 + [-150] * 60)
    assert stock[-1] == 0
    assert (build.start_ahead, build.peak_inventory, build.average_inventory) == (300, stock.max(), stock.mean())
    assert set(map(float, vars(seasonal_build(40, 60, 50)).values())) == {0}


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: economic_order_quantity(10, 5, -1), "holding cost is -1"),
        (lambda: PriceBreaks([10, 50], [5, 4]), "first price break is at 10"),
        (lambda: PriceBreaks([0, 50, 50], [5, 4, 3]), "at 50 follows the one at 50"),
        (lambda: PriceBreaks([0, 50], [4, 5]), "rises from 4 to 5 at a quantity of 50"),
        (lambda: best_discounted_lot(10, 5, PriceBreaks([0], [1])), "Holding stock costs 0"),
        (lambda: safety_stock(10, 2, 3, in_stock=1), "100%"),
        (lambda: safety_stock(10, 2, 3), "one target"),
        (lambda: safety_stock(10, 2, 3, fill_rate=0.9), "size of an order"),
        (lambda: seasonal_build(200, 60, 0), "capacity is 0"),
        (lambda: seasonal_build(200, 60, 50, 55), "55, takes all of the capacity, 50"),
    ],
)
def test_impossible_input_is_named(ask, message):
    with pytest.raises(InputError, match=message):
        ask()
