import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.oneway import anova_oneway
from statsmodels.stats.weightstats import CompareMeans

from nvpipe.demand.analysis.weekday_effects import weekday_effects

WEEKDAY = np.arange(140) % 7


def sales(series=1, seed=0, means=(20, 20, 22, 25, 30, 45, 10)):
    random = np.random.default_rng(seed)
    demand = random.poisson(np.array(means)[WEEKDAY, None], (len(WEEKDAY), series)).astype(float)
    return np.where(random.random(demand.shape) < 0.1, np.nan, demand)


def groups(demand):
    return [values for day in range(7) if len(values := demand[(day == WEEKDAY) & ~np.isnan(demand)])]


def test_effects_and_intervals_agree_with_a_robust_regression():
    demand = sales(3)
    table = weekday_effects(demand, WEEKDAY)
    for series in range(3):
        rows = table.filter(series=series)
        fit = sm.OLS(demand[:, series], np.eye(7)[WEEKDAY], missing="drop").fit(cov_type="HC2")
        contrast = fit.t_test(np.eye(7) - 1 / 7)
        assert rows["mean"].to_numpy() == pytest.approx(fit.params)
        assert rows["effect"].to_numpy() == pytest.approx(contrast.effect)
        # Student's t for 14 to 60 degrees of freedom.
        multiple = (rows["effect_high"] - rows["effect"]).to_numpy() / contrast.sd
        assert ((multiple > 2) & (multiple < 2.15)).all()


def test_two_weekdays_give_welchs_interval():
    demand = np.where((WEEKDAY >= 5)[:, None], sales(), np.nan)
    saturday = weekday_effects(demand, WEEKDAY).row(0, named=True)
    interval = CompareMeans.from_data(*groups(demand[:, 0])).tconfint_diff(usevar="unequal")
    assert (saturday["weekday"], saturday["weekday_name"]) == (6, "Saturday")
    assert (2 * saturday["effect_low"], 2 * saturday["effect_high"]) == pytest.approx(interval)


def test_the_p_value_is_welchs_or_the_classical_one_if_a_weekday_never_varies():
    demand = sales(2, means=(1, 1, 1, 1, 1, 1.5, 1))
    demand[WEEKDAY == 2, 1] = 1
    table = weekday_effects(demand, WEEKDAY)
    for series, variances in enumerate(["unequal", "equal"]):
        expected = anova_oneway(groups(demand[:, series]), use_var=variances).pvalue
        assert table.filter(series=series)["p_value"][0] == pytest.approx(expected)


def test_intervals_cover_the_truth_95_times_in_100():
    means = np.array([20, 20, 22, 25, 30, 45, 10])
    table = weekday_effects(sales(2000), WEEKDAY)
    truth = np.tile(means - means.mean(), 2000)
    covered = (table["effect_low"].to_numpy() <= truth) & (truth <= table["effect_high"].to_numpy())
    assert covered.mean() == pytest.approx(0.95, abs=0.01)


def test_constant_empty_and_short_series():
    demand = np.full((140, 3), np.nan)
    demand[:, 0], demand[:3, 2] = 0.1, [1, 2, 6]
    table = weekday_effects(demand, WEEKDAY)
    assert table.filter(series=0)["p_value"].to_list() == [1] * 7
    assert table.filter(series=1).is_empty()
    assert table.filter(series=2).select("effect", "effect_low", "p_value").rows() == [
        (-2, None, None),
        (-1, None, None),
        (3, None, None),
    ]
