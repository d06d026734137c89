import csv
import re
from datetime import timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nvpipe.reports.worksheet import sheet_name
from tests.reports.grocer import FORMULA, SCRIPT
from tests.shops import LAST_DAY

pytestmark = pytest.mark.slow

SIMPLE = '[forecast]\nmodel = "empirical"\n[backtest]\ndays = 0\n'


def csv_rows(shop):
    with (shop.out / "orders.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def workbook(shop):
    """Without the outlook."""
    book = openpyxl.load_workbook(shop.out / "orders.xlsx")
    for name in {"Outlook", "Outlook spend"} & set(book.sheetnames):
        del book[name]
    return book


def sheet_rows(sheet):
    header, *rows = sheet.iter_rows(min_row=5, values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_csv_has_every_order(grocer):
    written = {(row["location"], row["sku"]): row["order_quantity"] for row in csv_rows(grocer)}
    orders = grocer.rows("SELECT * FROM latest_orders")
    assert len(written) == len(orders)
    for order in orders:
        cell = written[order["location"], "'=1+1" if order["sku"] == FORMULA else order["sku"]]
        assert cell == ("" if order["order_quantity"] is None else f"{order['order_quantity']:g}")


def test_each_supplier_has_a_printable_sheet_of_its_lines(grocer):
    book = workbook(grocer)
    assert {"Hillside Dairy", "Mill Lane Bakery", "Wholesale dry tinned"} < set(book.sheetnames)
    assert SCRIPT in [sheet["A1"].value for sheet in book]
    for sheet in book:
        orders = grocer.rows(
            "SELECT * FROM latest_orders WHERE supplier = ? AND order_quantity IS DISTINCT FROM 0", sheet["A1"].value
        )
        *lines, total = sheet_rows(sheet)
        written = {(line["Location"], line["Code"]): line["Units"] for line in lines}
        assert written == {(order["location"], order["sku"]): order["order_quantity"] for order in orders}
        assert total["Value (EUR)"] == pytest.approx(sum((row["order_quantity"] or 0) * row["cost"] for row in orders))
        assert (sheet.print_title_rows, sheet.sheet_properties.pageSetUpPr.fitToPage) == ("$1:$5", True)


def test_packs_and_uncounted_stock(grocer):
    lines = {line["Code"]: line for sheet in workbook(grocer) for line in sheet_rows(sheet)}
    assert lines["roll"]["Packs"] * 12 == lines["roll"]["Units"]
    assert lines["rice"]["Units"] is None
    assert lines["rice"]["Note"].startswith("Count the stock")


def test_text_stays_text(shop):
    codes = ["0042", "1e5", "=1+1", "+A1", "-2", "@x", "'=1", "{=A1}", "<r>&</r>", "http://a.example", 'a,"b"', "'tis"]
    terms = """[items]\nprice = 4\ncost = 1\nsupplier = "<r>=A1&'B'</r>"\nname = "=HYPERLINK(1)"\n"""
    shop.selling(dict.fromkeys(codes, 3)).settings(SIMPLE + terms).run()
    (sheet,) = workbook(shop)
    assert sheet["A1"].value == "<r>=A1&'B'</r>"
    assert sorted(line["Code"] for line in sheet_rows(sheet)[:-1]) == sorted(codes)
    assert not any(cell.data_type == "f" or cell.hyperlink for row in sheet for cell in row)
    rows = csv_rows(shop)
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row.values())

    pasted = [{"order_date": row["order_date"], "sku": row["sku"], "quantity": 7} for row in rows]
    shop.table("overrides.csv", pasted).run()
    assert {sku: order["order_quantity"] for sku, order in shop.orders().items()} == dict.fromkeys(codes, 7)


def test_stale_sales_are_said_on_both_sheets(shop):
    shop.selling({"tea": 12}).priced().settings(SIMPLE).run(as_of=LAST_DAY)
    assert (csv_rows(shop)[0]["warning"], workbook(shop)["Orders"]["A3"].value) == ("", None)
    shop.run(as_of=LAST_DAY + timedelta(3))
    assert "3 days behind" in csv_rows(shop)[0]["warning"]
    assert "3 days behind" in workbook(shop)["Orders"]["A3"].value
    shop.run()
    assert "a date that has passed" in csv_rows(shop)[0]["warning"]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text("aAß' /[]:*?\\\n😀", max_size=40) | st.sampled_from(["History", "x" * 40]), max_size=12))
def test_any_suppliers_get_names_that_excel_accepts(suppliers):
    taken = {"history"}
    for supplier in suppliers:
        name = sheet_name(supplier, taken)
        assert 0 < len(name.encode("utf-16-le")) <= 62
        assert not re.search(r"[\[\]:*?/\\\n]|^'|'$", name)
        assert name.casefold() not in taken
        taken.add(name.casefold())
