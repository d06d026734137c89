import numpy as np
import polars as pl
import pytest

from nvpipe.stock.receipt_times import missed_demand

DAYS, MINUTES = 60, np.arange(7 * 60, 17 * 60)


def missed(first, *, limit=np.inf, closes=None, basket=1, seed=0):
    """Customers come at random, at `first`'s rate a minute for item 0 and 100 a day for two others."""
    rates = np.stack([np.broadcast_to(first, MINUTES.shape), *[np.full(len(MINUTES), 100 / len(MINUTES))] * 2])
    units = np.random.default_rng(seed).poisson(rates, (DAYS, *rates.shape)).astype(float)
    units[:, 0] *= basket * (np.cumsum(units[:, 0], axis=1) <= np.reshape(limit, (-1, 1)))
    if closes:
        units[-1, :, closes <= MINUTES] = 0
    row, series, minute = np.nonzero(units)
    receipts = pl.DataFrame({"row": row, "series": series, "minute": MINUTES[minute], "quantity": units[units > 0]})
    hours = receipts.group_by("row", "series", hour=pl.col("minute") // 60).agg(
        pl.col("quantity").sum(), last_minute=pl.col("minute").max()
    )
    return missed_demand(hours, np.zeros(3, dtype=int), np.arange(3), DAYS)


def test_gone_by_noon_had_twice_the_demand():
    found = missed(100 / 600, limit=np.where(np.arange(DAYS) < 30, np.inf, 50))
    assert (found[30:, 0] > 0).all()
    assert found[30:, 0].mean() == pytest.approx(50, abs=8)
    assert not found[:30].any()


def test_a_batch_that_has_always_sold_out_is_no_breakfast_item():
    assert np.median(missed(100 / 600, limit=50)[10:, 0]) == pytest.approx(50, abs=15)


@pytest.mark.parametrize(
    "habit",
    [
        {"first": 0.3 * (MINUTES < 10 * 60 + 30)},
        {"first": 100 / 600, "closes": 12 * 60},
        {"first": 3 / 600},
        {"first": 4 / 600, "basket": 12},
    ],
    ids=["breakfast", "early closing", "slow", "a few large baskets"],
)
def test_what_only_looks_like_a_sell_out(habit):
    assert sum(np.count_nonzero(missed(**habit, seed=seed)[:, 0]) for seed in range(3)) <= 2


def test_later_days_change_nothing():
    limit = np.where(np.arange(DAYS) % 3, np.inf, 50)
    other = np.where(np.arange(DAYS) < 40, limit, 20)
    assert np.array_equal(missed(0.2, limit=limit)[:40], missed(0.2, limit=other)[:40])


def test_daily_totals_that_are_stamped_with_one_time_each_are_no_sell_outs():
    rows = [(row, series, hour, 40.0, 60 * hour) for row in range(DAYS) for series, hour in enumerate((9, 11))]
    hours = pl.DataFrame(rows, ["row", "series", "hour", "quantity", "last_minute"], orient="row")
    assert not missed_demand(hours, np.zeros(2, dtype=int), np.zeros(2, dtype=int), DAYS).any()
