"""The regression against closed forms and planted effects, and what it does with awkward series."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from nvpipe.demand.analysis.regression_effects import regression_effects
from nvpipe.demand.regression import fits, fitting
from nvpipe.demand.regression.fitting import fit_series
from nvpipe.demand.regression.terms import Term
from tests.demand.models.test_models import WEEK, counts
from tests.panels import changed, day, forecast_of, job_for, next_demand, replayed, tonight
from tests.shops import Shop

DAYS = 392  # The last fit is then on day 371, with a whole year before it.
ROWS = np.arange(DAYS + 30)
PROMOTION = (np.random.default_rng(1).random(len(ROWS)) < 0.15).astype(int)
PROMOTION[DAYS + 2] = 1
WARMTH = np.random.default_rng(2).integers(0, 31, len(ROWS))
MEAN = np.resize(WEEK, len(ROWS)) * 1.02 ** (ROWS / 28) * 1.5**PROMOTION * 0.9 ** (WARMTH / 10)
PLANTED = {"Saturday": 70 / stats.gmean(WEEK) - 1, "trend": 0.02, "promotion": 0.5, "warmth": -0.1}


def calendar(**columns):
    return [{"date": day(row), **{name: values[row] for name, values in columns.items()}} for row in ROWS]


def planted(sold):
    return forecast_of(sold, model="regression", calendar=calendar(promotion=PROMOTION, warmth=WARMTH))


def effects(forecast, series=0):
    return {row["name"]: row for row in regression_effects(forecast).filter(series=series).iter_rows(named=True)}


def test_one_flag_gives_the_ratio_of_the_means_and_the_textbook_error():
    """With a single day under the flag, the variance of the log ratio is φ (1 / Σ y off + 1 / Σ y on)."""
    usual = np.resize([14.0, 26, 26, 14], 40)
    sold, flag = np.append(usual, 50), np.append(np.zeros(40), 1)
    found = fit_series(sold, flag[:, None], np.ones(41), [Term("driver", "fair")], 1)
    dispersion = 40 * 6**2 / 20 / (41 - 2)
    assert np.exp([found.intercept, found.coefficient[0]]) == pytest.approx([20, 2.5])
    assert found.dispersion == pytest.approx(dispersion, rel=1e-4)
    assert found.margin[0] == pytest.approx(stats.t.ppf(0.975, 39) * (dispersion * (1 / 800 + 1 / 50)) ** 0.5, rel=1e-3)


def test_sales_without_noise_give_back_every_effect_and_the_coming_days():
    forecast = planted(MEAN[:DAYS])
    found = effects(forecast)
    assert {name: found[name]["effect"] for name in PLANTED} == pytest.approx(PLANTED, abs=1e-4)
    assert (found["warmth"]["step"], found["promotion"]["step"]) == (10, None)
    assert forecast.demand(np.arange(14), np.zeros(14, dtype=int)).mean == pytest.approx(MEAN[DAYS:][:14], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["counts", "weights", "spells"])
def test_intervals_and_quantiles_keep_their_promises(kind):
    generator, shape, mean = np.random.default_rng(0), (len(ROWS), 150), MEAN[:, None]
    spells = np.zeros(shape)
    for row in ROWS[1:]:
        spells[row] = 0.6 * spells[row - 1] + generator.normal(0, 0.12, shape[1])
    sold = {
        "counts": generator.negative_binomial(mean / 2, 1 / 3, shape),
        "weights": generator.gamma(mean, 0.01, shape),
        "spells": generator.poisson(mean * np.exp(spells)),
    }[kind]
    forecast = planted(sold[:DAYS])
    table = regression_effects(forecast)
    for name, truth in PLANTED.items():
        own = table.filter(name=name)
        assert own["effect"].mean() == pytest.approx(truth, rel=0.05)
        assert 0.89 <= ((own["effect_low"] <= truth) & (own["effect_high"] >= truth)).mean() <= 0.995, name
    ahead, series = np.repeat(np.arange(14), 150), np.tile(np.arange(150), 14)
    for level in 0.1, 0.5, 0.9:
        covered = sold[DAYS + ahead, series] <= forecast.demand(ahead, series).quantile(level)
        assert covered.mean() == pytest.approx(level, abs=0.05)


def test_weekly_sales_have_a_trend_and_no_weekdays():
    forecast = forecast_of(100 * 1.05 ** (np.arange(60) / 4), model="regression", settings='period = "week"')
    assert [*effects(forecast)] == ["trend", "public holiday"]
    assert effects(forecast)["trend"]["effect"] == pytest.approx(0.05, abs=1e-5)
    assert forecast.demand(0, np.arange(1)).mean == pytest.approx(100 * 1.05**15, rel=1e-3)


def test_a_shift_since_the_last_fit_is_followed():
    sold = counts(50, DAYS, 10)
    sold[-10:] = counts(100, 10, 10)
    forecast = forecast_of(sold, model="regression")
    assert effects(forecast)["trend"]["fitted_through"] < day(DAYS - 10)
    assert forecast.demand(0, np.arange(10)).mean.mean() == pytest.approx(100, rel=0.07)


def test_sell_outs_hide_neither_demand_nor_its_spread():
    demand = counts(50, DAYS, 20)
    found = next_demand(np.minimum(demand, 51), sold_out=demand >= 51, model="regression")
    assert (found.mean.mean(), found.variance.mean()) == (pytest.approx(50, abs=1.5), pytest.approx(50, rel=0.2))


def test_the_planners_change_is_applied_once_and_is_not_learnt():
    sold = np.where(np.arange(DAYS) % 30 == 0, 60, 20)
    events = [{"date": day(row), "name": "fair", "change": "+200%"} for row in (*range(0, DAYS, 30), DAYS + 1)]
    forecast = forecast_of(sold, model="regression", events=events)
    assert forecast.demand(np.arange(2), np.zeros(2, dtype=int)).mean == pytest.approx([20, 60], rel=1e-4)


def test_terms_that_cannot_be_estimated_are_named_and_the_rest_are_kept():
    drivers = calendar(promotion=PROMOTION, poster=1 - PROMOTION, floor=np.full(len(ROWS), 3))
    sold = 40 * 1.5**PROMOTION * (ROWS % 7 != 0)
    forecast = forecast_of(np.column_stack([sold, sold + 1])[:DAYS], model="regression", calendar=drivers)
    found = effects(forecast)
    statuses = [found[name]["status"] for name in ("Monday", "promotion", "poster", "floor")]
    assert statuses == ["never_sells", "estimated", "collinear", "constant"]
    assert [found[name]["effect"] for name in ("Monday", "promotion", "poster")] == [-1, pytest.approx(0.5), None]
    assert forecast.demand(np.arange(2), np.zeros(2, dtype=int)).mean == pytest.approx(sold[DAYS:][:2])


def test_a_driver_far_beyond_what_was_seen_counts_as_the_most_that_was():
    slip = np.where(ROWS == DAYS, -2500, WARMTH)
    sold = (50 * 0.9 ** (WARMTH / 10))[:DAYS]
    assert next_demand(sold, model="regression", calendar=calendar(warmth=slip)).mean == pytest.approx(50, rel=0.01)


def test_a_series_that_cannot_be_fitted_gets_smoothing_and_says_why():
    rows = np.arange(DAYS)
    new, mondays_now = np.where(rows < 360, np.nan, 9), np.where((rows % 7 == 0) & (rows < 380), 0, 9)
    sold = np.column_stack([counts(20, DAYS), np.zeros(DAYS), mondays_now, new, np.where(rows < 385, np.nan, 9)])
    job = tonight(job_for(sold, model="regression"))
    assert job.tables["model_choices"]["model"].to_list() == ["regression", *["smoothing"] * 4]
    told = {alert.sku: alert.message for alert in job.alerts if alert.code == "regression_fallback"}
    words = {"1": "sold on under 8 days", "2": "on which it never did", "3": "under 28 days", "4": "under 28 days"}
    assert told.keys() == words.keys()
    assert all(words[sku] in told[sku] for sku in words)


def test_a_fit_that_does_not_converge_is_not_used(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_ITERATIONS", 1)
    choice = forecast_of(np.column_stack([counts(WEEK, 100), np.full(100, 5)]), model="regression").choice
    assert (choice.model.tolist(), str(choice.cause[0])) == (
        ["smoothing", "regression"],
        "regression found no pattern that fits the item's sales",
    )


def test_the_parts_of_a_forecast_are_the_planted_ones():
    sold = np.resize(WEEK, len(ROWS)) * 1.5**PROMOTION
    job = tonight(job_for(sold[:DAYS], model="regression", calendar=calendar(promotion=PROMOTION)))
    parts = job.tables["forecast_parts"].head(7)
    assert parts["usual_level"].to_numpy() == pytest.approx(stats.gmean(WEEK), rel=1e-4)
    assert parts["weekday"].to_numpy() == pytest.approx(WEEK - stats.gmean(WEEK), abs=0.01)
    assert parts["drivers"].to_numpy() == pytest.approx(sold[DAYS:][:7] - WEEK, abs=0.01)
    assert parts["drivers"].sum() > 0


def test_the_backtest_uses_it_and_a_second_run_fits_nothing(monkeypatch):
    job = job_for(MEAN[:DAYS], model="regression", calendar=calendar(promotion=PROMOTION, warmth=WARMTH))
    assert replayed(job, DAYS - 30).forecasts["mean"].to_numpy() == pytest.approx(MEAN[DAYS - 30 : DAYS], rel=1e-3)
    first = tonight(job).tables["forecasts"]
    monkeypatch.delattr(fits, "fit_series")
    assert tonight(changed(job)).tables["forecasts"].equals(first)


@pytest.mark.slow
def test_statsmodels_is_imported_only_for_a_shop_that_asks_for_it(tmp_path):
    shop = Shop(tmp_path).selling({"bun": lambda day: 200 if day.weekday() == 5 else 100, "cake": 5}).priced()
    asking = "sku,price,cost,model\\nbun,4,1,regression\\ncake,4,1,\\n"
    script = f"""
import pathlib, sys, nvpipe, nvpipe.app.application
nvpipe.run("."); print("statsmodels" in sys.modules)
pathlib.Path("items.csv").write_text("{asking}")
nvpipe.run("."); print("statsmodels" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["False", "True"]
    assert (shop.orders()["bun"]["model"], shop.orders()["bun"]["order_quantity"]) == ("regression", 200)
    (saturday,) = shop.rows("FROM regression_effects WHERE name = 'Saturday'")
    assert (saturday["sku"], saturday["effect"]) == ("bun", pytest.approx(2 ** (6 / 7) - 1, abs=1e-5))
