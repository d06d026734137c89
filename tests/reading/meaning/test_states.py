import re

import pytest

from tests.reading.samples import aligned, codes, read_sales, sold, text


def advice(alert, section):
    """The setting that an alert ends on, as a user would paste it."""
    return f"[{section}]\n" + re.search(r"set (\w+ = \{[^{}]*\}) under", alert.message)[1]


def test_only_firm_orders_are_coming(tmp_path):
    words = ["Draft", "RFQ Sent", "Rejected", "Entwurf", "Confirmed", "In transit", "Partially received", ""]
    rows = (f"bun,{units},2025-03-01,{word}" for units, word in enumerate(words))
    inputs = aligned(tmp_path, "open_orders.csv", text(["sku,qty,due,status", *rows]))
    assert (inputs.open_orders["quantity"].to_list(), codes(inputs)) == ([4, 5, 6, 7], [])


def test_stock_that_cannot_be_sold_is_still_a_count(tmp_path):
    content = "sku,on_hand,Condition\nbun,10,OK\nbun,90,Damaged (wet)\npie,5,Quarantine\n"
    assert aligned(tmp_path, "stock.csv", content).stock.select("sku", "on_hand").rows() == [("bun", 10), ("pie", 0)]


@pytest.mark.parametrize(
    ("header", "good", "bad"), [("Sellable", "yes", "no"), ("Is damaged", "", "x"), ("Damaged", 0, 90)]
)
def test_other_ways_to_say_so(tmp_path, header, good, bad):
    inputs = aligned(tmp_path, "stock.csv", f"sku,on_hand,{header}\nbun,10,{good}\nbun,90,{bad}\n")
    assert (inputs.stock["on_hand"].to_list(), codes(inputs)) == ([10], [])


def test_reserved_stock_is_asked_about(tmp_path):
    content = "sku,On hand,Reserved\nbun,100,90\n"
    (alert,) = aligned(tmp_path, "stock.csv", content).alerts
    assert aligned(tmp_path, "stock.csv", content, advice(alert, "files.stock")).stock["on_hand"][0] == 10


def test_an_unknown_word_is_no_yes_until_the_settings_say_so(tmp_path):
    content = 'sku,on_hand,status\nbun,10,OK\nbun,90,"B ""grade"""\n'
    asked = aligned(tmp_path, "stock.csv", content)
    assert (asked.stock["on_hand"][0], codes(asked)) == (10, ["status_unknown"])
    answered = aligned(tmp_path, "stock.csv", content, advice(asked.alerts[0], "files.stock"))
    assert (answered.stock["on_hand"][0], codes(answered)) == (100, [])


def test_an_unknown_status_of_a_sale_is_asked_about(tmp_path):
    content = "date,sku,qty,status\n2025-03-01,bun,10,Completed\n2025-03-01,bun,2,Held\n2025-03-01,bun,4,Draft\n"
    asked = read_sales(tmp_path, content)
    assert (sold(asked), codes(asked)) == ({(1, "bun"): 12}, ["kind_assumed"])
    answered = read_sales(tmp_path, content, advice(asked.alerts[0], "sales"))
    assert (sold(answered), codes(answered)) == ({(1, "bun"): 10}, [])


@pytest.mark.parametrize(
    ("header", "yes", "no"), [("Active", "TRUE", "FALSE"), ("Status", "Active", "Archived"), ("Discontinued", "0", "1")]
)
def test_whether_an_item_is_on_sale(tmp_path, header, yes, no):
    inputs = aligned(tmp_path, "items.csv", f"sku,{header}\nbun,{yes}\npie,{no}\n")
    assert (inputs.items["active"].to_list(), codes(inputs)) == ([True, False], [])


def test_an_unread_column_that_differs_is_asked_about_until_it_is_answered(tmp_path):
    rows = ["2025-03-01,bun,10,Shop,R1,Cash", "2025-03-01,bun,200,Wholesale,R2,Card"]
    content = text(["date,sku,qty,Channel,Receipt no,Payment type", *rows])
    (alert,) = read_sales(tmp_path, content).alerts
    assert (alert.code, "'Channel' ('Shop', 'Wholesale'), which" in alert.message) == ("column_unused", True)
    for settings, units in (advice(alert, "sales"), 210), ('[sales]\nonly = { channel = "shop" }', 10):
        answered = read_sales(tmp_path, content, settings)
        assert (sold(answered), codes(answered)) == ({(1, "bun"): units}, [])


@pytest.mark.parametrize(
    ("name", "content", "alerts"),
    [
        ("stock.csv", "sku,on_hand,Owner\nbun,4,Us\npie,5,Consignment\n", ["column_unused"]),
        ("stock.csv", "sku,on_hand,Owner,Description\nbun,4,Us,Bun\npie,5,Us,Pie\n", []),
        ("items.csv", "sku,Hidden\nbun,no\npie,yes\n", ["column_unused"]),
        ("items.csv", "sku,Colour\nbun,red\npie,brown\n", []),
    ],
)
def test_so_is_one_in_rows_that_are_acted_on(tmp_path, name, content, alerts):
    assert codes(aligned(tmp_path, name, content)) == alerts


def test_any_column_can_be_dropped(tmp_path):
    wide = "date,Bun,Pie,Covers,Price\n2025-03-01,1,2,90,3\n2025-03-02,1,2,80,3\n"
    file = read_sales(tmp_path, wide, '[sales]\ncolumns = { Covers = "", price = "" }')
    assert set(file.daily["sku"]) == {"Bun", "Pie"}
    calendar = "date,rain,Wind speed\n2025-03-01,1,2\n"
    inputs = aligned(tmp_path, "calendar.csv", calendar, '[files.calendar]\ncolumns = { "wind speed" = "" }')
    assert inputs.calendar.columns[4:] == ["rain"]
