import pytest
from playwright.sync_api import expect

from tests.reports.reading import drawn, item_link, listed
from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def diner(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("diner")).selling({"burger": 30, "cola": 5})
    shop.settings('[forecast]\nmodel = "normal"\n[backtest]\ndays = 0')
    items = [{"sku": "burger", "price": 12}, {"sku": "cola", "price": 2, "cost": 1}]
    shop.table("items.csv", [*items, {"sku": "patty", "cost": 2, "supplier": "<Butcher>"}])
    shop.table("recipes.csv", [{"sku": "burger", "ingredient": "patty", "quantity": 2}])
    terms = {"order_cost": 8, "min_order_value": 100, "free_delivery_from": 150}
    shop.table("suppliers.csv", [{"supplier": "<Butcher>", **terms}]).run(LAST_DAY)
    return shop


def test_the_distance_to_the_minimum_follows_an_edit(diner, visit):
    page = visit(diner)
    card, patties = page.locator("#suppliers"), page.get_by_label("Units of patty")
    expect(card).to_contain_text("20.00 over the minimum of 100")
    expect(card).to_contain_text("30.00 more for free delivery")
    expect(page.locator("#total-spend .figure")).to_have_text("133")
    expect(page.locator("#exceptions")).not_to_contain_text("without a quantity")
    for quantity, place, text in (45, page.locator("#sheet"), "10.00 short of"), (40, card, "20.00 short of"):
        patties.fill(str(quantity))
        patties.press("Tab")
        expect(place).to_contain_text(text)
    card.get_by_role("link", name="<Butcher>").click()
    expect(page.locator("#sheet-count")).to_have_text("1 of 3 items")
    assert listed(page) == ["patty"]


def test_an_ingredient_shows_its_use_and_its_dishes(diner, visit):
    page = visit(diner, item_link("patty", "main"))
    assert any(set(trace["y"]) == {60} and len(trace["y"]) > 50 for trace in drawn(page, "history").values())
    page.locator("#goes-into").get_by_role("link", name="burger").click()
    expect(page.locator("#made-of")).to_contain_text("patty")
