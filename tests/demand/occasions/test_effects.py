"""The big days, against the truth behind generated sales."""

import re
from datetime import date, timedelta

import numpy as np
import pytest

from nvpipe.demand.smoothing.states import ALL
from tests.panels import MONDAY, day, forecast_of, job_for, tonight

WEEK = np.array([0.7, 0.7, 0.8, 0.9, 1.2, 1.9, 0.8])
pytestmark = pytest.mark.slow
US, DE = 'country = "US"', 'country = "DE"'


def sales(mean, until, others=2, seed=0):
    """Series 0 has `mean(date)`, up to the day before `until`. Nothing happens to the others."""
    means = [[mean(day(row)), *[50] * others] for row in range((until - MONDAY).days)]
    return np.random.default_rng(seed).poisson(means).astype(float)


def next_means(sold, ahead=0, **options):
    return forecast_of(sold, model="smoothing", **options).demand(ahead, np.arange(sold.shape[1])).mean


def on(month, number, peak, usual=40):
    return lambda one: peak if (one.month, one.day) == (month, number) else usual


def test_valentines_day_comes_back_for_that_item_alone_and_the_reason_says_so():
    job = tonight(job_for(sales(on(2, 14, 200), date(2026, 2, 14)), settings=US))
    orders = job.tables["orders"]
    assert orders["expected_demand"].to_list() == pytest.approx([200, 50, 50], rel=0.12)
    said = re.search(r"more for Valentine's Day: (.+) times the usual in the last 3 years", orders["reason"][0])
    assert float(said[1]) == pytest.approx(5, rel=0.1)


def test_one_christmas_eve_is_evidence_with_a_wide_spread():
    sold = sales(on(12, 24, 240, 80), date(2024, 12, 24))
    demand = forecast_of(sold, settings=DE, model="smoothing").demand(0, np.arange(1))
    assert 190 < demand.mean < 260
    assert demand.variance > 4 * demand.mean


@pytest.mark.parametrize(("until", "low", "high"), [(date(2024, 9, 12), 35, 46), (date(2025, 9, 12), 150, 220)])
def test_a_date_with_no_name_takes_two_years(until, low, high):
    assert low < next_means(sales(on(9, 12, 200), until))[0] < high


def test_a_fair_on_the_second_sunday_of_june_is_followed_as_its_date_moves():
    def mean(one):
        return 160 if one.month == 6 and one.weekday() == 6 and 7 < one.day <= 14 else 40

    assert next_means(sales(mean, date(2026, 6, 14)))[0] == pytest.approx(160, rel=0.2)


def test_a_run_up_is_learnt_day_by_day_and_leaves_the_level_alone():
    def mean(one):
        return 40 * (one.day - 19) if one.month == 12 and 20 <= one.day <= 24 else 40

    sold = sales(mean, date(2026, 1, 9))
    before = forecast_of(sold[: (date(2025, 12, 20) - MONDAY).days], settings=DE, model="smoothing")
    assert before.demand(np.arange(5), np.zeros(5, int)).mean == pytest.approx([40, 80, 120, 160, 200], rel=0.2)
    assert next_means(sold, settings=DE)[0] == pytest.approx(40, rel=0.1)


def test_an_occasion_sells_alike_when_it_moves_from_saturday_to_monday():
    """New Year's Eve fell on Sunday, Tuesday, Wednesday, Thursday and Friday, and is next on a Sunday."""

    def mean(one):
        return 300 if (one.month, one.day) == (12, 31) else 60 * WEEK[one.weekday()]

    assert next_means(sales(mean, date(2028, 12, 31)), settings=DE)[0] == pytest.approx(300, rel=0.15)


def test_easter_week_moves_with_easter_in_weekly_sales():
    easters = date(2023, 4, 9), date(2024, 3, 31), date(2025, 4, 20)
    daily = sales(lambda one: 50 if any(0 <= (e - one).days < 7 for e in easters) else 20, date(2026, 3, 30))
    weekly, settings = daily.reshape(-1, 7, 3).sum(axis=1), f'period = "week"\n{DE}'
    forecast = forecast_of(weekly, settings=settings, model="smoothing")
    assert forecast.demand(np.arange(3), np.zeros(3, int)).mean == pytest.approx([350, 140, 140], rel=0.15)


@pytest.mark.parametrize(
    ("is_peak", "peak_day"),
    [
        (lambda one: one.day == 1, date(2024, 2, 1)),
        (lambda one: (one + timedelta(1)).day == 1, date(2024, 2, 29)),
        (lambda one: one.weekday() == 5 and one.day <= 7, date(2024, 2, 3)),
        (lambda one: (one - MONDAY).days % 14 == 4, day(28 * 14 + 4)),
        (lambda one: (one - MONDAY).days % 21 == 4, day(19 * 21 + 4)),
    ],
)
def test_rhythms(is_peak, peak_day):
    forecast = forecast_of(sales(lambda one: 150 if is_peak(one) else 60, peak_day), model="smoothing")
    assert forecast.demand(np.array([0, 7]), np.zeros(2, int)).mean == pytest.approx([150, 60], rel=0.15)


@pytest.mark.parametrize("period_days", [1, 7])
def test_pure_noise_raises_hardly_any_occasion(period_days):
    generator, periods = np.random.default_rng(0), 1100 // period_days
    mean = np.geomspace(0.3, 300, 30) * (WEEK[np.arange(periods) % 7, None] if period_days == 1 else 1)
    weather = generator.lognormal(0, 0.08, (periods, 1))
    sold = generator.poisson(mean * weather * generator.gamma(25, 1 / 25, (periods, 30)))
    states = job_for(sold, settings=f'period = "{"day" if period_days == 1 else "week"}"\n{US}').known.states
    effects = np.abs(np.log([states.occasion(row, row, ALL)[0] for row in range(periods // 3, periods)]))
    assert (effects > 0.15).mean() < 0.01
    assert effects.mean() < 0.02  # a quarter of the weather's noise


def test_no_effect_sees_the_future():
    sold = sales(lambda one: 200 if one.day in (1, 24) else 40, date(2025, 12, 28))
    events = [{"date": date(2025, 12, number), "name": "tasting"} for number in (3, 17, 22)]
    job, cutoff = job_for(sold, settings=DE, events=events), (date(2025, 12, 16) - MONDAY).days
    asked = np.repeat(np.arange(40), 3), np.tile(np.arange(3), 40)
    then = job.catalogue.forecast(job.known.until(cutoff)).demand(*asked)
    assert (then.mean == forecast_of(sold[:cutoff], settings=DE, events=events).demand(*asked).mean).all()


@pytest.mark.parametrize("settings", ["", US])
def test_a_day_that_is_also_flagged_in_the_calendar_counts_once(settings):
    flags = [{"date": date(year, 2, 14), "valentine": 1} for year in range(2023, 2027)]
    sold = sales(on(2, 14, 200), date(2026, 2, 14))
    assert next_means(sold, settings=settings, calendar=flags)[0] == pytest.approx(200, rel=0.15)
