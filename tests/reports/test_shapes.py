"""Workspaces that lack something, or are big."""

import shutil
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from nvpipe.reports import page as page_module
from tests.reports.reading import drawn, item_link, listed, rebuild, wait_for_charts
from tests.shops import LAST_DAY

pytestmark = pytest.mark.slow

SIMPLE = '[forecast]\nmodel = "empirical"\n'


def read_every_view(page):
    text = {}
    for view in ("Outlook", "Item", "Is it working?", "Data", "Today"):
        link = page.get_by_role("link", name=view, exact=True)
        link.click()
        expect(link).to_have_attribute("aria-current", "page")
        wait_for_charts(page)
        text[view] = page.locator(".view:visible").inner_text()
        assert not any(slip in text[view] for slip in ("null", "undefined", "NaN", "false", "Infinity")), text[view]
    return text


def test_weekly_periods(shop, visit):
    shop.selling({"tea": lambda day: 30 + day.day % 7}, days=40, step=7, last=date(2025, 6, 2)).priced()
    shop.settings('period = "week"\ncurrency = "JPY"\n' + SIMPLE).run()
    text = read_every_view(visit(shop))
    assert "Orders for the week of 9 June 2025" in text["Today"]
    assert "32\nlast week" in text["Today"]
    assert "Sales a week (units)" in text["Item"]


def test_no_prices_and_no_backtest(shop, visit):
    shop.selling({"tea": 12}).table("items.csv", [{"sku": "tea", "objective": "in_stock", "service_target": 0.9}])
    shop.settings(SIMPLE + "[backtest]\ndays = 0\n").run()
    text = read_every_view(visit(shop))
    assert "Units to order\n12" in text["Today"]
    assert "Expected profit" not in text["Today"]
    assert "no replay of past days" in text["Is it working?"]


def test_nothing_can_be_ordered(shop, visit):
    shop.selling({"tea": 12}).settings(SIMPLE).run()
    text = read_every_view(visit(shop))
    assert shop.value("SELECT message FROM latest_alerts WHERE sku = 'tea' AND severity = 'error'") in text["Today"]


def test_a_backtest_with_no_run_before_it(shop, visit):
    shop.selling({"tea": lambda day: 10 + day.day % 5}).priced().settings(SIMPLE)
    shop.replay(LAST_DAY - timedelta(13), LAST_DAY)
    text = read_every_view(visit(shop))
    assert "No orders" in text["Today"]
    assert "A replay of 14 days" in text["Is it working?"]


def test_stale_sales_are_at_the_top_of_every_view_and_printed_page(shop, visit):
    shop.selling({"tea": 12}).priced().settings(SIMPLE).run(as_of=LAST_DAY + timedelta(3))
    page = visit(shop)
    read_every_view(page)
    expect(page.locator("main > :first-child")).to_contain_text("The sales end on Fri 13 Jun 2025, 3 days behind")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("#printout header")).to_contain_text("3 days behind")


def test_a_page_that_no_run_has_replaced_says_so(own_grocer, visit):
    expect(visit(own_grocer).locator("#old-page")).to_be_hidden()
    rebuild(own_grocer, "UPDATE runs SET started_at = started_at - INTERVAL 26 HOURS")
    expect(visit(own_grocer).locator("#old-page")).to_be_visible()


@pytest.fixture
def big(shop, monkeypatch):
    monkeypatch.setattr(page_module, "MOST_ITEMS_IN_ONE_FILE", 100)
    shop.selling({f"item {number:03}": number for number in range(1, 301)}, days=21).priced()
    shop.settings(SIMPLE + "[backtest]\ndays = 0\n").run()
    return shop


def test_a_big_catalogue_is_paged_and_loads_items_on_demand(big, visit):
    page = visit(big)
    assert page.evaluate("window.Plotly") is None
    page.click("#next-page")
    assert listed(page) == [f"item {number:03}" for number in range(51, 101)]
    page.fill("#search", "item 288")
    with page.expect_request("**/dashboard_files/items-1.js"):
        page.click("#sheet-table .item-link")
    assert drawn(page, "history")["Sold"]["y"] == [288] * 21


def test_item_files_that_are_newer_or_missing_are_not_drawn(big, visit):
    page = visit(big)
    rebuild(big, "DELETE FROM orders WHERE sku = 'item 001'", "DELETE FROM items WHERE sku = 'item 001'")
    page.get_by_role("link", name="item 002").click()
    expect(page.locator("#item .banner")).to_contain_text("Reload the page")

    shutil.rmtree(big.out / "dashboard_files")
    page = visit(big, item_link("item 002", "main"))
    expect(page.locator("#item .banner")).to_contain_text("dashboard_files")
    expect(page.locator("#item-quantity")).to_have_text("2 units")
    assert "ERR_FILE_NOT_FOUND" in visit.faults.pop()
