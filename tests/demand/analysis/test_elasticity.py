import numpy as np
import pytest
import statsmodels.api as sm

from nvpipe.demand.analysis.elasticity import price_suggestions
from nvpipe.demand.analysis.price_response import fit_price_response

DAY = np.arange(420)
DATES = np.datetime64("2025-01-06") + DAY
SEASON = (1 + 0.3 * (DAY % 7 == 5)) * np.exp(0.2 * np.sin(2 * np.pi * DAY / 365.25) + 0.0003 * DAY)


@pytest.fixture
def random():
    return np.random.default_rng(5)


def list_prices(random, series=1, levels=(2.0, 2.5, 3.0, 3.5)):
    return np.repeat(random.choice(levels, (len(DAY) // 14, series)), 14, axis=0)


def sell(random, price, elasticity=-2.0, level=60, effect=1):
    return random.poisson(level * SEASON[:, None] * effect * (price / 2.5) ** elasticity).astype(float)


def suggest(demand, price, drivers=(), cost=1.4, dates=DATES):
    return price_suggestions(demand, price, dates, drivers, np.full(price.shape[1], cost))


def only(*arguments, **options):
    return suggest(*arguments, **options).row(0, named=True)


def test_the_fit_agrees_with_statsmodels(random):
    price, promotion = list_prices(random, 3), (random.random((len(DAY), 3)) < 0.1).astype(float)
    demand = sell(random, price, level=np.array([0.7, 20, 900]), effect=1 + promotion)
    ours = fit_price_response(demand.T, np.log(price.T), np.ones(price.T.shape, bool), DATES, [promotion.T])
    waves = [wave(2 * np.pi * harmonic * DAY / 365.25) for harmonic in (1, 2) for wave in (np.sin, np.cos)]
    for series in range(3):
        design = np.column_stack([np.eye(7)[DAY % 7], DAY, *waves, promotion[:, series], np.log(price[:, series])])
        theirs = sm.GLM(demand[:, series], design, sm.families.Poisson()).fit(
            cov_type="HAC", cov_kwds={"maxlags": 28, "use_correction": True}
        )
        assert ours.elasticity[series] == pytest.approx(theirs.params[-1], abs=1e-5)
        assert ours.standard_error[series] == pytest.approx(theirs.bse[-1], rel=1e-4)


def test_intervals_cover_the_truth_though_demand_comes_in_spells(random):
    price, spell = list_prices(random, 400), np.zeros((len(DAY), 400))
    for day in DAY[1:]:
        spell[day] = 0.8 * spell[day - 1] + random.normal(0, 0.1, 400)
    table = suggest(sell(random, price, effect=np.exp(spell)), price)
    assert 0.91 < ((table["elasticity_low"] < -2) & (table["elasticity_high"] > -2)).mean() < 0.99


def test_the_suggestion_is_the_monopoly_price(random):
    price = list_prices(random)
    price[-28:] = 2.0
    row = only(np.full(price.shape, 400.0) / price**2, price)
    assert row["elasticity"] == pytest.approx(-2, abs=1e-4)
    assert row["suggested_price"] == 2.8  # cost × e / (1 + e)
    assert row["profit_change"] == pytest.approx(1.4 * 400 / 2.8**2 - 0.6 * 100, rel=1e-3)
    assert "2.80 instead of 2.00" in row["advice"]


@pytest.mark.parametrize(("elasticity", "cost", "best"), [(-0.4, 1.4, 3.5), (-2, 3, 3.5), (-4, 0.2, 2.0)])
def test_the_suggestion_stays_within_the_prices_seen(random, elasticity, cost, best):
    price = list_prices(random)
    assert only(sell(random, price, elasticity), price, cost=cost)["suggested_price"] == best


def test_a_promotion_is_not_credited_to_the_price(random):
    promoted = random.random((len(DAY), 1)) < 0.2
    price = list_prices(random) * np.where(promoted, 0.8, 1)
    row = only(sell(random, price, effect=1 + promoted), price, [np.where(promoted, 1.0, np.nan)])
    assert row["elasticity"] == pytest.approx(-2, abs=0.1)


def test_days_without_a_sale_have_no_price_and_still_count(random):
    price = list_prices(random, 60)
    demand = sell(random, price, level=1.5)
    assert suggest(demand, np.where(demand > 0, price, np.nan))["elasticity"].mean() == pytest.approx(-2, abs=0.1)


def test_prices_that_change_daily_and_widely_are_real(random):
    price = random.uniform(2, 3.5, (len(DAY), 1))
    assert only(sell(random, price), price)["elasticity"] == pytest.approx(-2, abs=0.15)


def test_weekly_history(random):
    price = random.choice([2.0, 2.5, 3.0], (104, 1))
    price[-1] = 2
    row = only(random.poisson(4000 / price**2).astype(float), price, dates=DATES[0] + 7 * np.arange(104))
    assert row["elasticity"] == pytest.approx(-2, abs=0.1)
    assert "a week" in row["advice"]


def assert_cannot_tell(row, why):
    assert "can't tell" in row["advice"] and why in row["advice"]
    assert row["suggested_price"] is None


def test_a_constant_price(random):
    price = np.full((len(DAY), 1), 2.5)
    assert_cannot_tell(only(sell(random, price), price), "never varied")


def test_a_price_that_moves_only_with_the_promotion(random):
    promoted = random.random((len(DAY), 1)) < 0.2
    price = np.where(promoted, 2.0, 2.5)
    assert_cannot_tell(only(sell(random, price), price, [promoted.astype(float)]), "promotion")


def test_a_price_that_moves_only_with_the_weekday(random):
    price = np.where(DAY[:, None] % 7 == 5, 3.0, 2.5)
    assert_cannot_tell(only(sell(random, price), price), "weekday")


@pytest.mark.parametrize("kind", ["bulk discounts", "rare discounts", "miscounted units"])
def test_takings_divided_by_units_are_no_price_change(random, kind):
    regular = sell(random, np.full((len(DAY), 20), 2.5))
    extra = random.poisson(10, regular.shape) * (random.random(regular.shape) < (0.2 if "rare" in kind else 1))
    takings = 2.5 * regular + (0 if kind == "miscounted units" else 1.8 * extra)
    for row in suggest(regular + extra, takings / (regular + extra)).iter_rows(named=True):
        assert_cannot_tell(row, "")


def test_too_few_sales_give_too_wide_an_interval(random):
    price = list_prices(random, levels=(2.4, 2.6))
    assert_cannot_tell(only(sell(random, price, level=0.5), price), "too unsure")


def test_odd_series_do_not_disturb_the_others(random):
    price = list_prices(random, 6)
    demand = sell(random, price)
    price[:, 1], demand[:, 2], demand[:, 3], demand[10:, 4] = np.nan, np.nan, 0, np.nan
    demand[price[:, 5] > 2, 5] = 0
    table = suggest(demand, price)
    assert table["series"].to_list() == [0, 2, 3, 4, 5]
    assert table["elasticity"][0] == pytest.approx(only(demand[:, :1], price[:, :1])["elasticity"])
    assert table["suggested_price"].is_null().to_list()[:4] == [False, True, True, True]


def test_no_cost_no_suggestion_and_no_prices_no_rows(random):
    price = list_prices(random)
    row = only(sell(random, price), price, cost=np.nan)
    assert row["elasticity"] < 0 and row["suggested_price"] is None and "cost" in row["advice"]
    assert suggest(price, price * np.nan).is_empty()
