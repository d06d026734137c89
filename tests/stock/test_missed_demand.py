import numpy as np
import polars as pl
import pytest

from nvpipe.stock.hours.missed_demand import DailyFacts, missed_demand

DAYS, MINUTES = 60, np.arange(7 * 60, 17 * 60)


def judged(hours, sold_out=None, had_leftovers=False):
    """For series at one location, each of a category of its own."""
    count, cells = hours["series"].max() + 1, (hours["row"].to_numpy(), hours["series"].to_numpy())
    sales, flags = np.zeros((2, hours["row"].max() + 1, count))
    hours = hours if "sold_out" in hours else hours.with_columns(sold_out=pl.lit(None, pl.Boolean))
    np.add.at(sales, cells, hours["quantity"].to_numpy())
    np.add.at(flags, cells, hours["sold_out"].fill_null(False).to_numpy())
    facts = DailyFacts(sales, flags > 0 if sold_out is None else sold_out, np.full(sales.shape, had_leftovers))
    return missed_demand(hours, np.zeros(count, dtype=int), np.arange(count), facts)


def by_the_hour(sales, out=None):
    """Hourly totals from 07:00, of shape (days, series, hours)."""
    row, series, hour = np.nonzero((sales > 0) | (out is not None))
    rows = {"row": row, "series": series, "hour": hour + 7, "last_minute": 60 * (hour + 7)}
    flags = {} if out is None else {"sold_out": out[row, series, hour]}
    return pl.DataFrame(rows | flags | {"quantity": sales[row, series, hour].astype(float)})


def slow_sellers(seed, stock, count=40):
    """Demand of about 10 a day, which varies by a quarter; what so much stock sold; and when it was out."""
    luck = np.random.default_rng(seed)
    demand = luck.poisson(luck.gamma(16, 1 / 16, (DAYS, count, 1)) * [0.5, 1, 1.5, 1.5, 1, 0.5, 1, 1.5, 1, 0.5])
    so_far = np.minimum(demand.cumsum(axis=2), stock)
    return demand, np.diff(so_far, axis=2, prepend=0), so_far >= stock


def missed(first, *, limit=np.inf, closes=None, basket=1, seed=0, **facts):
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
    return judged(hours, **facts).mean


def test_gone_by_noon_had_twice_the_demand():
    found = missed(100 / 600, limit=np.where(np.arange(DAYS) < 30, np.inf, 50))
    assert (found[30:, 0] > 0).all()
    assert found[30:, 0].mean() == pytest.approx(50, abs=8)
    assert not found[:30].any()


def test_a_batch_that_has_always_sold_out_is_no_breakfast_item():
    assert np.median(missed(100 / 600, limit=50)[10:, 0]) == pytest.approx(50, abs=15)
    assert missed(24 / 600, limit=12)[20:, 0].mean() == pytest.approx(12, abs=4)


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
    assert not judged(hours).mean.any()
    assert not judged(hours, sold_out=np.tile([True, False], (DAYS, 1))).is_measured.any()


def test_leftovers_outweigh_the_times():
    assert not missed(100 / 600, limit=np.where(np.arange(DAYS) < 30, np.inf, 50), had_leftovers=True).any()


def test_a_sell_out_known_by_the_day_needs_no_proof_from_the_times():
    limit = np.where(np.arange(DAYS) % 3, np.inf, 70)
    found = missed(100 / 600, limit=limit, sold_out=(limit < np.inf)[:, None] & (np.arange(3) == 0))
    assert found[limit < np.inf, 0][1:].mean() == pytest.approx(30, abs=6)  # three standard errors of 19 days


def test_out_for_the_hours_that_bring_a_third_of_the_day():
    sales, out = np.tile([5, 15, 20, 40, 30, 10], (20, 1, 1)), np.zeros((20, 1, 6), dtype=bool)
    out[-1, 0, 3], out[-2, 0, 1:] = True, True
    found = judged(by_the_hour(sales * ~out, out))
    assert found.mean[-1, 0] == pytest.approx(40, abs=1)
    assert found.is_measured[:, 0].tolist() == [False] * 19 + [True]  # the day before had a 24th of its trade


@pytest.mark.parametrize("stock", [7, 12])
def test_days_that_sold_out_for_being_busy_are_not_overrated(stock):
    demand, sales, out = slow_sellers(0, stock)
    found = judged(by_the_hour(sales, out))
    cut, missing = found.is_measured, (demand - sales).sum(axis=2)
    assert cut.sum() > 0.9 * out.any(axis=2).sum()
    assert sales[cut].sum() + found.mean[cut].sum() == pytest.approx(demand[cut].sum(), rel=0.03)
    assert ((found.mean - missing)[cut] ** 2).sum() == pytest.approx(found.variance[cut].sum(), rel=0.35)


def test_doubtful_sell_outs_count_where_shelves_run_empty_and_nowhere_else():
    demand, sales, out = slow_sellers(1, 9)
    found, truth = judged(by_the_hour(sales)), out.any(axis=2)
    assert truth[found.is_likely].mean() > 0.85
    assert found.is_likely[30:][out[30:, :, 3]].mean() > 0.5  # gone with over half of the day to come
    assert ((found.mean > 0) & ~found.is_likely).any()
    assert found.mean.sum() < (demand - sales).sum()
    assert np.count_nonzero(judged(by_the_hour(demand)).mean) <= truth.size / 500


@pytest.mark.parametrize("case", ["the day's flag on every hour", "never in stock by then", "everything sold out"])
def test_where_the_hours_cannot_tell_the_sales_stay_a_lower_bound(case):
    sales, out = np.tile([10, 10, 10, 0, 0, 0], (20, 2, 1)), np.ones((20, 2, 6), dtype=bool)
    out[..., :3] = case == "the day's flag on every hour"
    sales[:, 0, 2] = 0
    hours = by_the_hour(sales, None if case == "everything sold out" else out)
    found = judged(hours, sold_out=np.ones((20, 2), dtype=bool))
    assert not found.is_measured.any()
    assert not found.mean.any()


@pytest.mark.parametrize("flagged", [True, False])
def test_no_day_rests_on_later_days_or_on_items_that_start_later(flagged):
    _, sales, out = slow_sellers(2, 9, count=12)
    sales[:40, -1], out[:40, -1] = 0, False
    hours = by_the_hour(sales, out if flagged else None).filter((pl.col("row") >= 40) | (pl.col("series") < 11))
    hours = hours.with_columns(hour=pl.col("hour") + (pl.col("row") >= 40))
    whole, then = judged(hours), judged(hours.filter(pl.col("row") < 40))
    assert then.mean.any()
    assert whole.mean[:40, :11] == pytest.approx(then.mean, rel=1e-6)
