"""What is typed is read in the language of the page that it was typed on, whatever the browser asks for by then."""

from uuid import uuid4

import pytest
from playwright.sync_api import expect

from nvpipe.language import Language, language_codes, language_named, speaking
from nvpipe.workspace.input_tables import PLANNER_TABLES
from nvpipe.workspace.labels import A_COLUMN, heading, with_column_names
from tests.app.serving import app_in_this_process, client_for, recorded
from tests.shops import LAST_DAY

GERMAN_BROWSER, GERMAN_PAGE = {"accept-language": "de"}, {"x-nvpipe-typed-in": "de"}


def test_only_the_pages_own_header_changes_what_a_number_means(chain):
    client = client_for(chain)

    def count(sku, typed, headers):
        entry = {"key": uuid4().hex, "kind": "count", "location": "north", "date": str(LAST_DAY)}
        answer = client.post(
            "/api/floor/entries", json=entry | {"lines": [{"sku": sku, "typed": typed}]}, headers=headers
        )
        return answer.json()["lines"][0]["quantity"] if answer.is_success else answer.json()["kind"]

    bun, dough = "101", "103"  # in pieces, and in kg
    assert count(bun, "1,200", GERMAN_BROWSER) == 1200
    assert count(dough, "1.125", GERMAN_BROWSER) == 1.125
    assert count(bun, "1.200", GERMAN_PAGE) == 1200
    assert count(dough, "1,125", GERMAN_PAGE) == 1.125
    assert count(bun, "1,200", GERMAN_PAGE) == count(dough, "1.125", GERMAN_PAGE) == "typed_either_way"


def test_a_column_is_named_by_its_heading_outside_english(chain):
    client, german = client_for(chain), Language("de").translation
    change = {"changes": [{"row": {"sku": "101"}, "cells": {"pack_size": "many"}, "seen": None}]}
    assert "pack_size 'many'" in client.post("/api/tables/items", json=change).json()["message"]
    refused = client.post("/api/tables/items", json=change, headers=GERMAN_BROWSER).json()["message"]
    assert german("Pack size", A_COLUMN) in refused and "pack_size" not in refused

    upload = f"/api/uploads/{uuid4().hex}"
    client.put(f"{upload}?name=kasse.csv", content="Datum;Artikel;Menge;Umsatz\n14.06.2025;101;2;8\n")
    [file] = client.post(f"{upload}/preview", json={}, headers=GERMAN_BROWSER).json()["files"]
    [columns] = (sentence for sentence in file["sentences"] if "Umsatz" in sentence)
    assert german("Item code", A_COLUMN) in columns and "sku" not in columns and "revenue" not in columns


@pytest.mark.parametrize("code", language_codes())
def test_a_paste_is_read_by_the_grids_own_headings(shop, code):
    cells = {"salvage": "1", "shelf_life_days": "2", "lead_time_days": "3", "lead_in_working_days": "yes"}
    client = client_for(shop.table("items.csv", [{"sku": "bun"}]))
    with speaking(language_named(code)):
        header = [heading(name, "items") for name in ("sku", *cells)]
        for table in PLANNER_TABLES:  # No two columns share a heading.
            headings = [heading(name, table.name) for name in table.column_names]
            assert with_column_names(headings, table) == list(table.column_names)
    text = "\n".join(map("\t".join, (header, ("bun", *cells.values()))))
    client.post("/api/tables/items/paste", json={"text": text}, headers={"accept-language": code})
    assert client.get("/api/tables/items").json()["rows"][0]["cells"] == cells


def test_a_table_with_no_column_picker_is_not_sent_to_one(chain):
    client, upload = client_for(chain), f"/api/uploads/{uuid4().hex}"
    client.put(f"{upload}?name=overrides.csv", content="order_date,sku\n2025-06-14,101\n")
    [file] = client.post(f"{upload}/preview", json={}).json()["files"]
    assert file["columns"] is None
    assert file["problems"][0]["cure"] == "Give the file the header quantity, and upload it again."


@pytest.mark.slow
@pytest.mark.parametrize(
    ("locale", "cost", "days"),
    [("de-DE", "1,1250", "Di So"), ("fr-FR", "1,1250", "mar. dim."), ("es-MX", "1.1250", "mar dom")],
)
def test_a_grids_cells_look_local_and_mean_the_same_when_they_come_back(shop, visit, locale, cost, days):
    plain = {"cost": "1.125", "pack_size": "2.125", "order_days": "Tue Sun", "active": "no", "first_day": "03-04"}
    plain |= {"last_day": "2026-07-06", "service_target": "0.975"}
    shop.settings('country = "US"\n[sales]\ndate_format = "%m/%d/%Y"\n')  # The shop's files are written otherwise.
    shop.table("items.csv", [{"sku": "bun", **plain}, {"sku": "copy", **dict.fromkeys(plain, "")}])
    with app_in_this_process(shop) as port:
        page = visit(f"http://127.0.0.1:{port}/tables", locale=locale)
        expect(page.locator('[name="cost"]').first).to_have_value(cost)
        expect(page.locator('[name="order_days"]').first).to_have_value(days)
        for column in plain:
            shown, blank = page.locator(f'[name="{column}"]').all()
            blank.fill(shown.input_value())
            blank.press("Enter")
        expect(page.locator('.cell[data-source="app"]')).to_have_count(len(plain))
    assert client_for(shop).get("/api/tables/items?sku=copy").json()["rows"][0]["cells"] == plain


@pytest.mark.slow
def test_a_waiting_entry_keeps_its_meaning_when_the_phone_changes_its_language(chain, browser):
    with app_in_this_process(chain) as port:
        floor = f"http://127.0.0.1:{port}/floor#waste"
        with browser.new_context(locale="de-DE") as context:
            (phone := context.new_page()).goto(floor)
            phone.get_by_label("Bun", exact=True).wait_for()
            phone.evaluate("navigator.serviceWorker.ready")
            context.set_offline(True)
            phone.reload()
            assert phone.locator("html").get_attribute("lang") == "de-DE"
            phone.get_by_label("Dough", exact=True).fill("1,125")
            phone.keyboard.press("Enter")
            expect(phone.locator("li.waiting")).to_have_count(1)
            storage = context.storage_state()
        with browser.new_context(locale="en-US", storage_state=storage) as context:
            (phone := context.new_page()).goto(floor)
            expect(phone.locator("li.saved")).to_have_count(1)
    assert [(sku, quantity) for _, sku, quantity, _ in recorded(chain, "waste")] == [("103", 1.125)]
