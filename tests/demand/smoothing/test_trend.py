"""A trend is followed where it pays, and only there."""

import numpy as np
import pytest

from tests.panels import job_for, next_demand


@pytest.mark.parametrize(("slope", "period", "ahead"), [(2, "day", 21), (-1, "day", 21), (3, "week", 4)])
def test_a_steady_rise_or_fall_goes_on(slope, period, ahead):
    sold = np.random.default_rng(0).poisson(300 + slope * np.arange(-90, 0)[:, None], (90, 8))
    demand = next_demand(sold, ahead, model="smoothing", settings=f'period = "{period}"')
    assert demand.mean.mean() == pytest.approx(300 + slope * ahead, abs=0.35 * abs(slope) * ahead)


@pytest.mark.parametrize("wander", [0, 0.02])
def test_noise_and_a_wandering_level_have_next_to_none(wander):
    generator = np.random.default_rng(0)
    sold = generator.poisson(100 * np.exp(np.cumsum(generator.normal(0, wander, (400, 50)), axis=0)))
    assert np.abs(job_for(sold).known.states.trend[100:]).mean() * 28 < 0.01
