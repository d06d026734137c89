"""Run-ups and the days after them, in busy shops whose true means are known."""

from datetime import date, timedelta

import numpy as np
import pytest
from dateutil.easter import easter

from nvpipe.cache import Cache
from nvpipe.demand.smoothing.resume_point import ResumePoint
from nvpipe.demand.smoothing.smoother import resume, smooth
from nvpipe.demand.smoothing.states import ALL
from tests.panels import MONDAY, day, job_for

DE, USUAL = 'country = "DE"', 800
pytestmark = pytest.mark.slow


def row_of(one):
    return (one - MONDAY).days


def with_run_ups(one):
    """Sales climb to twice the usual, over twelve days before Easter and four weeks before Christmas."""
    for feast, days in (easter(one.year), 12), (date(one.year, 12, 24), 28):
        if 0 < (left := (feast - one).days) <= days:
            return USUAL * (2 - (left - 1) / days)
    return USUAL


def shops(mean, until, **tables):
    generator = np.random.default_rng(0)
    means = np.array([[mean(day(row))] * 4 for row in range(row_of(until))])
    return job_for(generator.poisson(means * generator.lognormal(0, 0.05, means.shape)), settings=DE, **tables)


@pytest.fixture(scope="module")
def known():
    return shops(with_run_ups, date(2024, 4, 10)).known


@pytest.mark.parametrize("after", [date(2023, 4, 12), date(2024, 1, 3), date(2024, 4, 3)])
def test_the_level_is_back_after_a_feast(known, after):
    assert known.states.mean(row_of(after), row_of(after), ALL).mean() == pytest.approx(USUAL, rel=0.08)


def test_a_long_run_up_moves_with_its_feast(known):
    """Easter came nine days earlier than the year before. It is forecast from three weeks before."""
    days = [easter(2024) - timedelta(left) for left in (16, 9, 8, 7, 3)]
    found = [known.states.mean(row_of(date(2024, 3, 10)), row_of(one), ALL).mean() for one in days]
    assert found == pytest.approx([with_run_ups(one) for one in days], rel=0.12)


def test_a_run_up_that_starts_at_once_is_not_smeared_over_the_day_before():
    def mean(one):
        return USUAL * (3 if 0 < (easter(one.year) - one).days <= 9 else 1)

    days = [easter(2024) - timedelta(left) for left in (10, 9)]
    states = shops(mean, days[0], model="smoothing").known.states
    found = [states.mean(row_of(days[0]), row_of(one), ALL).mean() for one in days]
    assert found == pytest.approx([USUAL, 3 * USUAL], rel=0.15)


def test_a_first_run_up_is_followed_as_it_climbs(known):
    one = date(2023, 4, 5)
    assert known.states.mean(row_of(one), row_of(one), ALL).mean() == pytest.approx(with_run_ups(one), rel=0.2)


def test_a_feast_seen_once_adds_little_to_the_order():
    """The noise of 6% alone puts the 75% quantile 4% above the mean."""
    job = shops(with_run_ups, eve := date(2024, 3, 30), model="smoothing")
    order = job.catalogue.forecast(job.known).demand(0, np.arange(4)).quantile(0.75)
    assert order.mean() == pytest.approx(1.04 * with_run_ups(eve), rel=0.1)


def test_the_day_after_ascension_is_not_credited_with_a_promotion_that_it_met():
    """Every other week has one. It was on in 2023, and is off in 2024."""

    def promoted(one):
        return row_of(one) // 7 % 2 == 1 and one.weekday() < 5

    friday = date(2024, 5, 10)
    assert promoted(date(2023, 5, 19)) and not promoted(friday)
    flags = [{"date": day(row), "promotion": int(promoted(day(row)))} for row in range(row_of(friday) + 30)]
    states = shops(lambda one: USUAL * (1 + 0.4 * promoted(one)), friday, calendar=flags).known.states
    assert states.mean(row_of(friday), row_of(friday), ALL).mean() == pytest.approx(USUAL, rel=0.05)


@pytest.mark.parametrize(("year", "share"), [(2024, 1), (2025, 0.05)])
def test_a_holiday_on_which_the_shop_was_hardly_open_is_believed_the_second_time(year, share):
    def mean(one):
        return USUAL * (0.05 if (one.month, one.day) == (5, 1) else 1)

    row = row_of(may_day := date(year, 5, 1))
    found = shops(mean, may_day).known.states.mean(row, row, ALL).mean()
    assert found == pytest.approx(share * USUAL, abs=0.1 * USUAL)


def test_a_night_resumed_within_a_run_up_equals_a_fresh_one_even_with_a_new_event():
    start, cache = date(2023, 4, 3), Cache()  # Monday before Easter starts a block.

    def mean(one):
        return 3 * USUAL if one == date(2023, 2, 1) else USUAL * 1.15 if one > date(2023, 3, 26) else USUAL

    fair = [{"date": one, "name": "fair"} for one in (date(2023, 2, 1), start)]
    earlier, history = (shops(mean, start + timedelta(14), events=known).known.history for known in (fair[:1], fair))
    smooth(earlier, cache)
    point = ResumePoint(history)
    assert point.row == row_of(start)
    resumed, fresh = resume(history, point, cache.get(point.key)), smooth(history)
    for one, other in zip(resumed.beliefs, fresh.beliefs, strict=True):
        np.testing.assert_array_equal(one[point.row :], other[point.row :])
