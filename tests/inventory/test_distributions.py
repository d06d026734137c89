"""One contract for every family, with scipy.stats and plain sums as the oracles."""

import json

import numpy as np
import pytest
from scipy import stats

from nvpipe.inventory import (
    CensoredNormal,
    Frequencies,
    Gamma,
    InputError,
    LogNormal,
    NegativeBinomial,
    Normal,
    Poisson,
    Uniform,
)

SAMPLES = [9, 3, 3, 20, 14, 7, 0, 9]
# Each family, built around a level so that it can be given one item or many.
FAMILIES = {
    "normal": lambda level: Normal(level, 4),
    "censored normal": lambda level: CensoredNormal(level, 9),
    "uniform": lambda level: Uniform(level / 2, level * 2),
    "poisson": Poisson,
    "negative binomial": lambda level: NegativeBinomial(level, 8),
    "gamma": lambda level: Gamma(level, 6),
    "lognormal": lambda level: LogNormal(level, 5),
    "samples": lambda level: Frequencies(np.add.outer(level - 10, SAMPLES)),
    "table": lambda level: Frequencies(np.add.outer(level - 10, [5, 0, 12.5]), [2, 1, 5]),
}
ORACLES = {
    "normal": stats.norm(10, 4),
    "uniform": stats.uniform(5, 15),
    "poisson": stats.poisson(10),
    "negative binomial": stats.nbinom(100 / 54, 10 / 64),
    "gamma": stats.gamma(100 / 36, scale=3.6),
    "lognormal": stats.lognorm(np.sqrt(np.log(1.25)), scale=10 / np.sqrt(1.25)),
    "samples": stats.rv_discrete(values=([0, 3, 7, 9, 14, 20], np.array([1, 2, 1, 2, 1, 1]) / 8)),
}
CERTAIN = [
    Normal(7, 0),
    CensoredNormal(7, 0),
    Uniform(7, 7),
    NegativeBinomial(7, 0),
    Gamma(7, 0),
    LogNormal(7, 0),
    Frequencies([7, 7]),
]
QUANTITIES = np.array([-3, 0, 0.5, 3, 9, 10, 12.5, 19.99, 45])
CHANCES = np.linspace(0.001, 0.999, 41)

every_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)


@pytest.mark.parametrize("name", ORACLES)
def test_agrees_with_scipy(name):
    ours, theirs = FAMILIES[name](10), ORACLES[name]
    assert (ours.mean, ours.variance) == pytest.approx((theirs.mean(), theirs.var()))
    assert ours.cdf(QUANTITIES) == pytest.approx(theirs.cdf(QUANTITIES))
    assert ours.quantile(CHANCES) == pytest.approx(theirs.ppf(CHANCES))


@every_family
def test_the_shortfall_is_the_area_above_the_cdf(family):
    demand, step = family(10), 0.01
    for quantity in QUANTITIES:
        area = (1 - demand.cdf(np.arange(quantity + step / 2, 200, step))).sum() * step
        assert demand.expected_shortfall(quantity) == pytest.approx(area, abs=1e-5)


@every_family
def test_the_quantile_is_the_least_quantity_whose_cdf_is_enough(family):
    demand = family(10)
    quantiles = demand.quantile(CHANCES)
    assert (demand.cdf(quantiles) >= CHANCES - 1e-10).all()
    assert (demand.cdf(quantiles - 1e-6) < CHANCES).all()
    assert demand.quantile(demand.cdf(quantiles)) == pytest.approx(quantiles, abs=1e-9)


@every_family
def test_samples_match_the_closed_forms(family):
    demand = family(np.array([10, 30]))
    drawn = demand.sample(np.random.default_rng(0), 100_000)
    assert drawn.shape == (100_000, 2)
    assert drawn.mean(axis=0) == pytest.approx(demand.mean, rel=0.01)
    assert drawn.var(axis=0) == pytest.approx(demand.variance, rel=0.03)
    assert (drawn <= [11, 31]).mean(axis=0) == pytest.approx(demand.cdf([11, 31]), abs=0.006)


@every_family
@pytest.mark.parametrize(
    ("method", "arguments"), [("cdf", QUANTITIES), ("expected_shortfall", QUANTITIES), ("quantile", CHANCES)]
)
def test_many_items_answer_as_each_does_alone(family, method, arguments):
    levels = np.array([10, 13, 40])
    one_by_one = [[getattr(family(level), method)(argument) for level in levels] for argument in arguments]
    assert getattr(family(levels), method)(arguments[:, None]) == pytest.approx(np.array(one_by_one))
    assert json.dumps(one_by_one)  # plain numbers, not arrays of no dimension


@every_family
@pytest.mark.parametrize("level", [10, np.array([10, 20])])
def test_infinite_and_unknown_arguments(family, level):
    demand = family(level)
    assert np.all(demand.cdf(-np.inf) == 0) and np.all(demand.cdf(np.inf) == 1)
    assert np.all(demand.expected_shortfall(np.inf) == 0)
    assert np.all(demand.cdf(demand.quantile(1)) == 1)
    assert np.isnan([demand.cdf(np.nan), demand.quantile(np.nan), demand.expected_shortfall(np.nan)]).all()


@pytest.mark.parametrize("demand", CERTAIN, ids=repr)
def test_a_spread_of_zero_is_certain_demand(demand):
    assert (demand.mean, demand.variance) == (7, 0)
    assert demand.cdf([6.9, 7]).tolist() == [0, 1]
    assert demand.quantile([0, 0.3, 1]).tolist() == [7, 7, 7]
    assert demand.expected_shortfall([5, 9]).tolist() == [2, 0]
    assert demand.sample(np.random.default_rng(0), 2).tolist() == [7, 7]


@pytest.mark.parametrize("demand", [Poisson(0), Gamma(0, 0), LogNormal(0, 0), CensoredNormal(0, 0)], ids=repr)
def test_no_demand_at_all(demand):
    assert (demand.mean, demand.quantile(0.99), demand.cdf(0), demand.expected_shortfall(0)) == (0, 0, 1, 0)


@pytest.mark.parametrize(("mean", "sd"), [(0.01, 1), (3, 40), (1e6, 3e5), (50, 7.0711), (2, 1e9)])
def test_extreme_negative_binomials(mean, sd):
    theirs = stats.nbinom(mean**2 / (sd**2 - mean), mean / sd**2)
    assert NegativeBinomial(mean, sd).quantile(CHANCES).tolist() == theirs.ppf(CHANCES).tolist()


def test_a_cdf_that_meets_a_probability_exactly_reaches_it():
    assert Frequencies([1, 2, 3], [0.1, 0.7, 0.2]).quantile(0.8) == 2
    assert Frequencies(np.arange(1, 101)).quantile([0.07, 0.14, 0.55]).tolist() == [7, 14, 55]


def test_outcomes_of_no_weight_are_never_a_quantile():
    assert Frequencies([1, 2, 3, 4], [0, 1, 1, 0]).quantile([0, 1]).tolist() == [2, 3]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_padded_samples_match_a_loop(dtype):
    random = np.random.default_rng(1)
    values = random.integers(0, 30, (40, 17)).astype(dtype)
    values[:, 1:][random.random((40, 16)) < 0.4] = np.nan
    demand, quantities = Frequencies(values), random.integers(0, 32, (5, 40))
    for item, row in enumerate(values):
        row, asked = row[~np.isnan(row)], quantities[:, item, None]
        assert demand.cdf(quantities)[:, item] == pytest.approx((row <= asked).mean(axis=1))
        assert demand.expected_shortfall(quantities)[:, item] == pytest.approx(np.maximum(row - asked, 0).mean(axis=1))
        assert demand.quantile(0.77)[item] == np.quantile(row, 0.77, method="inverted_cdf")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Normal(10, -2), "standard deviation of demand is -2"),
        (lambda: Normal([1, np.nan], 1), r"mean of demand is nan \(at index 1\)"),
        (lambda: Uniform(9, 3), "9, is above the highest, 3"),
        (lambda: Poisson(-1), "mean of demand is -1"),
        (lambda: NegativeBinomial(16, 3), "standard deviation of 3.*root of the mean, 4"),
        (lambda: Gamma(0, 2), "mean of 0 but a standard deviation of 2"),
        (lambda: Frequencies([]), "no outcomes"),
        (lambda: Frequencies([np.nan]), "no outcomes"),
        (lambda: Frequencies([4, -1]), "lowest demand is -1"),
        (lambda: Frequencies([4, np.inf]), "highest demand is inf"),
        (lambda: Frequencies([1, 2], [1]), "2 outcomes but 1 weights"),
        (lambda: Frequencies([1, 2], [1, -3]), "weight of an outcome is -3"),
        (lambda: Frequencies([1, 2], [0, 0]), "add up to 0"),
        (lambda: Normal(1, 1).quantile(95), "probability is 95"),
    ],
)
def test_impossible_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("centre", [-0.02, -3, -11])
def test_a_censored_normal_may_be_centred_below_zero(centre):
    demand, normal = CensoredNormal(centre, 2), stats.norm(centre, 2)
    mean, square = (normal.expect(lambda x, power=power: x**power, lb=0, ub=20, epsabs=0) for power in (1, 2))
    assert (demand.mean, demand.variance) == pytest.approx((mean, square - mean**2), rel=1e-6, abs=0)
    assert (demand.cdf(0), demand.quantile(0.5)) == pytest.approx((normal.cdf(0), 0))
