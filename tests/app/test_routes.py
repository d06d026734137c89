import json
import re
import sqlite3
from base64 import b64decode
from contextlib import closing
from datetime import UTC, datetime, timedelta
from gzip import decompress

import httpx
import pytest

from nvpipe.facts import Fact
from nvpipe.warehouse.staging import stage
from tests.app.serving import QUICK_SETTINGS, client_for, serving, settled, until
from tests.shops import LAST_DAY

pytestmark = pytest.mark.slow
ORDER_DATE = LAST_DAY + timedelta(1)
OVERRIDE = {"row": {"order_date": str(ORDER_DATE), "sku": "bun", "location": "main"}, "cells": {"quantity": 33}}
COUNT = {"key": "k" * 32, "kind": "count", "date": str(LAST_DAY), "location": "main"}


def test_a_save_during_a_run_survives_a_kill_and_reaches_the_sheet_and_sql(bakery):
    with serving(bakery.path) as (process, address), stage(bakery.path):  # A run holds this lock.
        answer = httpx.post(f"{address}/api/tables/overrides", json={"changes": [OVERRIDE]}, headers={"x-nvpipe": "1"})
        process.kill()
    assert answer.status_code == 200

    with client_for(bakery) as client:
        until(lambda: client.get("/api/status").json()["run_id"])
        assert settled(client)["error"] is None
        assert ",bun,,,Mill,33," in client.get("/api/downloads/orders.csv").text
        edit = bakery.rows("SELECT input_table, sku, new_value FROM edits WHERE column_name = 'quantity'")
        assert edit == [{"input_table": "overrides", "sku": "bun", "new_value": "33"}]

        # A file that is edited by hand is followed too, and a mistake in it is shown until it is mended.
        items = (bakery.path / "items.csv").read_text()
        bakery.write("items.csv", "nothing,useful\n1,2\n")
        assert "items.csv" in settled(client)["error"]
        bakery.write("items.csv", items.replace("1.11", "2.22"))
        assert settled(client)["error"] is None
        assert bakery.orders()["bun"]["cost"] == 2.22
        assert bakery.value("SELECT count(DISTINCT run_id) FROM orders") <= 2


def test_only_what_the_planner_saw_is_placed(bakery):
    client, orders = client_for(bakery), bakery.orders()
    seen = [["main", sku, orders[sku]["order_quantity"]] for sku in ("bun", "pie")]

    def placed():
        lines = client.get(f"/api/placed?since={ORDER_DATE}").json()
        return sorted(zip(lines["location"], lines["sku"], lines["quantity"], strict=True))

    for other in [seen[0]], [seen[0], ["main", "pie", 999]]:
        refusal = client.post("/api/place", json={"supplier": "Mill", "seen": other})
        assert refusal.status_code == 409 and "of 'pie', where you saw" in refusal.text
    assert placed() == []
    for _ in range(2):
        client.post("/api/place", json={"supplier": "Mill", "seen": seen})
    assert placed() == list(map(tuple, seen))
    assert b"bun" in client.get("/api/purchase-order.eml?supplier=Mill&location=main").content
    client.post("/api/place", json={"supplier": "Mill", "undo": True})
    assert placed() == []


def test_an_entry_that_is_sent_again_does_not_undo_its_correction(bakery):
    client = client_for(bakery)
    first = COUNT | {"lines": [{"sku": "milk", "quantity": 7}]}
    for entry in first, COUNT | {"key": "c" * 32, "lines": [{"sku": "milk", "quantity": 70}]}, first:
        assert client.post("/api/floor/entries", json=entry).status_code == 200
    assert [line["quantity"] for line in client.get("/api/floor").json()["entered"]] == [70]


@pytest.mark.parametrize(
    "wrong",
    [
        {"kind": "order"},
        {"date": "2099-01-01"},
        {"location": "elsewhere"},
        {"lines": [{"sku": "cheese", "quantity": 1}]},
        {"lines": [{"sku": "milk", "quantity": -1}]},
        {"lines": [{"sku": "milk", "quantity": "NaN"}]},
    ],
)
def test_a_wrong_entry_is_refused_in_words(bakery, wrong):
    client = client_for(bakery)
    answer = client.post("/api/floor/entries", json=COUNT | {"lines": [{"sku": "milk", "quantity": 1}]} | wrong)
    assert answer.status_code == 400
    assert answer.json()["message"] == str(Fact(answer.json()["kind"], **answer.json()["fields"]))
    assert client.get("/api/history").json()["changes"] == []


def test_an_items_detail_is_that_of_the_page_on_disk(bakery):
    def rows(chunk):
        return {part: sorted(map(repr, zip(*(columns or {}).values(), strict=True))) for part, columns in chunk.items()}

    packed = re.search(r'id="packed-items-0">([^<]+)', (bakery.out / "dashboard.html").read_text())[1]
    client = client_for(bakery)
    assert rows(client.get("/api/packed/items/1/0").json()) == rows(json.loads(decompress(b64decode(packed))))
    assert "newer run" in client.get("/api/packed/items/0/0").text


def test_a_missed_night_is_made_up_as_the_flow_and_run_now_does_not_go_back_before_it(shop, tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    today = datetime.now(UTC).date()
    shop.settings(f'time_zone = "UTC"\n{QUICK_SETTINGS}').selling({"bun": 20}, last=today - timedelta(5)).priced().run()
    with client_for(shop) as client:
        until(lambda: client.get("/api/status").json()["run_id"] == 2)
        assert shop.orders()["bun"]["order_date"] >= today
        client.post("/api/run")
        assert settled(client)["run_id"] == 3
        assert shop.orders()["bun"]["order_date"] >= today
    with closing(sqlite3.connect(tmp_path / "nvpipe/prefect.db")) as prefect:
        assert prefect.execute("SELECT state_type FROM flow_run").fetchall() == [("COMPLETED",)]


def test_of_a_count_on_the_phone_and_an_undated_file_the_later_holds(bakery):
    def on_hand():
        bakery.run()
        return bakery.orders()["milk"]["on_hand"]

    bakery.write("stock.csv", "sku,on_hand\nmilk,30\n").run()
    client_for(bakery).post("/api/floor/entries", json=COUNT | {"lines": [{"sku": "milk", "quantity": 7}]})
    assert on_hand() == 7
    bakery.write("stock.csv", "sku,on_hand\nmilk,25\n")
    assert on_hand() == 25
