"""A bakehouse whose three shops each sell 40 rolls and 4 slices a day: its papers, its cut-off and its page."""

import html
import re
import shutil
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from playwright.sync_api import expect

from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.app.served import Served
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from tests.app.serving import PASSWORD, QUICK_SETTINGS, app_in_this_process, client_for, serving
from tests.shops import LAST_DAY, Shop

DAY = LAST_DAY + timedelta(1)
ITEMS = """sku,name,price,cost,made,unit,pack_size,pack_name,supplied_from,supplier
roll,Roll <b>,1,0.2,ahead,,24,tray,Hub,
slice,Slice,3.6,1.5,,,12,cake,Hub,
flour,Flour,,1,,kg,,,,Mill
"""


@pytest.fixture(scope="module")
def first_bakehouse(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("bakehouse")).settings(QUICK_SETTINGS + "[plan]\ndays = 1")
    for location in "Ash", "Birch", "Cedar":
        shop.selling({"roll": 40, "slice": 4}, days=28, file=f"{location}.csv", location=location)
    shop.write("items.csv", ITEMS).write("recipes.csv", "sku,ingredient,quantity,unit\nroll,flour,50,g\n")
    shop.write("locations.csv", "location,name,address,cut_off\nHub,Bakehouse,1 Mill Lane,04:00\nAsh,,2 Ash Road,\n")
    shop.run(as_of=LAST_DAY)
    return shop


@pytest.fixture
def bakehouse(first_bakehouse, tmp_path):
    return Shop(shutil.copytree(first_bakehouse.path, tmp_path / "bakehouse"))


def rows_of(page):
    """The text of each table row's cells."""
    cells = (re.findall(r"<t[dh]\b[^>]*>(.*?)</t[dh]>", row, re.S) for row in re.findall(r"<tr>(.*?)</tr>", page, re.S))
    return [[" ".join(html.unescape(re.sub("<.*?>", " ", cell)).split()) for cell in row] for row in cells]


def manager_of(shop, *locations):
    Accounts(shop.path).set_password(User(name := " ".join(locations), "planner", locations), PASSWORD)
    client = client_for(shop)
    client.post("/api/session", json={"name": name, "password": PASSWORD}).raise_for_status()
    return client


def set_clock(monkeypatch, hour, minute, day=DAY):
    monkeypatch.setattr(Served, "now", lambda _: datetime.combine(day, time(hour, minute)))


def test_the_papers_of_a_run(first_bakehouse):
    production, picking, notes, orders = (
        (first_bakehouse.out / f"{name}.html").read_text()
        for name in ("production", "picking_list", "delivery_notes", "purchase_orders")
    )
    assert "To make at Bakehouse on Sat 14 Jun 2025" in production
    assert rows_of(production)[1:] == [
        ["Roll <b> 6 kg Flour", "5 trays of 24", "120"],
        ["Slice", "1 cake of 12", "12"],
        ["Flour", "6 kg"],
    ]
    split = [["Roll <b>", "40", "40", "40", "120"], ["Slice", "4", "4", "4", "12"]]
    assert rows_of(picking) == [["Item", "Ash", "Birch", "Cedar", "All locations"], *split]
    assert re.findall("<h1>Delivery note for (.*?)<", notes) == ["Ash", "Birch", "Cedar"]
    assert (notes.count("Ash, 2 Ash Road"), notes.count("Bakehouse, 1 Mill Lane")) == (1, 3)
    assert [row[:2] for row in rows_of(notes)[1:3]] == [["Roll <b> roll", "40"], ["Slice", "4"]]
    assert ("Flour" in orders, "Roll" in orders) == (True, False)
    book = openpyxl.load_workbook(first_bakehouse.out / "orders.xlsx")
    assert book.sheetnames[:3] == ["Production", "Picking Bakehouse", "Mill"]
    assert [*book["Picking Bakehouse"].values][5:] == [("Roll <b>", 120, 40, 40, 40), ("Slice", 12, 4, 4, 4)]


def test_each_end_of_a_transfer_has_its_own_papers(bakehouse):
    shop, hub = manager_of(bakehouse, "Ash"), manager_of(bakehouse, "Hub")
    notes = shop.get("/delivery_notes.html").text
    assert ("2 Ash Road" in notes, "1 Mill Lane" in notes) == (True, True)
    for address in "/delivery_notes.html", "/picking_list.html", "/api/packed/overview", "/api/downloads/orders.csv":
        assert not re.search("Birch|Cedar", shop.get(address).text)
    assert shop.get("/production.html").status_code == 404
    for name in "production", "picking_list", "delivery_notes":
        assert hub.get(f"/{name}.html").text == (bakehouse.out / f"{name}.html").read_text()
    assert shop.post("/api/place", json={"supplier": "hub"}).json()["kind"] == "placed_by_the_sender"


def test_a_shop_changes_its_quantity_until_the_cut_off_and_the_total_follows(bakehouse, monkeypatch):
    shop, both = manager_of(bakehouse, "Ash"), manager_of(bakehouse, "Ash", "Hub")
    line = {"order_date": str(DAY), "location": "Ash", "sku": "roll"}
    set_clock(monkeypatch, 3, 59)
    save = shop.post("/api/quantity", json=line | {"quantity": 64}).json()["save"]
    Runner(lambda _: None).run(Request(bakehouse.path, replan=True))
    assert bakehouse.value("SELECT order_quantity FROM latest_orders WHERE location = 'Hub' AND sku = 'roll'") == 144

    def row(table, cells, **key):
        return f"/api/tables/{table}", {"changes": [{"row": {"location": "ash"} | key, "cells": cells, "seen": None}]}

    set_clock(monkeypatch, 4, 1)
    too_late = [
        ("/api/quantity", line | {"quantity": 70, "seen": {"quantity": "64"}}),
        ("/api/undo", {"save": save}),
        row("overrides", {"quantity": "9"}, order_date=str(DAY), sku="Slice"),
        row("preorders", {"quantity": "9"}, date=str(DAY), sku="roll"),
        row("calendar", {"closed": "yes"}, date=str(DAY)),
        row("items", {"active": "no"}, sku="roll"),
        row("events", {"last_date": str(DAY), "change": "+50%"}, date=str(LAST_DAY), name="Fair"),
    ]
    assert [shop.post(path, json=body).json().get("kind") for path, body in too_late] == ["sender_cut_off_passed"] * 7
    in_time = [
        row("overrides", {"quantity": "9"}, order_date=str(DAY + timedelta(1)), sku="roll"),
        row("waste", {"quantity": "2"}, date=str(DAY), sku="roll"),
        row("events", {"change": "+50%"}, date=str(LAST_DAY), name="Market"),
    ]
    assert [shop.post(path, json=body).status_code for path, body in in_time] == [200] * 3
    path, body = row("items", {"supplied_from": "Birch"}, sku="flour")
    assert shop.post(path, json=body).json()["kind"] == "for_all_locations_only"
    assert both.post("/api/undo", json={"save": save}).status_code == 200


def test_a_cut_off_may_be_on_the_evening_before(bakehouse, monkeypatch):
    bakehouse.write(
        "items.csv", ITEMS.replace("supplier\n", "supplier,transfer_on\n").replace("cake,Hub,", "cake,Hub,,Tue")
    )
    bakehouse.write("locations.csv", "location,cut_off,cut_off_day_before\nHub,21:00,yes\n").run(as_of=LAST_DAY)
    shop, line = manager_of(bakehouse, "Ash"), {"order_date": str(DAY), "location": "Ash", "quantity": 5}
    set_clock(monkeypatch, 20, 59, LAST_DAY)
    assert shop.post("/api/quantity", json=line | {"sku": "roll"}).status_code == 200
    set_clock(monkeypatch, 21, 1, LAST_DAY)
    assert shop.post("/api/quantity", json=line | {"sku": "slice"}).json()["kind"] == "sender_cut_off_passed"
    tuesdays = {"row": {"location": "Ash", "sku": "slice", "date": str(DAY + timedelta(3))}, "cells": {"quantity": 9}}
    assert shop.post("/api/tables/preorders", json={"changes": [tuesdays]}).status_code == 200


@pytest.mark.slow
def test_the_baker_types_90_and_the_split_follows(bakehouse, visit, look):
    with serving(bakehouse.path, "--no-schedule") as (_, address):
        page = visit(address)
        expect(page.locator(".split").first).to_have_text("Sends 120: Ash 40, Birch 40, Cedar 40.")
        (box := page.get_by_label("Units of Roll <b> at Hub")).fill("90")
        box.press("Enter")
        expect(page.locator(".split").first).to_have_text("Sends 90: Ash 30, Birch 30, Cedar 30.", timeout=120_000)
        expect(page.get_by_label("Units of Roll <b> at Birch")).to_have_value("30")
        look(page)
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Picking list").click()
        expect(opened.value.locator("tbody tr").first.locator("td.number")).to_have_text(["30", "30", "30", "90"])
        page.goto(f"{address}/#working")
        expect(page.locator("#shops tbody tr td:first-child")).to_have_text(["All locations", "Ash", "Birch", "Cedar"])


@pytest.mark.slow
def test_the_bakehouse_on_a_phone(bakehouse, visit, look):
    bakehouse.write("items.csv", ITEMS.replace("cake,Hub,", "cake,Hub,Mill"))
    bakehouse.selling({"slice": 7}, days=28, file="Hub.csv", location="Hub").run(as_of=LAST_DAY)
    with app_in_this_process(bakehouse) as port:
        page = visit(f"http://127.0.0.1:{port}/", phone=True)
        expect(page.locator("#orders strong")).to_have_text(["Hub", "Mill", "Made here"])
        expect(page.locator("#senders")).to_contain_text("Cut-off: 04:00")
        assert page.locator("#senders table").bounding_box()["width"] < page.viewport_size["width"]

        for name, is_to_be_sent in ("Made here", False), ("Hub", False), ("Mill", True):
            row = page.locator("#orders li").filter(has=page.get_by_text(name, exact=True))
            row.get_by_role("button", name="Place").tap()
            expect(dialog := page.get_by_role("dialog")).to_contain_text("on their way")
            assert ("It has sent nothing" in dialog.inner_text()) == is_to_be_sent
            dialog.get_by_role("button", name="Done").tap()

        # It sells no rolls itself, and a chart of that would contradict the 120 that its reason expects.
        page.evaluate("location.hash = 'item?sku=roll&location=Hub'")
        expect(page.locator("#decision")).to_contain_text("This location supplies others")
        expect(page.locator("#history")).to_have_count(0)
        page.evaluate("location.hash = 'item?sku=slice&location=Hub'")
        expect(page.locator("#history .explanation")).to_have_text(re.compile(r"leaves out what is sent.*expect 7\."))
        page.evaluate("location.hash = 'item?sku=roll&location=Ash'")
        expect(page.locator("#history .explanation")).to_contain_text("expect 40.")
        expect(page.locator("#decision")).not_to_contain_text("supplies others")

        expect(tables := page.get_by_role("link", name="Tables")).to_be_hidden()
        look(page)
        page.get_by_text("Menu", exact=True).tap()
        tables.tap()
        expect(page.locator("h1")).to_have_text("Tables")
