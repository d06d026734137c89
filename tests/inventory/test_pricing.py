import numpy as np
import pytest
from scipy import stats

from nvpipe.inventory import InputError, best_price_and_quantity, segment_prices


def test_certain_demand_gives_the_monopoly_price():
    best = best_price_and_quantity(165, 5, 8)
    assert (best.price, best.quantity, best.expected_profit) == pytest.approx((20.5, 62.5, 781.25))


def test_no_price_on_a_fine_grid_does_better():
    random = np.random.default_rng(0)
    intercept, slope, cost, cv, sd = random.uniform([100, 1, 1, 0, 0], [300, 6, 9, 0.4, 15], (40, 5)).T
    best = best_price_and_quantity(intercept, slope, cost, cv=cv, sd=sd, salvage=0.5)
    price = np.linspace(cost + 0.01, intercept / slope, 4000)
    mean, z = intercept - slope * price, stats.norm.ppf((price - cost) / (price - 0.5))
    profit = (price - cost) * mean - (price - 0.5) * (sd + cv * mean) * stats.norm.pdf(z)
    assert best.expected_profit == pytest.approx(profit.max(axis=0), rel=1e-5)


def test_a_spread_that_grows_with_demand_raises_the_price_and_a_fixed_one_lowers_it():
    best = best_price_and_quantity(165, 5, 8, cv=[0.3, 0], sd=[0, 15])
    assert best.price[0] > 20.5 > best.price[1]


def test_no_price_pays():
    best = best_price_and_quantity(165, 5, cost=[40, 8], cv=[0.2, 9])
    assert best.quantity.tolist() == best.expected_profit.tolist() == [0, 0]
    assert np.isnan(best.price).all()


def test_segments_match_a_search_over_prices():
    random = np.random.default_rng(1)
    intercepts, slopes = random.uniform(5, 100, (60, 3)), random.uniform(1, 6, (60, 3))
    best = segment_prices(intercepts, slopes, 4)
    price = np.linspace(4, 100, 9601)[:, None, None]
    profits = (price - 4) * np.maximum(intercepts - slopes * price, 0)
    assert best.profits == pytest.approx(profits.max(axis=0), abs=1e-3)
    assert best.single_price_profit == pytest.approx(profits.sum(axis=2).max(axis=0), abs=1e-3)


def test_one_price_may_leave_a_segment_out():
    best = segment_prices([100, 10, 1], [1, 1, 1], 2)
    np.testing.assert_array_equal(best.prices, [51, 6, np.nan])
    assert (best.single_price, best.gain) == (51, 16)
    assert best.single_price_quantities.tolist() == [49, 0, 0]


@pytest.mark.parametrize("slope", [0, -5])
def test_demand_must_fall_with_the_price(slope):
    with pytest.raises(InputError, match=f"slope is {slope}"):
        best_price_and_quantity(165, slope, 8)
