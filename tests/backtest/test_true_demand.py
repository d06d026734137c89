from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy import stats

from nvpipe.backtest.gains import gains
from nvpipe.backtest.true_demand.censored_fit import LogisticFit, Observed
from nvpipe.backtest.true_demand.hidden_demand import HiddenDemand, _Timed
from tests.backtest import drawn_shops as shops
from tests.panels import by_period, day, job_for, replayed
from tests.shops import LAST_DAY, Shop, dates_until

FIRST = 100


def selling_out(seed, share=0.95, days=191, series=12, **terms):
    demand = shops.Demand.drawn(np.random.default_rng(seed), days + 28, series)
    wanted, stocked = demand.units[28:], shops.weekday_mean(demand, share)[28:]
    return wanted, stocked, job_for(np.minimum(wanted, stocked), sold_out=wanted >= stocked, stocked=stocked, **terms)


def test_the_censored_fit_finds_the_curve_that_scipy_finds():
    rng = np.random.default_rng(1)
    value, limit = rng.logistic(0.7, 1.4, 3000), rng.normal(1, 1, 3000)
    exact = value < limit
    centre, spread = stats.logistic.fit(stats.CensoredData(value[exact], right=limit[~exact]))
    seen = Observed(np.minimum(value, limit)[:, None].astype(np.float32), np.ones((3000, 1), bool), exact[:, None])
    fit = LogisticFit.blank(np.zeros((0, 3000, 1), dtype=np.float32), 1).to(seen)
    assert (fit.centre[0, 0], fit.spread[0]) == pytest.approx((centre, spread), abs=0.01)


@pytest.mark.parametrize(("mean", "variance"), [(10, 4), (2, 9), (0.3, 2)])
def test_demand_that_the_hours_show_keeps_its_mean_and_variance(mean, variance):
    chances = (np.arange(200_000)[:, None] + 0.5) / 200_000
    outcomes = _Timed(np.array([mean]), np.array([variance])).quantiles(chances)
    assert outcomes.min() >= 0
    assert (outcomes.mean(), outcomes.var()) == pytest.approx((mean, variance), rel=1e-3)


@pytest.mark.parametrize("too_high", [1.2, 1.6, 3])
def test_orders_that_are_too_high_get_the_profit_that_they_really_earn(too_high):
    wanted, stocked, job = selling_out(2)
    hidden, offered = HiddenDemand.of(job.sell_outs, stocked, FIRST), np.rint(too_high * stocked)
    sales = np.minimum(wanted, stocked)
    outcomes = np.repeat(sales[None], 50, axis=0)
    outcomes[:, hidden.rows, hidden.series] += hidden.quantiles((np.arange(50)[:, None] + 0.5) / 50)
    said, on_sales, true = (shops.earned(offered, each, 4)[..., FIRST:, :] for each in (outcomes, sales, wanted))
    assert abs(said.mean(axis=0).sum() - true.sum()) < 0.15 * (true.sum() - on_sales.sum())


@pytest.mark.parametrize(("rule", "verdict"), [(shops.last_week, "ahead"), (shops.knows_its_days, "behind")])
def test_the_verdict_has_the_true_sign_whoever_orders_better(rule, verdict):
    demand = shops.Demand.drawn(np.random.default_rng(0), series=12)
    trial = shops.Trial.of(demand, rule(demand, 1.0), cost=5)
    assert trial.sold_out > 0.4
    assert (trial.true_gain > 0) == (verdict == "ahead")
    assert trial.said["verdict"] == verdict
    assert trial.holds


def test_a_shop_that_always_sells_out_is_told_that_the_data_cannot_tell():
    stocked = np.full((140, 3), 20.0)
    replay = replayed(job_for(stocked, sold_out=stocked > 0, stocked=stocked), 80)
    said = gains(replay.totals.with_columns(date=pl.Series(map(day, replay.totals["row"]))))
    (shop,) = said.filter(strategy="current").iter_rows(named=True)
    assert shop["verdict"] == "sell_outs"
    assert shop["gain_low"] < 0 < shop["gain_high"]


def test_with_no_sell_out_nothing_is_added():
    wanted, *_ = selling_out(3)
    replay = replayed(job_for(wanted), FIRST)
    assert replay.hidden_demand.is_empty()
    for name, days in replay.days.items():
        assert replay.totals.filter(strategy=name)["profit"].sum() == pytest.approx(days["profit"].sum())


def known_to_have_missed(job, missed):
    sell_outs = replace(job.sell_outs, source=(missed > 0) * 1, missed=missed, missed_variance=0 * missed)
    return replace(job, sell_outs=sell_outs)


def test_fresh_goods_keep_their_orders_and_meet_the_higher_demand():
    rng = np.random.default_rng(4)
    sales, missed = rng.poisson(20, (140, 4)), rng.poisson(5, (140, 4)) * (rng.random((140, 4)) < 0.3) * 1.0
    replay = replayed(known_to_have_missed(job_for(sales, price=10, cost=4), missed), FIRST)
    for name, days in replay.days.items():
        wanted = (sales + missed)[FIRST:]
        offered = wanted if name == "hindsight" else by_period(days, "order_quantity")
        said = replay.totals.filter(strategy=name)
        assert said["profit"].sum() == pytest.approx(shops.earned(offered, wanted, 4).sum(), rel=1e-5)
        assert said["demand"].sum() == pytest.approx(wanted.sum())


@pytest.mark.parametrize("lead", [0, 2])
def test_of_goods_that_keep_what_the_higher_demand_took_is_ordered_again(lead):
    rng = np.random.default_rng(5)
    sales, missed = rng.poisson(20, (140, 1)), rng.poisson(12, (140, 1)) * (rng.random((140, 1)) < 0.3) * 1.0
    job = job_for(sales, price=10, cost=4, holding_cost=30, lead_time_days=lead)
    replay = replayed(known_to_have_missed(job, missed), FIRST)
    for name in "nvpipe", "average":
        delivered, sold, closing = (
            by_period(replay.days[name], each)[:, 0] for each in ("delivered", "sold", "on_hand")
        )
        stock, again, served = closing[0] + sold[0] - delivered[0], np.zeros(len(sold) + lead + 1), 0
        for row, wanted in enumerate((sales + missed)[FIRST:, 0]):
            stock += delivered[row] + again[row]
            served, stock = served + min(stock, wanted), max(stock - wanted, 0)
            again[row + 1 + lead] = closing[row] - stock - again[row + 1 :].sum()
        assert served > sold.sum()
        assert replay.totals.filter(strategy=name)["sold"].sum() == pytest.approx(served)


def sold_out_shop(shop, days=150):
    wanted, stocked, _ = selling_out(6, days=days, series=3)
    rows = (
        {"date": date, "sku": f"item{item}", "quantity": min(wanted[row, item], had), "stocked": had}
        for row, date in enumerate(dates_until(count=days))
        for item, had in enumerate(stocked[row])
    )
    shop.table("sales/sales.csv", rows)
    return shop.settings("[items]\nprice = 10\ncost = 4\n[backtest]\ndays = 42")


def test_night_after_night_gives_the_figures_of_a_fresh_start_and_they_add_up(tmp_path):
    nightly, fresh = (sold_out_shop(Shop(tmp_path / name)) for name in ("nightly", "fresh"))
    for date in dates_until(count=3):
        nightly.run(date)
    fresh.run(LAST_DAY)
    figures = "SELECT profit, nvpipe_profit, demand, sold, wasted FROM backtest_summary ORDER BY strategy, sku"
    for resumed, anew in zip(nightly.rows(figures), fresh.rows(figures), strict=True):
        assert resumed == pytest.approx(anew, abs=0.01)
    apart = """
        WITH by_item AS (SELECT strategy, sum(nvpipe_profit - profit) AS summed FROM backtest_summary GROUP BY ALL)
        SELECT max(abs(gain - summed)) FROM backtest_gains JOIN by_item USING (strategy)
    """
    assert nightly.value(apart) < 0.01
    assert nightly.value("SELECT strategy FROM backtest_gains WHERE headline") == "current"
    assert nightly.value("SELECT hidden_gain FROM backtest_gains WHERE headline") > 0


def test_an_order_above_a_sold_out_shelf_earns_what_the_hidden_demand_buys(shop):
    sold_out_shop(shop).run(LAST_DAY)
    sku, date = shop.rows("SELECT sku, date FROM hidden_demand WHERE lost > 1 ORDER BY date DESC, sku")[0].values()
    shop.table("overrides.csv", [{"order_date": date, "sku": sku, "quantity": 5000}])
    shop.run(dates_until(date, 2)[0])
    shop.run(LAST_DAY)
    (result,) = shop.rows("FROM order_results WHERE sku = ? AND delivery_date = ?", sku, date)
    hidden = shop.value("SELECT lost FROM hidden_demand WHERE sku = ? AND date = ?", sku, date)
    assert result["basis"] == "sold_out"
    assert result["profit"] == pytest.approx(10 * (result["sales"] + hidden) - 4 * 5000, abs=0.01)


def test_an_empty_shelf_is_no_sign_of_a_busy_day():
    wanted, stocked = np.random.default_rng(1).poisson(20, (70, 4)), np.tile([40.0, 21, 21, 40], (70, 1))
    stocked[::5, 0], stocked[wanted[:, 2] < 21, 2] = 0, 42  # One delivery fails, and one item is high on quiet days.
    job = job_for(np.minimum(wanted, stocked), sold_out=wanted >= stocked, stocked=stocked)
    hidden = HiddenDemand.of(job.sell_outs, stocked, 40).table().filter(series=0)
    assert hidden["lost"].mean() == pytest.approx(20, abs=4)
