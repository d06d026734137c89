import numpy as np
import pytest
from scipy import stats

from nvpipe.demand.history.censoring import fit_censored_normal
from tests.panels import next_demand

DEMAND = np.rint(np.random.default_rng(0).normal(100, 20, (182, 12)))


def by_scipy(offered):
    columns = (
        stats.CensoredData(uncensored=own[own < offered], right=[offered - 0.5] * sum(own >= offered))
        for own in DEMAND.T
    )
    return np.array([stats.norm.fit(column) for column in columns]).T


@pytest.mark.parametrize("offered", [80, 100, 130])
def test_the_censored_fit_is_scipys(offered):
    found = fit_censored_normal(np.minimum(DEMAND, offered - 0.5), offered <= DEMAND)
    assert np.array(found) == pytest.approx(by_scipy(offered), rel=0.002)


def test_heavy_censoring_is_held_to_maximum_likelihood():
    mean, sd = by_scipy(90)
    ours = next_demand(np.minimum(DEMAND, 90), sold_out=DEMAND >= 90, model="smoothing").quantile(0.75)
    errors = ours - stats.norm.ppf(0.75, mean, sd)
    assert abs(errors.mean()) < 2.5
    assert np.abs(errors).max() < 9
