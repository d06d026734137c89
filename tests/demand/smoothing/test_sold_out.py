import numpy as np
import pytest
from scipy import stats

from nvpipe.demand.history.censoring import fit_censored_normal
from nvpipe.demand.smoothing.smoother import smooth
from nvpipe.demand.smoothing.sold_out import ceiling
from tests.panels import day, job_for, next_demand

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


def test_the_ceiling_follows_that_weekdays_record():
    sold = np.tile([100.0, 100, 100, 4, 100, 100], (106, 1))
    sold[-2], sold[-99], sold[-92, 1] = 900, 900, 200  # another weekday, 14 weeks ago, and 13
    sold[-98:-1, 4] = np.nan
    most = ceiling(sold, np.arange(6) < 5, 7, lift=np.array([0.5, 1, 2, 1, 1, 1]), highest=np.nanmax(sold, axis=0))
    assert most.tolist() == [150, 300, 300, 4 + 3 * 2, 1350, np.inf]


def orders_after(demand, stocked):
    return next_demand(np.minimum(demand, stocked), sold_out=demand >= stocked, model="smoothing").quantile(0.75)


@pytest.mark.parametrize("dead", [slice(0, 1), slice(40, 54)], ids=["a dead first day", "a dead fortnight"])
def test_a_shop_that_always_sells_out_gets_no_runaway_order(dead):
    demand = DEMAND + 100
    demand[dead] = 1
    orders = orders_after(demand, 90)
    assert (orders > 90).all()
    assert (orders < demand.max()).all()


def test_orders_climb_to_the_demand_when_the_shop_follows_them():
    stocked = np.full(DEMAND.shape, 30.0)
    for row in range(56, 112, 7):
        stocked[row:] = orders_after(DEMAND[:row], stocked[:row])
    assert np.median(stocked[-1]) == pytest.approx(stats.norm.ppf(0.75, 100, 20), rel=0.15)


def test_no_lift_raises_the_ceiling_beyond_what_has_ever_sold():
    most = ceiling(np.full((28, 2), 100.0), np.ones(2, bool), 7, lift=np.array([2, 20]), highest=np.array([400, 400]))
    assert most.tolist() == [300, 600]


def test_a_drivers_effect_cannot_feed_on_its_own_estimates():
    # The first four fairs seem to multiply the sales. Later ones sell out at 300, which can't show that they don't.
    fair, rows = np.arange(210) % 14 == 5, np.arange(210)
    sold = np.where(rows < 60, np.where(fair, 200.0, 20), 300)
    calendar = [{"date": day(row), "fair": int(is_fair)} for row, is_fair in enumerate(fair)]
    job = job_for(sold, sold_out=fair & (rows >= 60), calendar=calendar, model="smoothing")
    assert 300 < smooth(job.known.history).demand.max() <= 1.5 * 300
