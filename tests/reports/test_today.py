"""The first view, and the round trip of an override."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.reports.grocer import FORMULA, ITEMS, ORDER_DATE, SCRIPT
from tests.reports.reading import figure, figures, listed, quantity_box, rebuild, type_quantity
from tests.shops import LAST_DAY

pytestmark = pytest.mark.slow

LOAF = "WHERE sku = '0042' AND location = 'North'"


def test_totals_match_sql(grocer, visit):
    page = visit(grocer)
    expect(page.locator("#today-title")).to_have_text("Orders for Saturday 14 June 2025")
    expect(page.locator("#stale")).to_have_count(0)
    for tile, total in {
        "spend": "sum(order_quantity * cost)",
        "profit": "sum(expected_profit)",
        "waste": "sum(expected_leftover * (cost - salvage)) FILTER (policy = 'newsvendor')",
    }.items():
        wanted = grocer.value(f"SELECT {total} FROM latest_orders")
        assert figure(page, f"#total-{tile} .figure") == pytest.approx(wanted, abs=0.51 if wanted > 100 else 0.01)
        assert "€" in page.locator(f"#total-{tile} .figure").inner_text()


def test_a_line_matches_sql(grocer, visit):
    page = visit(grocer, "#today?search=sourdough&location=North")
    (order,) = grocer.rows(f"SELECT * FROM latest_orders {LOAF}")
    assert float(quantity_box(page, "Sourdough loaf").input_value()) == order["order_quantity"]
    assert figure(page, "td.profit") == pytest.approx(order["expected_profit"], abs=0.006)
    assert figure(page, "td.sold") == grocer.value(
        f"SELECT quantity FROM sales {LOAF} AND date = ?", ORDER_DATE - timedelta(7)
    )
    risk = page.locator("td.sells-out").inner_text()
    assert risk in order["reason"]
    times, out_of = figures(risk)
    assert times / out_of == pytest.approx(1 - order["in_stock_probability"], abs=0.05)
    expect(page.locator("td.why")).to_have_text(order["reason"])

    page.fill("#search", "soy")
    week = "SELECT sum(quantity) FROM sales WHERE sku = 'soy' AND location = 'North' AND date > ?"
    assert figure(page, "td.sold") == grocer.value(week, LAST_DAY - timedelta(7))


def test_exceptions_are_ranked_by_money(grocer, visit):
    page = visit(grocer)
    for more in page.locator("#exceptions-list .more button").all():
        more.click()
    alerts = grocer.rows("SELECT * FROM latest_alerts WHERE severity <> 'info'")
    expect(page.locator("#exceptions-list li")).to_have_count(len(alerts))
    wanted = sorted((alert["money_at_stake"] for alert in alerts if alert["money_at_stake"]), reverse=True)
    assert len(wanted) > 1
    shown = [figures(text)[0] for text in page.locator("#exceptions-list .stake").all_text_contents()]
    assert shown == pytest.approx(wanted, abs=0.51)


def test_exceptions_of_one_kind_can_be_picked_out(own_grocer, visit):
    insert = "INSERT INTO alerts (run_id, severity, code, message) SELECT 2, 'warning', 'late_order', 'No. ' || range"
    rebuild(own_grocer, insert + " FROM range(3)")
    page = visit(own_grocer)
    page.select_option("#exceptions-kind", label="Late or short deliveries (3)")
    expect(page.locator("#exceptions-list li p")).to_have_text(["No. 0", "No. 1", "No. 2"])


def test_search_filter_and_sort(grocer, visit):
    page = visit(grocer)
    assert len(listed(page)) == 2 * len(ITEMS)
    page.keyboard.press("/")
    page.keyboard.type("CREME sou")
    assert listed(page) == ["Crème brûlée"]
    page.fill("#search", "no such thing")
    expect(page.locator("#sheet-empty")).to_be_visible()
    page.fill("#search", "")
    page.select_option("#filter-supplier", "Hillside Dairy")
    page.select_option("#filter-location", "North")
    assert listed(page) == ["Crème brûlée", "Whole milk"]
    page.reload()
    expect(page.locator("#sheet-count")).to_have_text(f"2 of {2 * len(ITEMS)} items")
    page.select_option("#filter-supplier", "")
    page.select_option("#filter-category", "<!--")
    assert listed(page) == [SCRIPT]
    page.select_option("#filter-category", "")

    page.get_by_role("button", name="Spend", exact=True).click()
    costs = [figures(text) for text in page.locator("td.spend").all_text_contents()]
    known = grocer.rows(
        "SELECT order_quantity * cost AS cost FROM latest_orders "
        "WHERE location = 'North' AND order_quantity IS NOT NULL ORDER BY 1 DESC"
    )
    assert [cost for (cost,) in costs[: len(known)]] == pytest.approx([row["cost"] for row in known])
    assert costs[len(known) :] == [[], []]


def test_an_edit_shows_its_effect_and_survives_a_reload(grocer, visit):
    page = visit(grocer, "#today?search=sourdough&location=North")
    (order,) = grocer.rows(f"SELECT * FROM latest_orders {LOAF}")
    point = grocer.rows(f"SELECT * FROM profit_curves {LOAF} ORDER BY quantity")[3]
    change = point["expected_profit"] - order["expected_profit"]
    spend = figure(page, "#total-spend .figure")
    type_quantity(page, "Sourdough loaf", int(point["quantity"]))
    for _ in range(2):
        expect(page.locator("#edits-summary")).to_contain_text("1 change, expected profit")
        assert figures(page.locator("#edits-summary").inner_text())[1] == pytest.approx(change, rel=0.005, abs=0.01)
        assert figure(page, "td.profit") == pytest.approx(point["expected_profit"], abs=0.006)
        less = (order["order_quantity"] - point["quantity"]) * 1.4
        assert figure(page, "#total-spend .figure") == pytest.approx(spend - less, abs=1)
        page.reload()
    page.click("#discard-edits")
    expect(page.locator("#edits")).to_be_hidden()
    assert float(quantity_box(page, "Sourdough loaf").input_value()) == order["order_quantity"]


def test_a_negative_quantity_is_refused(grocer, visit):
    page = visit(grocer)
    type_quantity(page, "Crème brûlée", -3)
    expect(quantity_box(page, "Crème brûlée")).to_have_value("30")
    expect(page.locator("#edits")).to_be_hidden()


def download_and_run(page, shop):
    with page.expect_download() as download:
        page.click("#download-overrides")
    assert download.value.suggested_filename == "overrides.csv"
    download.value.save_as(shop.path / "overrides.csv")
    shop.run()
    page.reload()
    expect(page.locator("#today")).to_be_visible()
    expect(page.locator("#edits")).to_be_hidden()
    return {(row["sku"], row["location"]): row for row in shop.rows("SELECT * FROM latest_orders")}


def test_overrides_make_the_round_trip(own_grocer, visit):
    page = visit(own_grocer)
    before = own_grocer.rows("SELECT * FROM overrides")
    awkward_name = next(item["name"].strip() for _, item in ITEMS if item["sku"] == FORMULA)
    edits = {
        "0042": ("Sourdough loaf", 1.25),
        FORMULA: (awkward_name, 0),
        SCRIPT: (SCRIPT, 1500),
        "rice": ("Uncounted rice", 18),
    }
    for name, quantity in edits.values():
        type_quantity(page, name, quantity)
    page.locator("tr", has=quantity_box(page, "Crème brûlée")).get_by_role("button", name="Back to").click()

    orders = download_and_run(page, own_grocer)
    for sku, (_, quantity) in edits.items():
        assert orders[sku, "North"]["order_quantity"] == quantity != orders[sku, "North"]["recommended_quantity"]
        assert orders[sku, "South"]["order_quantity"] == orders[sku, "South"]["recommended_quantity"]
    assert orders["o'brien", "North"]["order_quantity"] == orders["o'brien", "North"]["recommended_quantity"]
    assert orders["o'brien", "South"]["order_quantity"] == 30
    after = own_grocer.rows("SELECT * FROM overrides")
    assert len(before) == 3
    assert all(row in after for row in before)

    type_quantity(page, "Sourdough loaf", "")
    download_and_run(page, own_grocer)
    assert len(own_grocer.rows("SELECT * FROM overrides")) == len(after) - 1


def test_a_note_makes_the_round_trip(own_grocer, visit):
    page = visit(own_grocer)
    page.get_by_role("link", name="Sourdough loaf").last.click()
    note = '\'-10%, "to be safe"; été'
    page.fill("#trial-note", note)
    page.locator("#trial").press("ArrowLeft")
    page.click("#use-trial")
    page.get_by_role("link", name="Today").click()
    order = download_and_run(page, own_grocer)["0042", "South"]
    assert (order["order_quantity"], order["override_note"]) == (order["recommended_quantity"] - 1, note)


@pytest.mark.parametrize("field", ["supplier", "location"])
def test_printing_gives_a_page_to_each(grocer, visit, field):
    page = visit(grocer)
    type_quantity(page, "Sourdough loaf", 777)
    page.select_option("#print-by", field)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    wanted = grocer.rows(
        f"SELECT {field} AS title, count(*) AS lines FROM latest_orders "
        "WHERE order_quantity IS DISTINCT FROM 0 GROUP BY ALL"
    )
    printed = {
        section.locator("h2").inner_text(): section.locator("tbody tr").count()
        for section in page.locator("#printout section").all()
    }
    assert printed == {row["title"]: row["lines"] for row in wanted}
    expect(page.locator("#printout")).to_contain_text("777")
    expect(page.locator("#printout")).to_be_visible()
    expect(page.locator("#sheet")).to_be_hidden()


def test_the_orders_are_readable_without_scripts(grocer, visit):
    page = visit(grocer, java_script_enabled=False)
    row = page.locator("#plain-sheet tr", has_text="Sourdough loaf").filter(has_text="North")
    expect(row).to_be_visible()
    assert float(row.locator(".number").inner_text()) == grocer.value(
        f"SELECT order_quantity FROM latest_orders {LOAF}"
    )
    expect(page.locator("#plain-sheet")).to_contain_text(SCRIPT)
    assert SCRIPT not in (grocer.out / "dashboard.html").read_text(encoding="utf-8")
