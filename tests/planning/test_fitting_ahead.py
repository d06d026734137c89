"""Fitting in threads changes no result, and no fit is made twice."""

import pickle
import threading

import numpy as np
import pytest
from polars.testing import assert_frame_equal

from nvpipe.demand.boosting import training
from nvpipe.pipeline.partitions import stages
from nvpipe.planning import fitting_ahead
from tests.panels import changed, day, job_for


def first_run():
    rows = np.arange(260)[:, None]
    mean = np.array([30, 12, 3, 50]) * np.where(rows % 30 < 3, 2, 1)
    sold = np.random.default_rng(0).poisson(mean)
    job = job_for(sold, model="boosted", shelf_life_days=[1, 1, 3, 3], lead_time_days=[0, 0, 1, 1])
    return stages.backtest(stages.order(stages.fit(changed(job, replay_from=day(225)).partition)))


@pytest.mark.slow
def test_threads_make_the_same_fits_once_each(monkeypatch):
    grown, train = [], training.train

    def noting(known, steps):
        grown.append((known.history.cutoff, steps, threading.current_thread() is threading.main_thread()))
        return train(known, steps)

    monkeypatch.setattr(training, "train", noting)
    in_turn = first_run()
    fits = sorted(fit[:2] for fit in grown)
    assert len(fits) >= 4
    grown.clear()
    monkeypatch.setattr(fitting_ahead, "FEWEST_SALES", 0)
    at_once = first_run()
    assert sorted(fit[:2] for fit in grown) == fits
    assert not all(in_main_thread for *_, in_main_thread in grown)
    assert_frame_equal(at_once.tables["orders"], in_turn.tables["orders"], check_exact=True)
    assert_frame_equal(at_once.replayed.days["nvpipe"], in_turn.replayed.days["nvpipe"], check_exact=True)


def test_a_partition_that_has_been_fitted_can_travel():
    job = job_for(np.full(40, 5))
    level = job.known.states.slow_level[-1]
    assert pickle.loads(pickle.dumps(job.known)).states.slow_level[-1] == level == pytest.approx(5)
