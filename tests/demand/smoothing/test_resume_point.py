"""A night that goes on from a resume point gives what going through all history does."""

from dataclasses import replace

import numpy as np
import pytest
from polars.testing import assert_frame_equal

from nvpipe.cache import Cache
from nvpipe.demand.occasions import rhythms
from nvpipe.demand.smoothing import lazy_states, resume_point
from nvpipe.demand.smoothing.resume_point import MONTHS_DAYS, ResumePoint
from nvpipe.demand.smoothing.smoother import smooth
from nvpipe.demand.uncertainty.outcomes import outcomes_of
from nvpipe.pipeline.partitions import stages
from tests.panels import day, job_for, tonight

BLOCK = 819  # the row of 2025-03-31, which starts a block. Easter follows 20 days later.


def shop(periods, period_days=1, restated=None, shelf_life_days=1):
    """With all that the smoothers learn, and a ninth and tenth item that start within the block."""
    generator, rows = np.random.default_rng(0), np.arange(BLOCK + 28)[:, None]
    promoted = generator.random(len(rows) + 70) < 0.1
    mean = np.array([40, 25, 60, 2, 9, 30, 0.4, 15, 20, 35]) * (1 + 0.3 * np.sin(rows / 58)) * (1 + 0.1 * (rows % 7))
    mean *= np.where(rows % 14 == 3, 2, 1) * (1 + promoted[rows]) * np.where(rows % 364 == 100, 4, 1)
    sold = generator.poisson(mean).astype(float)
    sold[[300, BLOCK - 5], 1], sold[BLOCK - 8 :, 5] = 900, 0
    sold_out = (sold > 70) & (np.arange(10) == 2)
    sold[sold_out] = 70
    sold[: BLOCK - 7 + (period_days == 1) * 3, 7] = sold[: BLOCK + 2, 8] = sold[: BLOCK + 16, 9] = np.nan
    if restated is not None:
        sold[restated, 0] += 5
    sold, sold_out = (each[::period_days][:periods] for each in (sold, sold_out))
    started = slice(int((~np.isnan(sold)).any(axis=0).sum()))
    return job_for(
        sold[:, started],
        sold_out=sold_out[:, started],
        settings=f'country = "DE"\nperiod = "{"day" if period_days == 1 else "week"}"',
        category=list("aabbccabad")[started],
        name=[f"Roll {number}" for number in range(10)][started],
        shelf_life_days=shelf_life_days,
        calendar=[{"date": day(row), "promotion": int(flag)} for row, flag in enumerate(promoted)],
        events=[{"date": day(row), "name": "fair"} for row in (200, 500, BLOCK + 21)],
    )


@pytest.fixture
def passes(monkeypatch):
    """The cutoffs up to which all history was gone through."""
    made = []
    monkeypatch.setattr(
        lazy_states, "smooth", lambda history, cache: made.append(history.cutoff) or smooth(history, cache)
    )
    return made


def after(earlier, job):
    return stages.fit(replace(job.partition, cache=Cache(dict(earlier.partition.cache.stored))))


@pytest.mark.slow
@pytest.mark.parametrize(("period_days", "nights"), [(1, (1, 20, 27)), (7, (0, 3))])
def test_every_table_and_alert_is_the_same(passes, period_days, nights):
    first = tonight(shop(start := BLOCK // period_days, period_days))
    assert ResumePoint(first.known.history).row == start
    for later in nights:
        passes.clear()
        resumed = stages.order(after(first, job := shop(start + later, period_days)))
        assert not passes
        fits = {key: entry for key, entry in first.partition.cache.stored.items() if key.startswith(("boost", "tun"))}
        afresh = stages.order(stages.fit(replace(job.partition, cache=Cache(fits))))
        assert passes
        assert resumed.alerts == afresh.alerts
        for name, table in afresh.tables.items():
            assert_frame_equal(resumed.tables[name], table, check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize(("restated", "whole"), [(BLOCK - 1, True), (BLOCK, False)])
def test_a_correction_counts_whether_it_is_before_or_after_the_resume_point(passes, restated, whole):
    first = shop(BLOCK + 3)
    before = first.known.states.slow_level[-1, 0]
    job = stages.prepare(replace(shop(BLOCK + 3, restated=restated).partition, cache=first.partition.cache))
    passes.clear()
    assert job.known.states.slow_level[-1, 0] == smooth(job.known.history).slow_level[-1, 0] > before
    assert bool(passes) == whole


@pytest.mark.slow
def test_the_last_months_can_be_forecast_again(passes, monkeypatch):
    monkeypatch.setattr(resume_point, "FEW_CELLS", 0)
    first = shop(BLOCK)
    rows, series = range(BLOCK - MONTHS_DAYS, BLOCK + 1, 10), np.tile(np.arange(7), 30)

    def forecasts(job):
        views = (job.catalogue.forecast(job.known.until(row)) for row in rows)
        return [outcomes_of(view.demand(np.arange(len(series)) // 7 % view.horizon, series)) for view in views]

    expected = forecasts(first)
    first.known.put_states_away()
    passes.clear()
    later = stages.prepare(replace(shop(BLOCK + 3).partition, cache=first.partition.cache))
    np.testing.assert_array_equal(forecasts(later), expected)
    assert not passes


@pytest.mark.slow
def test_a_small_shops_fits_are_made_again_without_going_through_its_history(passes):
    first = tonight(shop(BLOCK + 3, shelf_life_days=2))
    first.known.put_states_away()
    kept = {key: entry for key, entry in first.partition.cache.stored.items() if key.startswith(("resume", "months"))}
    passes.clear()
    again = stages.order(stages.fit(replace(first.partition, cache=Cache(kept))))
    assert not passes
    for name, table in first.tables.items():
        assert_frame_equal(again.tables[name], table, check_exact=True)


def test_an_earlier_night_can_go_on_from_a_later_nights_resume_point(passes):
    sold = np.random.default_rng(0).poisson(20, (80, 3)).astype(float)
    sold[:75, 2] = np.nan
    later = job_for(sold, category=list("aab"))
    expected = later.known.states.noise[70, :2]
    earlier = stages.prepare(replace(job_for(sold[:70, :2], category="a").partition, cache=later.partition.cache))
    np.testing.assert_array_equal(earlier.known.states.noise[70], expected)
    assert passes == [80]


def test_a_drivers_values_from_before_an_items_first_sale_count_as_history():
    sold = np.full((80, 2), 20.0)
    sold[:40, 1] = np.nan

    def key(earlier):
        weather = [{"date": day(row), "sku": 1, "temperature": earlier if row < 40 else 5} for row in range(90)]
        return ResumePoint(job_for(sold, calendar=weather).known.history).key

    assert key(5) == key(5) != key(25)


def test_a_view_from_before_the_resume_point_gets_the_whole_states():
    job = job_for(np.random.default_rng(0).poisson(20, (70, 2)))
    whole = job.known.states
    known = stages.prepare(job.partition).known
    assert not known.states.noise[10].any()
    np.testing.assert_array_equal(known.until(30).states.noise, whole.noise[:31])


def test_a_new_item_starts_with_its_shops_week_and_rhythm():
    mean = np.where(np.arange(175) % 14 == 0, 90, np.where(np.arange(175) % 7 == 5, 60, 30))[:, None]
    sold = np.random.default_rng(0).poisson(mean, (175, 4)).astype(float)
    sold[:169, 3] = np.nan
    states = job_for(sold).known.states
    assert states.index[173, 3] / states.index[171, 3] == pytest.approx(2, rel=0.2)
    assert states.mean(175, 182, np.array([3])) / states.mean(175, 175, np.array([3])) == pytest.approx(3, rel=0.3)


def test_rhythms_are_looked_up_even_after_an_item_has_joined(monkeypatch):
    every_other_monday = np.where(np.arange(170) % 14 == 0, 90, 30)[:, None]
    sold = np.random.default_rng(0).poisson(every_other_monday, (170, 4)).astype(float)
    sold[:169, 3] = np.nan
    history = job_for(sold).known.history
    plain, cache = smooth(history), Cache()
    smooth(job_for(sold[:169, :3]).known.history, cache)
    monkeypatch.setattr(rhythms, "weigh", None)
    assert plain.fitted[168, :3].min() > 60
    np.testing.assert_array_equal(smooth(history, cache).fitted, plain.fitted)
