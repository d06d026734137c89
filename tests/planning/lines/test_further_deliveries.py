"""An order has a line for each delivery that it takes to reach the next order's."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from nvpipe.planning.lines.deliveries import delivery_slots
from nvpipe.planning.order_dates import Schedule
from tests.panels import by_period, day, job_for, replayed, tonight

FRIDAY = 60  # as a row
SAT, SUN, MON = (day(FRIDAY + ahead) for ahead in (1, 2, 3))
WEEK = np.array([50, 50, 50, 50, 50, 60, 80])
BUNS = np.tile(WEEK, 20)
EVEN = {"price": 2, "cost": 1}  # so that the best order is the middle of the forecast
WEEKDAYS = {"lead_time_days": 1, "order_days": "Mon-Fri", **EVEN}


def lines_of(job):
    tables = tonight(job).tables
    return pl.concat([tables["orders"], tables["further_lines"]]).sort("series", "line")


def quantities(job, sku="0") -> dict[date, float]:
    return dict(lines_of(job).filter(sku=sku).select("delivery_date", "order_quantity").iter_rows())


def test_drawn_calendars_get_the_fewest_deliveries_that_leave_no_day_bare():
    rng, count, rows = np.random.default_rng(3), 400, np.arange(63)
    items = job_for(np.ones((7, 1))).catalogue.items.take(np.zeros(count, dtype=int))
    days = {name: rng.integers(1, 128, count) for name in ("order_days", "delivery_days")}
    items = replace(items, **days, lead=rng.integers(0, 4, count), life=rng.integers(1, 6, count))
    closed = rng.random((len(rows), count)) < 0.15
    schedule = Schedule(items, closed, rows % 7)
    order, slots = schedule.slot(), delivery_slots(schedule, items.life)
    assert len(slots) > 4
    for series in np.flatnonzero(order.has_delivery):
        first, end, life = order.arrives[series], order.next_arrival[series], items.life[series]
        is_open = [row for row in range(first, end) if not closed[row, series]]
        possible = [row for row in is_open if items.delivery_days[series] >> row % 7 & 1]
        expected = [first]
        for row in is_open:
            if row >= expected[-1] + life and (fresh := [came for came in possible if came <= row < came + life]):
                expected.append(fresh[-1])
        own = [(slot.arrives[series], slot.next_arrival[series]) for slot in slots if slot.has_delivery[series]]
        assert own == list(zip(expected, [*expected[1:], end], strict=True))


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({}, {SAT: 60, SUN: 80, MON: 50}),
        ({"delivery_days": "Mon-Sat"}, {SAT: 60, MON: 50}),
        ({"preorders": [{"date": SUN, "sku": 0, "quantity": 7}]}, {SAT: 60, SUN: 87, MON: 50}),
        ({"events": [{"date": MON, "name": "Fair", "change": "+100%"}]}, {SAT: 60, SUN: 80, MON: 100}),
        ({"calendar": [{"date": SUN, "closed": 1}]}, {SAT: 60, MON: 50}),
        ({"last_day": SUN}, {SAT: 60, SUN: 80, MON: 0}),
    ],
)
def test_each_line_is_for_its_own_day(terms, expected):
    assert quantities(job_for(BUNS[:FRIDAY], **WEEKDAYS, **terms)) == pytest.approx(expected, abs=1)


def test_a_line_is_judged_at_its_own_days_price():
    lines = lines_of(job_for(BUNS[:FRIDAY], **WEEKDAYS, calendar=[{"date": SUN, "price": 1.8, "cost": 1.5}]))
    assert lines.select("price", "cost").rows() == [(2, 1), (1.8, 1.5), (2, 1)]
    assert "on Sunday" in lines["reason"][1]


def test_goods_that_keep_get_only_the_deliveries_that_they_need():
    def ordered(life):
        job = job_for(BUNS[:FRIDAY], **WEEKDAYS, shelf_life_days=life)
        return by_period(replayed(job, FRIDAY - 7).days["nvpipe"], "delivered")[:, 0]

    assert ordered(2)[1:4] == pytest.approx([140, 0, 50], rel=0.15)
    assert ordered(3)[1:4] == pytest.approx([190, 0, 0], rel=0.15)


def test_a_supplier_who_counts_working_days_does_not_come_at_the_weekend():
    job = job_for(BUNS[: FRIDAY - 1], lead_time_days=1, lead_in_working_days="yes")
    assert [*quantities(job)] == [day(FRIDAY)]
    assert "days_without_stock" in {alert.code for alert in tonight(job).line_alerts}


def test_the_lines_of_an_order_share_its_minimum_and_its_charge():
    terms = {"supplier": "Mill", "suppliers": [{"supplier": "Mill", "min_order_value": 150, "order_cost": 9}]}
    job = job_for(BUNS[:FRIDAY], **WEEKDAYS, **terms)
    assert quantities(job) == {SAT: 60, SUN: 80, MON: 50}
    assert tonight(job).tables["supplier_orders"].select("lines", "value", "order_cost").rows() == [(3, 190, 9)]


def test_a_budget_is_for_the_whole_order_and_a_capacity_for_each_day():
    def limited(limit):
        return job_for(BUNS[:FRIDAY], **WEEKDAYS, settings=f"[[limits]]\n{limit}")

    assert sum(quantities(limited("budget = 100")).values()) == 100
    assert quantities(limited("capacity = 70")) == {SAT: 60, SUN: 70, MON: 50}
    assert tonight(limited("capacity = 70")).tables["limit_usage"].select("used", "wanted").rows() == [(70, 80)]


def test_fridays_lines_take_their_share_of_the_weekends_capacity_for_every_strategy():
    terms = {"lead_time_days": 1, "order_days": ["Mon-Fri", None], "settings": "[[limits]]\ncapacity = 110"}
    days = replayed(job_for(np.c_[BUNS, BUNS][:70], **terms), 56).days
    for name in "nvpipe", "last_week", "textbook":
        assert by_period(days[name], "delivered").sum(axis=1).max() == pytest.approx(109.5, abs=0.5)


def baked(rows):
    """Buns are baked the day before, each from a tenth of cream that is bought on that day."""
    recipes = [{"sku": 0, "ingredient": 1, "quantity": 0.1}]
    terms = {"lead_time_days": [1, 0], "order_days": ["Mon-Fri", None], "made": ["ahead", None], "pack_size": [1, 0.1]}
    return job_for(np.c_[BUNS, 0 * BUNS][:rows], recipes=recipes, price=[2, None], cost=[None, 10], **terms)


def test_ingredients_are_taken_on_the_day_that_each_line_is_made():
    assert quantities(baked(FRIDAY), "1") == pytest.approx({day(FRIDAY): 6}, abs=0.15)
    days = replayed(baked(70), 56).days
    for name in "nvpipe", "weekday_average":
        cream = days[name].filter(series=1).sort("row")
        assert cream["demand"].to_numpy() == pytest.approx(BUNS[57:71] / 10, abs=0.15)
        assert cream["sold"].to_numpy() == pytest.approx(BUNS[57:71] / 10, abs=0.15)


@pytest.mark.parametrize("terms", [WEEKDAYS, {"order_days": "Wed"}, {"lead_time_days": 2, "delivery_days": "Sat,Sun"}])
def test_nvpipe_and_its_rivals_buy_each_delivery_once(terms):
    days = replayed(job_for(BUNS[:77], **EVEN | terms), 63).days
    expected = BUNS[63:77] * (np.arange(14) % 7 >= 5 * ("delivery_days" in terms))
    for name in "nvpipe", "last_week", "weekday_average", "weekday_textbook":
        assert by_period(days[name], "delivered")[:, 0] == pytest.approx(expected, abs=1), name


def test_an_items_own_order_cost_is_paid_for_each_delivery():
    days = replayed(job_for(BUNS[:70], **WEEKDAYS, order_cost=2, shelf_life_days=1), 63).days
    assert days["last_week"]["profit"].sum() == WEEK.sum() - 7 * 2
