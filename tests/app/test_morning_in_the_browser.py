"""The morning page of a chain in Chromium, where saves, runs and a colleague cross each other."""

import openpyxl
import pytest
from playwright.sync_api import expect

from nvpipe.app.safety.accounts import Accounts, User
from tests.app.serving import PASSWORD, recorded, serving

pytestmark = pytest.mark.slow
NORTH = "/#today?location=north"


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def box(page, item):
    return page.get_by_label(f"of {item} at north")


def enter(page, item, typed):
    box(page, item).fill(typed)
    box(page, item).press("Enter")


def test_quantities_downloads_and_the_slider_hold_through_saves_and_runs(chain, visit, look):
    with serving(chain.path, "--no-schedule") as (_, address):
        page = visit(address)
        expect(page.locator("#total-spend")).to_contain_text("104")  # 52 units at 1, in each of two shops
        page.get_by_label("Location", exact=True).select_option("north")
        expect(page.locator("#total-spend")).to_contain_text("52")

        enter(page, "Dough", "2,5")
        expect(page.locator("#notice")).to_contain_text("Saved: 2.5 kg of Dough at north.")
        enter(page, "Pie", "many")
        expect(page.locator("#notice")).to_contain_text("Pie at north: ")
        expect(box(page, "Pie")).to_have_value("8")

        enter(page, "Bun", "60")
        expect(page.locator("#notice")).to_contain_text("60 of Bun")
        button(page, "Undo").click()
        expect(box(page, "Bun")).to_have_value("20")
        box(page, "Bun").fill("55")
        with page.expect_download() as download:
            page.get_by_role("link", name="Excel").click()
        with download.value.path().open("rb") as file:
            rows = [row for sheet in openpyxl.load_workbook(file, data_only=True) for row in sheet.values]
        buns = [row for row in rows if "Bun" in row and "north" in row]
        assert buns and all(55 in row and 60 not in row for row in buns)

        # The dairy's minimum is 20, so what is cut from one line goes onto the other, while a third is being typed.
        enter(page, "Milk", "6")
        box(page, "Pie").fill("1")
        expect(page.locator("#moved")).to_contain_text("nvpipe has changed Cream at north from 10 to 14.")
        expect(page.locator("#sheet-table tr", has=box(page, "Cream"))).to_contain_text("was 10")
        page.keyboard.type("1\n")
        expect(page.locator("#notice")).to_contain_text("Saved: 11 of Pie")
        look(page)
        button(page.locator("#moved"), "OK").click()

        page.goto(f"{address}/#item?sku=101&location=south")
        page.get_by_role("slider").fill("17")
        page.get_by_label("Note").fill("rain")
        change = {"row": {"sku": "101"}, "cells": {"price": "5"}, "seen": None}
        page.request.post(f"{address}/api/tables/items", data={"changes": [change]}, headers={"x-nvpipe": "1"})
        expect(page.locator("#trial-profit")).to_contain_text("68.00")  # 17 sold at 5, and bought at 1
        expect(page.get_by_role("slider")).to_have_value("17")
        expect(page.get_by_label("Note")).to_have_value("rain")
        expect(page.locator("#history .main-svg").first).to_be_visible()

        page.get_by_role("link", name="Outlook").click()
        expect(page.locator("#plan-grid tr", has_text="Bun").first.locator("strong")).to_have_text("55")

        page.get_by_role("link", name="Is it working?").click()
        expect(page.locator("#comparison thead")).to_contain_text("nvpipe's gain")


def test_each_shop_of_a_chain_shows_who_placed_it(chain, visit, look):
    for name in "anna", "ben":
        Accounts(chain.path).set_password(User(name, "planner"), PASSWORD)

    def signed_in(name, link):
        page = visit(address)
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.locator("#placing").wait_for()
        page.goto(address + link)
        return page

    def press(page, name):
        button(page, name).click()
        button(page.get_by_role("dialog", name="Placed: Mill"), "Done").click()

    with serving(chain.path, "--no-schedule") as (_, address):
        anna, ben = signed_in("anna", NORTH), signed_in("ben", "/#today")
        mill = ben.locator('#orders [data-supplier="Mill"]')
        expect(anna.locator('#orders [data-supplier="Mill"]')).to_contain_text("north")
        press(anna, "Place: Mill")
        expect(anna.locator("#notice")).to_contain_text("Placed: Mill at north.")
        for words in "1 of 2 locations placed", "north: Placed by anna", "south: Not placed":
            expect(mill).to_contain_text(words)
        look(ben)
        press(ben, "Place the rest: Mill")
        expect(mill).to_contain_text("south: Placed by ben")

        enter(anna, "Bun", "31")
        expect(mill).to_contain_text("Changed since placed")
        press(anna, "Place again: Mill")
        expect(mill.locator(".badge")).to_have_text("Placed")
        button(anna, "Undo").click()
        expect(mill).to_contain_text("Changed since placed")
        expect(mill).to_contain_text("south: Placed by ben")
    expect(anna.locator("#run-state")).to_contain_text("can't be reached")
    button(anna, "Place again: Mill").click()
    expect(anna.locator("#notice")).to_contain_text("can't be reached")
    assert [line[2:] for line in recorded(chain, "order") if line[1] == "101"] == [
        (20, "anna"),
        (20, "ben"),
        (31, "anna"),
        (20, "anna"),
    ]
