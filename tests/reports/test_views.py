"""The item view, the backtest and the data, and what holds for every view."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.reports.grocer import ITEMS, SCRIPT
from tests.reports.reading import drawn, figure, figures, item_link, wait_for_charts

pytestmark = pytest.mark.slow

LOAF = "WHERE sku = '0042' AND location = 'North'"
VIEWS = ["#today", "#outlook", item_link("0042"), item_link("soy"), "#working", "#data"]


def test_history_and_forecast_match_sql(grocer, visit):
    page = visit(grocer, item_link("roll"))
    traces = drawn(page, "history")
    roll = "WHERE sku = 'roll' AND location = 'North'"
    sales = grocer.rows(f"SELECT date::VARCHAR AS date, quantity, sold_out FROM sales {roll} ORDER BY date")[-56:]
    assert list(zip(traces["Sold"]["x"], traces["Sold"]["y"], strict=True)) == [
        (row["date"], row["quantity"]) for row in sales
    ]
    assert traces["Sold out"]["x"] == [row["date"] for row in sales if row["sold_out"]]
    assert "2025-05-01" in traces["Public holiday"]["x"]
    forecast = grocer.rows(f"SELECT mean, q90 FROM latest_forecasts {roll} ORDER BY date")
    assert traces["Forecast"]["y"] == pytest.approx([row["mean"] for row in forecast], abs=0.01)
    assert traces["8 days in 10"]["y"] == pytest.approx([row["q90"] for row in forecast], abs=0.01)
    effects = grocer.rows(f"SELECT effect FROM weekday_effects {roll} ORDER BY weekday")
    assert drawn(page, "weekdays")[0]["y"] == pytest.approx([row["effect"] for row in effects], abs=0.01)


def test_the_distribution_is_that_of_the_forecast(grocer, visit):
    bars = drawn(visit(grocer, item_link("0042")), "distribution")[0]
    assert sum(bars["y"]) == pytest.approx(1, abs=0.02)
    mean = sum(units * chance for units, chance in zip(bars["x"], bars["y"], strict=True)) / sum(bars["y"])
    assert mean == pytest.approx(grocer.value(f"SELECT expected_demand FROM latest_orders {LOAF}"), rel=0.03)


def test_the_slider_follows_the_profit_curve(grocer, visit):
    page = visit(grocer, item_link("0042"))
    for point in grocer.rows(f"SELECT * FROM profit_curves {LOAF} ORDER BY quantity")[::4]:
        page.fill("#trial", str(int(point["quantity"])))
        assert figure(page, "#trial-profit") == pytest.approx(point["expected_profit"], abs=0.006)
        assert figure(page, "#trial-waste") == pytest.approx(point["expected_leftover"], abs=0.06, rel=0.005)
        risk = figures(page.locator("#trial-risk").inner_text())[-1]
        assert risk == pytest.approx(100 * (1 - point["in_stock_probability"]), abs=0.51)


def test_between_points_the_order_cost_falls_on_the_first_unit(grocer, visit):
    # Margin 2 on each of the first 10 units, all sure to sell, and 5 for placing the order.
    curve = [{"quantity": 0, "profit": 0}, {"quantity": 10, "profit": 15}, {"quantity": 20, "profit": 5}]
    profits = visit(grocer).evaluate(
        """async (detail) => {
            const { outcomeAt } = await import("nvpipe/curve.js");
            return [0, 1, 10, 12, 30].map((quantity) => outcomeAt(detail, quantity).profit);
        }""",
        {"profit_curve": curve, "facts": {"order_cost": 5}},
    )
    assert profits == pytest.approx([0, -3, 15, 13, -5])


def test_goods_that_keep_show_stock_and_lot_costs(grocer, visit):
    page = visit(grocer, item_link("soy"))
    soy = "WHERE sku = 'soy' AND location = 'North'"
    stock = [row["mean"] for row in grocer.rows(f"SELECT mean FROM stock_projection {soy} ORDER BY date")]
    assert drawn(page, "projection")["Stock"]["y"] == pytest.approx(stock, abs=0.01)
    cost = drawn(page, "lots")["Both costs"]
    cheapest = cost["x"][cost["y"].index(min(cost["y"]))]
    assert cheapest == pytest.approx(grocer.value(f"SELECT eoq FROM latest_orders {soy}"), rel=0.03)


def test_the_price_suggestion_and_the_jargon_are_there(grocer, visit):
    page = visit(grocer, item_link("0042"))
    expect(page.locator("#price")).to_contain_text(grocer.value(f"SELECT advice FROM price_suggestions {LOAF}"))
    ratio = page.locator(".facts div", has_text="How often it pays to have enough")
    expect(ratio).to_be_hidden()
    page.get_by_text("The numbers behind it").click()
    assert figures(ratio.inner_text()) == [pytest.approx(100 * (4.5 - 1.4) / (4.5 - 0.3), abs=0.1)]


def test_every_item_opens_and_reads_as_words(grocer, visit):
    page = visit(grocer, "#today?location=North")
    page.locator("#sheet-table .item-link").first.click()
    names = []
    for _ in ITEMS:
        if names:
            page.get_by_role("link", name="Next item").click()
            expect(page.locator("#item-title")).not_to_have_text(names[-1])
        wait_for_charts(page)
        names.append(page.locator("#item-title").text_content())
        assert not any(slip in page.locator("#item").text_content() for slip in ("null", "undefined", "NaN", "false"))
    assert sorted(names) == sorted(item.get("name", item["sku"]).strip() for _, item in ITEMS)
    page.goto(page.url.split("#")[0] + item_link("gone"))
    expect(page.locator("#item-title")).to_have_text("No such item")


def test_the_backtest_matches_sql(grocer, visit):
    page = visit(grocer, "#working")
    best = grocer.rows(
        "SELECT * FROM backtest_gains WHERE strategy NOT IN ('nvpipe', 'hindsight') ORDER BY series DESC, gain"
    )[0]
    assert figure(page, "#verdict h2") == pytest.approx(abs(best["gain"]), abs=0.51)
    assert figures(page.locator("#verdict p").first.inner_text()) == pytest.approx(
        [best["gain_low"], best["gain_high"]], abs=0.51
    )
    profit = grocer.value("SELECT sum(profit) FROM backtest_summary WHERE strategy = 'nvpipe'")
    assert figure(page, "#replayed-profit .figure") == pytest.approx(profit, abs=0.51)
    gain = grocer.value("SELECT gain FROM backtest_gains WHERE strategy = 'last_week'")
    assert drawn(page, "cumulative")["Same as last week"]["y"][-1] == pytest.approx(gain, abs=0.01)
    page.select_option("#cumulative-figure", "profit")
    expect(page.locator("#cumulative")).to_contain_text("Profit so far (EUR)")
    assert drawn(page, "cumulative")["nvpipe"]["y"][-1] == pytest.approx(profit, abs=0.01)

    profits = grocer.rows(
        "SELECT sum(if(strategy = 'nvpipe', profit, -profit)) AS lead FROM backtest_summary "
        "WHERE strategy IN ('nvpipe', ?) GROUP BY location, sku HAVING lead < -0.005 ORDER BY lead",
        best["strategy"],
    )
    shown = [figures(text)[0] for text in page.locator("#losses td:last-child").all_text_contents()]
    assert shown == pytest.approx([row["lead"] for row in profits[:5]], abs=0.51)


def test_a_shop_whose_shelves_are_always_empty_is_given_a_range_and_no_gain(shop, visit):
    shop.selling({"bun": lambda date: 20}, stocked=20).priced().settings("[backtest]\ndays = 28").run()
    (said,) = shop.rows("FROM backtest_gains WHERE strategy = 'current'")
    page = visit(shop, "#working")
    expect(page.locator("#verdict h2")).to_contain_text(
        "too often to tell whether nvpipe earns more than what you really stocked"
    )
    shown = figures(page.locator("#verdict p").first.inner_text())
    assert shown == pytest.approx([said["gain_low"], said["gain_high"]], abs=0.51)
    expect(visit(shop, "#today").locator("#total-gain .figure")).to_have_text("Can't tell")


def test_an_override_is_judged_by_the_sales_that_followed(grocer, visit):
    (past,) = grocer.rows(f"SELECT * FROM orders {LOAF} AND order_quantity = 20")
    sold = grocer.value(f"SELECT quantity FROM sales {LOAF} AND date = ?", past["delivery_date"])

    def earned(quantity):
        return 4.5 * min(quantity, sold) + 0.3 * max(quantity - sold, 0) - 1.4 * quantity

    gain = earned(20) - earned(past["recommended_quantity"])
    assert grocer.value(f"SELECT override_gain FROM order_results {LOAF}") == pytest.approx(gain)
    assert figure(visit(grocer, "#working"), "#results tbody td:last-child") == pytest.approx(gain, abs=0.006)


def test_the_data_view_lists_files_rejects_and_runs(grocer, visit):
    page = visit(grocer, "#data")
    expect(page.locator("#files")).to_contain_text("sales/sales.csv")
    expect(page.locator("#rejected code")).to_contain_text(SCRIPT)
    expect(page.locator("#runs tbody tr")).to_have_count(2)


@pytest.mark.parametrize("width", [1280, 360])
def test_every_view_is_accessible_and_fits(grocer, visit, width):
    page = visit(grocer, viewport={"width": width, "height": 800})
    page.locator("#sheet-table input").first.fill("9")
    page.keyboard.press("Enter")
    expect(page.locator("#sheet-table input").nth(1)).to_be_focused()
    for link in VIEWS:
        page.goto(page.url.split("#")[0] + link)
        wait_for_charts(page)
        found = Axe().run(page).response["violations"]
        serious = [one for one in found if one["impact"] in ("serious", "critical")]
        assert [(one["id"], one["nodes"][0]["html"]) for one in serious] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width, link
        assert page.locator(".view:visible .chart").count() == page.locator(".view:visible .ytitle").count()
