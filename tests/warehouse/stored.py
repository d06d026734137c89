"""Warehouses as each schema version wrote them, for the test that every later release still opens them.

`python -m tests.warehouse.stored` stores one for the current schema. Do that when a release brings a new migration,
and never again for a version that has been released.
"""

import lzma
import tempfile
from datetime import timedelta
from pathlib import Path

from nvpipe.warehouse.schema import migrations
from tests.shops import LAST_DAY, Shop

FOLDER = Path(__file__).with_name("released")
VERSIONS = sorted(int(file.name.split(".")[0].removeprefix("schema-")) for file in FOLDER.glob("schema-*"))
DAYS = 56
DEMAND = {"bun": lambda day: 20 + day.weekday(), "0042": lambda day: 3}


def stock_up(shop):
    """Everything but the sales: a fresh item and one that keeps."""
    items = [{"sku": "bun", "price": 2, "cost": 0.5}, {"sku": "0042", "price": 5, "cost": 3, "holding_cost": 1}]
    shop.table("items.csv", items).table("stock.csv", [{"sku": "0042", "on_hand": 2}])
    return shop.settings('country = "DE"\n[forecast]\nmodel = "weekday_normal"\n[backtest]\ndays = 14\n')


def store():
    with tempfile.TemporaryDirectory() as folder:
        shop = stock_up(Shop(folder)).selling(DEMAND, days=DAYS)
        shop.run(LAST_DAY - timedelta(1))
        shop.run()
        FOLDER.mkdir(exist_ok=True)
        packed = lzma.compress((shop.out / "warehouse.duckdb").read_bytes())
        (FOLDER / f"schema-{max(migrations())}.duckdb.xz").write_bytes(packed)


def unpack(version, target):
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(lzma.decompress((FOLDER / f"schema-{version}.duckdb.xz").read_bytes()))
    return target


if __name__ == "__main__":
    store()
