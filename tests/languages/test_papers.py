import re
from datetime import date

import pypdfium2
import pytest

from nvpipe.language import language_codes, language_named, speaking
from nvpipe.reading.inputs import read_inputs
from nvpipe.reports.order_pdf import order_pdf
from nvpipe.reports.purchase_orders import PrintedLine, PurchaseOrder
from nvpipe.reports.templates import templates
from nvpipe.words import in_currency, in_packs, unmistakable


def test_a_suppliers_language_is_read_by_its_code_or_its_name(shop):
    tags = {"de": "de", "DE_ch": "de-CH", "German": "de", "Deutsch": "de", "allemand": "de", "Französisch": "fr"}
    tags |= {"espanol": "es", "fra": "fr", "inglés": "en", "-": None, "": None, "Klingon": None}
    shop.table("suppliers.csv", [{"Lieferant": f"S{at}", "Sprache": text} for at, text in enumerate(tags)])
    inputs = read_inputs(shop.path)
    assert inputs.suppliers["language"].to_list() == [*tags.values()]
    (alert,) = inputs.alerts
    assert alert.message.startswith("suppliers.csv, line 13, S11: nvpipe cannot write orders in 'Klingon',")


@pytest.mark.parametrize(
    ("tag", "quantities", "total"),
    [
        ("en", "1,200 1.125 0.125 2.5", "1,200.50 EUR"),
        ("de", "1200 1,1250 0,125 2,5", "1.200,50\xa0€"),
        ("fr", "1200 1,1250 0,125 2,5", "1\u202f200,50\xa0€"),
        ("es-MX", "1200 1.1250 0.125 2.5", "EUR1,200.50"),
    ],
)
def test_a_quantity_has_one_reading_and_money_is_local(tag, quantities, total):
    with speaking(language_named(tag)):
        assert " ".join(map(unmistakable, (1200, 1.125, 0.125, 2.5))) == quantities
        assert in_currency(1200.5, "EUR") == total


@pytest.mark.parametrize("code", language_codes())
def test_a_count_sheet_is_read_by_its_headings_with_no_alert(code, shop):
    with speaking(language_named(code)):
        sheet = templates().get_template("count_sheet.html").render(locations=[("main", [])])
    rows = "\nW-550;Flour;Dry;12;2025-07-01\nM-1;Milk;Dry;3;\n"
    inputs = read_inputs(shop.write("stock.csv", ";".join(re.findall("<th>(.*?)</th>", sheet)) + rows).path)
    counted = inputs.stock.select("sku", "on_hand", "expires").sort("sku").rows()
    assert counted == [("M-1", 3, None), ("W-550", 12, date(2025, 7, 1))]
    assert not inputs.alerts


@pytest.mark.parametrize("code", language_codes())
def test_no_heading_of_the_pdf_breaks_inside_a_word(code):
    lines = [PrintedLine("1", "Flour", "3", "1", "3")]
    order = PurchaseOrder("1", "Mill", "main", date.min, None, None, [], lines, [], [], [], language_named(code))
    printed = pypdfium2.PdfDocument(order_pdf(order, "1", "a@example.com"))[0].get_textpage().get_text_range()
    assert set(" ".join(order.headings).split()) <= set(printed.split())


@pytest.mark.parametrize("code", language_codes()[1:])
def test_the_shops_own_word_for_a_pack_needs_no_plural(code):
    with speaking(language_named(code)):
        named, unnamed = in_packs(1550, 25, "Sack", "kg"), in_packs(5, 2.5, None, "kg")
    assert re.fullmatch(r"62\s×\sSack\b.*\b25\skg\)?", named) and " of " not in named
    assert unnamed.startswith("2") and "2,5 kg" in unnamed and " of " not in unnamed
