"""Stock value, waste and food cost by week, in cases with a known answer. Row 0 is a Monday."""

import numpy as np
import polars as pl
import pytest

from nvpipe.pipeline.partitions import stages
from nvpipe.planning.explanations import weekly_stock
from nvpipe.stock import stock_book
from tests.panels import changed, day, job_for, tonight
from tests.shops import dates_until
from tests.stock.books import booked

KEEPS = {"holding_cost": 365 * 0.001}
MONDAYS = [(0, row, 70) for row in (7, 14, 21, 28)]


def weeks_of(job, series=0):
    return tonight(job).tables["weekly_items"].filter(series=series).to_dict(as_series=False)


def test_a_shop_without_records_has_no_weeks():
    assert not [name for name in tonight(job_for([10] * 20, model="normal")).tables if name.startswith("weekly")]


def test_what_is_missing_shows_in_the_week_of_the_count_and_later_weeks_are_unknown():
    job = booked([10] * 35, counts=[(0, 6, 100), (0, 20, 88)], deliveries=MONDAYS, waste=[(0, 9, 3)], cost=2, **KEEPS)
    weeks = weeks_of(job)
    assert weeks["week"] == [day(row) for row in range(0, 35, 7)]
    assert weeks["basis"] == ["not_counted", "counted_later", "counted", "not_counted", "not_counted"]
    assert weeks["expected_cost"] == [140] * 5
    assert weeks["actual_cost"] == [None, 146, 158, None, None]
    assert weeks["stock_value"] == [200, 194, 176, 176, 176]
    assert weeks["missing"] == [None, 0, 9, None, None]


def test_a_first_count_is_no_gain_and_the_stock_before_it_is_unknown():
    weeks = weeks_of(booked([10] * 35, counts=[(0, 20, 500), (0, 27, 495)], deliveries=MONDAYS, **KEEPS))
    assert (weeks["stock_value"], weeks["missing"]) == ([None, 500, 495, 495], [None, None, 5, None])


@pytest.mark.parametrize("opening", [100, 0])
def test_a_delivery_that_is_not_on_record_is_no_saving(opening):
    counts = [(0, row, opening) for row in (6, 13, 20, 27)]
    weeks = weeks_of(booked([10] * 28, counts=counts, deliveries=[MONDAYS[0], MONDAYS[2]], **KEEPS))
    assert weeks["basis"][1:] == ["counted", "deliveries_missing", "counted"]
    assert weeks["actual_cost"][1:] == [70, None, 70]
    assert weeks["earned"][2] == pytest.approx(210, abs=1)


def test_counts_alone_give_the_stock_value_of_their_weeks_and_no_food_cost():
    weeks = weeks_of(booked([10] * 35, counts=[(0, 2, 1), (0, 6, 90), (0, 20, 300)], cost=2, **KEEPS))
    assert weeks["stock_value"] == [180, None, 600, None, None]
    assert set(weeks["basis"]) == {"deliveries_missing"}
    assert set(weeks["actual_cost"]) == {None}


def test_goods_that_last_a_day_need_each_days_delivery_and_no_count():
    deliveries = [(0, row, 12) for row in range(7, 21) if row != 15]
    weeks = weeks_of(booked([10] * 21, deliveries=deliveries, salvage=0.25))
    assert weeks["basis"] == ["no_count_needed", "deliveries_missing"]
    assert (weeks["actual_cost"], weeks["waste_cost"]) == ([84, None], [14, 12])
    assert weeks["earned"] == [210 - 14 * 0.75, 210 - 12 * 0.75]


def test_one_record_of_waste_does_not_stand_for_all_that_was_earned():
    tables = tonight(booked(np.full((21, 2), [10, 500]), waste=[(0, 16, 2)], holding_cost=[1, 0])).tables
    (week,) = tables["weekly_results"].to_dicts()
    assert (week["earned"], week["wasted"], week["items"], week["items_without_waste"]) == (7 * 510 * 3 - 2, 2, 2, 1)


def test_a_day_without_sales_figures_is_marked_and_is_not_missing_stock():
    sold = np.where(np.arange(35) == 30, np.nan, 10)
    job = tonight(booked(sold, counts=[(0, 27, 100), (0, 34, 100)], deliveries=MONDAYS[3:], **KEEPS))
    assert job.tables["stock_book"].filter("estimated").select("row", "sold").rows() == [(30, 10)]
    last = job.tables["weekly_items"].select("unknown_periods", "used", "missing", "takings").row(-1)
    assert last == (1, 70, 0, 240)


def test_each_day_has_its_own_price_and_cost():
    calendar = [{"date": day(row), "sku": 0, "price": 3, "cost": 1.5} for row in (8, 9)]
    job = booked([10] * 14, deliveries=[(0, row, 11) for row in range(7, 14)], calendar=calendar)
    weeks = weeks_of(job)
    assert (weeks["takings"], weeks["expected_cost"], weeks["actual_cost"]) == ([260], [80], [88])
    assert weeks["earned"] == [260 - 88]


@pytest.mark.parametrize("placed", [True, False])
def test_the_flour_in_wasted_bread_counts_once(placed):
    """20 of 24 loaves sell each day, and each takes half a kilo. 5 kilos are spilt."""
    days = range(7, 14)
    job = booked(
        np.full((14, 2), [20, np.nan]),
        orders=[(0, row, 24, row) for row in days if placed],
        waste=[(0, row, 4) for row in days],
        deliveries=[(1, 7, 100)],
        counts=[(1, 6, 50), (1, 13, 50 + 100 - 7 * 12 - 5)],
        recipes=[{"sku": 0, "ingredient": 1, "quantity": 0.5}],
        made=["ahead", None],
        price=[4, None],
        cost=[None, 2],
        holding_cost=[0, 1e-9],
    )
    tables = tonight(job).tables
    flour = tables["weekly_items"].filter(series=1).row(-1, named=True)
    assert [flour[f"{part}_cost"] for part in ("expected", "unsold", "missing", "actual")] == [140, 28, 10, 178]
    shop = tables["weekly_stock"].row(-1, named=True)
    assert (shop["takings"], shop["actual_cost"], shop["waste_cost"], shop["earned"]) == (560, 178, 28, 560 - 178)


def test_a_big_catalogue_has_the_weeks_that_its_stock_book_has_let_go(monkeypatch):
    luck, days = np.random.default_rng(0), 150
    job = booked(
        luck.poisson(10, (days, 2)),
        deliveries=[(0, row, 70) for row in range(3, days, 7)] + [(1, row, 11) for row in range(days)],
        counts=[(0, row, 40 - row // 10) for row in range(2, days, 30)],
        shelf_life_days=[12, 1],
    )
    whole = tonight(job).tables
    for module in stock_book, weekly_stock:
        monkeypatch.setattr(module, "SHOWN_CELLS", 1)
    short = stages.order(stages.fit(changed(job).partition)).tables
    assert (short["stock_book"].height, whole["stock_book"].height) == (2 * 28, 2 * days - 2)
    assert short["weekly_stock"].equals(whole["weekly_stock"])
    assert short["weekly_items"].equals(whole["weekly_items"].tail(2 * 14))
    wasted = whole["stock_book"].group_by(pl.col("row") // 7).agg(pl.col("wasted").sum()).sort("row")
    assert short["weekly_stock"]["waste_cost"].to_list() == wasted["wasted"].to_list()


@pytest.mark.slow
def test_a_sheet_of_what_was_baked_and_left_gives_the_waste_without_any_record(shop):
    """Of 24 a day, 4 are left. A loaf takes half a kilo of flour."""
    days = dates_until(count=12)  # from a Monday
    rows = ({"date": day, "sku": sku, "baked": 24, "unsold": 4} for day in days for sku in ("bun", "loaf"))
    shop.settings('[backtest]\ndays = 0\n[forecast]\nmodel = "normal"').table("sales/a.csv", rows)
    items = {"bun": {"price": 2, "cost": 0.5}, "loaf": {"price": 4, "made": "ahead"}, "flour": {"cost": 2} | KEEPS}
    shop.table("items.csv", ({"sku": sku} | terms for sku, terms in items.items()))
    shop.table("recipes.csv", [{"sku": "loaf", "ingredient": "flour", "quantity": 0.5}])
    query = "SELECT waste_cost, expected_cost, unsold_cost, actual_cost FROM weekly_items WHERE week = ? ORDER BY sku"
    bun, flour, loaf = (14, 70, 0, 84), (None, 140, 28, None), (28, None, None, None)
    shop.run()
    assert [tuple(row.values()) for row in shop.rows(query, days[0])] == [bun, flour, loaf]
    # The same goods on record as well must not count twice.
    shop.table("deliveries.csv", [{"date": days[2], "sku": "bun", "quantity": 24}])
    shop.table("waste.csv", [{"date": days[4], "sku": sku, "quantity": 4} for sku in ("bun", "loaf")]).run()
    assert [tuple(row.values()) for row in shop.rows(query, days[0])] == [bun, flour, loaf]
