from itertools import product

import numpy as np
import pytest

from nvpipe import inventory


def test_one_item_is_the_economic_lot():
    assert inventory.best_joint_cycle(1300, 5, 0.225, 3).cost == pytest.approx(np.sqrt(2 * 1300 * 8 * 0.225))
    assert inventory.common_cycle(1300, 8, 0.225).quantities == pytest.approx([304.047], abs=1e-3)


def test_a_cycle_that_is_twice_too_long_costs_a_quarter_more():
    terms = [10, 30, 5], 20, [0.1, 0.2, 0.4]
    best = inventory.common_cycle(*terms)
    assert best.ordering_cost == pytest.approx(best.holding_cost)
    assert inventory.joint_cycle_cost(2 * best.cycle_time, *terms).cost == pytest.approx(1.25 * best.cost)


@pytest.mark.parametrize("seed", range(10))
def test_no_other_multiples_are_cheaper(seed):
    generator = np.random.default_rng(seed)
    rate, holding, line = np.array([200, 20, 4]) * generator.uniform(0.5, 2, 3), np.ones(3), generator.uniform(0, 8, 3)
    multiples = np.array([*product(range(1, 25), repeat=3)])
    cheapest = np.sqrt(2 * (10 + (line / multiples).sum(axis=1)) * (multiples @ rate)).min()
    assert inventory.best_joint_cycle(rate, 10, holding, line).cost == pytest.approx(cheapest)


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        (([1, 2], 0, 1), "cost nothing"),
        (([1, 2], 5, 0), "Holding"),
        (([1, 2], 5, [1, 2, 3]), "length"),
        ((-1, 5, 1), "-1"),
    ],
)
def test_impossible_terms_are_named(terms, named):
    with pytest.raises(inventory.InputError, match=named):
        inventory.best_joint_cycle(*terms)
