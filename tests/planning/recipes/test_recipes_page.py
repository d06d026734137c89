"""The restaurant in docs/reference/recipes.md gives what the page says."""

import re
from pathlib import Path

import pytest

from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[3] / "docs/reference/recipes.md").read_text(encoding="utf-8")


def restaurant(path):
    shop = Shop(path).selling({"burger": 30, "stew": 10}).settings("[backtest]\ndays = 0")
    for name, content in re.findall(r"```csv (\S+)\n(.*?)```", PAGE.split("\n## ")[1], re.DOTALL):
        shop.write(name, content)
    shop.run(LAST_DAY)
    return shop


def test_the_worked_restaurant(tmp_path):
    shop = restaurant(tmp_path)
    orders = shop.orders()
    assert [orders[sku]["order_quantity"] for sku in ("beef", "rice", "soy")] == [30 * 0.2 + 10 * 0.3, 25, 4]
    for sku, order in orders.items():
        assert f"| {sku} | {order['order_quantity']:g} | {order['reason']} |" in PAGE
    (draft,) = (shop.out / "purchase_orders").glob("Depot-*.eml")
    assert draft.read_text(encoding="utf-8").partition("\n\n")[2] in PAGE
    assert not shop.alerts()
