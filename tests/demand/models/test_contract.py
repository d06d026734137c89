"""What planning relies on, of every model."""

import numpy as np
import pytest

from nvpipe.demand.models import MODELS
from tests.demand.models.test_models import WEEK, counts
from tests.panels import day, forecast_of, job_for, next_demand

pytestmark = pytest.mark.parametrize("model", [*MODELS, "auto"])
LEVELS = np.linspace(0.02, 0.98, 25)[:, None]


def test_awkward_series_get_a_whole_distribution(model):
    sold = np.column_stack([counts(WEEK, 140), counts(0.1, 140), np.zeros(140), np.full(140, 5), counts(9, 140) / 4])
    forecast = forecast_of(np.column_stack([sold, np.r_[np.full(139, np.nan), 3]]), model=model)
    for ahead in 0, 3, 20:
        demand = forecast.demand(ahead, np.arange(6))
        quantiles = demand.quantile(LEVELS)
        assert (quantiles >= 0).all()
        assert (np.diff(quantiles, axis=0) >= 0).all()
        assert (demand.cdf(quantiles) >= LEVELS - 1e-6).all()
        assert demand.expected_shortfall(0) == pytest.approx(demand.mean, abs=1e-4)
        assert demand.mean[2:4] == pytest.approx([0, 5], abs=0.01)


def test_sold_out_days_are_lower_bounds(model):
    demand = counts(50, 210, 20)
    stocked = np.random.default_rng(1).integers(40, 58, demand.shape)
    sold = np.minimum(demand, stocked)
    assert sold.mean() < 46.5
    assert next_demand(sold, sold_out=demand >= stocked, model=model).mean.mean() == pytest.approx(50, abs=2)


def test_an_earlier_view_forecasts_as_if_nothing_later_were_there(model):
    sold = counts(WEEK, 150, 3)
    sold[120:] *= 3
    job = job_for(sold, model=model)
    then = job.catalogue.forecast(job.known.until(120)).demand(2, np.arange(3))
    assert then.quantile(LEVELS) == pytest.approx(next_demand(sold[:120], 2, model=model).quantile(LEVELS))


def test_an_answer_does_not_depend_on_what_else_is_asked(model):
    forecast = forecast_of(counts(WEEK, 100, 3) * [1, 2, 3], model=model)
    together = forecast.demand(np.array([0, 4, 1]), np.array([2, 0, 2])).mean
    assert forecast.demand(4, np.array([0])).mean == pytest.approx(together[1])


def test_a_closed_day_has_no_demand(model):
    assert next_demand(counts(20, 60), model=model, calendar=[{"date": day(60), "closed": 1}]).quantile(0.99) == 0
