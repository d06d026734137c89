"""Warehouses and journals as each version wrote them, for the tests that every later release still opens them.

`python -m tests.warehouse.stored` stores those of the current versions that are not there yet. Do that when a release
brings a new migration.
"""

import lzma
import os
import tempfile
from datetime import timedelta
from pathlib import Path

import polars as pl

import nvpipe
from nvpipe.app.safety.accounts import ACCOUNTS_FILE, Accounts, User
from nvpipe.editing.tables import Change, Editor
from nvpipe.journal.database import JOURNAL_FILE
from nvpipe.journal.database import MIGRATIONS as JOURNAL_MIGRATIONS
from nvpipe.journal.records import record
from nvpipe.warehouse.schema import migrations
from tests.shops import LAST_DAY, Shop

FOLDER = Path(__file__).with_name("released")
VERSIONS, JOURNAL_VERSIONS = (
    sorted(int(file.name.split(".")[0].removeprefix(kind)) for file in FOLDER.glob(f"{kind}*"))
    for kind in ("schema-", "journal-")
)
RECORDED, PASSWORD = {"count": 7.0, "delivery": 4.0, "waste": 1.0}, "only for this test"
DAYS = 56
DEMAND = {"bun": lambda day: 20 + day.weekday(), "0042": lambda day: 3}


def stock_up(shop):
    """Everything but the sales: a fresh item and one that keeps."""
    items = [{"sku": "bun", "price": 2, "cost": 0.5}, {"sku": "0042", "price": 5, "cost": 3, "holding_cost": 1}]
    shop.table("items.csv", items).table("stock.csv", [{"sku": "0042", "on_hand": 2}])
    return shop.settings('country = "DE"\n[forecast]\nmodel = "weekday_normal"\n[backtest]\ndays = 14\n')


def keep_records(shop):
    """One of each kind, an edit and an account."""
    nvpipe.place(shop.path)
    for kind, quantity in RECORDED.items():
        record(
            shop.path, kind, pl.DataFrame({"date": LAST_DAY, "sku": "0042", "quantity": [quantity]}), "app", "planner"
        )
    Editor(shop.path).save("items", [Change({"sku": "bun"}, {"price": "2.5"}, None)], "planner")
    Accounts(shop.path).set_password(User("planner", "planner"), PASSWORD)


def store():
    os.environ["LOGNAME"] = "planner"
    with tempfile.TemporaryDirectory() as folder:
        shop = stock_up(Shop(folder)).selling(DEMAND, days=DAYS)
        shop.run(LAST_DAY - timedelta(1))
        keep_records(shop)
        shop.run()
        files = {
            f"schema-{max(migrations())}.duckdb": shop.out / "warehouse.duckdb",
            f"journal-{len(list(JOURNAL_MIGRATIONS.glob('*.sql')))}.sqlite": shop.path / JOURNAL_FILE,
            "accounts-1.sqlite": shop.path / ACCOUNTS_FILE,
        }
        for name, file in files.items():
            if not (target := FOLDER / f"{name}.xz").exists():
                target.write_bytes(lzma.compress(file.read_bytes()))


def unpack(version, target, kind="schema"):
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(lzma.decompress((FOLDER / f"{kind}-{version}{target.suffix}.xz").read_bytes()))
    return target


if __name__ == "__main__":
    store()
