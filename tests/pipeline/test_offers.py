"""offers.csv, from the file to the purchase order and the order book."""

import shutil
from datetime import timedelta

import pytest

import nvpipe
from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow

TODAY = LAST_DAY + timedelta(1)
ITEMS = """sku,price,cost,supplier,supplier_code,holding_cost,lead_time_days
soy,10,1,Depot,D-1,0.5,5
bun,4,1,Mill,M-1,,
rye,4,1,Mill,M-2,,
"""
OFFERS = """sku,supplier,cost,from_quantity,pack_size,lead_time_days,supplier_code
soy,depot,0.9,500,,,
soy,Market,4,,,0,X-7
bun,Farm,0.7,,6,,
bun,Market,3,,,,
"""


@pytest.fixture(scope="module")
def first_shop(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("offers")).selling({"soy": 10, "bun": 10, "rye": 10}, days=42)
    shop.settings('[backtest]\ndays = 0\n[forecast]\nmodel = "empirical"\n').write("stock.csv", "sku,on_hand\nsoy,0\n")
    shop.write("items.csv", ITEMS).write("offers.csv", OFFERS).write("suppliers.csv", "supplier,order_cost\nFarm,1\n")
    shop.run()
    return shop


@pytest.fixture
def offered(first_shop, tmp_path):
    return Shop(shutil.copytree(first_shop.path, tmp_path / "offered"))


def lines(shop):
    rows = shop.rows("SELECT sku, supplier, order_quantity, cost FROM latest_lines WHERE order_quantity > 0")
    return {(row["sku"], row["supplier"]): (row["order_quantity"], row["cost"]) for row in rows}


def test_each_supplier_gets_its_own_order_at_its_own_cost_and_code(first_shop):
    assert lines(first_shop) == {
        ("soy", "Depot"): (500, 0.9),
        ("soy", "Market"): (10, 4),
        ("bun", "Farm"): (12, 0.7),
        ("rye", "Mill"): (10, 1),
    }
    orders = first_shop.rows("SELECT supplier, value + order_cost AS total FROM supplier_orders")
    assert {row["supplier"]: row["total"] for row in orders} == {"Depot": 450, "Market": 40, "Farm": 9.4, "Mill": 10}
    printed = (first_shop.out / "purchase_orders.html").read_text(encoding="utf-8")
    assert ("D-1" in printed, "X-7" in printed, "M-1" in printed) == (True, True, False)
    assert not first_shop.alerts("suppliers_unmatched")


def test_an_override_is_priced_by_its_quantity_and_the_other_lines_make_up_the_rest(offered):
    rows = [{"sku": "soy", "quantity": 100}, {"sku": "bun", "quantity": 4, "supplier": "Market"}]
    offered.table("overrides.csv", ({"order_date": TODAY} | row for row in rows)).run()
    found = lines(offered)
    assert (found["soy", "Depot"], found["bun", "Market"], found["bun", "Farm"]) == ((100, 1), (4, 3), (6, 0.7))


def test_placed_lines_are_stock_on_the_next_day_and_their_costs_are_in_the_week(offered):
    nvpipe.place(offered.path)
    offered.write("stock.csv", f"sku,on_hand,date\nsoy,0,{LAST_DAY}\n")
    offered.selling({"soy": 10, "bun": 10, "rye": 10}, days=1, last=TODAY, file="more.csv").run()
    soy = {supplier: quantity for (sku, supplier), (quantity, _) in lines(offered).items() if sku == "soy"}
    assert soy == {"Market": pytest.approx(10, abs=1)}  # Yesterday's sell-out may have hidden a sale.
    of_items = "SELECT sum(earned) FROM weekly_items WHERE week = (SELECT max(week) FROM weekly_results)"
    earned = offered.value("SELECT arg_max(earned, week) FROM weekly_results")
    assert earned - offered.value(of_items) == pytest.approx(12 * 0.3 - 10 * 3 - 1)


@pytest.mark.parametrize(
    ("file", "row", "said"),
    [
        ("offers.csv", "bun,Farm,cheap,,,,", ["offers.csv", "line 6", "cheap"]),
        ("offers.csv", "bun,Farm,0.6,,6,,", ["offers.csv", "lines 4, 6", "Keep one"]),
        ("items.csv", "bun,4,0.8,Farm,,,", ["items.csv", "move it to offers.csv"]),
    ],
)
def test_a_bad_row_stops_only_its_item(offered, file, row, said):
    offered.write(file, (offered.path / file).read_text() + row + "\n").run()
    (alert,) = offered.alerts("blocked")
    assert alert["sku"] == "bun" and all(words in alert["message"] for words in said), alert["message"]
    assert {sku for sku, _ in lines(offered)} == {"soy", "rye"}
