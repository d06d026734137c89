from dataclasses import replace

import numpy as np
import pytest

from nvpipe.pipeline.partitions import stages
from nvpipe.planning.policies import tuning
from tests.panels import job_for

SOLD = np.random.default_rng(0).poisson([9, 20, 5], (120, 3))


@pytest.mark.slow
def test_after_a_new_cost_only_that_item_is_replayed_and_the_factors_are_as_if_all_were(monkeypatch):
    def job(cost):
        return job_for(
            SOLD, model="normal", shelf_life_days=2, lead_time_days=1, lead_time_sd_days=1, cost=[1, cost, 1]
        )

    def factors(job):
        return tuning.tuning_factors(job.known, job.catalogue, np.arange(3)).tolist()

    before, afresh = factors(earlier := job(1)), factors(job(3.5))
    replayed, replay = [], tuning._replay
    monkeypatch.setattr(tuning, "_replay", lambda *given: replayed.append(given[2].tolist()) or replay(*given))
    again = factors(stages.prepare(replace(job(3.5).partition, cache=earlier.partition.cache)))
    assert again == pytest.approx(afresh)
    assert again != pytest.approx(before)
    assert replayed == [[1]]
