"""Workspaces drawn from a seed: two cafés with every kind of item, on terms and with records that vary.

Their true stock is followed here day by day, so that tests can hold nvpipe's figures against it.
"""

from collections import defaultdict
from datetime import timedelta

import numpy as np

import nvpipe
from tests.shops import LAST_DAY, Shop, dates_until

DAYS, BACKTEST_DAYS = 68, 15  # The first day is a Monday.
LOCATIONS = ("North", "South")
RECIPES = (("bread", "flour", 0.5), ("bread", "yeast", 0.02), ("pizza", "flour", 0.25), ("pizza", "cheese", 0.125))
SOLD = ("bun", "cake", "milk", "soy", "bread", "pizza")
COUNTED = ("soy", "flour", "yeast")
OPENING, CLOSING = (dates_until(count=DAYS)[row] for row in (20, 62))  # the Sundays of the first and the last count


def _items(luck):
    def one_of(*choices):
        return choices[luck.integers(len(choices))]

    def keeps(holding):
        return {"holding_cost": holding, "lead_time_days": one_of(0, 1, 2), "supplier": "Depot"}

    return {
        "bun": {
            "price": 1.5,
            "cost": 0.5,
            "pack_size": one_of(1, 6, 24),
            "salvage": one_of(0, 0.2),
            "supplier": "Oven",
        },
        "cake": {"price": 4, "cost": 2, "order_cost": one_of(0, 3), "shelf_life_days": 1, "supplier": "Oven"}
        | {"lead_time_days": one_of(0, 1), "goodwill": one_of(0, 1), "min_order": one_of(0, 10)},
        "milk": {"price": 2, "cost": 1.2, "shelf_life_days": one_of(3, 6), "pack_size": one_of(1, 12)} | keeps(0),
        "soy": {"price": 3, "cost": 2, "order_cost": one_of(0, 8)} | keeps(2),
        "bread": {"price": 3, "made": "ahead", "pack_size": one_of(1, 10)},
        "pizza": {"price": 9},
        "flour": {"cost": 0.7 / 3, "pack_size": one_of(1, 25)} | keeps(0.3),
        "yeast": {"cost": 10 / 3, "pack_size": 0.5} | keeps(1),
        "cheese": {"cost": 8, "pack_size": 0.5, "supplier": "Oven"},
    }


class DrawnShop(Shop):
    """`takings` is by week and location. `really_used` is by location and sku, between OPENING and CLOSING."""

    def __init__(self, path, seed):
        super().__init__(path)
        self._luck = luck = np.random.default_rng(seed)
        self.items, self._rows = _items(luck), defaultdict(list)
        self.takings, self.really_used = defaultdict(float), defaultdict(float)
        # The seed's last bits choose, so that a few seeds in a row have each of these with and without.
        self.sells_out, self.has_promotions, has_limit = bool(seed & 1), bool(seed & 2), seed % 3 == 0
        self.clears = seed % 3 > 0
        for location in LOCATIONS:
            self._trade(location)
        for name, rows in self._rows.items():
            self.table(name, rows)
        self.table("items.csv", ({"sku": sku} | terms for sku, terms in self.items.items()))
        self.table("recipes.csv", (dict(zip(("sku", "ingredient", "quantity"), row, strict=True)) for row in RECIPES))
        terms = ({"order_cost": luck.choice([0, 10, 40]), "min_order_value": luck.choice([0, 60, 200])} for _ in "ab")
        self.table(
            "suppliers.csv", ({"supplier": name} | own for name, own in zip(("Depot", "Oven"), terms, strict=True))
        )
        limit = f'[[limits]]\nper = "location"\nbudget = {luck.integers(100, 400)}\n' * has_limit
        model = luck.choice(["normal", "empirical", "smoothing"])
        self.settings(f'[forecast]\nmodel = "{model}"\n[backtest]\ndays = {BACKTEST_DAYS}\n{limit}')

    def live(self):
        """Tonight's run, in a shop that placed the sheet of the day before yesterday if it has promotions."""
        if self.has_promotions:
            self.run(as_of=LAST_DAY - timedelta(2))
            nvpipe.place(self.path)
        self.summary = self.run()
        return self

    def _trade(self, location):
        luck, mean = self._luck, dict(zip(SOLD, self._luck.integers(8, 60, len(SOLD)), strict=True))
        shelf = dict.fromkeys(COUNTED, 400.0)

        def note(file, day, sku, **cells):
            self._rows[file].append({"date": day, "location": location, "sku": sku, **cells})

        for day in dates_until(count=DAYS):
            used, recorded = defaultdict(float), day > OPENING
            for sku in SOLD:
                promoted = self.has_promotions and sku in {"cake", "soy", "pizza"} and day.toordinal() % 9 == 0
                price = self.items[sku]["price"] * (0.8 if promoted else 1)
                sold = demand = luck.poisson(mean[sku] * (1.4 if day.weekday() == 5 else 1))
                stocked = None
                if sku == "bun":
                    stocked = mean[sku] if self.sells_out else demand + luck.integers(1, 9)
                    sold = min(demand, stocked)
                    if recorded:
                        note("deliveries.csv", day, sku, quantity=stocked)
                note("sales/sales.csv", day, sku, quantity=sold, price=round(price, 2), stocked=stocked)
                self.takings[day - timedelta(day.weekday()), location] += sold * price
                used[sku] = sold
                if self.clears and sku == "cake" and (cleared := max(mean[sku] - sold, 0)):
                    note("sales/sales.csv", day, sku, quantity=cleared, price=0.5, stocked=None)
                    self.takings[day - timedelta(day.weekday()), location] += cleared * 0.5
                    used[sku] += cleared
            for dish, ingredient, quantity in RECIPES:
                used[ingredient] += used[dish] * quantity
            for sku in COUNTED:
                delivered = np.ceil(7 * used[sku]) * (day.weekday() == 2)
                wasted = round(used[sku] / 10, 1) * (luck.random() < 0.1)
                gone = used[sku] + wasted + round(used[sku] * luck.random() / 20, 3)
                delivered += np.ceil(gone) * (shelf[sku] + delivered < gone + 1) * 3
                shelf[sku] += delivered - gone
                self.really_used[location, sku] += gone * (OPENING < day <= CLOSING)
                for file, units in ("deliveries.csv", delivered), ("waste.csv", wasted):
                    if recorded and units:
                        note(file, day, sku, quantity=units)
                if day in {OPENING, CLOSING} or (OPENING < day < CLOSING and luck.random() < 0.06):
                    note("stock.csv", day, sku, on_hand=round(shelf[sku], 6))
        note("stock.csv", LAST_DAY, "milk", on_hand=luck.integers(60))
