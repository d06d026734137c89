import random
from dataclasses import replace
from datetime import date

import pypdfium2
import pytest

from nvpipe.reports import pdf_text
from nvpipe.reports.order_pdf import MARGIN, order_pdf
from nvpipe.reports.purchase_orders import PrintedLine, PurchaseOrder

ORDER = PurchaseOrder("1", "Mill", "main", date(2025, 6, 14), None, None, [("Supplier", "Mill")], [], [], [], [])


def pages_of(names):
    lines = [PrintedLine(f"#{at}", name, "3 sacks", "1.00", "3.00") for at, name in enumerate(names)]
    document = pypdfium2.PdfDocument(order_pdf(replace(ORDER, lines=lines), "Purchase order 1", "shop@example.com"))
    return [page.get_textpage() for page in document]


def test_names_keep_their_letters_and_markup_stays_text():
    names = ["Żurek Şiş Phở", "Пирожок", "Τυρόπιτα", "豆沙包", "あんパン", "단팥빵", "<b>Fish & chips</b>"]
    text = pages_of(names)[0].get_text_range()
    assert [name for name in names if name not in text] == []
    assert ["see the mail" in pages_of([name])[0].get_text_range() for name in ("Croissant 🥐", "Żurek")] == [
        True,
        False,
    ]


@pytest.mark.parametrize("name", ["豆沙包", "あんパン", "단팥빵"])
def test_east_asian_letters_are_embedded_and_have_ink(name):
    if not pdf_text._letters_on_this_machine("wqy-microhei.ttc"):
        pytest.skip("fonts-wqy-microhei is not installed")
    pdf = order_pdf(replace(ORDER, particulars=[("Supplier", name)]), "Purchase order 1", "shop@example.com")
    page = pypdfium2.PdfDocument(pdf)[0]
    text, pixels = page.get_textpage(), page.render(grayscale=True).to_numpy()
    left, bottom, right, top = map(round, text.get_charbox(text.get_text_range().index(name)))
    assert pixels[len(pixels) - top : len(pixels) - bottom, left:right].min() < 128
    assert b"MicroHei" in pdf and "see the mail" not in text.get_text_range()


def test_hebrew_runs_from_right_to_left_and_its_numbers_do_not():
    (page,) = pages_of(["חלה 750 גרם"])
    left = {page.get_text_range(at, 1): page.get_charbox(at)[0] for at in range(page.count_chars())}
    assert sorted("חלה75גרם", key=left.get) == list("םרג75הלח")


def test_any_text_stays_within_the_margins_and_no_line_is_lost():
    draw = random.Random(2)
    blocks = (0, 0x250), (0x300, 0x700), (0x900, 0xF00), (0x2000, 0x2100), (0x4E00, 0x4F00), (0x1F300, 0x1F400)
    names = ["".join(chr(draw.randrange(*draw.choice(blocks))) for _ in range(draw.randrange(40))) for _ in range(80)]
    pages = pages_of([*names, "W" * 5000])
    text = " ".join(page.get_text_range() for page in pages)
    assert all(f"#{at}" in text for at in range(81)) and text.count("Unit cost") == len(pages) > 1
    boxes = [page.get_rect(at) for page in pages for at in range(page.count_rects())]
    assert min(box[0] for box in boxes) > MARGIN - 1 and max(box[2] for box in boxes) < 596 - MARGIN
