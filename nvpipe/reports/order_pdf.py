"""A purchase order as a PDF."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, LongTable, SimpleDocTemplate, Spacer, Table

from nvpipe.facts import Fact
from nvpipe.reports.pdf_text import PdfText
from nvpipe.reports.purchase_orders import PurchaseOrder, one_line

MARGIN = 50  # points
COLUMNS = (72, 158, 120, 58, 75)
PADDING = 12  # of a cell, left and right together
LONGEST_TEXT = 500  # letters; a row must fit on one page
INK, RULE = HexColor("#1a1d21"), HexColor("#dde1e6")
_CELLS: list[Any] = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (0, -1), 0)]


def order_pdf(order: PurchaseOrder, title: str, sender: str, remarks: Sequence[object] = ()) -> bytes:
    """Each of the `remarks` is a line between the order's facts and its lines."""
    texts: list[PdfText] = []

    def text(words: object, size: float = 10, **style: bool) -> PdfText:
        shown = one_line(str(words))
        texts.append(PdfText(shown[:LONGEST_TEXT] + "…" * (len(shown) > LONGEST_TEXT), size, **style))
        return texts[-1]

    def row(cells: Sequence[object], bold: bool = False) -> list[PdfText]:
        return [text(cell, 9.5, bold=bold, right=at >= 3) for at, cell in enumerate(cells)]

    def footer(canvas: Canvas, _: object) -> None:
        line = PdfText(str(Fact("paper.page", title=title, page=canvas.getPageNumber())), 8)
        line.wrapOn(canvas, sum(COLUMNS), MARGIN)
        line.drawOn(canvas, (A4[0] - sum(COLUMNS)) / 2, MARGIN / 2)

    named = (Fact("paper.sender"), sender), *order.facts
    facts = [[text(label), text(fact, bold=True)] for label, fact in named]
    story: list[Flowable] = [text(title, 16, bold=True), Spacer(0, 12)]
    labels = max(110, *(label.widest_word + PADDING for label, _ in facts))
    story += [Table(facts, (labels, sum(COLUMNS) - labels), style=_CELLS), Spacer(0, 12)]
    story += [*map(text, remarks), Spacer(0, 10)]
    if order.lines:
        rules = [("LINEBELOW", (0, 1), (-1, -1), 0.5, RULE), ("LINEBELOW", (0, 0), (-1, 0), 1, INK)]
        rows = [row(order.headings, bold=True), *map(row, order.lines)]
        story.append(LongTable(rows, _widths_for(rows[0]), style=_CELLS + rules, repeatRows=1))
    if order.sums:
        sums = [[text(cell, bold=pair is order.sums[-1], right=True) for cell in pair] for pair in order.sums]
        story.append(Table(sums, (sum(COLUMNS) - 110, 110), style=_CELLS))
    if any(each.may_lack_letters for each in texts):
        story += [Spacer(0, 12), text(Fact("paper.letters_missing"), 8)]
    file = BytesIO()
    margins: dict[str, Any] = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    about: dict[str, Any] = {"title": title, "author": sender, "subject": "", "lang": order.language.tag}
    document = SimpleDocTemplate(file, pagesize=A4, creator="nvpipe", **about, **margins)
    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return file.getvalue()


def _widths_for(headings: Sequence[PdfText]) -> list[float]:
    """No heading breaks inside a word. The room for a long one is taken from the item's name."""
    widths = [max(usual, text.widest_word + PADDING + 1) for usual, text in zip(COLUMNS, headings, strict=True)]
    widths[1] -= sum(widths) - sum(COLUMNS)
    return widths
