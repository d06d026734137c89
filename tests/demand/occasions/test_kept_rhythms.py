import numpy as np

from nvpipe.cache import Cache
from nvpipe.demand.occasions import rhythms
from nvpipe.demand.smoothing.smoother import smooth
from tests.panels import job_for


def test_the_next_night_looks_its_rhythms_up_and_forecasts_the_same(monkeypatch):
    every_other_monday = np.where(np.arange(170) % 14 == 0, 90, 30)[:, None]
    history = job_for(np.random.default_rng(0).poisson(every_other_monday, (170, 3))).known.history
    plain, cache = smooth(history), Cache()
    smooth(history.until(169), cache)
    monkeypatch.setattr(rhythms, "weigh", None)
    assert plain.fitted[168].min() > 60
    np.testing.assert_array_equal(smooth(history, cache).fitted, plain.fitted)
