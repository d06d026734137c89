"""From dishes to their ingredients, in cases with a known answer."""

from datetime import timedelta
from itertools import cycle

import numpy as np
import pytest
from scipy import stats

import nvpipe
from tests.panels import by_period, job_for, replayed
from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow

TODAY = LAST_DAY + timedelta(1)
SIMPLE = '[forecast]\nmodel = "normal"\n[backtest]\ndays = 0'
MEAN, SD = 100, np.std([80, 120] * 42, ddof=1)


def swinging(*values):
    turns = cycle(values)
    return lambda _: next(turns)


def kitchen(path, sales, items, recipes):
    shop = (
        Shop(path)
        .selling(sales)
        .settings(SIMPLE)
        .table("items.csv", ({"sku": sku} | own for sku, own in items.items()))
    )
    return shop.table(
        "recipes.csv",
        (dict(zip(("sku", "ingredient", "quantity", "unit", "yield"), row, strict=False)) for row in recipes),
    )


@pytest.fixture(scope="module")
def restaurant(tmp_path_factory):
    sales = {
        "burger": 30,
        "stew": 10,
        "sauce": 2,
        "beef": 1,
        "tart": swinging(80, 120),
        "crumble": swinging(120, 80),
        **{name: swinging(80, 120) for name in ("steak", "hot dog", "loaf")},
        "soup": 10,
        "pie": 10,
        "curry": 10,
        "salad": 10,
        "jam": 10,
        "chips": 10,
        "tea": 10,
    }
    by_weight, keeps = {"pack_size": 0.1, "unit": "kg"}, {"holding_cost": 1}
    items = {
        **{name: {"price": 12} for name in sales},
        "beef": {"price": 30, "cost": 10} | by_weight,
        "sauce": {"price": 3, "unit": "l"},
        "tomato": {"cost": 2} | by_weight,
        "apple": {"cost": 1},
        "sirloin": {"cost": 3},
        "sausage": {"cost": 2},
        "roll": {"cost": 1},
        "loaf": {"price": 4, "made": "ahead"},
        "flour": {"cost": 1} | by_weight,
        "yeast": {"cost": 50, "lead_time_days": 2, "pack_size": 0.01} | keeps,
        "jam": {"price": 4, "made": "ahead", "shelf_life_days": 90, "pack_size": 60},
        "berries": {"cost": 1},
        "stock": {"cost": 1, "unit": "kg"},
        "leek": {"cost": 1},
        "lard": {"cost": 1},
        "rice": {"cost": 1},
        "potato": {"cost": 1, "lead_time_days": 1} | keeps,
        "tea": {"service_target": 0.9},
        "leaves": {"cost": 1},
    }
    recipes = [
        *[("burger", "beef", 200, "g"), ("stew", "beef", 0.24, "", "80%"), ("burger", "sauce", 100, "ml")],
        ("sauce", "tomato", 6, "", 4),
        *[("tart", "apple", 1), ("crumble", "apple", 1), ("steak", "sirloin", 1)],
        *[("hot dog", "sausage", 1), ("hot dog", "roll", 1)],
        *[("loaf", "dough", 0.8), ("dough", "flour", 0.625), ("loaf", "yeast", 0.01), ("jam", "berries", 2)],
        *[("soup", "stock", 0.3, "l"), ("soup", "leek", 1)],
        *[("pie", "pastry", 1), ("pastry", "filling", 1), ("filling", "pastry", 1), ("pastry", "lard", 1)],
        *[("curry", "rice", 1), ("curry", "tumeric", 1), ("chips", "potato", 2), ("tea", "leaves", 3)],
    ]
    shop = kitchen(tmp_path_factory.mktemp("restaurant"), sales, items, recipes)
    counts = [{"sku": "yeast", "on_hand": 0.5}, {"sku": "jam", "on_hand": 3}]
    shop.table("stock.csv", [*counts, {"sku": "potato", "on_hand": 85, "date": LAST_DAY - timedelta(3)}]).run()
    return shop


@pytest.mark.parametrize(
    ("sku", "quantity", "within"),
    [
        ("beef", 30 * 0.2 + 10 * 0.24 / 0.8 + 1, 1e-9),
        ("tomato", (30 * 0.1 + 2) * 6 / 4, 1e-9),
        ("apple", 200, 0),  # Dishes that take turns need no safety stock.
        ("sirloin", stats.norm.ppf(9 / 12, MEAN, SD), 0.6),
        ("sausage", stats.norm.ppf(9 / 12, MEAN, SD), 0.6),  # Both as the dish itself would be.
        ("roll", stats.norm.ppf(9 / 12, MEAN, SD), 0.6),
        ("loaf", stats.norm.ppf(3 / 4, MEAN, SD), 0.6),  # Its recipe costs 0.5 + 0.5.
        ("jam", 60, 0),
        ("berries", 120, 0),
        ("potato", 15, 0),  # 85, less three days' use and today's, leaves 5 for tomorrow.
        ("leek", 10, 0),
        ("rice", 10, 0),
        ("leaves", 30, 0),
    ],
)
def test_the_order(restaurant, sku, quantity, within):
    assert restaurant.orders()[sku]["order_quantity"] == pytest.approx(quantity, abs=within)


def test_ingredients_follow_the_plan_over_their_own_lead_time(restaurant):
    orders = restaurant.orders()
    loaves = orders["loaf"]["order_quantity"]
    assert orders["flour"]["order_quantity"] == pytest.approx(loaves / 2)
    assert orders["yeast"]["order_quantity"] == pytest.approx(loaves / 100)
    assert [alert["sku"] for alert in restaurant.alerts("ingredient_short")] == ["yeast"]
    assert "production plan" in orders["flour"]["reason"]


def test_a_dish_has_a_forecast_a_cost_and_no_order(restaurant):
    assert not {"burger", "sauce", "dough"} & restaurant.orders().keys()
    assert restaurant.value("SELECT avg(mean) FROM latest_forecasts WHERE sku = 'burger'") == 30
    assert restaurant.value("SELECT cost FROM items WHERE sku = 'burger'") == pytest.approx(2 + 0.1 * 3)
    assert not [alert for alert in restaurant.alerts() if alert["sku"] in ("burger", "dough", "beef", "flour")]


def test_a_fault_is_named_and_stops_what_depends_on_it(restaurant):
    stopped = {alert["sku"]: alert["message"] for alert in restaurant.alerts("blocked")}
    assert stopped.keys() == {"stock", "pastry", "filling", "lard", "tumeric"}
    assert not stopped.keys() & restaurant.orders().keys()
    assert all(word in stopped["lard"] for word in ("circle", "pastry", "filling", "recipes.csv, line"))
    assert all(word in stopped["tumeric"] for word in ("curry", "items.csv"))
    assert all(word in stopped["stock"] for word in ("recipes.csv, line", "kg"))


def test_the_planners_quantity_of_a_product_reaches_its_ingredients(tmp_path):
    items = {"loaf": {"price": 4, "made": "ahead"}, "flour": {"cost": 1}, "seed": {"cost": 1, "lead_time_days": 2}}
    shop = kitchen(tmp_path, {"loaf": 10}, items, [("loaf", "flour", 1), ("loaf", "seed", 1)])
    own = {TODAY: 25, TODAY + timedelta(2): 40}
    shop.table("overrides.csv", ({"order_date": day, "sku": "loaf", "quantity": own[day]} for day in own)).run()
    assert [shop.orders()[sku]["order_quantity"] for sku in ("flour", "seed")] == [25, 40]


def test_an_ovens_limit_reaches_the_ingredients(tmp_path):
    items = {"loaf": {"price": 4, "made": "ahead", "category": "Bread"}, "flour": {"cost": 1}}
    shop = kitchen(tmp_path, {"loaf": 10}, items, [("loaf", "flour", 2)])
    shop.settings(SIMPLE + '\n[[limits]]\ncategory = "Bread"\ncapacity = 7').run()
    assert [shop.orders()[sku]["order_quantity"] for sku in ("loaf", "flour")] == [7, 14]


def test_the_book_draws_an_ingredient_down_by_what_was_made(tmp_path):
    items = {"loaf": {"price": 4, "made": "ahead"}, "flour": {"cost": 1, "holding_cost": 1}}
    shop = kitchen(tmp_path, {"loaf": 10}, items, [("loaf", "flour", 2)])
    shop.table("stock.csv", [{"sku": "flour", "on_hand": 100, "date": LAST_DAY - timedelta(2)}])
    shop.table("overrides.csv", [{"order_date": LAST_DAY, "sku": "loaf", "quantity": 16}]).run(LAST_DAY - timedelta(1))
    nvpipe.place(shop.path)
    shop.run()
    assert shop.orders()["flour"]["on_hand"] == 100 - 2 * 10 - 2 * 16


def bakery(sold):
    """0 is made to order from 2 and 3, and 1 is made ahead from 3 and 4."""
    recipes = [(0, 2, 1), (0, 3, 2), (1, 3, 1), (1, 4, 0.5)]
    terms = {"price": [9, 5, None, None, None], "cost": [None, None, 2, 0.5, 1], "made": [None, "ahead", *[None] * 3]}
    return job_for(
        np.column_stack([sold, np.full((len(sold), 3), np.nan)]),
        recipes=[dict(zip(("sku", "ingredient", "quantity"), row, strict=True)) for row in recipes],
        model="normal",
        pack_size=[1, 1, 1, 1, 0.5],
        **terms,
    )


@pytest.mark.slow
def test_in_the_backtest_each_strategy_feeds_its_own_plan_and_a_margin_counts_once():
    sold = np.random.default_rng(0).poisson([20, 30], (50, 2))
    days = replayed(bakery(sold), 40).days
    for own in days.values():
        made, demand = by_period(own, "order_quantity")[:, 0], by_period(own, "demand")
        assert demand[:, 1:] == pytest.approx(np.column_stack([sold[40:, 0], 2 * sold[40:, 0] + made, made / 2]))
        assert not by_period(own, "lost")[:, 3].any()
    assert days["hindsight"]["profit"].sum() == pytest.approx(sold[40:].sum(axis=0) @ [9 - 3, 5 - 1])


@pytest.mark.slow
def test_the_coming_mix_of_dishes_changes_no_order():
    sold = np.random.default_rng(0).poisson([20, 30], (50, 2))
    other = sold.copy()
    other[45:, 1] *= 9
    before, after = (by_period(replayed(bakery(own), 40).days["nvpipe"], "order_quantity") for own in (sold, other))
    assert (before[:6] == after[:6]).all()
    assert (before[6:] != after[6:]).any()


@pytest.mark.parametrize(
    ("file", "row", "quantity"),
    [
        ("preorders.csv", {"date": TODAY, "sku": "burger", "quantity": 20}, 2 * (30 + 20) + 10),
        ("events.csv", {"date": TODAY, "name": "Match", "sku": "burger", "change": "+50%"}, 2 * 45 + 10),
        ("events.csv", {"date": TODAY, "name": "Match", "change": "+50%"}, 2 * 45 + 15),
        ("events.csv", {"date": TODAY, "name": "Grill broken", "sku": "burger", "change": "-100%"}, 10),
    ],
)
def test_what_is_said_of_a_dish_reaches_its_ingredients(tmp_path, file, row, quantity):
    items = {"burger": {"price": 12}, "stew": {"price": 12}, "beef": {"cost": 1}}
    shop = kitchen(tmp_path, {"burger": 30, "stew": 10}, items, [("burger", "beef", 2), ("stew", "beef", 1)])
    shop.table(file, [row]).run()
    assert shop.orders()["beef"]["order_quantity"] == quantity


def test_what_has_left_the_menu_takes_no_ingredients(tmp_path):
    items = {
        "burger": {"price": 12, "last_day": LAST_DAY},
        "pie": {"price": 5, "made": "ahead", "active": "no"},
        "stew": {"price": 12},
        "beef": {"cost": 1},
    }
    dishes = dict.fromkeys(("burger", "pie", "stew"), 10)
    shop = kitchen(tmp_path, dishes, items, [(dish, "beef", 1) for dish in dishes])
    shop.run()
    assert shop.orders()["beef"]["order_quantity"] == 10
