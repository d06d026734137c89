import numpy as np
import pytest

from nvpipe.demand.history.closures import closed_weekdays
from nvpipe.demand.history.timeline import Timeline
from tests.panels import MONDAY


@pytest.mark.parametrize(
    ("missed", "closed"),
    [([28, 35, 42, 49], [0]), ([35, 42, 49], []), ([28, 35, 42, 49, 30, 32, 38, 41, 44, 50, 53], [])],
    ids=["four Mondays", "three Mondays", "a shop with few customers"],
)
def test_a_weekday_is_closed_after_four_times_running(missed, closed):
    traded = np.ones((56, 1), dtype=bool)
    traded[missed] = False
    assert np.flatnonzero(closed_weekdays(traded, Timeline(MONDAY, 1), 56)).tolist() == closed
