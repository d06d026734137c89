"""What if in the app: its routes, and the page in Chromium."""

import pytest
from playwright.sync_api import expect

from nvpipe.editing.tables import Change, Editor
from tests.app.serving import app_in_this_process, client_for, signed_in
from tests.reports.grocer import SCRIPT

QUESTION = {"terms": [{"term": "pack_size", "value": "12"}], "items": ["bun"], "weeks": 4}


def test_a_slip_is_refused_at_once_a_stopped_trial_is_gone_and_staff_may_not_ask(bakery):
    client = client_for(bakery)
    refused = client.post("/api/what-if", json=QUESTION | {"terms": [{"term": "cost", "value": "cheap"}]})
    assert (refused.status_code, "'cheap'" in refused.json()["message"]) == (400, True)
    address = f"/api/what-if/{client.post('/api/what-if', json=QUESTION).json()['trial']}"
    assert client.delete(address).status_code == 200
    assert client.get(address).json()["kind"] == "trial.gone"
    assert signed_in(bakery, "staff").post("/api/what-if", json=QUESTION).status_code == 403


@pytest.mark.slow
def test_a_planner_tries_a_pack_keeps_it_against_a_colleague_and_undoes_it(bakery, visit, look):
    def packs():
        with Editor(bakery.path).open("items") as items:
            return {sku: size for (sku, _), size in items.column("pack_size").items()}

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    with app_in_this_process(bakery) as port:
        page = visit(f"http://127.0.0.1:{port}/what-if", phone=True)
        page.get_by_role("combobox", name="What to change").select_option("pack_size")
        page.get_by_label("New value").fill("a dozen")
        press("Try")
        expect(page.locator("#trial-answer")).to_contain_text("'a dozen'")
        page.get_by_label("New value").fill("12")
        page.get_by_role("combobox", name="Item", exact=True).fill("bun")
        page.get_by_role("combobox", name="Another item").fill(SCRIPT)
        page.get_by_role("combobox", name="Compare over").select_option("4")
        press("Try")
        # Each day 4 buns and 7 of the other are left, at 1.11: in 28 days that is 341.88.
        totals = page.locator("#trial-totals")
        expect(totals.get_by_role("row", name="Waste at cost")).to_contain_text("0.00342+342", timeout=120_000)
        expect(totals).to_contain_text("17 May 2025 to 13 June 2025")
        expect(page.locator("#trial-by-item")).to_contain_text(SCRIPT)
        look(page)
        assert packs() == {}

        page.get_by_label("New value").fill("120")
        expect(totals).to_contain_text("Press Try for new ones")
        page.get_by_label("New value").fill("12")
        Editor(bakery.path).save("items", [Change({"sku": "bun"}, {"pack_size": "6"})], "a colleague")
        press("Keep these terms")
        expect(page.get_by_role("dialog")).to_contain_text("126a colleague", timeout=120_000)
        assert packs() == {"bun": "6"}
        press("Use mine")
        expect(page.locator("#trial-kept")).to_be_visible(timeout=120_000)
        assert packs() == {"bun": "12", SCRIPT: "12"}
        press("Undo")
        expect(page.locator("#trial-kept")).to_be_hidden(timeout=120_000)
        assert packs() == {"bun": "6"}
