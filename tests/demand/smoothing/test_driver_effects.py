"""Strong drivers in a shop with one item and a few months of sales."""

import numpy as np
import pytest

from tests.panels import day, next_demand

DAYS = 140


def expected(mean, driver):
    """`driver` reaches one day further than the sales. None is a blank target."""
    calendar = [{"date": day(row), "driver": value} for row, value in enumerate(driver)]
    return next_demand(np.random.default_rng(0).poisson(mean[:DAYS]), calendar=calendar).mean[0]


@pytest.mark.parametrize("otherwise", [0, None])
def test_a_promotion_every_eleventh_day(otherwise):
    on = (np.arange(DAYS + 1) - DAYS) % 11 == 0
    assert expected(np.where(on, 60, 20), np.where(on, 1, otherwise)) == pytest.approx(60, rel=0.15)


def test_the_end_of_a_promotion_week():
    on = np.isin(np.arange(DAYS + 1) // 7, [10, 19])
    assert expected(np.where(on, 60, 20), on.astype(int)) == pytest.approx(20, rel=0.2)


@pytest.mark.parametrize(("tomorrow", "low", "high"), [(10, 27, 38), (28, 75, 100), (280, 75, 300)])
def test_the_temperature_and_a_slip_in_it(tomorrow, low, high):
    degrees = np.append(np.random.default_rng(1).integers(10, 29, DAYS), tomorrow)
    assert low < expected(3 * degrees, degrees) < high


def test_one_coincidence_proves_little():
    on = np.isin(np.arange(DAYS + 1), [100, DAYS])
    assert expected(np.where(on, 200, 20), on.astype(int)) < 40


def test_two_busy_christmas_eves_are_mostly_expected_again():
    days = [day(row) for row in range(3 * 365 - 7)]
    assert str(days[-1]) == "2025-12-24"
    sold = np.random.default_rng(0).poisson([100 if (one.month, one.day) == (12, 24) else 30 for one in days[:-1]])
    assert 65 < next_demand(sold, settings='country = "DE"').mean < 110
