"""The share of an effect that counts, against the one that minimises the loss in closed form."""

import numpy as np
import pytest

from nvpipe.demand.occasions.track_record import TrackRecord

PERIODS = 200


def after_sightings(foreseen, came, borrowed=False):
    """Log effects. E e^(s x) − A s x is least at s = log(A / E) / x."""
    record, expected = TrackRecord(PERIODS), np.full(3, 50.0)
    for row in range(PERIODS):
        record.score_effects(np.full(3, foreseen), expected * np.exp(came), expected, borrowed)
        record.close(row)
    return record


@pytest.mark.parametrize("foreseen", [1.0, -1.0])
@pytest.mark.parametrize(("came", "counts"), [(1.5, 1), (1, 1), (0.5, 0.5), (0, 0), (-0.5, 0)])
def test_an_effect_counts_as_far_as_such_effects_came_true(foreseen, came, counts):
    record, asked = after_sightings(foreseen, came * foreseen), np.array([foreseen])
    assert record.effect(PERIODS, asked) == pytest.approx(counts * foreseen)
    assert record.effect(0, asked) == foreseen


def test_borrowed_effects_that_failed_leave_an_items_own_alone():
    found = after_sightings(1.0, 0.0, borrowed=True).effect(PERIODS, np.ones(2), np.array([True, False]))
    assert found.tolist() == [0, 1]


def test_one_feast_that_fails_does_not_undo_the_others():
    record = TrackRecord(6)
    for row, came in enumerate([1, 1, 1, 1, 1, -2]):
        record.score_effects(np.ones(3), np.full(3, 1000 * np.exp(came)), np.full(3, 1000.0))
        record.close(row)
    assert record.effect(6, np.ones(1)) >= 0.8


@pytest.mark.parametrize("needed", [0, 0.3, 1])
def test_doubt_counts_as_far_as_the_errors_needed_it(needed):
    """The loss is least where σ = √2 |error|."""
    record, usual, doubt = TrackRecord(2000), np.array([100.0]), np.array([900.0])
    for row in range(2000):
        record.score_doubts(doubt, np.sqrt((usual + needed * doubt) / 2), usual)
        record.close(row)
    assert record.doubt(2000, doubt) == pytest.approx(needed * doubt)
