"""Quantities, placing and alerts, through the app's routes."""

import csv
import io
import json
import re
from datetime import timedelta

import pytest

from nvpipe.journal.database import open_journal
from nvpipe.journal.records import standing_lines
from nvpipe.reading.settings_file import read_settings
from tests.app.serving import QUICK_SETTINGS, client_for, settled, until
from tests.shops import LAST_DAY, dates_until

pytestmark = pytest.mark.slow
ORDER_DATE = str(LAST_DAY + timedelta(1))
MILL = {"101": 20, "102": 8, "103": 4}


def type_quantity(client, sku, typed, seen=None):
    line = {"order_date": ORDER_DATE, "location": "north", "sku": sku}
    return client.post("/api/quantity", json=line | {"quantity": typed, "seen": seen or {}})


def place(client, location, lines=MILL, supplier="Mill", **more):
    seen, version = [[location, *line] for line in lines.items()], client.get("/api/morning").json()["order_version"]
    body = {"supplier": supplier, "location": location, "seen": seen, "replaces": version}
    return client.post("/api/place", json=body | more)


def undo(client, answer):
    back = answer.json()["undo"]
    return client.post(f"/api/{back['path']}", json=back["body"])


def placed(client):
    lines = client.get(f"/api/placed?since={ORDER_DATE}").json()
    return sorted(zip(lines["location"], lines["sku"], lines["supplier"], lines["quantity"], strict=True))


def alerts(client):
    columns = client.get("/api/packed/overview").json()["alerts"]
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return {row["code"]: row for row in rows}


def test_a_typed_quantity_is_read_by_its_items_unit(chain):
    client = client_for(chain)
    for sku, typed, quantity in ("103", "2,5", 2.5), ("101", "1,200", 1200), ("102", " 12 ", 12):
        assert type_quantity(client, sku, typed).json()["quantity"] == quantity
    assert type_quantity(client, "103", "500 g", {"quantity": "2.5"}).json()["quantity"] == 0.5
    for typed in "-3", "ten", "2 kg", "1e99":
        assert type_quantity(client, "201", typed).status_code == 400
    saved = {line["sku"]: line["quantity"] for line in client.get("/api/morning").json()["quantities"]}
    assert saved == {"101": 1200, "102": 12, "103": 0.5}
    [clash] = type_quantity(client, "102", "13").json()["clashes"]
    assert (clash["item"], clash["yours"], clash["theirs"]) == ("Pie", "13", "12")


def test_a_nights_results_are_read_before_anyone_asks_for_them(bakery):
    with client_for(bakery) as client:
        results = client.app.state.served.results
        until(lambda: results.last_read)
        bakery.run()
        until(lambda: results.last_read.run.run_id == 2)


def test_a_download_has_the_last_quantity_however_soon_it_is_asked_for(chain):
    with client_for(chain) as client:
        save = type_quantity(client, "101", "60").json()["save"]
        client.post("/api/undo", json={"save": save})
        type_quantity(client, "101", "55")
        rows = csv.DictReader(io.StringIO(client.get("/api/downloads/orders.csv").content.decode("utf-8-sig")))
        assert [row["order_quantity"] for row in rows if row["sku"] == "101"] == ["55", "20"]


def test_undo_of_placing_again_puts_back_the_earlier_order_and_leaves_a_colleagues(chain):
    client = client_for(chain)
    first = place(client, "north")
    place(client, "south")
    earlier = placed(client)
    type_quantity(client, "101", "31")
    chain.command("replan", check=True)
    assert "31 of '101' (Bun), where you saw 20" in place(client, "north").json()["message"]
    again = place(client, "north", MILL | {"101": 31})
    assert ("north", "101", "Mill", 31) in placed(client)
    assert undo(client, first).json()["clashes"][0]["theirs"] == "31 placed"
    for _ in range(2):
        assert undo(client, again).status_code == 200
        assert placed(client) == earlier
    undo(client, first)
    assert placed(client) == [line for line in earlier if line[0] == "south"]


def test_lines_are_taken_back_from_whom_they_were_placed_with(chain):
    client = client_for(chain)
    place(client, "north")
    earlier = placed(client)
    chain.write("items.csv", (chain.path / "items.csv").read_text().replace("Mill", "Baker")).run(as_of=LAST_DAY)
    taken_back = place(client, "north", undo=True)
    assert (taken_back.json()["lines"], placed(client)) == (3, [])
    undo(client, taken_back)
    assert placed(client) == earlier
    assert place(client, "north", supplier="Baker").json()["taken_from"] == ["Mill"]
    assert placed(client) == [("north", sku, "Baker", quantity) for sku, quantity in MILL.items()]


def test_an_alerts_cause_is_also_worded_for_the_app(shop):
    source = '[[sources]]\nname = "mail"\nkind = "mailbox"\nurl_env = "NOT_RESTORED"\nsenders = ["till@example.com"]\n'
    shop.settings(f"{QUICK_SETTINGS}\n{source}").selling({"bun": 20}).priced().run(as_of=LAST_DAY)
    assert "environment variable NOT_RESTORED" in shop.alerts("source_failed")[0]["message"]
    assert "Enter it again under Connections" in alerts(client_for(shop))["source_failed"]["wording"]


def test_counting_every_sheet_as_placed_places_the_one_that_the_alert_names(shop):
    shop.settings(QUICK_SETTINGS).selling({"bun": 20}).priced().run(as_of=LAST_DAY - timedelta(1))
    shop.run(as_of=LAST_DAY)
    with client_for(shop) as client:
        assert "press Place after ordering" in alerts(client)["sheet_not_placed"]["wording"]
        assert "`nvpipe place`" in shop.alerts("sheet_not_placed")[0]["message"]
        standing = "SELECT date, quantity FROM records WHERE kind = 'order' AND NOT replaced AND quantity IS NOT NULL"
        always = client.post("/api/place/always")
        settled(client)
        assert "sheet_not_placed" not in alerts(client)
        assert shop.rows(standing) == [{"date": LAST_DAY, "quantity": 20}]

        undo(client, always).raise_for_status()
        settled(client)
        assert "sheet_not_placed" in alerts(client)
        assert (read_settings(shop.path).orders.place, shop.rows(standing)) == ("manual", [])

        client.post("/api/place/always")
        undo(client, always).raise_for_status()  # A late repeat of the first Undo.
        settled(client)
    assert shop.rows(standing) == [{"date": LAST_DAY, "quantity": 20}]


def test_undoing_a_count_brings_back_the_one_before_it_with_its_batches(shop):
    def count(key, quantity):
        entry = {"key": key * 16, "kind": "count", "date": str(LAST_DAY), "location": "main"}
        client.post("/api/floor/entries", json=entry | {"lines": [{"sku": "milk", "quantity": quantity}]})

    def take_back(key):
        return client.post("/api/entries/undo", json={"entry": key * 16})

    def standing():
        with open_journal(shop.path) as journal:
            return standing_lines(journal, "count", LAST_DAY).select("quantity", "expires").sort("expires").rows()

    batches = [(3, LAST_DAY + timedelta(1)), (4, LAST_DAY + timedelta(3))]
    rows = ({"sku": "milk", "location": "main", "date": LAST_DAY, "on_hand": n, "expires": day} for n, day in batches)
    shop.settings(QUICK_SETTINGS).selling({"milk": 10}).priced().table("stock.csv", rows).run(as_of=LAST_DAY)
    client = client_for(shop)
    count("a", 30)
    count("b", 40)
    [clash] = take_back("a").json()["clashes"]
    assert (clash["yours"], clash["theirs"]) == ("7", "40")
    take_back("b")
    assert standing() == [(30, None)]
    take_back("a")
    take_back("b")
    assert standing() == batches
    assert take_back("c").status_code == 400


def test_after_a_failed_run_place_and_the_downloads_name_the_failure(chain):
    with client_for(chain) as client:
        chain.write("suppliers.csv", "nothing,useful\n1,2\n")
        type_quantity(client, "101", "31")
        assert "nvpipe.toml" not in settled(client)["error"]
        for answer in place(client, "north", MILL | {"101": 31}), client.get("/api/downloads/orders.xlsx"):
            assert answer.status_code == 409
            assert re.search(r"the last run failed\. suppliers\.csv", answer.json()["message"])
        assert placed(client) == []


def test_an_alerts_question_is_answered_with_a_button_and_the_answer_can_be_undone(shop):
    rows = ({"date": day, "sku": "bun", "quantity": -20} for day in dates_until())
    shop.settings(QUICK_SETTINGS).selling({"pie": 5}).table("sales/till.csv", rows).priced().run(as_of=LAST_DAY)
    with client_for(shop) as client:
        alert = alerts(client)["mostly_returns"]
        sales, returns = json.loads(alert["answers"])
        assert (sales["label"], returns["label"]) == ("They are sales", "They are returns")
        answer = client.post("/api/alert-answer", json=returns)
        assert client.post("/api/alert-answer", json=sales).status_code == 409
        settled(client)
        assert "mostly_returns" not in alerts(client)
        undo(client, answer)
        assert read_settings(shop.path).sales.sales_are_negative is None
        foreign = {"changes": [{"path": ["notify", "command"], "value": "true"}]}
        assert client.post("/api/alert-answer", json=foreign).status_code == 400
