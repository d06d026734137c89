"""A new column of items.csv is one entry and one migration. A copy of the package is given just those."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import nvpipe
from tests.app.serving import QUICK_SETTINGS
from tests.reports.conftest import browser  # noqa: F401

ROOT = Path(nvpipe.__file__).parent.parent
ENTRY = 'units("display_stock", "For the window.", default=0, maximum=99, label="On display", headers="Auslage"),'
IN_THE_APP = """
import json, pathlib, sys, nvpipe
from starlette.testclient import TestClient
from nvpipe.app.application import create_app
from nvpipe.app.safety.guard import Exposure
shop = pathlib.Path(sys.argv[1])
client = TestClient(create_app(shop, Exposure()), "http://127.0.0.1", headers={"x-nvpipe": "1"})
changes = ({"row": {"sku": "pie"}, "cells": {"display_stock": typed}} for typed in ("100", "7"))
print(json.dumps([client.post("/api/tables/items", json={"changes": [one]}).status_code for one in changes]))
nvpipe.run(shop)
"""


def test_it_is_read_checked_edited_stored_and_shown(shop, tmp_path, browser):  # noqa: F811
    for folder in "nvpipe", "dashboards":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    registry, before = tmp_path / "nvpipe/workspace/input_tables.py", 'text("pack_name"'
    registry.write_text(registry.read_text("utf-8").replace(before, f"{ENTRY} {before}"), "utf-8")
    migrations = tmp_path / "nvpipe/warehouse/migrations"
    number = len(list(migrations.glob("*.sql"))) + 1
    (migrations / f"{number:03}_display.sql").write_text("ALTER TABLE items ADD COLUMN display_stock DOUBLE")

    shop.settings(QUICK_SETTINGS).selling({"bun": 20, "pie": 5, "tea": 3})
    shop.write("items.csv", "sku,price,cost,Auslage\nbun,4,1,12\npie,4,1,\ntea,4,1,\n")
    done = subprocess.run(
        [sys.executable, "-c", IN_THE_APP, shop.path], cwd=tmp_path, stdout=subprocess.PIPE, check=True
    )

    assert json.loads(done.stdout) == [400, 200]
    assert {row["sku"]: row["display_stock"] for row in shop.rows("FROM items")} == {"bun": 12, "pie": 7, "tea": 0}
    comment = shop.value("SELECT comment FROM duckdb_columns() WHERE column_name = 'display_stock'")
    assert comment == "For the window. [units]"
    with browser.new_page() as page:
        page.goto((shop.out / "dashboard.html").as_uri())
        page.get_by_role("link", name="bun").first.click()
        assert page.locator("dt:text-is('On display') + dd").text_content() == "12"
        shown = page.locator("dl.facts > div").all_text_contents()
    assert {"Price4.00", "Lead time0 days", "ObjectiveProfit"} <= set(shown) and "Leftover value0.00" not in shown
