"""The outlook in the workbook and on the page. Today is a Saturday."""

import csv
from datetime import timedelta

import openpyxl
import pytest
from playwright.sync_api import expect

from nvpipe.reports import outlook_sheets
from tests.reports.reading import rebuild
from tests.shops import LAST_DAY, Shop

MILL = '=Mill/<b>"A"'
DAYS = [LAST_DAY + timedelta(ahead) for ahead in range(1, 15)]
HEADINGS = [f"{day:%a} {day.day} {day:%b}" for day in DAYS]


@pytest.fixture(scope="module")
def bakery(tmp_path_factory):
    """Each of two shops sells 20 buns and 10 loaves a day. A loaf takes half a kilo of flour."""
    shop = Shop(tmp_path_factory.mktemp("bakery"))
    for place in "North", "South":
        shop.selling({"bun": 20, "loaf": 10, "tea": 1}, days=42, file=f"{place}.csv", location=place)
    items = [
        {"sku": "bun", "name": "=Bun", "price": 2, "cost": 1, "supplier": MILL, "supplier_code": "B-1"},
        {"sku": "loaf", "price": 9, "made": "ahead"},
        {"sku": "flour", "cost": 3, "unit": "kg", "supplier": "Farm"},
        {"sku": "tea", "price": 2, "cost": 1, "holding_cost": 1, "supplier": "Farm"},
    ]
    items[0] |= {"lead_time_days": 1}
    shop.table("items.csv", items).table("recipes.csv", [{"sku": "loaf", "ingredient": "flour", "quantity": 0.5}])
    shop.settings('[forecast]\nmodel = "empirical"\n[backtest]\ndays = 17').run()
    return shop


def sheet(shop, name):
    return [*openpyxl.load_workbook(shop.out / "orders.xlsx")[name].iter_rows(min_row=5, values_only=True)]


def test_the_workbook_has_the_grid_and_the_spend(bakery, monkeypatch):
    header, *rows = sheet(bakery, "Outlook")
    assert header == ("Supplier", "Location", "Code", "Item", "Unit", *HEADINGS)
    assert rows[::2] == [
        (MILL, "North", "bun", "=Bun", None, *[20] * 14),
        ("Farm", "North", "flour", None, "kg", *[5] * 14),
        ("Made here", "North", "loaf", None, None, *[10] * 14),
    ]
    assert [row[:5] for row in sheet(bakery, "Outlook spend")] == [
        ("Supplier", "Mon 9 Jun", "Mon 16 Jun", "Mon 23 Jun", "Value"),
        *((name, *(a_day * days for days in (2, 7, 5, 14))) for name, a_day in [(MILL, 40), ("Farm", 30)]),
        ("All suppliers", 140, 490, 350, 980),
    ]
    monkeypatch.setattr(outlook_sheets, "MOST_ITEMS_BY_LOCATION", 7)
    rebuild(bakery)
    assert sheet(bakery, "Outlook")[1] == (MILL, "bun", "=Bun", None, *[40] * 14)


@pytest.mark.slow
def test_the_page_has_the_grid_the_spend_and_a_suppliers_forecast(bakery, visit):
    page = visit(bakery, "#outlook")
    expect(page.locator("#outlook-lede")).to_contain_text("not an order")
    expect(page.locator("#plan-spend tr.ours td")).to_have_text(["All suppliers", "140", "490", "350", "980", ""])
    expect(page.locator("#outlook-accuracy tbody tr").first.locator(".number")).to_have_text(["0%"] * 3)
    expect(page.locator("#outlook-cards")).to_contain_text("2 items are left out until their stock is counted.")

    page.get_by_label("Location", exact=True).select_option("South")
    page.get_by_label("Supplier", exact=True).select_option(MILL)
    expect(page.locator("#plan-grid th.number")).to_have_text(HEADINGS)
    expect(page.locator("#plan-grid td.number")).to_have_text(["20"] * 14)
    expect(page.locator("#plan-grid strong")).to_have_count(1)
    page.locator("#plan-by").select_option("arrives")
    expect(page.locator("#plan-grid th.number").first).to_have_text(HEADINGS[1])

    with page.expect_download() as download:
        page.get_by_role("button", name="Download the outlook for").click()
    assert download.value.suggested_filename == f"forecast Mill b A {DAYS[0]}.csv"
    _, *lines = csv.reader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
    same = ["South", "B-1", "bun", "'=Bun", "20", "", "Forecast, not an order"]
    assert lines == [[str(day), str(day + timedelta(1)), *same] for day in DAYS[1:]]
