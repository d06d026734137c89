"""Scratch workspaces for tests.

shop = Shop(tmp_path).selling({"bun": 20, "cake": lambda day: day.weekday()}).priced(cost=1)
shop.run()
shop.orders()["bun"]["order_quantity"]
"""

import csv
import io
import os
import subprocess
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import duckdb

import nvpipe

LAST_DAY = date(2025, 6, 13)  # a Friday
COMMAND = (sys.executable, "-m", "nvpipe")


def dates_until(last=LAST_DAY, count=84, step=1):
    return [last - timedelta(days=step * back) for back in reversed(range(count))]


class Shop:
    """A workspace folder. The methods that write a file return the shop, so that they chain."""

    def __init__(self, path):
        self.path = Path(path)
        self.out = self.path / "out"
        self.skus = []
        (self.path / "sales").mkdir(parents=True, exist_ok=True)

    def write(self, name, content):
        (self.path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        # A run waits for a file that has only just been written.
        os.utime(self.path / name, (time.time() - 120,) * 2)
        return self

    def table(self, name, rows):
        """Write a CSV file from dictionaries; a key that a row lacks is a blank cell."""
        rows = list(rows)
        text = io.StringIO()
        writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
        return self.write(name, text.getvalue())

    def settings(self, toml):
        return self.write("nvpipe.toml", toml)

    def selling(self, demand, *, days=84, last=LAST_DAY, step=1, file="sales.csv", **columns):
        """`demand` maps each sku to a number, or to a function of the date that may return None for no row."""
        self.skus = list(dict.fromkeys([*self.skus, *demand]))
        rows = (
            {"date": day, "sku": sku, "quantity": sold(day) if callable(sold) else sold, **columns}
            for day in dates_until(last, days, step)
            for sku, sold in demand.items()
        )
        return self.table(f"sales/{file}", (row for row in rows if row["quantity"] is not None))

    def priced(self, price=4, cost=1, **columns):
        """Write an items.csv that gives every item sold so far the same terms."""
        return self.table("items.csv", ({"sku": sku, "price": price, "cost": cost, **columns} for sku in self.skus))

    def run(self, as_of=None):
        return nvpipe.run(self.path, as_of=as_of)

    def replay(self, first, last):
        return nvpipe.replay(self.path, first=first, last=last)

    def rows(self, query, *parameters):
        with duckdb.connect(self.out / "warehouse.duckdb", read_only=True) as connection:
            result = connection.execute(query, parameters)
            names = [column[0] for column in result.description]
            return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def value(self, query, *parameters):
        (row,) = self.rows(query, *parameters)
        (value,) = row.values()
        return value

    def orders(self):
        """The published orders by sku, for a shop with one location."""
        return {row["sku"]: row for row in self.rows("SELECT * FROM latest_orders")}

    def alerts(self, code=None):
        return [row for row in self.rows("SELECT * FROM latest_alerts") if code in (None, row["code"])]

    def arguments(self, verb, *arguments):
        return [*COMMAND, verb, "-C", str(self.path), *map(str, arguments)]

    def command(self, verb, *arguments, **options):
        """Run the real command in a process of its own."""
        return subprocess.run(
            self.arguments(verb, *arguments), capture_output=True, encoding="utf-8", timeout=600, **options
        )
