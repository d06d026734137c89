"""The papers in German and French. Only a few of the catalogues' words are quoted, so those may be corrected."""

import csv
import json
import re
from email import message_from_bytes, policy
from io import BytesIO

import openpyxl
import pypdfium2
import pytest

from nvpipe.facts import catalogue
from nvpipe.language import language_named
from tests.app.serving import client_for
from tests.mailing.conftest import DAIRY, ITEMS, MILL, SETTINGS, SHOP
from tests.mailing.smtp_server import files_of, text_of

pytestmark = pytest.mark.slow


def words(code, kind):
    """A translation's longest stretch with no field in it, which is not in the English."""
    english = catalogue()[kind][0]
    found = max(re.split(r"\{.*\}", language_named(code).translation(english, kind)), key=len).strip()
    assert found not in english
    return found


def test_a_supplier_is_written_to_in_its_language_and_a_new_language_sends_nothing(shop, post):
    items = [item | {"unit": "kg", "pack_size": 0.125} if item["sku"] == "pie" else item for item in ITEMS]
    shop.table("items.csv", items).suppliers(Sprache="allemand").overriding(bun=1200, pie=2.125)
    shop.send("--confirm", "bun=1200")
    (order,), (milk,) = post.of(MILL), post.of(DAIRY)
    assert (order["Content-Language"], milk["Content-Language"]) == ("de", "en")
    wanted = words("de", "paper.please_deliver"), "- 1200: Brötchen", "- 2,1250 kg", "1.204,25\xa0€", "14. Juni 2025"
    assert [each for each in (*wanted, words("de", "paper.decimal_point")) if each not in text_of(order)] == []
    _, table = files_of(order).values()
    assert [row["quantity"] for row in csv.DictReader(table.decode("utf-8-sig").splitlines())] == ["2.125", "1200"]
    lines = json.loads(shop.value("SELECT lines FROM sent_orders WHERE supplier = 'Mill'"))
    assert [line["amount"] for line in lines] == ["2.125 kg", "1,200"]

    shop.suppliers(langue="fr").send()
    assert len(post.received) == 2
    shop.overriding(bun=1200, pie=3.5).send()
    correction = post.of(MILL)[1]
    assert words("fr", "paper.replaces") in text_of(correction) and "1\u202f207,00\xa0€" in text_of(correction)
    pdf, _ = files_of(correction).values()
    printed = pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_range()
    assert re.search(r"1\s207,00\s€", printed) and "3,5 kg" in printed and "\ufffd" not in printed

    shop.table("items.csv", [item for item in ITEMS if item["supplier"] != "Mill"]).send("--undo", "--supplier", "Mill")
    cancellation = text_of(post.of(MILL)[2])
    assert words("fr", "paper.cancelled") in cancellation and "14 juin 2025" in cancellation


def test_an_unknown_language_gives_the_shops_in_which_the_planner_is_mailed_too(shop, post):
    shop.settings('language = "de"\n' + SETTINGS + f'sheet_to = "{SHOP}"')
    suppliers = [
        {"supplier": "Mill", "email": MILL, "language": "Klingon", "autopilot": "yes", "autopilot_max_value": 100},
        {"supplier": "Dairy", "email": DAIRY, "language": "en", "autopilot": "yes", "autopilot_max_value": 1},
    ]
    shop.table("suppliers.csv", suppliers).night()
    held, sheet = map(text_of, post.of(SHOP))
    assert words("de", "autopilot.not_ordered") in held
    assert "51,00\xa0€" in sheet and "14. Juni 2025" in sheet and "Klingon" in sheet
    assert json.loads(shop.alerts("supplier_language")[0]["details"])["line"] == 2
    result = shop.send()
    assert result.exit_code == 0 and "Sent" in result.output
    assert [mail["Content-Language"] for mail in (*post.of(MILL), *post.of(DAIRY))] == ["de", "en"]


def test_a_lost_mail_keeps_its_id_when_it_is_sent_again_in_another_language(shop, post):
    shop.send()
    number = shop.value("SELECT number FROM sent_orders WHERE supplier = 'Mill'")
    shop.suppliers(language="fr").replan().send("--not-arrived", number)
    first, again = post.of(MILL)
    assert again["Content-Language"] == "fr" and again["Message-ID"] == first["Message-ID"]


def test_the_browser_chooses_the_staffs_papers_and_never_a_suppliers(whole_shop, post):
    shop = whole_shop.suppliers(idioma="Spanish").replan()

    def headings(content):
        return next(openpyxl.load_workbook(BytesIO(content))["Dairy"].iter_rows(min_row=5, values_only=True))

    client = client_for(shop)
    plain = {name: client.get(f"/api/downloads/orders.{name}").content for name in ("xlsx", "csv")}
    client.headers["accept-language"] = "de-DE"
    assert client.get("/api/downloads/orders.csv").content == plain["csv"]
    german = headings(client.get("/api/downloads/orders.xlsx").content)
    page = client.get("/purchase_orders.html").text
    draft = client.get("/api/purchase-order.eml?supplier=Dairy&location=main").content
    assert headings(plain["xlsx"]) == ("Code", "Item", "Units", "Unit cost", "Value (EUR)")
    assert german[1] == language_named("de").translation("Item") != "Item"
    assert re.findall(r'<(?:html|section) lang="(.*?)"', page) == ["de-DE", "en", "en", "es"]
    assert "Please deliver:" in message_from_bytes(draft, policy=policy.default).get_content()
