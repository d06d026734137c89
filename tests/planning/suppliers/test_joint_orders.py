"""One order per supplier, in cases with a known answer. Every item sells 10 a day at 10, and costs 2.5."""

from datetime import timedelta

import numpy as np
import pytest

from tests.panels import by_period, job_for, replayed
from tests.planning.suppliers import steady, two_items
from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow

KEEPS, FRESH = {"holding_cost": 2}, {}
TODAY = LAST_DAY + timedelta(1)
LOT = np.sqrt(2 * 3650 * 20 / (4 * 2))  # 135: each of four items' share of the common cycle

# supplier: its terms, and each of its items' terms and stock.
SUPPLIERS = {
    "charge": ({"order_cost": 20}, [(KEEPS, 0)] * 4),
    "one is out": ({"order_cost": 20}, [(KEEPS, 0), (KEEPS, 50), (KEEPS, 50), (KEEPS, 900)]),
    "can wait": ({"order_cost": 20}, [(KEEPS, 9.9), (KEEPS, 50), (KEEPS, 50), (KEEPS, 50)]),
    "minimum": ({"min_order_value": 300}, [(KEEPS, 0), (KEEPS, 30), (KEEPS, 30), (KEEPS, 900)]),
    "spoils": ({"min_order_value": 300}, [(FRESH, None), ({"shelf_life_days": 3}, 30), (KEEPS, 60)]),
    "keeps best": ({"min_order_value": 60}, [(FRESH, None), ({"holding_cost": 20}, 20), ({"holding_cost": 0.5}, 20)]),
    "out of reach": ({"min_order_value": 300}, [(FRESH, None)] * 2),
    "just short": ({"min_order_value": 55}, [(FRESH, None)] * 2),
    "dear delivery": ({"order_cost": 200}, [(FRESH, None)] * 2),
    "fresh": ({"order_cost": 20}, [(FRESH, None)] * 2),
    "free": ({"order_cost": 20, "free_delivery_from": 1600}, [(KEEPS, 0)] * 4),
    "never free": ({"order_cost": 20, "free_delivery_from": 60}, [(FRESH, None)] * 2),
    "too far to free": ({"order_cost": 20, "free_delivery_from": 50_000}, [(KEEPS, 0)] * 4),
    "packs": ({"min_order_value": 300}, [(KEEPS | {"pack_size": 25}, 0), (KEEPS | {"max_stock": 40}, 20)]),
    "short life": ({"order_cost": 20}, [(KEEPS | {"shelf_life_days": 4}, 0)] * 2),
    "weekly": ({"order_cost": 20, "order_days": "Sat", "lead_time_days": 2}, [(KEEPS, 20)] * 4),
    "not today": ({"order_cost": 20, "order_days": "Mon"}, [(KEEPS, 0)] * 2),
    "target": ({"order_cost": 900}, [(KEEPS | {"objective": "fill_rate", "service_target": 0.95, "price": 2.6}, 0)]),
    "overridden": ({"min_order_value": 300}, [(KEEPS, 100), (KEEPS, 100)]),
    "overridden alone": ({"min_order_value": 300}, [(FRESH, None)]),
    "called off": ({"order_cost": 20}, [(KEEPS, 0), (KEEPS, 50)]),
    "uncounted": ({"order_cost": 20}, [(KEEPS, None), (KEEPS, 0)]),
    "no terms": ({"email": "orders@example.com"}, [(KEEPS, 4)]),
}
OVERRIDES = {"overridden 0": 20, "overridden alone 0": 12, "called off 0": 0}


def shop_of(path, suppliers, settings=""):
    items = {f"{name} {n}": (name, *item) for name, (_, own) in suppliers.items() for n, item in enumerate(own)}
    shop = Shop(path).selling(dict.fromkeys(items, 10), days=28)
    shop.settings(f'[forecast]\nmodel = "normal"\n[backtest]\ndays = 0\n{settings}')
    rows = ({"sku": sku, "price": 10, "cost": 2.5, "supplier": name} | terms for sku, (name, terms, _) in items.items())
    shop.table("items.csv", rows).table(
        "suppliers.csv", ({"supplier": name} | own[0] for name, own in suppliers.items())
    )
    return shop.table(
        "stock.csv", ({"sku": sku, "on_hand": own[2]} for sku, own in items.items() if own[2] is not None)
    )


def quantities(shop, supplier):
    rows = shop.rows("SELECT order_quantity FROM latest_orders WHERE supplier = ? ORDER BY sku", supplier)
    return [row["order_quantity"] for row in rows]


def order_of(shop, supplier):
    (order,) = shop.rows("SELECT * FROM supplier_orders WHERE supplier = ?", supplier)
    return order


@pytest.fixture(scope="module")
def pantry(tmp_path_factory):
    shop = shop_of(tmp_path_factory.mktemp("pantry"), SUPPLIERS)
    shop.table("overrides.csv", ({"order_date": TODAY, "sku": sku, "quantity": own} for sku, own in OVERRIDES.items()))
    shop.run()
    return shop


@pytest.mark.parametrize(
    ("supplier", "expected", "within"),
    [
        ("charge", [LOT] * 4, 5.5),
        ("one is out", [LOT, LOT - 50, LOT - 50, 0], 5.5),
        ("can wait", [0] * 4, 0),
        ("minimum", [60, 30, 30, 0], 1),  # All three then last six days.
        ("spoils", [10, 10, 100], 0),  # The second item's stock expires a day before this order would.
        ("out of reach", [0, 0], 0),
        ("dear delivery", [0, 0], 0),
        ("fresh", [10, 10], 0),
        ("free", [160] * 4, 0),
        ("never free", [10, 10], 0),
        ("too far to free", [LOT] * 4, 5.5),
        ("packs", [100, 20], 0),
        ("short life", [40, 40], 0),
        ("weekly", [140] * 4, 0),  # Two weeks is nearer the best cycle than one.
        ("not today", [0, 0], 0),
        ("overridden", [20, 100], 0),
        ("overridden alone", [12], 0),
        ("called off", [0, 0], 0),
        ("no terms", [6], 0),
    ],
)
def test_the_order(pantry, supplier, expected, within):
    assert quantities(pantry, supplier) == pytest.approx(expected, abs=within)


def test_what_keeps_best_fills_up(pantry):
    fresh, dear_to_hold, cheap_to_hold = quantities(pantry, "keeps best")
    assert (fresh, dear_to_hold + cheap_to_hold) == (10, 14)
    assert dear_to_hold < 3


def test_a_little_waste_is_better_than_an_empty_shelf(pantry):
    assert sum(quantities(pantry, "just short")) == 22


def test_a_target_is_met_whatever_the_charge(pantry):
    assert quantities(pantry, "target")[0] >= 10


def test_an_uncounted_item_holds_no_other_up(pantry):
    uncounted, counted = quantities(pantry, "uncounted")
    assert uncounted is None
    assert counted == pytest.approx(np.sqrt(2 * 3650 * 20 / 2), rel=0.05)


def test_each_order_has_its_value_charge_and_reason(pantry):
    figures = {name: order_of(pantry, name) for name in SUPPLIERS}
    assert [figures["fresh"][name] for name in ("lines", "value", "order_cost")] == [2, 50, 20]
    assert [figures[name]["order_cost"] for name in ("free", "can wait")] == [0, 0]
    assert "minimum of 300 can't be met at a profit" in figures["out of reach"]["reason"]
    assert "delivery charge of 200" in figures["dear delivery"]["reason"]
    assert "Mon" in figures["not today"]["reason"]
    assert "below the minimum" in figures["overridden alone"]["reason"]


def test_each_line_says_what_the_supplier_has_to_do_with_it(pantry):
    orders = pantry.orders()
    assert orders["minimum 1"]["reason"].startswith(
        "Minimum 1 could wait, but is added to reach minimum's minimum of 300"
    )
    assert "wait for the next order" in orders["can wait 0"]["reason"]
    assert "can't be met at a profit" in orders["out of reach 0"]["reason"]
    assert orders["weekly 0"]["delivery_date"] == TODAY + timedelta(2)


def test_a_lines_figures_are_over_the_whole_cycle(pantry):
    order = pantry.orders()["weekly 0"]
    assert (order["cover_until"], order["expected_demand"]) == (TODAY + timedelta(2 + 13), 140)
    assert pantry.value("SELECT arg_max(quantity, expected_profit) FROM profit_curves WHERE sku = 'weekly 0'") == 140


def test_a_minimum_that_is_not_met_is_an_alert(pantry):
    (unmet,), (below,) = pantry.alerts("minimum_not_met"), pantry.alerts("below_minimum")
    assert ("out of reach" in unmet["message"], unmet["money_at_stake"]) == (True, pytest.approx(150))
    assert "overridden alone" in below["message"]


@pytest.mark.parametrize(("budget", "values"), [(700, [300, 300]), (400, [300, 0]), (250, [0, 0])])
def test_a_budget_leaves_whole_orders_or_none(tmp_path, budget, values):
    two = {
        "a": ({"min_order_value": 300}, [(KEEPS, 0), (KEEPS, 0)]),
        "b": ({"min_order_value": 300}, [(KEEPS, 0), (KEEPS, 30)]),
    }
    shop = shop_of(tmp_path, two, f'[[limits]]\nname = "cash"\nbudget = {budget}')
    shop.run()
    assert [order_of(shop, name)["value"] for name in two] == values
    assert ('"cash"' in order_of(shop, "b")["reason"]) == (budget < 600)


def test_a_suppliers_items_stay_in_one_partition(tmp_path):
    many = {name: ({"order_cost": 20}, [(KEEPS, 0)] * 4) for name in "abcd"} | {"plain": ({}, [(FRESH, None)] * 8)}
    shop = shop_of(tmp_path, many, "[run]\npartition_size = 6")
    shop.run()
    assert [quantities(shop, name) for name in "abcd"] == [pytest.approx([LOT] * 4, abs=5.5)] * 4
    assert order_of(shop, "plain")["lines"] == 8


@pytest.mark.slow
def test_steady_demand_costs_what_the_closed_form_does():
    assert steady.cost_ratios([steady.CASES[1], steady.CASES[4]], 90) == pytest.approx(1, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("case", [two_items.CASES[number] for number in (0, 1, 4, 7)])
def test_poisson_demand_costs_nearly_the_least_that_is_possible(case):
    assert 0.998 < case.nvpipes_cost() / case.least_cost() < 1.02


@pytest.mark.slow
def test_every_strategy_meets_the_minimum_and_pays_the_charge_once():
    sold, cost = np.random.default_rng(0).poisson([10, 6, 3, 8], (70, 4)), np.array([1, 2, 3, 1])
    terms = {"supplier": "Depot", "order_cost": 9, "min_order_value": 120, "free_delivery_from": 260}
    holding = np.array([3.65, 3.65, 7.3, 3.65])
    job = job_for(sold, model="poisson", price=6, cost=cost, holding_cost=holding, supplier="Depot", suppliers=[terms])
    profits = {}
    for strategy, days in replayed(job, 35).days.items():
        if strategy == "hindsight":  # It is free of the suppliers' terms.
            continue
        value, profits[strategy] = by_period(days, "order_quantity") @ cost, days["profit"].sum()
        assert value[value > 0].min() >= 120, strategy
        earned = by_period(days, "sold") @ (6 - cost) - by_period(days, "on_hand") @ holding / 365
        assert by_period(days, "profit").sum(axis=1) == pytest.approx(earned - 9 * ((value > 0) & (value < 260)))
    assert profits["nvpipe"] > 0.99 * max(profits.values())
