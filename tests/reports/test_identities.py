"""The identities of docs/reference/figures.md, over drawn workspaces: SQL, the sheets and the page must all agree."""

import csv
import re
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

from nvpipe.pipeline.reporting.report import orders_section
from tests.drawn import CLOSING, OPENING, RECIPES, DrawnShop
from tests.reports.reading import figure, figures, item_link

pytestmark = pytest.mark.slow

PAGE = Path(__file__).parents[2] / "docs/reference/figures.md"
# Each query gives the two sides of an identity, as `a` and `b`.
EQUAL = {
    "an order's demand is sold or lost": "SELECT expected_sales + expected_lost AS a, expected_demand AS b "
    "FROM latest_orders WHERE expected_sales IS NOT NULL",
    "an order lies on its profit curve": """
        SELECT o.expected_profit AS a, c.expected_profit AS b FROM latest_orders AS o
        JOIN profit_curves AS c USING (location, sku) WHERE quantity = order_quantity AND a IS NOT NULL""",
    "so do the service options": """
        SELECT s.expected_profit AS a, c.expected_profit AS b
        FROM service_tradeoff AS s JOIN profit_curves AS c USING (location, sku, quantity)""",
    "a supplier's order is its lines": """
        SELECT value AS a, (SELECT sum(order_quantity * cost) FROM latest_orders AS o
            WHERE o.location = s.location AND o.supplier = s.supplier) AS b
        FROM supplier_orders AS s WHERE run_id = (SELECT max(run_id) FROM runs) AND supplier IS NOT NULL""",
    "the stock book balances": """
        SELECT opening + delivered - sold - wasted + adjusted AS a, closing AS b FROM stock_book""",
    "it has sold what the till has": """
        SELECT sold AS a, quantity AS b FROM stock_book JOIN sales USING (date, location, sku)
        WHERE NOT estimated AND opening + delivered > 0""",
    "food cost is made of its parts": """
        SELECT actual_cost AS a, expected_cost + coalesce(waste_cost, 0) + unsold_cost + missing_cost AS b
        FROM weekly_items WHERE actual_cost IS NOT NULL""",
    "it is opening stock and purchases less closing stock": """
        SELECT actual_cost AS a,
            lag(stock_value) OVER (PARTITION BY location, sku ORDER BY week) + purchases - stock_value AS b
        FROM weekly_items QUALIFY a + b IS NOT NULL""",
    "a week's stock is the book's": """
        SELECT w.closing AS a, b.closing AS b FROM weekly_items AS w JOIN stock_book AS b USING (location, sku)
        WHERE date = week + 6 AND a IS NOT NULL""",
    "a shop's week is its items'": """
        WITH sums AS (
            SELECT week, location, sum(COLUMNS('takings|_value|purchases|_cost')) FROM weekly_items GROUP BY ALL
        ),
        own AS (UNPIVOT weekly_stock ON COLUMNS('takings|_value|purchases|(waste|expected|actual|missing)_cost'))
        SELECT own.value AS a, parts.value AS b
        FROM own JOIN (UNPIVOT sums ON COLUMNS(* EXCLUDE (week, location))) AS parts USING (week, location, name)""",
    "what was earned is the items', less the suppliers' charges": """
        SELECT (SELECT sum(earned) FROM weekly_items) - (SELECT sum(earned) FROM weekly_results) AS a,
            coalesce(sum(order_cost), 0) AS b
        FROM suppliers JOIN (SELECT DISTINCT location, supplier FROM placed_orders WHERE status <> 'open')
            USING (location, supplier)""",
    "a gain is the difference of its profits": "SELECT gain AS a, nvpipe_profit - profit AS b FROM backtest_gains",
    "a strategy's profit is its items'": """
        SELECT profit AS a, (SELECT sum(profit) FROM backtest_summary AS s WHERE s.strategy = g.strategy) AS b
        FROM backtest_gains AS g""",
    "and its days'": """
        SELECT profit AS a, (SELECT sum(profit) FROM backtest_totals AS t WHERE t.strategy = g.strategy) AS b
        FROM backtest_gains AS g""",
}
AT_MOST = {
    "nobody beats hindsight on any item and day": """
        SELECT own.profit AS a, best.profit AS b
        FROM backtest_days AS own JOIN backtest_days AS best USING (date, location, sku)
        WHERE best.strategy = 'hindsight'""",
    "nor on any item": """
        SELECT own.profit AS a, best.profit AS b
        FROM backtest_summary AS own JOIN backtest_summary AS best USING (location, sku)
        WHERE best.strategy = 'hindsight'""",
    "nor in all": "SELECT nvpipe_profit AS a, profit AS b FROM backtest_gains WHERE strategy = 'hindsight'",
    "at most all of the gap is closed": "SELECT gap_closed AS a, 1 AS b FROM backtest_gains WHERE a IS NOT NULL",
    "no option beats the most profitable": """
        SELECT own.expected_profit AS a, best.expected_profit AS b
        FROM service_tradeoff AS own JOIN service_tradeoff AS best USING (location, sku)
        WHERE best.option = 'optimum'""",
    "an ingredient of goods made ahead earns nothing of its own": """
        SELECT expected_profit AS a, 0 AS b FROM latest_orders WHERE sku = 'yeast'""",
    "and loses only its own holding": """
        SELECT -expected_profit AS a,
            holding_cost / 365 * (cover_until - delivery_date + 1) * expected_leftover AS b
        FROM latest_orders JOIN items USING (location, sku) WHERE sku = 'yeast'""",
}


@pytest.fixture(scope="module", params=range(4))
def drawn(request, tmp_path_factory):
    return DrawnShop(tmp_path_factory.mktemp("drawn"), request.param).live()


def sides(shop, query):
    rows = shop.rows(query)
    assert rows
    return [row["a"] for row in rows], [row["b"] for row in rows]


@pytest.mark.parametrize("identity", EQUAL)
def test_equal(drawn, identity):
    left, right = sides(drawn, EQUAL[identity])
    assert left == pytest.approx(right, abs=1e-3)


@pytest.mark.parametrize("identity", AT_MOST)
def test_at_most(drawn, identity):
    assert [(a, b) for a, b in zip(*sides(drawn, AT_MOST[identity]), strict=True) if a > b + 1e-3] == []


def test_food_cost_is_what_really_left_the_shelf(drawn):
    query = "SELECT sum(actual_cost) FROM weekly_items WHERE location = ? AND sku = ? AND week BETWEEN ? AND ?"
    for (location, sku), used in drawn.really_used.items():
        assert drawn.value(query, location, sku, OPENING, CLOSING) == pytest.approx(used * drawn.items[sku]["cost"])
    query = "SELECT count(actual_cost) FROM weekly_items WHERE sku = 'flour' AND week NOT BETWEEN ? AND ?"
    assert drawn.value(query, OPENING, CLOSING) == 0


def test_takings_are_the_tills_and_expected_cost_is_recipes_times_sales(drawn):
    cost = {sku: terms.get("cost", 0) for sku, terms in drawn.items.items()}
    for dish, ingredient, quantity in RECIPES:
        cost[dish] += quantity * cost[ingredient]
    weeks = drawn.rows("FROM weekly_stock")
    assert weeks[0]["week"] == drawn.value("SELECT min(date) FROM sales")
    for week in weeks:
        key = week["week"], week["location"]
        sold = drawn.rows("SELECT sku, quantity FROM sales WHERE date_trunc('week', date) = ? AND location = ?", *key)
        assert week["takings"] == pytest.approx(drawn.takings[key])
        assert week["expected_cost"] == pytest.approx(sum(row["quantity"] * cost[row["sku"]] for row in sold))


def test_the_documented_query_answers_in_every_column(drawn):
    (query,) = re.findall(r"```sql\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    assert [None in row.values() for row in drawn.rows(query)] == [False, False]


def test_the_sheets_and_the_page_have_the_figures_of_sql(drawn, visit):
    orders = drawn.rows("FROM latest_orders")
    charges = drawn.value("SELECT sum(order_cost) FROM supplier_orders WHERE run_id = (SELECT max(run_id) FROM runs)")
    with (drawn.out / "orders.csv").open(newline="", encoding="utf-8") as file:
        written = {(row["location"], row["sku"]): float(row["order_quantity"]) for row in csv.DictReader(file)}
    assert written == {(order["location"], order["sku"]): order["order_quantity"] for order in orders}

    spend = charges + sum(order["order_quantity"] * order["cost"] for order in orders if order["sku"] != "bread")
    book = openpyxl.load_workbook(drawn.out / "orders.xlsx")
    rows = [
        row for sheet in book if sheet.title not in ("Production", "Outlook", "Outlook spend") for row in sheet.values
    ]
    assert sum(row[row.index("Total") + 1] for row in rows if "Total" in row) == pytest.approx(spend, abs=0.05)
    assert figures(orders_section(drawn.summary).above[0])[2] == pytest.approx(spend, abs=0.51)

    page = visit(drawn)
    profit = sum(order["expected_profit"] for order in orders) - charges
    assert figure(page, "#total-profit .figure") == pytest.approx(profit, abs=0.51)
    assert figure(page, "#total-spend .figure") == pytest.approx(spend, abs=0.51)


def column(page, card, heading):
    """A table's figures under that heading, with 0 for those that are unknown."""
    headings = page.locator(f"#{card} th").all_text_contents()
    place = next(place for place, text in enumerate(headings, 1) if text.lower().endswith(heading.lower()))
    return [(figures(text) or [0])[0] for text in page.locator(f"#{card} td:nth-child({place})").all_inner_texts()]


def test_the_owners_month_is_the_same_by_week_by_shop_by_item_and_in_sql(drawn, visit):
    """May 2025 has the weeks from 28 April to 1 June."""
    weeks = drawn.rows("FROM weekly_stock WHERE week BETWEEN '2025-04-28' AND '2025-05-26'")
    page = visit(drawn, "#working")
    page.locator("#month-month").select_option(label="May 2025")
    headings = {"Takings": "takings", "Should have cost": "expected_cost", "Did cost": "actual_cost"}
    for shop, by in ("", "week"), ("", "location"), ("", "item"), ("South", "item"), ("South", "week"):
        page.locator("#month-shop").select_option(shop)
        page.locator("#month-by").select_option(by)
        if page.locator("#month .more button").count():
            page.locator("#month .more button").click()
        own = [week for week in weeks if shop in ("", week["location"])]
        for heading, name in (headings | {"Waste": "waste_cost"}).items():
            shown, wanted = column(page, "month", heading), sum(week[name] or 0 for week in own)
            assert sum(shown) == pytest.approx(wanted, abs=0.5 * len(shown))
        stock = sum(week["stock_value"] for week in own if week["week"].day == 26)
        shown = column(page, "month", "Stock value")
        assert (shown[-1] if by == "week" else sum(shown)) == pytest.approx(stock, abs=0.5 * len(shown))
        assert figure(page, "#month-stock .figure") == pytest.approx(stock, abs=0.51)
        over = sum(week["actual_cost"] - week["compared_cost"] for week in own)
        assert figure(page, "#month-actual .detail") == pytest.approx(over, abs=0.51)

    page = visit(drawn, item_link("flour"))
    page.locator("#item-weeks").wait_for()
    query = "SELECT actual_cost FROM weekly_items WHERE sku = 'flour' AND location = 'North' ORDER BY week DESC LIMIT 5"
    wanted = [row["actual_cost"] or 0 for row in drawn.rows(query)]
    assert column(page, "item-weeks", "Did cost") == pytest.approx(wanted, abs=0.51)


def test_an_items_view_splits_the_tills_figure_into_demand_and_clearance(drawn, visit):
    page = visit(drawn, item_link("cake"))
    page.locator("#history").wait_for()
    assert page.locator("#clearance").count() == drawn.clears
    if drawn.clears:
        with (drawn.path / "sales/sales.csv").open(newline="", encoding="utf-8") as file:
            till = [row for row in csv.DictReader(file) if (row["location"], row["sku"]) == ("North", "cake")]
        days = [(full, low) for full, low in pairwise(till) if low["price"] == "0.5"][:-6:-1]
        assert column(page, "clearance", "Demand") == [float(full["quantity"]) for full, _ in days]
        assert column(page, "clearance", "Sold off") == [float(low["quantity"]) for _, low in days]
