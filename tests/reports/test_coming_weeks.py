"""The card of the coming four weeks."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.reports.grocer import SCRIPT
from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow


def test_an_event_shows_what_it_did_and_when_to_order(tmp_path, visit):
    before, coming = LAST_DAY - timedelta(34), LAST_DAY + timedelta(8)
    shop = (
        Shop(tmp_path).selling({"cake": lambda day: 120 if day == before else 40, "tea": 40}).priced(lead_time_days=2)
    )
    shop.table("events.csv", [{"date": day, "name": SCRIPT} for day in (before, coming)]).run()
    page = visit(shop)
    cells = page.locator("#coming tbody tr").locator("th, td")
    expect(cells).to_contain_text(["Sat 21 Jun", SCRIPT, "10 May 2025", "cake", "Thu 19 Jun"])
