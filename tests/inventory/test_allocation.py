import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from nvpipe.inventory.allocation import Limit, allocate, scale_down
from nvpipe.inventory.distributions import Gamma
from nvpipe.inventory.newsvendor import Economics, best_quantity, expected_profit


class Shop:
    """Random items, and limits that each allow a random share of what is wanted."""

    def __init__(self, seed, items, pools, packs_of_demand=5, lumpy=True):
        random = np.random.default_rng(seed)
        self.pack = random.choice([0.1, 1, 2, 6], items) if lumpy else np.ones(items)
        self.minimum = random.choice([0, 0, 2.5], items) * self.pack * lumpy
        mean = random.uniform(0.2, 1, items) * packs_of_demand * self.pack
        cost = random.uniform(0.5, 4, items).round(2)
        self.demand = Gamma(mean, mean * random.uniform(0.05, 0.6, items))
        fixed_cost = random.choice([0, 0.3], items) * mean * cost * lumpy
        self.economics = Economics(cost * random.uniform(1.3, 4, items), cost, fixed_cost=fixed_cost)
        self.wanted = best_quantity(self.demand, self.economics, pack_size=self.pack, min_order=self.minimum)
        self.limits = []
        for number, count in enumerate(pools):
            usage = cost if number == 0 else random.choice([0.5, 1, 2], items)
            pool = random.integers(-1 if number else 0, count, items)
            needed = np.bincount(pool + 1, usage * self.wanted, count + 1)[1:]
            self.limits.append(Limit(usage, pool, (needed * random.uniform(0.3, 0.95, count)).round(1)))

    def profit(self, quantity):
        return expected_profit(self.demand, self.economics, quantity)

    def allocate(self, **options):
        nothing_fixed = np.zeros(len(self.pack), bool)
        return allocate(self.limits, self.wanted, self.profit, self.pack, self.minimum, nothing_fixed, **options)

    def fits(self, quantity):
        fits = True
        for limit in self.limits:
            for pool, available in enumerate(limit.available):
                fits &= quantity @ (limit.usage * (limit.pool == pool)) <= available + 1e-6
        return fits

    def allows(self, quantity):
        packs = quantity / self.pack
        whole = np.allclose(packs, packs.round(), rtol=0, atol=1e-9)
        return whole and ((quantity == 0) | (quantity >= self.minimum)).all() and (quantity <= self.wanted).all()

    def brute_force(self):
        choices = [
            [packs * pack for packs in range(round(wanted / pack) + 1) if packs == 0 or packs * pack >= minimum]
            for wanted, pack, minimum in zip(self.wanted, self.pack, self.minimum, strict=True)
        ]
        every = np.array(list(itertools.product(*choices)))
        return self.profit(every[self.fits(every)]).sum(axis=1).max()

    def linear_programme(self):
        """Profit and duals if single units could be split, for items without packs or fixed costs."""
        units = np.arange(self.wanted.max() + 1)[:, None]
        step, item = np.nonzero(units[1:] <= self.wanted)
        gains = np.diff(self.profit(units), axis=0)[step, item]
        rows = [
            (limit.usage * (limit.pool == pool))[item]
            for limit in self.limits
            for pool in np.unique(limit.pool)
            if pool >= 0
        ]
        available = np.concatenate([limit.available for limit in self.limits])
        solved = linprog(-gains, coo_array(np.array(rows)), available, bounds=(0, 1), method="highs-ipm")
        return -solved.fun, -solved.ineqlin.marginals


def share(available, wanted, profit_at, usage=1.0, pack=1.0, minimum=0.0, fixed=False):
    wanted, usage, pack, minimum, fixed = np.broadcast_arrays(np.array(wanted, float), usage, pack, minimum, fixed)
    limit = Limit(usage, np.zeros(len(wanted), int), np.array([available], float))
    return allocate([limit], wanted, profit_at, pack, minimum, fixed)


@pytest.mark.parametrize("pools", [(1,), (2,), (1, 1), (1, 2), (2, 2, 1)])
def test_small_cases_match_brute_force(pools):
    for seed in range(40):
        shop = Shop(seed, 2 + seed % 5, pools)
        quantity = shop.allocate().quantity
        assert shop.fits(quantity) and shop.allows(quantity)
        assert shop.profit(quantity).sum() == pytest.approx(shop.brute_force(), rel=1e-6), seed


def test_two_items_with_hundreds_of_packs_match_brute_force():
    for seed in range(6):
        shop = Shop(seed, 2, (1,), packs_of_demand=600)
        assert shop.profit(shop.allocate().quantity).sum() == pytest.approx(shop.brute_force(), rel=1e-4)


@pytest.mark.parametrize("pools", [(1,), (5,), (1, 5), (1, 4, 3)])
def test_many_items_come_close_to_the_bound_of_the_linear_programme(pools):
    shop = Shop(1, 600, pools, packs_of_demand=30, lumpy=False)
    shared = shop.allocate()
    bound, duals = shop.linear_programme()
    assert shop.fits(shared.quantity) and shop.allows(shared.quantity)
    assert shop.profit(shared.quantity).sum() > 0.999 * bound
    assert np.concatenate(shared.value_of_one_more) == pytest.approx(duals, abs=0.02)


def test_thousands_of_lumpy_items_fit_and_do_not_depend_on_pricing_out():
    shop = Shop(2, 3000, (1, 20), packs_of_demand=200)
    quantity = shop.allocate(price_out=False).quantity
    assert shop.fits(quantity) and shop.allows(quantity)
    assert (quantity == shop.allocate().quantity).all()
    plain = scale_down(shop.limits, shop.wanted, shop.pack, shop.minimum)
    assert shop.fits(plain) and shop.allows(plain)
    assert shop.profit(quantity).sum() > shop.profit(plain).sum()


def test_profit_is_not_asked_for_when_nothing_binds():
    shared = share(20, [10, 10], lambda quantity: pytest.fail("asked"))
    assert shared.quantity.tolist() == [10, 10]
    assert shared.limited_by.tolist() == [-1, -1]
    assert shared.value_of_one_more[0].tolist() == [0]


def test_one_more_is_worth_the_best_unit_that_was_refused():
    # The units of the first item earn 9.5, 8.5, ...; those of the second 7 each.
    shared = share(2, [10, 10], lambda q: np.stack([10 * q[:, 0] - q[:, 0] ** 2 / 2, 7 * q[:, 1]], axis=1))
    assert shared.quantity.tolist() == [2, 0]
    assert shared.value_of_one_more[0] == pytest.approx([7.5], abs=1e-4)


def test_equally_good_items_share_the_cut():
    assert share(90, [100, 50, 30], lambda quantity: 2 * quantity).quantity.tolist() == [50, 25, 15]


def test_fractional_packs_fill_a_limit_exactly():
    assert share(0.3, [1], lambda quantity: quantity, pack=0.1).quantity.tolist() == [0.3]


def test_any_amount_can_be_had_without_packs():
    assert share(2.5, [10], lambda quantity: quantity, pack=0.0).quantity == pytest.approx([2.5], abs=2e-3)


def test_fixed_orders_use_up_the_limit_and_may_overdraw_it():
    fixed = np.array([True, False])
    assert share(12, [10, 10], lambda quantity: quantity * [1, 5], fixed=fixed).quantity.tolist() == [10, 2]
    assert share(7, [10, 10], lambda quantity: quantity * [1, 5], fixed=fixed).quantity.tolist() == [10, 0]


def test_items_of_unknown_profit_are_cut_last_and_evenly():
    def profit_at(quantity):
        return quantity * [np.nan, np.nan, 9]

    assert share(35, [20, 10, 10], profit_at).quantity.tolist() == [20, 10, 5]
    shared = share(15, [20, 10, 10], profit_at)
    assert shared.quantity.tolist() == [10, 5, 0]
    assert np.isnan(shared.value_of_one_more[0]).all()


def test_a_service_target_gives_up_no_more_than_the_limit_needs():
    # The first item earns most at 5, but wants 10.
    def profit_at(quantity):
        return np.stack([-((quantity[:, 0] - 5) ** 2), quantity[:, 1]], axis=1)

    assert share(18, [10, 10], profit_at).quantity.tolist() == [8, 10]


def test_room_is_left_unused_if_what_fits_cannot_repay_its_fixed_cost():
    assert share(3, [10], lambda quantity: quantity - 5 * (quantity > 0)).quantity.tolist() == [0]
