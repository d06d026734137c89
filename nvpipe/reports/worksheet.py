"""A printable worksheet: its name, title, headings and styles. `sheet_rows` fills in its lines."""

import re
from dataclasses import dataclass
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from nvpipe.language import t
from nvpipe.reports.sheet_rows import LONGEST_CELL
from nvpipe.reports.shown_run import ShownRun

Cells = dict[str, list[Any]]  # by column. With hundreds of sheets, plain lists are far quicker to ask than frames.
LONGEST_SHEET_NAME = 31
LONGEST_HEADING = 24  # letters that a column is widened for
HEADER_ROW = 4
ACCENT = "#1F5FBF"


@dataclass(frozen=True)
class SheetColumn:
    field: str
    heading: str
    style: str
    widest: int = 14


CELL = {"bottom": 1, "bottom_color": "#DDE1E6", "valign": "top"}
HEADING = {"bold": True, "font_color": "white", "bg_color": ACCENT}
STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 16, "num_format": "@"},
    "subtitle": {"font_color": "#555E6B"},
    "warning": {"bold": True, "font_color": "#8A3B00", "bg_color": "#FFF1DC", "text_wrap": True, "valign": "top"},
    "heading": HEADING | {"indent": 1},
    "number_heading": HEADING | {"align": "right"},
    "text": CELL | {"num_format": "@", "text_wrap": True, "indent": 1},
    "date": CELL | {"num_format": "ddd d mmm", "align": "right"},
    "number": CELL,
    "units": CELL | {"bold": True},
    "unit_cost": CELL | {"num_format": "#,##0.00##"},
    "money": CELL | {"num_format": "#,##0.00"},
    "total": {"bold": True, "top": 1, "num_format": "#,##0.00", "align": "right"},
}


def add_sheet(book: Workbook, wanted: str, taken: set[str]) -> Worksheet:
    """Its name joins those that are `taken`."""
    taken.add((name := sheet_name(wanted, taken)).casefold())
    return book.add_worksheet(name)


def sheet_name(wanted: str, taken: set[str]) -> str:
    """The nearest name that Excel accepts and that is not among the case-folded names in `taken`.

    >>> sheet_name("Smith/Jones [fish]", {"smith jones fish"})
    'Smith Jones fish (2)'
    """
    plain = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f\ufffe\uffff]", " ", wanted).split())
    copy = 1
    while True:
        suffix = f" ({copy})" if copy > 1 else ""
        # Excel counts UTF-16 units, so an emoji is two.
        units = plain.encode("utf-16-le")[: 2 * (LONGEST_SHEET_NAME - len(suffix))]
        name = (units.decode("utf-16-le", errors="ignore").strip("' ") or t("Supplier")) + suffix
        if name.casefold() not in taken:
            return name
        copy += 1


def lay_out(
    sheet: Worksheet,
    styles: dict[str, Format],
    title: str,
    subtitle: str,
    columns: list[SheetColumn],
    wanted: Cells,
    run: ShownRun,
) -> None:
    if title.startswith("<r>"):  # write_string would pass this on as markup
        sheet.write_rich_string(0, 0, title[0], title[1], title[2:LONGEST_CELL], styles["title"])
    else:
        sheet.write_string(0, 0, title, styles["title"])
    sheet.write_string(1, 0, subtitle, styles["subtitle"])
    if run.warning:
        sheet.merge_range(2, 0, 2, max(len(columns), 6) - 1, run.warning, styles["warning"])
        sheet.set_row(2, 32)
    for position, column in enumerate(columns):
        _lay_out_column(sheet, styles, position, column, wanted[column.field], run.currency)
    _set_up_printing(sheet, wide=len(columns) > 7)


def _lay_out_column(
    sheet: Worksheet,
    styles: dict[str, Format],
    position: int,
    column: SheetColumn,
    values: list[Any],
    currency: str | None,
) -> None:
    is_text = column.style == "text"
    heading = f"{column.heading} ({currency})" if currency and column.field == "order_value" else column.heading
    sheet.write_string(HEADER_ROW, position, heading, styles["heading" if is_text else "number_heading"])
    longest = max(map(len, [heading, *filter(None, values)])) if is_text else 9
    sheet.set_column(position, position, max(min(longest + 4, column.widest), min(len(heading), LONGEST_HEADING) + 2))
    if len(values):
        sheet.write_blank(HEADER_ROW + len(values), position, None, styles[column.style])


def _set_up_printing(sheet: Worksheet, wide: bool) -> None:
    sheet.hide_gridlines(2)
    sheet.freeze_panes(HEADER_ROW + 1, 0)
    sheet.repeat_rows(0, HEADER_ROW)
    sheet.fit_to_pages(1, 0)
    sheet.set_margins(left=0.5, right=0.5)
    sheet.set_footer("&L&A&R" + t("Page {page} of {pages}", page="&P", pages="&N"))
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    if wide:
        sheet.set_landscape()
