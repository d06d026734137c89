"""An item's life: its successor, and its last day."""

from datetime import timedelta

import pytest

from tests.shops import LAST_DAY, Shop

CHANGE = LAST_DAY - timedelta(2)
pytestmark = pytest.mark.slow


def usual(day):
    return 160 if day.weekday() == 5 else 60


def shop_with(path, items, **sold):
    shop = Shop(path).settings("[backtest]\ndays = 7").selling({"tea": 20, **sold})
    return shop.table("items.csv", ({"price": 4, "cost": 1} | item for item in [{"sku": "tea"}, *items]))


def changing(path, **new):
    sold = {
        "rye": lambda day: usual(day) if day < CHANGE else None,
        "rye2": lambda day: usual(day) if day >= CHANGE else None,
    }
    return shop_with(path, [{"sku": "rye"}, {"sku": "rye2", **new}], **sold)


def test_a_like_named_newcomer_is_suggested_as_the_successor(tmp_path):
    (shop := changing(tmp_path)).run()
    (alert,) = shop.alerts("possible_successor")
    assert alert["sku"] == "rye2"
    assert "as 'rye' stopped" in alert["message"]


def test_a_successor_takes_over_the_history_and_no_sale_is_counted_twice(tmp_path):
    (shop := changing(tmp_path, replaces="rye")).run()
    orders = shop.orders()
    assert orders["rye2"]["order_quantity"] == pytest.approx(160, abs=1)
    assert (orders["rye"]["order_quantity"], orders["rye"]["reason"]) == (0, "No order: it is replaced by rye2.")
    assert [alert for alert in shop.alerts() if alert["sku"]] == []
    totals = "SELECT sum(demand) AS demand, sum(order_quantity) AS ordered FROM backtest_days WHERE strategy = 'nvpipe'"
    assert shop.rows(f"{totals} AND sku <> 'tea'") == [{"demand": 520, "ordered": pytest.approx(520, abs=3)}]


@pytest.mark.parametrize(("first_day", "ordered"), [(None, "c"), (LAST_DAY + timedelta(2), "b")])
def test_a_chain_reaches_a_successor_with_no_sales_yet_on_its_first_day(tmp_path, first_day, ordered):
    items = [{"sku": "a"}, {"sku": "b", "replaces": "a"}, {"sku": "c", "replaces": "b", "first_day": first_day}]
    sold = {
        "a": lambda day: usual(day) if day < CHANGE else None,
        "b": lambda day: usual(day) if day >= CHANGE else None,
    }
    (shop := shop_with(tmp_path, items, **sold)).run()
    assert {sku: row["order_quantity"] for sku, row in shop.orders().items()} == {
        "tea": 20,
        "a": 0,
        "b": 0,
        "c": 0,
        ordered: pytest.approx(160, abs=1),
    }


def test_the_last_lot_ends_with_the_season_however_far_off(tmp_path):
    terms = {"holding_cost": 0.1, "order_cost": 20}
    ends = {"soon": 10, "later": 100, "past": -1}
    items = [{"sku": sku, "last_day": LAST_DAY + timedelta(days), **terms} for sku, days in ends.items()]
    shop = shop_with(tmp_path, items, soon=10, later=10, past=10)
    shop.table("stock.csv", [{"sku": "soon", "on_hand": 0}, {"sku": "later", "on_hand": 0}]).run()
    orders = shop.orders()
    assert [orders[sku]["order_quantity"] for sku in ends] == pytest.approx([100, 1000, 0], abs=1)
    assert orders["soon"]["reason"].endswith("what will sell by its last day, 23 Jun.")
    assert [alert for alert in shop.alerts() if alert["sku"] == "past"] == []
