from email import message_from_bytes, policy

import openpyxl
import pytest

from nvpipe.reports.purchase_orders import printable, purchase_orders
from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import read_shown_run
from nvpipe.warehouse.published import open_published
from tests.shops import Shop, dates_until

pytestmark = pytest.mark.slow

ODD = "../<b>Müller</b>\nBcc: x@example.com"


def chain(path):
    shop = Shop(path).settings('currency = "EUR"\n[forecast]\nmodel = "normal"\n[backtest]\ndays = 0')
    sales = {("North", "loaf"): 150, ("South", "loaf"): 50, ("North", "milk"): 4}
    rows = (
        {"date": day, "location": key[0], "sku": key[1], "quantity": sales[key]}
        for day in dates_until()
        for key in sales
    )
    flour = {
        "sku": "flour",
        "name": "Wheat flour",
        "cost": 0.8,
        "unit": "kg",
        "supplier": "Mill",
        "supplier_code": "W-550",
    }
    items = [
        {"sku": "loaf", "name": "Loaf", "price": 4, "made": "ahead"},
        flour | {"pack_size": 25, "pack_name": "sack"},
        {"sku": "milk", "price": 2, "cost": 1, "supplier": ODD},
    ]
    mill = {
        "supplier": "Mill",
        "order_cost": 5,
        "free_delivery_from": 60,
        "email": "mill@example.com",
        "customer_number": "C7",
    }
    shop.table("sales/sales.csv", rows).table("items.csv", items).table("suppliers.csv", [mill])
    shop.table("recipes.csv", [{"sku": "loaf", "ingredient": "flour", "quantity": 0.5}]).run()
    return shop


@pytest.fixture(scope="module")
def bakery(tmp_path_factory):
    return chain(tmp_path_factory.mktemp("bakery"))


def orders_of(shop, **chosen):
    with open_published(shop.path) as connection:
        return purchase_orders(fetch(connection, "order_lines").filter(**chosen), read_shown_run(connection))


def test_each_supplier_and_location_has_its_order(bakery):
    north, south = orders_of(bakery, supplier="Mill")
    assert north.lines == [("W-550", "Wheat flour", "3 sacks of 25 kg", "0.80", "60.00")]
    assert north.sums == [("Goods", "60.00"), ("Delivery", "free"), ("Total", "60.00 EUR")]
    assert south.sums == [("Goods", "20.00"), ("Delivery", "5.00"), ("Total", "25.00 EUR")]
    assert dict(south.facts).items() >= {"Deliver to": "South", "Delivery date": "Sat 14 Jun 2025"}.items()
    assert north.number != south.number
    assert [order.location for order in orders_of(bakery, location="South")] == ["South"]


def test_the_drafts_are_emails_and_names_stay_text(bakery):
    files = sorted((bakery.out / "purchase_orders").iterdir())
    north, _, odd = (message_from_bytes(file.read_bytes(), policy=policy.default) for file in files)
    assert (north["To"], north["X-Unsent"], north.defects) == ("mill@example.com", "1", [])
    assert orders_of(bakery, supplier="Mill")[0].number in north["Subject"]
    assert all(text in north.get_content() for text in ("3 sacks of 25 kg: Wheat flour (W-550)", "C7", "60.00 EUR"))
    assert (odd["To"], odd["Bcc"], "Müller" in odd.get_content()) == (None, None, True)
    assert "&lt;b&gt;Müller" in printable(orders_of(bakery))


def test_the_workbook_has_the_orders_and_the_production(bakery):
    book = openpyxl.load_workbook(bakery.out / "orders.xlsx")
    header, loaves = book["Production"].iter_rows(min_row=5, values_only=True)
    assert (header[3:], loaves[3:]) == (("Total", "North", "South"), (200, 150, 50))
    cells = [cell for row in book["Mill South"].iter_rows(values_only=True) for cell in row]
    assert {"W-550", "1 sack of 25 kg", "Delivery", 25} < set(cells)
    assert orders_of(bakery, location="South")[0].number in book["Mill South"]["A2"].value
    assert "100 kg" in (bakery.out / "production.html").read_text(encoding="utf-8")


def test_an_earlier_runs_orders_do_not_stay_around(tmp_path):
    shop = chain(tmp_path)
    (shop.path / "recipes.csv").unlink()
    shop.table("items.csv", [{"sku": "loaf", "price": 4, "cost": 1}]).run()
    assert not [*shop.out.glob("p*")]
