"""Friday's order of buns for Saturday, Sunday and Monday in Chromium: in the app, and in the page to mail."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.app.serving import QUICK_SETTINGS, recorded, serving
from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow
THURSDAY = LAST_DAY - timedelta(1)


@pytest.fixture
def shop(tmp_path):
    shop = Shop(tmp_path).settings(QUICK_SETTINGS).selling({"bun": 20, "pie": 8}, days=28, last=THURSDAY)
    terms = {"price": 4, "cost": 1, "supplier": "Mill", "lead_time_days": 1}
    shop.table("items.csv", [{"sku": "bun", "order_days": "Mon-Fri", **terms}, {"sku": "pie", **terms}]).run(THURSDAY)
    return shop


def box(page, day):
    return page.get_by_label(f"Units of bun for {day}")


def enter(page, day, typed):
    box(page, day).fill(typed)
    box(page, day).press("Enter")


def buns(shop):
    return shop.value("SELECT list(order_quantity ORDER BY line) FROM latest_lines WHERE sku = 'bun'")


def test_each_line_is_changed_confirmed_and_placed_in_the_app(shop, visit, look):
    with serving(shop.path, "--no-schedule") as (_, address):
        page = visit(address)
        expect(page.locator("#sheet-table td.name")).to_contain_text(["for Sat", "for Sun", "for Mon", "pie"])
        enter(page, "Sun", "25")
        expect(page.locator("#notice")).to_contain_text("Saved: 25 of bun for Sun")
        enter(page, "Mon", "200")
        expect(page.locator("#sheet-table td.why").nth(2)).to_contain_text("You set 200")
        expect(box(page, "Sat")).to_have_value("20")
        expect(page.locator("#total-spend")).to_contain_text("253")
        look(page)

        page.get_by_role("button", name="Place").first.click()
        page.get_by_label("Yes, order 200 of bun for Mon").check()
        page.get_by_role("button", name="Place what is ticked").click()
        page.get_by_role("button", name="Done", exact=True).click()
        expect(page.locator("#sheet-table .placed")).to_have_text(["20 placed", "25 placed", "200 placed", "8 placed"])
        assert [quantity for _, sku, quantity, _ in recorded(shop, "order") if sku == "bun"][-3:] == [20, 25, 200]
        assert page.request.get(f"{address}/purchase-order?supplier=Mill").text().count("<td>bun</td><td>bun</td>") == 3

        enter(page, "Sun", "")
        expect(page.locator("#sheet-table td.why").nth(1)).not_to_contain_text("You set")
        expect(box(page, "Sun")).to_have_value("20")
        page.goto(f"{address}/#item?sku=bun&location=main")
        expect(page.locator(".further-line")).to_contain_text(["Sun 15 Jun: 20.", "Mon 16 Jun: 200."])


def test_a_further_line_makes_the_round_trip_through_the_page_to_mail(shop, browser):
    def download_and_run():
        with page.expect_download() as download:
            page.click("#download-overrides")
        shop.write("overrides.csv", download.value.path().read_bytes()).run(THURSDAY)
        page.reload()
        expect(box(page, "Sat")).to_be_visible()
        expect(page.locator("#edits")).to_be_hidden()

    page = browser.new_page()
    page.goto((shop.out / "dashboard.html").as_uri())
    enter(page, "Sat", "21")
    enter(page, "Mon", "23")
    download_and_run()
    assert buns(shop) == [21, 20, 23]
    enter(page, "Mon", "")
    download_and_run()
    assert buns(shop) == [21, 20, 20]
    page.close()
