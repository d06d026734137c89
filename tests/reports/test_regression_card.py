import pytest
from playwright.sync_api import expect

from tests.reports.reading import item_link
from tests.shops import LAST_DAY, Shop, dates_until

pytestmark = pytest.mark.slow


def test_the_effects_are_told_in_words(tmp_path, visit):
    shop = Shop(tmp_path).selling({"bun": lambda day: 60 if day.day % 5 == 0 else 40}).priced(model="regression")
    days = [{"date": day, "<b>offer": int(day.day % 5 == 0), "floors": 2} for day in dates_until()]
    shop.table("calendar.csv", days).settings("[backtest]\ndays = 0").run(LAST_DAY)
    card = visit(shop, item_link("bun", "main")).locator("#regression")
    expect(card.locator("tr", has_text="With <b>offer")).to_contain_text(
        "50% moreLikely between 50% more and 50% more."
    )
    expect(card.locator("tr", has_text="floors")).to_contain_text("Left out: it never changed")
    expect(card.locator("tr", has_text="against a typical day")).to_have_count(7)
