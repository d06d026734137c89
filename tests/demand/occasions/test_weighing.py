"""The posterior against numerical integration, and what pooling may and may not do."""

import numpy as np
import polars as pl
import pytest
from scipy import integrate, stats

from nvpipe.demand.history.groups import Groups
from nvpipe.demand.occasions import weighing
from nvpipe.demand.occasions.weighing import Hierarchy, Sums, weigh


def ratios(actual, expected, categories=None, chance=0.2, fewest=1):
    """`actual` has shape (sightings, series)."""
    actual = np.array(actual, dtype=np.float32)
    skus = [str(number) for number in range(actual.shape[1])]
    hierarchy = Hierarchy(Groups.of(pl.DataFrame({"location": "main", "sku": skus, "category": categories or skus})))
    ratio, doubt = weigh(Sums.of(actual, np.full_like(actual, 1) * np.float32(expected)), hierarchy, chance, fewest)
    return ratio[0], doubt[0]


@pytest.mark.parametrize("actual", [3, 14, 25, 70])
def test_one_sighting_is_bayes_rule(actual, monkeypatch):
    monkeypatch.setattr(weighing, "WARINESS", 1)
    monkeypatch.setattr(weighing, "ONE_OFF", 0)

    def integral(shape, power):
        def density(r):
            return r**power * stats.gamma.pdf(r, shape, scale=1 / shape) * stats.poisson.pmf(actual, 10 * r)

        return integrate.quad(density, 0, 20, points=[1, actual / 10])[0]

    priors = 0.2 * weighing.SHARES[:, 0]
    evidence, moment = (np.array([integral(shape, power) for shape in weighing.SHAPES[:, 0]]) for power in (0, 1))
    chances = priors * evidence / (priors @ evidence + (1 - priors.sum()) * stats.poisson.pmf(actual, 10))
    assert ratios([[actual]], 10)[0] == pytest.approx(np.exp(chances @ np.log(moment / evidence)), rel=1e-3)


def test_more_sightings_that_agree_leave_less_doubt():
    (once, doubt_once), (thrice, doubt_thrice) = ratios([[30]], 10), ratios([[30]] * 3, 10)
    assert 1.8 < once < thrice < 3
    assert doubt_thrice < doubt_once / 2


def test_one_spike_among_ordinary_sightings_is_no_effect():
    assert ratios([[20], [21], [400], [19]], 20, chance=0.001)[0] == pytest.approx(1, abs=0.02)


def test_a_slow_mover_learns_from_its_category_and_not_from_others():
    actual = [[90] * 5 + [0] + [30] * 5 + [0]]
    expected = ([30] * 5 + [0.05]) * 2
    ratio = ratios(actual, expected, ["flowers"] * 6 + ["soap"] * 6)[0]
    assert ratio[5] > 2.3
    assert ratio[6:] == pytest.approx(1, abs=0.25)
