"""The two weekday rivals against a slow loop."""

import numpy as np
import pytest
from scipy import stats

from tests.panels import by_period, job_for, replayed


def test_fresh_goods():
    sold = np.random.default_rng(0).poisson(np.resize([20, 20, 25, 30, 40, 90, 10], 80)).astype(float)
    sold[59] = np.nan
    days = replayed(job_for(sold, model="normal"), 66).days
    for row in range(66, 80):
        four, eight = (sold[row - 7 * weeks : row : 7] for weeks in (4, 8))
        wanted = np.nanmean(four), stats.norm.ppf(0.75, np.nanmean(eight), np.nanstd(eight, ddof=1))
        found = [
            by_period(days[name], "order_quantity")[row - 66, 0] for name in ("weekday_average", "weekday_textbook")
        ]
        assert found == pytest.approx(wanted, abs=0.56)


def test_goods_that_keep_are_topped_up_to_the_weekdays_that_they_must_last():
    sold = np.resize([20, 20, 25, 30, 40, 90, 10], 98)
    days = replayed(job_for(sold, model="normal", holding_cost=1, lead_time_days=1), 84).days
    for name in "weekday_average", "weekday_textbook":
        assert (by_period(days[name], "order_quantity")[:-1, 0] == sold[85:]).all()
