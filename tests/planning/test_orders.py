"""Tonight's orders in cases with a known answer, through the whole run. The sales end on a Friday."""

from datetime import date, timedelta
from itertools import cycle

import numpy as np
import pytest
from scipy import stats

from tests.panels import job_for, replayed
from tests.shops import LAST_DAY, Shop

SATURDAY = LAST_DAY + timedelta(1)
FRESH = {"price": 4, "cost": 1}
KEEPS = FRESH | {"holding_cost": 3.65}
LOTS = KEEPS | {"order_cost": 20, "lead_time_days": 3}
MEAN, SD = 100, np.std([80, 120] * 42, ddof=1)

# sku: terms, stock. All sell 10 a day, but those whose sku starts with "noisy", which sell 80 and 120 in turn.
ITEMS = {
    "noisy": (FRESH, None),
    "noisy with salvage and goodwill": (FRESH | {"salvage": 0.5, "goodwill": 2}, None),
    "noisy in stock": (FRESH | {"objective": "in_stock", "service_target": "95%"}, None),
    "noisy in packs": (FRESH | {"pack_size": 25}, None),
    "noisy lots": (LOTS | {"objective": "in_stock", "service_target": 0.95}, 0),
    "by weight": (FRESH | {"pack_size": 0.3}, None),
    "loses money": ({"price": 1, "cost": 2}, None),
    "salvage above cost": (FRESH | {"salvage": 2}, None),
    "unpriced": ({}, None),
    "topped up": (KEEPS | {"lead_time_days": 2}, 24),
    "runs out first": (KEEPS | {"lead_time_days": 2}, 3),
    "twice a week": (KEEPS | {"order_days": "Sat Wed"}, 12),
    "not today": (KEEPS | {"order_days": "Mon"}, 0),
    "delivered on Tuesdays": (KEEPS | {"delivery_days": "Tue"}, 30),
    "capped": (KEEPS | {"order_days": "Sat", "max_stock": 40}, 5),
    "with a minimum": (KEEPS | {"min_order": 50}, 0),
    "expiring": (FRESH | {"shelf_life_days": 5, "lead_time_days": 1}, None),
    "in too big a pack": (FRESH | {"shelf_life_days": 2, "pack_size": 100}, 0),
    "once a week": (FRESH | {"order_days": "Sat", "delivery_days": "Sat"}, None),
    "counted on Tuesday": (KEEPS, None),
    "on its way": (KEEPS | {"lead_time_days": 2}, 10),
    "overdue": (KEEPS | {"lead_time_days": 2}, 0),
    "uncounted": (KEEPS | {"lead_time_days": 2}, None),
    "low lots": (LOTS, 25),
    "full lots": (LOTS, 150),
    "short-lived lots": (LOTS | {"shelf_life_days": 6}, 0),
}


@pytest.fixture(scope="module")
def grocer(tmp_path_factory):
    def sales(sku):
        swings = cycle([80, 120])
        return (lambda _: next(swings)) if sku.startswith("noisy") else 10

    shop = Shop(tmp_path_factory.mktemp("grocer")).selling({sku: sales(sku) for sku in ITEMS})
    shop.settings('[forecast]\nmodel = "normal"\n[backtest]\ndays = 0')
    shop.table("items.csv", ({"sku": sku, **terms} for sku, (terms, _) in ITEMS.items()))
    counts = [{"sku": sku, "on_hand": stock} for sku, (_, stock) in ITEMS.items() if stock is not None]
    counts += [
        {"sku": "expiring", "on_hand": 50, "expires": SATURDAY},
        {"sku": "expiring", "on_hand": 4, "expires": SATURDAY + timedelta(3)},
        {"sku": "counted on Tuesday", "on_hand": 33, "date": LAST_DAY - timedelta(3)},
    ]
    due = {"on its way": SATURDAY + timedelta(1), "overdue": LAST_DAY - timedelta(2)}
    shop.table(
        "open_orders.csv",
        ({"sku": sku, "quantity": 26 if sku == "overdue" else 15, "due_date": day} for sku, day in due.items()),
    )
    shop.table("stock.csv", counts).run()
    return shop


def best_by_trying(quantities, underage, overage):
    demand = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000, MEAN, SD)
    return min(
        quantities, key=lambda q: (underage * np.maximum(demand - q, 0) + overage * np.maximum(q - demand, 0)).sum()
    )


@pytest.mark.parametrize(
    ("sku", "quantity"),
    [
        ("noisy", best_by_trying(range(90, 150), 3, 1)),
        ("noisy with salvage and goodwill", best_by_trying(range(90, 150), 5, 0.5)),
        ("noisy in stock", np.ceil(stats.norm.ppf(0.95, MEAN, SD))),
        ("noisy in packs", best_by_trying(range(0, 200, 25), 3, 1)),
        ("by weight", 10.2),
        ("loses money", 0),
        ("topped up", 6),  # 24 less two days' sales leaves 4.
        ("runs out first", 10),  # Sales that are lost meanwhile are not ordered.
        ("twice a week", 28),  # Saturday to Tuesday, less 12.
        ("not today", 0),
        ("delivered on Tuesdays", 70),
        ("capped", 35),
        ("with a minimum", 50),
        ("expiring", 6),  # The 50 are gone by Sunday.
        ("in too big a pack", 0),  # 20 would earn 60, and 80 would waste 80.
        ("counted on Tuesday", 7),
        ("on its way", 5),
        ("overdue", 4),
        ("uncounted", None),
        ("low lots", 200),  # The square root of 2 × 3650 × 20 / 3.65
        ("full lots", 0),
        ("short-lived lots", 60),
    ],
)
def test_the_order(grocer, sku, quantity):
    assert grocer.orders()[sku]["order_quantity"] == quantity


def test_a_fresh_orders_figures_are_the_textbooks(grocer):
    order = grocer.orders()["noisy"]
    quantity, demand = order["order_quantity"], stats.norm(MEAN, SD)
    lost = demand.expect(lambda units: units - quantity, lb=quantity)
    expected = {
        "critical_ratio": 0.75,
        "expected_lost": lost,
        "expected_sales": MEAN - lost,
        "expected_leftover": quantity - MEAN + lost,
        "expected_profit": 4 * (MEAN - lost) - quantity,
        "in_stock_probability": demand.cdf(quantity),
        "fill_rate": 1 - lost / MEAN,
        "loss_probability": demand.cdf(quantity / 4),
    }
    assert {name: order[name] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_lots_have_the_textbooks_safety_stock(grocer):
    order, days = grocer.orders()["noisy lots"], 3 + 1  # The lead time, and the day until the next look.
    assert order["eoq"] == pytest.approx(np.sqrt(2 * 36500 * 20 / 3.65))
    assert order["safety_stock"] == pytest.approx(stats.norm.ppf(0.95) * SD * np.sqrt(days), rel=0.1)
    assert order["reorder_point"] == pytest.approx(MEAN * days + order["safety_stock"], abs=1)


def test_dates_policies_and_reasons(grocer):
    orders = grocer.orders()
    assert orders["delivered on Tuesdays"]["delivery_date"] == date(2025, 6, 17)
    assert [orders[sku]["policy"] for sku in ("noisy", "topped up", "low lots")] == [
        "newsvendor",
        "order_up_to",
        "reorder_point",
    ]
    assert orders["twice a week"]["reason"] == "Covers Sat to Tue: expect 40, plus 0 safety, less 12 on hand, makes 28."
    assert "Monday" in orders["not today"]["reason"]
    assert "below the cost" in orders["loses money"]["reason"]
    assert orders["uncounted"]["order_up_to"] == 30


@pytest.mark.parametrize(
    ("code", "sku"),
    [
        ("price_below_cost", "loses money"),
        ("salvage_above_cost", "salvage above cost"),
        ("no_economics", "unpriced"),
        ("old_stock_count", "counted on Tuesday"),
        ("days_without_stock", "once a week"),
        ("late_order", "overdue"),
        ("no_stock_figure", "uncounted"),
    ],
)
def test_the_alert(grocer, code, sku):
    assert [alert["sku"] for alert in grocer.alerts(code)] == [sku]


def test_the_breakdown_of_a_lots_stock(grocer):
    (row,) = grocer.rows("SELECT * FROM inventory_breakdown WHERE sku = 'low lots'")
    figures = "cycle_stock", "pipeline_stock", "yearly_ordering_cost", "yearly_holding_cost"
    assert [row[name] for name in figures] == pytest.approx([100, 30, 365, 365])


def test_better_service_costs_profit(grocer):
    options = {row["option"]: row for row in grocer.rows("SELECT * FROM service_tradeoff WHERE sku = 'noisy'")}
    assert options["in_stock_95"]["quantity"] == np.ceil(stats.norm.ppf(0.95, MEAN, SD))
    assert options["fill_rate_95"]["fill_rate"] == pytest.approx(0.952, abs=0.002)
    assert max(options, key=lambda option: options[option]["expected_profit"]) == "optimum"


def test_a_perishable_lot_is_what_sells_in_its_life():
    sold = np.random.default_rng(0).poisson(10, 200)
    job = job_for(sold, model="poisson", shelf_life_days=3, order_cost=25)
    assert replayed(job, 190).days["nvpipe"]["order_quantity"].max() == pytest.approx(30, abs=4)


def test_a_closed_day_moves_the_order_on(shop):
    shop.selling({"bun": lambda day: None if day.weekday() == 6 else 10}).priced()
    shop.table("calendar.csv", [{"date": SATURDAY, "closed": 1}]).run()
    order = shop.orders()["bun"]
    assert (order["order_date"], order["order_quantity"]) == (SATURDAY + timedelta(2), 10)
