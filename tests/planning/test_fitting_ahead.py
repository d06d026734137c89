"""Fitting ahead changes no result, and no fit is made twice."""

import pickle
import threading
from dataclasses import replace

import numpy as np
import pytest
from polars.testing import assert_frame_equal

from nvpipe.demand.boosting import training
from nvpipe.demand.smoothing import lazy_states, resume_point
from nvpipe.pipeline.partitions import stages
from nvpipe.planning import fitting_ahead
from tests.panels import day, job_for


def first_run(partitions):
    """Returns it with the trees that it grew, whether all in the main thread, and its passes through all history."""
    grown, passes, train, smooth = {}, [], training.train, lazy_states.smooth
    sold = np.random.default_rng(0).poisson([[30, 12, 3, 50]] * np.where(np.arange(260)[:, None] % 30 < 3, 2, 1))
    job = job_for(sold, model="boosted", settings='country = "DE"', lead_time_days=[0, 0, 1, 1])

    def noting(known, steps):
        assert (known.history.cutoff, steps) not in grown
        grown[known.history.cutoff, steps] = threading.current_thread() is threading.main_thread()
        return train(known, steps)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(training, "train", noting)
        patch.setattr(lazy_states, "smooth", lambda *given: passes.append(1) or smooth(*given))
        done = stages.backtest(stages.order(stages.fit(replace(job.partition, replay_from=day(225), count=partitions))))
    return done, set(grown), all(grown.values()), len(passes)


@pytest.mark.slow
def test_fits_made_ahead_are_those_made_in_turn(monkeypatch):
    in_turn, fits, *_ = first_run(partitions=1)
    assert len(fits) == 4
    monkeypatch.setattr(fitting_ahead, "FEWEST_SALES", 0)
    monkeypatch.setattr(resume_point, "FEW_CELLS", 0)
    for partitions in 1, 2:
        ahead, *work = first_run(partitions)
        assert work == [fits, partitions > 1, 1]
        assert_frame_equal(ahead.tables["orders"], in_turn.tables["orders"], check_exact=True)
        assert_frame_equal(ahead.replayed.forecasts, in_turn.replayed.forecasts, check_exact=True)
        assert_frame_equal(ahead.replayed.days["nvpipe"], in_turn.replayed.days["nvpipe"], check_exact=True)


def test_a_partition_that_has_been_fitted_can_travel():
    job = job_for(np.full(40, 5))
    level = job.known.states.slow_level[-1]
    assert pickle.loads(pickle.dumps(job.known)).states.slow_level[-1] == level == pytest.approx(5)
