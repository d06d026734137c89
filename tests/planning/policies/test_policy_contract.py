"""What planning may take for granted of every policy."""

import numpy as np
import pytest

from nvpipe.planning.planner import plan
from nvpipe.stock.position import Stock
from tests.panels import job_for

KINDS = {
    "newsvendor": {},
    "top-up": {"holding_cost": 2, "lead_time_days": 2},
    "perishable": {"shelf_life_days": 3, "lead_time_days": 1},
    "lots": {"holding_cost": 4, "order_cost": 5},
}
NO_TARGET = np.full(3, np.nan)
QUANTITIES = np.arange(0.0, 120, 2)[:, None] * np.ones(3)


@pytest.fixture(scope="module", params=KINDS)
def policy(request):
    sold = np.random.default_rng(0).poisson([3, 10, 30], (40, 3))
    job = job_for(sold, model="poisson", pack_size=2, **KINDS[request.param])
    (only,) = plan(job.catalogue.forecast(job.known), job.catalogue, Stock.empty(3), explained=True).policies
    return only


def test_the_best_order_is_whole_packs_and_beats_none(policy):
    best = policy.best(NO_TARGET, NO_TARGET)
    assert (best % 2 == 0).all()
    assert (policy.profit(best) > policy.profit(0 * best)).all()


def test_demand_is_sold_or_lost(policy):
    outcome = policy.evaluate(QUANTITIES)
    assert np.allclose(outcome.expected_sales + outcome.expected_lost, policy.expected_demand, atol=1e-3)


def test_more_stock_serves_more_and_wastes_more(policy):
    outcome = policy.evaluate(QUANTITIES)
    for figure in outcome.fill_rate, outcome.in_stock_probability, policy.waste(QUANTITIES):
        assert (np.diff(figure, axis=0) >= -1e-6).all()


def test_many_quantities_are_judged_as_each_alone(policy):
    assert np.allclose(policy.profit(QUANTITIES), [policy.evaluate(row).expected_profit for row in QUANTITIES])


@pytest.mark.parametrize("target", [0.8, 0.95])
def test_a_target_is_met(policy, target):
    aim = np.full(3, target)
    assert (policy.evaluate(policy.best(aim, NO_TARGET)).in_stock_probability >= target).all()
    assert (policy.evaluate(policy.best(NO_TARGET, aim)).fill_rate >= target - 1e-6).all()
