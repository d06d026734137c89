"""Events, pre-orders and selling days, from the planner's files to the order."""

import numpy as np
import pytest

from nvpipe.demand.models import MODELS
from tests.panels import by_period, day, forecast_of, job_for, next_demand, replayed, tonight

STEADY = np.full((70, 3), 40.0)


@pytest.mark.parametrize("model", [*MODELS, "auto"])
def test_every_model_takes_a_change_as_given_and_pre_orders_on_top(model):
    sold = STEADY.copy()
    sold[68, 0] += 100
    events = [{"date": day(70), "name": "derby", "change": "+50%", "sku": sku} for sku in (0, 1)]
    preorders = [{"date": day(row), "sku": 0, "quantity": units} for row, units in ((68, 100), (70, 20), (70, 5))]
    demand = next_demand(sold, model=model, events=events, preorders=preorders)
    assert demand.mean == pytest.approx([85, 60, 40], abs=0.3)
    assert demand.quantile(0.0001)[0] >= 25


def test_the_most_specific_row_of_a_name_holds_and_names_multiply():
    events = [
        {"date": day(70), "name": "fair", "sku": 0, "change": "-100%"},
        {"date": day(69), "last_date": day(71), "name": "Fair ", "change": "+100%"},
        {"date": day(70), "name": "roadworks", "category": "cake", "change": "-25%"},
    ]
    sold = STEADY.copy()
    sold[69] = 80
    forecast = forecast_of(sold, events=events, category=["bread", "bread", "cake"])
    assert forecast.demand(0, np.arange(3)).mean == pytest.approx([0, 80, 60], abs=0.5)
    assert forecast.demand(2, np.arange(3)).mean == pytest.approx(40, abs=0.5)


def test_a_change_counts_for_its_days_of_a_week():
    events = [{"date": day(20 * 7 + 5), "last_date": day(20 * 7 + 7), "name": "fair", "change": "+70%"}]
    forecast = forecast_of(np.full(20, 100), settings='period = "week"', events=events)
    assert forecast.demand(np.arange(3), np.zeros(3, int)).mean == pytest.approx([120, 110, 100], abs=0.5)


def test_rows_with_one_name_learn_from_each_other():
    sold = np.random.default_rng(0).poisson(50, (120, 2))
    sold[40:43, 0] += 100
    events = [{"date": day(40), "last_date": day(42), "name": "street fair"}, {"date": day(120), "name": "street fair"}]
    job = tonight(job_for(sold, events=events))
    assert job.tables["orders"]["expected_demand"].to_list() == pytest.approx([150, 50], rel=0.15)
    assert "times the usual last time" in job.tables["orders"]["reason"][0]


def test_a_season_comes_back_at_its_old_level():
    in_season = np.array([not 2 <= day(row).month <= 10 for row in range(667)])
    assert str(day(669)) == "2024-11-01"
    sold = np.random.default_rng(0).poisson(np.column_stack([30 * in_season, np.full(667, 20)]))
    job = tonight(job_for(sold, first_day=["11-01", None], last_day=["01-31", None]))
    assert job.forecast.demand(np.arange(3), np.zeros(3, int)).mean == pytest.approx([0, 0, 30], rel=0.15)
    assert job.tables["orders"].select("order_quantity", "reason").row(0) == (
        0,
        "No order yet: it goes on sale on Friday.",
    )
    assert not job.alerts


def test_the_rivals_are_told_what_the_planner_knows():
    sold = STEADY[:, :1].copy()
    sold[69] = 85
    events, preorders = (
        [{"date": day(69), "name": "derby", "change": "+50%"}],
        [{"date": day(69), "sku": 0, "quantity": 25}],
    )
    days = replayed(job_for(sold, events=events, preorders=preorders), 68).days
    for strategy in "last_week", "average", "textbook", "weekday_average", "weekday_textbook":
        assert by_period(days[strategy], "order_quantity")[:, 0].tolist() == [40, 85]
