"""Goods that keep, replayed: near the best possible profit, and on their service targets."""

import numpy as np
import pytest
from scipy.stats import poisson

from tests.panels import by_period, job_for, replayed
from tests.planning.policies.optimum import Case, cases, shares_of_the_best

pytestmark = pytest.mark.slow


def test_the_oracle_is_the_newsvendor_for_a_life_of_one_day():
    assert set(Case(life=1, lead=1, mean=4, price=4, cost=1).best_policy()) == {poisson.ppf(0.75, 4)}


def test_perishables_earn_nearly_the_most_that_is_possible():
    assert shares_of_the_best(cases(mean=2, price=3, cost=1), "poisson", 30, 330, 110).min() > 0.985


def test_service_targets_are_met_in_spite_of_packs_and_late_deliveries():
    demand = np.random.default_rng(0).poisson(np.tile(np.geomspace(1, 30, 25), 2), (330, 50))
    terms = {"holding_cost": 2, "lead_time_days": 2, "lead_time_sd_days": 0.5, "order_days": "Mon Thu", "pack_size": 6}
    job = job_for(
        demand, model="smoothing", objective=np.repeat(["in_stock", "fill_rate"], 25), service_target=0.92, **terms
    )
    lost = by_period(replayed(job, 240).days["nvpipe"], "lost")
    assert (lost[:, :25] == 0).mean() == pytest.approx(0.92, abs=0.02)
    assert 1 - (lost.sum(axis=0) / demand[240:].sum(axis=0))[25:].mean() == pytest.approx(0.92, abs=0.02)
