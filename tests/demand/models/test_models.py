"""Each model against a worked example or the truth behind generated sales."""

import numpy as np
import pytest
from scipy import stats

from tests.panels import day, forecast_of, job_for, next_demand, tonight

WEEK = np.array([20, 20, 25, 30, 40, 70, 10])
ADAPTIVE = ["smoothing", "boosted", "auto", "poisson", "negative_binomial"]


def counts(mean, days, series=1, seed=0):
    return np.random.default_rng(seed).poisson(np.resize(mean, days)[:, None], (days, series)).astype(float)


def test_the_frequency_table_is_the_sales_themselves():
    sold = np.repeat([10, 11, 12, 13], [15, 20, 40, 25])
    demand = next_demand(np.random.default_rng(0).permutation(sold), model="empirical")
    assert demand.cdf(np.array([[10], [11], [12], [13]]))[:, 0] == pytest.approx([0.15, 0.35, 0.75, 1])


def test_the_normal_model_has_the_mean_and_spread_of_its_window():
    sold = counts(200, 100)
    demand = next_demand(sold, model="normal", settings="[forecast]\nhistory_days = 30")
    assert demand.quantile(0.9) == pytest.approx(stats.norm.ppf(0.9, sold[-30:].mean(), sold[-30:].std(ddof=1)))


@pytest.mark.parametrize("model", ["normal", "moving_average"])
def test_a_normal_curve_does_not_inflate_a_slow_mover(model):
    assert next_demand(np.resize([0] * 13 + [7], 84), model=model).mean == pytest.approx(0.5)


@pytest.mark.parametrize("model", ["weekday_normal", "weekday_empirical", *ADAPTIVE])
def test_weekdays_are_told_apart(model):
    forecast = forecast_of(counts(WEEK, 210, 4), model=model)
    means = [forecast.demand(ahead, np.arange(4)).mean.mean() for ahead in range(7)]
    assert means == pytest.approx(WEEK, rel=0.12)


def test_a_few_noisy_weekdays_are_drawn_towards_the_week():
    sold = counts(20, 14, 200)
    assert next_demand(sold, model="weekday_normal").mean.std() < 0.7 * sold[::7].mean(axis=0).std()


@pytest.mark.parametrize("model", ["smoothing", "auto"])
def test_quantiles_keep_their_promise(model):
    demand = next_demand(counts(60, 200, 40), model=model)
    assert stats.poisson.cdf(demand.quantile(0.9), 60).mean() == pytest.approx(0.9, abs=0.025)
    assert stats.poisson.cdf(demand.quantile(0.25), 60).mean() == pytest.approx(0.27, abs=0.04)


@pytest.mark.parametrize("model", ADAPTIVE)
def test_slow_movers_keep_their_rate_and_dead_items_lose_it(model):
    sold = np.column_stack([counts(0.1, 300, 150), np.vstack([counts(3, 240), np.zeros((60, 1))])])
    demand = next_demand(sold, model=model)
    assert demand.mean[:-1].mean() == pytest.approx(0.1, abs=0.025)
    assert demand.quantile(0.95)[-1] == 0


def test_the_negative_binomial_finds_the_extra_spread():
    sold = np.random.default_rng(0).negative_binomial(2, 2 / (2 + 3), (300, 40))
    assert next_demand(sold, model="negative_binomial").variance.mean() == pytest.approx(3 + 9 / 2, rel=0.15)


@pytest.mark.parametrize("model", ["smoothing", "auto"])
def test_an_outlier_day_moves_nothing_and_a_lasting_shift_is_followed(model):
    usual = counts(40, 140, 3)
    outlier, shifted = usual.copy(), usual.copy()
    outlier[-7, 0], shifted[-6:, 0] = 900, counts(80, 6)[:, 0]
    before, after = (next_demand(sold, model=model).quantile(0.75)[0] for sold in (usual, outlier))
    assert abs(after - before) <= 2
    assert np.argwhere(forecast_of(outlier, model=model).known.states.outlier).tolist() == [[133, 0]]
    assert next_demand(shifted, model=model).mean[0] == pytest.approx(80, rel=0.15)


def test_a_yearly_peak_is_expected_before_it_begins():
    weeks = np.where(np.arange(156) % 52 < 4, 60, 20)
    assert next_demand(counts(weeks, 156, 10), model="smoothing", settings='period = "week"').mean.mean() > 48


def test_a_new_item_leans_on_its_category_and_has_a_wide_spread():
    sold = np.column_stack([counts(100, 84, 3), counts(5, 84, 3), np.full((84, 2), np.nan)])
    sold[-1, 6:] = 30
    demand = next_demand(sold, model="smoothing", category=["bread"] * 3 + ["cake"] * 3 + ["bread", "cake"])
    assert demand.mean[6] > 40 > 25 > demand.mean[7]
    assert (demand.variance[6:] > 2 * demand.mean[6:]).all()


def test_auto_takes_the_frequency_table_for_demand_in_lumps():
    sold = np.column_stack([np.random.default_rng(0).choice([6, 30], 200), counts(30, 200, 5)])
    chosen = forecast_of(sold).choice.model
    assert chosen[0] == "empirical"
    assert "empirical" not in chosen[1:]


def test_paths_have_each_periods_distribution_and_the_correlation_of_real_errors():
    generator = np.random.default_rng(0)
    wandering = generator.poisson(200 * np.exp(np.cumsum(generator.normal(0, 0.05, (300, 20)), axis=0)))
    ratios = []
    for sold in counts(200, 300, 20), wandering:
        forecast = forecast_of(sold, model="smoothing")
        paths = forecast.paths(np.full(20, 5), np.arange(20))
        assert paths[3].mean(axis=1) == pytest.approx(forecast.demand(3, np.arange(20)).mean, rel=1e-5)
        ratios.append((paths.sum(axis=0).var(axis=1) / paths.var(axis=2).sum(axis=0)).mean())
    assert ratios[0] == pytest.approx(1, abs=0.25)
    assert ratios[1] > 2


@pytest.mark.parametrize("days", [28, 140])
def test_an_item_that_is_sold_on_saturdays_only(days):
    saturdays = np.array([0, 0, 0, 0, 0, 30, 0])
    forecast = forecast_of(np.column_stack([counts(saturdays, days), counts(20, days)]))
    assert [forecast.demand(ahead, np.arange(1)).mean[0] for ahead in range(7)] == pytest.approx(
        saturdays, rel=0.2, abs=1.5
    )


def test_an_item_that_comes_back_sells_as_it_did_before():
    sold = counts(40, 140, 3)
    sold[-22:-1, 0] = 0
    assert next_demand(sold[:-1]).quantile(0.75)[0] == 0
    assert next_demand(sold).quantile(0.5)[0] == pytest.approx(40, abs=4)


def test_one_empty_day_is_an_outlier_and_several_are_reported():
    sold = counts(40, 140, 2)
    sold[-1:, 0] = sold[-4:, 1] = 0
    job = tonight(job_for(sold))
    assert {(alert.sku, alert.code) for alert in job.alerts} == {("0", "unusual_sales"), ("1", "stopped_selling")}
    assert job.tables["orders"]["expected_demand"][0] == pytest.approx(40, abs=3)
    assert "none sold for 4 days" in job.tables["orders"]["reason"][1]


def test_a_week_with_closed_days_sells_less():
    closed = [{"date": day(30 * 7 + number), "closed": 1} for number in range(5)]
    assert next_demand(np.full(30, 70), settings='period = "week"', calendar=closed).mean == pytest.approx(20)


def test_a_slip_on_two_days_or_in_the_first_week_does_no_lasting_harm():
    sold = counts(10, 140, 2)
    sold[-31:-29, 0], sold[:-9, 1], sold[-4, 1] = 5000, np.nan, 900
    assert (next_demand(sold).quantile(0.75) < 18).all()


def test_a_lasting_fall_is_followed_within_a_week():
    assert next_demand(counts(np.repeat([50, 10], [140, 6]), 146, 4)).mean.mean() == pytest.approx(10, abs=3)


def test_an_item_that_has_stopped_selling_is_not_restocked():
    sold = counts(np.repeat([20, 0], [140, 25]), 165)
    assert next_demand(sold, ahead=5).quantile(1) == 0
