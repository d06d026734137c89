"""Suppliers' holidays and days without ordering, on items that sell 10 a day. Row 56, a Monday, is the order date."""

import numpy as np
import pytest

from nvpipe.backtest.replay import replay
from nvpipe.backtest.rules import ShopRules
from tests.panels import by_period, changed, day, job_for, replayed, tonight
from tests.shops import LAST_DAY, Shop

TEN_A_DAY = np.full((56, 2), 10)


def marked(rows, **cells):
    return [{"date": day(row), **cells} for row in rows]


def closed(rows, supplier="Depot", **cells):
    return marked(rows, supplier=supplier, closed="yes", **cells)


def lines(done, series=0):
    tables = (done.tables[name] for name in ("orders", "further_lines") if done.tables[name].height)
    return [
        row for table in tables for row in table.filter(series=series).select("delivery_date", "order_quantity").rows()
    ]


def gaps(done):
    return [alert for alert in done.alerts if alert.code == "supply_gap"]


def test_the_row_that_names_most_wins():
    calendar = [
        *closed([56, 57]),
        {"date": day(56), "supplier": "Depot", "sku": 1, "closed": "no"},
        *marked([58], no_orders="yes"),
        *marked([58], supplier="Farm", no_orders="no"),
        *closed([59], location="elsewhere"),
    ]
    history = job_for(np.full((56, 3), 10), supplier=["Depot", "Depot", "Farm"], calendar=calendar).known.history
    off = history.order_calendar.days_off.part(56, 60, slice(None))
    assert off.by_series(off.supplier_closed).T.tolist() == [[1, 1, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0]]
    assert off.by_series(off.no_orders).T.tolist() == [[0, 0, 1, 0], [0, 0, 1, 0], [0, 0, 0, 0]]
    assert not history.closed(56, 60).any()


def test_a_week_is_closed_if_its_working_days_are():
    calendar = closed(range(7 * 21, 7 * 21 + 5)) + closed(range(7 * 22, 7 * 22 + 4))
    job = job_for(np.full(20, 70), supplier="Depot", calendar=calendar, settings='period = "week"')
    assert np.flatnonzero(job.known.history.order_calendar.days_off.supplier_closed).tolist() == [21]


def test_fresh_goods_for_days_without_ordering_are_ordered_before():
    done = tonight(job_for(TEN_A_DAY, calendar=marked([57, 58], no_orders="yes")))
    assert lines(done) == [(day(56), 10), (day(57), 10), (day(58), 10)]
    assert done.tables["orders"]["reason"][0].endswith("; nobody orders from 28 Feb to 1 Mar.")
    assert not gaps(done)


def test_what_is_baked_on_a_day_without_ordering_takes_its_flour_then():
    recipes = [{"sku": 0, "ingredient": 1, "quantity": 2}]
    sold, calendar = TEN_A_DAY * [1, 0], marked([57], no_orders="yes")
    done = tonight(job_for(sold, made=["ahead", ""], cost=[1, 0.1], recipes=recipes, calendar=calendar))
    assert lines(done, 1) == [(day(56), 20), (day(57), 20)]


@pytest.mark.parametrize(("first", "severity"), [(57, "warning"), (70, "warning"), (71, "info"), (84, "info")])
def test_goods_that_wont_keep_through_a_holiday_are_warned_of(first, severity):
    calendar = closed(range(first, first + 8))
    (alert,) = gaps(tonight(job_for(TEN_A_DAY, supplier="Depot", shelf_life_days=[4, 9], calendar=calendar)))
    # The last delivery, on the day before, lasts three days into the eight.
    dates = [alert.fact.fields[name] for name in ("order_by", "first", "last")]
    assert dates == [day(first - 1), day(first + 3), day(first + 7)]
    assert (alert.severity, alert.sku, alert.money_at_stake) == (severity, "0", pytest.approx(5 * 10 * 3, rel=0.02))


def test_days_that_are_bare_every_week_are_not_blamed_on_the_calendar():
    terms = {"supplier": "Depot", "order_days": "Mon", "delivery_days": "Mon", "shelf_life_days": 2}
    assert not gaps(tonight(job_for(TEN_A_DAY, calendar=closed([59, 60]), **terms)))


def test_selling_none_while_the_supplier_was_away_is_not_taken_for_no_demand():
    sold = TEN_A_DAY.copy()
    sold[42:, 0] = 0
    done = tonight(job_for(sold, supplier=["Depot", "Farm"], calendar=closed(range(42, 56))))
    assert lines(done) == [(day(56), 10)]


def test_every_strategy_buys_ahead_and_gets_nothing_during_the_holiday():
    job = job_for(TEN_A_DAY, supplier=["Depot", "Farm"], holding_cost=1, calendar=closed(range(44, 50)))
    days = replayed(job, 42).days
    assert len(days) > 3
    for name in days.keys() - {"hindsight"}:
        ordered, delivered, sold = (by_period(days[name], figure) for figure in ("order_quantity", "delivered", "sold"))
        assert not (ordered + delivered)[2:8, 0].any(), name
        assert sold[:, 0].tolist() == sold[:, 1].tolist(), name
    assert by_period(days["nvpipe"], "order_quantity")[1].tolist() == [70, 10]
    # A backtest that begins within the holiday does not find the shelves empty.
    assert by_period(replayed(job, 46).days["nvpipe"], "sold").min() == 10


def test_a_supplier_who_works_on_a_public_holiday_says_so():
    sold, good_friday = np.full((94, 2), 10), day(95)  # ordered on the Thursday before Easter 2023
    calendar = [{"date": good_friday, "supplier": "Farm", "closed": "no"}]
    terms = {"lead_time_days": 1, "lead_in_working_days": "yes", "settings": 'country = "DE"'}
    done = tonight(job_for(sold, supplier=["Depot", "Farm"], calendar=calendar, **terms))
    assert done.tables["orders"]["delivery_date"].to_list() == [day(99), good_friday]


def test_rows_that_cannot_be_used_say_where_they_are_and_stop_only_their_own_items(tmp_path):
    shop = Shop(tmp_path).selling({"ham": 10, "tea": 10, "egg": 10}, days=28).settings("[backtest]\ndays = 0")
    shop.write("items.csv", "sku,price,cost,supplier\nham,4,1,Butcher\ntea,4,1,Leaf\negg,4,1,Farm\n")
    rows = ["2025-06-14,Butchr,yes", "2025-06-14,FARM ,yes", "2025-06-15,Butcher,", "Christmas,Leaf,"]
    shop.write("calendar.csv", "\n".join(["date,supplier,closed", *rows, ""]))
    shop.write("suppliers.csv", "supplier,lead_time_days,cut_off\nButcher,1,lunch\n").run()
    said = {alert["code"]: alert["message"] for alert in shop.alerts()}
    assert said["calendar_supplier_unknown"].startswith("calendar.csv, line 2: no item is bought from 'Butchr'")
    assert "Did you mean 'Butcher'?" in said["calendar_supplier_unknown"]
    assert said["calendar_supplier_unused"].startswith("calendar.csv, line 4")
    assert said["blocked"].startswith("No order: calendar.csv, line 5")
    assert said["cut_off_ignored"].startswith("suppliers.csv, line 2")
    orders = shop.orders()
    assert {sku: row["order_quantity"] for sku, row in orders.items()} == {"ham": 10, "egg": 0}
    assert (orders["ham"]["delivery_date"] - LAST_DAY).days == 2
    assert orders["egg"]["reason"] == "Not an order day: the next is Sunday 15 Jun; Farm is closed on 14 Jun."


def test_a_backtest_does_not_go_on_from_one_that_lacked_a_holiday():
    before = job_for(TEN_A_DAY, supplier=["Depot", "Farm"])
    key = replayed(before, 52).key
    after = changed(job_for(TEN_A_DAY, supplier=["Depot", "Farm"], calendar=closed([53])), cache=before.partition.cache)
    again, anew = (
        replay(job.known, job.catalogue, job.sell_outs, None, 52, ShopRules(), key) for job in (before, after)
    )
    assert again.resumed and not anew.resumed
    assert by_period(anew.days["nvpipe"], "sold").T.tolist() == [[10, 0, 10, 10], [10, 10, 10, 10]]


@pytest.mark.parametrize(
    "terms",
    [
        {"order_cost": 1},
        {"suppliers": [{"supplier": "Depot", "order_cost": 2, "min_order_value": 60}]},
        {"shelf_life_days": 30, "lead_time_days": 2, "lead_in_working_days": "yes"},
    ],
)
def test_goods_last_through_a_long_holiday_however_they_are_bought(terms):
    job = job_for(np.full((70, 2), 10), supplier="Depot", holding_cost=2, calendar=closed(range(50, 66)), **terms)
    assert by_period(replayed(job, 48).days["nvpipe"], "sold").min() == 10
