"""A workspace with one of everything that the page can show."""

from datetime import timedelta

import numpy as np

from tests.shops import LAST_DAY, Shop, dates_until

ORDER_DATE = LAST_DAY + timedelta(1)
SCRIPT = "</script><img src=x onerror=alert(1)>"
FORMULA = "=1+1"
WEEK = (0.8, 0.8, 0.9, 1.0, 1.2, 1.6, 0.7)
BAKERY = {"supplier": "Mill Lane Bakery", "category": "Bread"}
DAIRY = {"supplier": "Hillside Dairy", "category": "Chilled"}
PANTRY = {"supplier": "Wholesale: dry/tinned", "category": "Pantry", "lead_time_days": 2}

# Each item's mean daily demand, and its row of items.csv.
ITEMS = (
    (40, {"sku": "0042", "name": "Sourdough loaf", "price": 4.5, "cost": 1.4, "salvage": 0.3, **BAKERY}),
    (9, {"sku": "o'brien", "name": "Crème brûlée", "price": 3.8, "cost": 1.9, **DAIRY}),
    (70, {"sku": "roll", "name": "Seeded roll", "price": 0.9, "cost": 0.3, "pack_size": 12, **BAKERY}),
    (
        25,
        {
            "sku": "milk",
            "name": "Whole milk",
            "price": 1.5,
            "cost": 1,
            "shelf_life_days": 5,
            "lead_time_days": 1,
            **DAIRY,
        },
    ),
    (12, {"sku": "soy", "name": "Soy sauce", "price": 3, "cost": 2, "holding_cost": 2, "order_cost": 8, **PANTRY}),
    (6, {"sku": "rice", "name": "Uncounted rice", "price": 2.5, "cost": 1.5, "holding_cost": 1, **PANTRY}),
    (5, {"sku": SCRIPT, "price": 2, "cost": 1, "supplier": SCRIPT, "category": "<!--"}),
    (4, {"sku": FORMULA, "name": "@SUM(A1) " + "very long " * 12, "price": 2, "cost": 1, **BAKERY}),
    (3, {"sku": "unpriced"}),
)


def sales(days):
    random = np.random.default_rng(7)
    for day in dates_until(count=days):
        for location, size in (("North", 1), ("South", 0.6)):
            for mean, item in ITEMS:
                price = random.choice([3.9, 4.5, 5.2]) if item["sku"] == "0042" else None
                demand = random.poisson(mean * size * WEEK[day.weekday()] * (4.5 / (price or 4.5)) ** 1.8)
                shelf = round(mean * size * 1.5) if item["sku"] == "roll" else np.inf
                row = {"date": day, "location": location, "sku": item["sku"], "price": price}
                yield row | {"quantity": min(demand, shelf), "sold_out": demand >= shelf}


def grocer(path):
    shop = Shop(path).table(
        "sales/sales.csv", [*sales(112), {"date": "soon", "sku": SCRIPT, "location": "North", "quantity": 1}]
    )
    shop.settings('currency = "EUR"\ncountry = "DE"\n[forecast]\nmodel = "smoothing"\n[backtest]\ndays = 28\n')
    shop.table("items.csv", [item for _, item in ITEMS])
    shop.table("stock.csv", [{"sku": "milk", "on_hand": 30}, {"sku": "soy", "on_hand": 20}])
    return shop.table(
        "overrides.csv",
        [
            {"order_date": LAST_DAY - timedelta(1), "sku": "0042", "location": "North", "quantity": 20},
            {"order_date": ORDER_DATE, "sku": "o'brien", "quantity": 30, "note": "Wedding, 2 tables"},
            {"order_date": ORDER_DATE + timedelta(9), "sku": "roll", "location": "South", "quantity": 240},
        ],
    )
