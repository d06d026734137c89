import hashlib
import pickle

import polars as pl
import pytest

from nvpipe.facts import Fact
from nvpipe.reading.inputs import align_codes, read_inputs
from nvpipe.reading.item_terms import resolve_items
from tests.reading.samples import aligned, codes, march, read_table, refusal, text, workbook, write

SERIES = pl.DataFrame({"location": ["Bonn", "Köln", "Bonn"], "sku": ["bun", "bun", "0042"]})


def test_an_empty_workspace_has_typed_empty_tables(tmp_path):
    inputs = pickle.loads(pickle.dumps(align_codes(read_inputs(tmp_path), SERIES)))
    assert inputs.open_orders.schema == {
        "location": pl.String,
        "sku": pl.String,
        "quantity": pl.Float64,
        "due_date": pl.Date,
    }
    item = resolve_items(inputs, SERIES).row(0, named=True)
    assert (item["pack_size"], item["order_days"], item["model"], item["listed"]) == (1, 127, "auto", False)


def test_cells_come_from_the_location_then_all_locations_then_the_settings(tmp_path):
    items = "sku,location,price,cost,lead_time_days\nbun,,2,1,\nbun,Köln,3,,\n"
    inputs = read_table(tmp_path, "items.csv", items, "[items]\ncost = 9\nlead_time_days = 2")
    resolved = resolve_items(inputs, SERIES).select("price", "cost", "lead_time_days", "listed")
    assert resolved.rows() == [(2, 1, 2, True), (3, 1, 2, True), (None, 9, 2, False)]
    assert inputs.hashes["items.csv"] == hashlib.sha256(items.encode()).hexdigest()


def test_items_as_a_german_planner_writes_them(tmp_path):
    items = "Artikel;VK (€);EK;Bestelltage;Liefertage;Ziel;Servicegrad;Haltbarkeit\n"
    items += "bun;1,20 €;0,45;Mo, Do;Di-Sa;In Stock;95 %;-\n"
    item = resolve_items(read_table(tmp_path, "Items.CSV", items), SERIES).row(0, named=True)
    wanted = {"price": 1.2, "cost": 0.45, "order_days": 9, "delivery_days": 62, "service_target": 0.95}
    assert item == item | wanted | {"objective": "in_stock", "shelf_life_days": None, "blocked": None}


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("items.csv", "sku,cost\nbun,cheap\n", "items.csv, line 2: The cost 'cheap' is not a number."),
        ("items.csv", "sku,cost\nbun,1,50\n", "The row has 3 cells"),
        ("items.csv", "sku,pack_size\nbun,0\n", "is not above 0"),
        ("items.csv", "sku,lead_time_days\nbun,9999\n", "above the limit of 365"),
        ("items.csv", "sku,order_days\nbun,Mon Tru\n", "is not days such as"),
        ("items.csv", "sku,cost\nbun,1\nBUN,2\n", "more than one row for it, with different cost"),
        ("items.xlsx", workbook(Sheet=[["sku", "cost"], ["bun", "#N/A"]]), "is not a number"),
        ("stock.csv", "sku,on_hand\nbun,5\nBun,lots\n", "stock.csv, line 3"),
        ("open_orders.csv", "sku,quantity,due_date\nbun,5,\n", "The due_date is blank."),
        ("open_orders.csv", "sku,quantity,due_date\nbun,5,2162-03-01\n", "too far in the future"),
    ],
)
def test_a_bad_row_blocks_its_item_and_no_other(tmp_path, name, content, reason):
    blocked = resolve_items(align_codes(read_table(tmp_path, name, content), SERIES), SERIES)["blocked"]
    assert reason in str(Fact.from_json(blocked[0]))
    assert blocked.is_null().to_list() == [False, False, True]


def test_every_problem_is_listed_at_once(tmp_path):
    write(tmp_path, "stock.csv", "sku\nbun\n")
    write(tmp_path, "items.tsv", "sku\nbun\n")
    message = refusal(read_table, tmp_path, "items.csv", "sku\nbun\n", "perod = 1")
    assert [line.split(":")[0] for line in message.splitlines()] == [
        "nvpipe.toml, line 1",
        "items.csv",
        "stock.csv, line 1",
    ]


@pytest.mark.parametrize("header", ["lead_tme_days", "Lead time (per case)"])
def test_a_header_that_is_nearly_ours_is_reported(tmp_path, header):
    inputs = read_table(tmp_path, "items.csv", f"sku,{header},colour\nbun,2,red\n")
    assert (inputs.items["lead_time_days"][0], codes(inputs)) == (None, ["column_ignored"])


def test_stock_that_is_negative_blank_or_a_total(tmp_path):
    inputs = aligned(tmp_path, "stock.csv", "Item,Stock\nbun,-2\npie,\npie,1\ntea,7\njam,3\nTotal,9\n")
    assert inputs.stock.select("sku", "on_hand").rows() == [("bun", 0), ("tea", 7), ("jam", 3)]
    assert codes(inputs) == ["stock_not_counted", "stock_negative"]


def test_one_date_column_settles_another_and_the_sales_setting_is_the_last_resort(tmp_path):
    stock = read_table(tmp_path, "stock.csv", "sku,on_hand,date,expires\nbun,1,04/03/2025,25/03/2025\n").stock
    assert stock["date"][0] == march(4)
    content = "sku,on_hand,date\nbun,1,04/03/2025\n"
    assert "[files.stock]" in refusal(read_table, tmp_path, "stock.csv", content)
    assert read_table(tmp_path, "stock.csv", content, '[sales]\ndate_format = "%m/%d/%Y"').stock["date"][0] == march(34)


def test_counts_on_two_sheets_are_not_added_up(tmp_path):
    rows = [["sku", "on_hand"], ["bun", 5]]
    assert "in both 'Old' and 'New'" in refusal(read_table, tmp_path, "stock.xlsx", workbook(Old=rows, New=rows))
    assert read_table(tmp_path, "stock.xlsx", workbook(Old=rows, Stock=rows)).stock.height == 1


def test_calendar_drivers(tmp_path):
    content = text(
        [
            "date;closed;promotion;temp;weather;note",
            "2025-03-01;;yes;-1,5 °C;Rain;call the mill",
            "2025-03-02;x;no;;sun;",
            "2025-03-03;nein;;3 °C;;",
        ]
    )
    assert read_table(tmp_path, "calendar.csv", content).calendar.drop("date", "location", "sku").to_dict(
        as_series=False
    ) == {
        "closed": [None, True, False],
        "promotion": [1, 0, None],
        "temp": [-1.5, None, 3],
        "weather=rain": [1, 0, None],
        "weather=sun": [0, 1, None],
    }


def test_one_bad_cell_does_not_turn_a_driver_into_text(tmp_path):
    content = text(["date,rain", *(f"{march(day)},{day}" for day in range(1, 9)), "2025-03-09,wet"])
    inputs = read_table(tmp_path, "calendar.csv", content)
    assert (inputs.calendar["rain"].to_list(), codes(inputs)) == ([*range(1, 9), None], ["driver_cell_ignored"])


def test_overrides_as_the_dashboard_writes_them(tmp_path):
    skus = ["'=1+1", "'tis", "Total", "NA", "0042"]
    content = "\ufefforder_date,sku,location,quantity,note\r\n" + "".join(
        f'2025-03-01,"{sku}","",1.125,"a,\nb"\r\n' for sku in skus
    )
    overrides = aligned(tmp_path, "overrides.csv", content).overrides
    assert overrides.rows() == [(march(1), None, sku, 1.125, "a, b", None, None) for sku in ["=1+1", *skus[1:]]]


def test_the_last_of_two_overrides_wins_with_an_alert(tmp_path):
    inputs = aligned(tmp_path, "overrides.csv", "order_date,sku,quantity\n2025-03-01,bun,5\n2025-03-01,bun,8\n")
    assert (inputs.overrides["quantity"].to_list(), codes(inputs)) == ([8], ["override_repeated"])


def test_codes_are_aligned_with_the_sales(tmp_path):
    inputs = align_codes(read_table(tmp_path, "items.csv", "sku,location,price\nB UN,KÖLN,2\n42,,3\n"), SERIES)
    assert resolve_items(inputs, SERIES)["price"].to_list() == [None, 2, None]
    assert codes(inputs) == ["code_respelled", "code_respelled", "item_never_sold"]
    assert "The sales have '0042': check the leading zeros." in inputs.alerts[-1].message


def test_an_item_that_sells_on_defaults_alone_is_reported(tmp_path):
    inputs = align_codes(read_table(tmp_path, "items.csv", "sku,location\nbun,All\n", "[items]\nprice = 2"), SERIES)
    assert [(alert.code, alert.sku) for alert in inputs.alerts] == [("item_not_listed", "0042")]


def test_counts_of_several_dates_stay_apart(tmp_path):
    rows = ["bun,5,2025-03-01,", "bun,7,2025-03-08,", "pie,1,2025-03-01,2025-04-01", "pie,2,2025-03-08,2025-05-01"]
    inputs = aligned(tmp_path, "stock.csv", text(["sku,on_hand,date,expires", *rows]))
    assert (inputs.stock["on_hand"].to_list(), codes(inputs)) == ([5, 7, 1, 2], ["stock_recounted"])


def test_orders_that_were_received_or_cancelled_are_not_on_their_way(tmp_path):
    rows = [f"bun,{units},2025-03-01,{status}" for units, status in enumerate(["Received", "cancelled", "sent", ""])]
    inputs = aligned(tmp_path, "open_orders.csv", text(["sku,qty,due,status", *rows]))
    assert inputs.open_orders["quantity"].to_list() == [2, 3]


def test_a_calendar_of_open_days_is_not_taken_for_closed_days_silently(tmp_path):
    assert codes(read_table(tmp_path, "calendar.csv", "date,open\n2025-03-01,no\n")) == ["column_ignored"]


def test_rules_and_fences_are_no_items_and_a_supplier_has_one_spelling(tmp_path):
    content = "```\nsku,supplier\n-----,\nbun,Mill\npie,MILL\ntea,Mill\n```\n"
    items = read_table(tmp_path, "items.csv", content).items
    assert items.select("sku", "supplier").rows() == [("bun", "Mill"), ("pie", "Mill"), ("tea", "Mill")]


@pytest.mark.parametrize(("header", "to_come"), [("Ordered", [6, 5]), ("Outstanding", [10, 3, 5])])
def test_what_was_received_is_not_on_its_way(tmp_path, header, to_come):
    rows = [f"bun,{units},2025-03-01" for units in ("10,4", "3,3", "5,")]
    inputs = aligned(tmp_path, "open_orders.csv", text([f"sku,{header},Received,due", *rows]))
    assert (inputs.open_orders["quantity"].to_list(), codes(inputs)) == (to_come, [])


@pytest.mark.parametrize("header", ["Holding cost (%)", "holding_cost %"])
def test_a_rate_is_not_read_as_money(tmp_path, header):
    inputs = read_table(tmp_path, "items.csv", f"sku,{header},Service level (%)\nbun,20,95\n")
    assert inputs.items.select("holding_cost", "service_target").rows() == [(None, 0.95)]
    assert codes(inputs) == ["column_ignored"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("calendar.csv", "date,until,closed\n2025-12-24,2025-12-26,yes\n"),
        ("stock.csv", "sku,Warehouse,on_hand\nbun,Bonn,4\nbun,Kiel,5\n"),
        ("open_orders.csv", "sku,qty,due,received\nbun,4,2025-03-01,yes\n"),
    ],
)
def test_an_unread_column_that_may_change_the_meaning_is_pointed_out(tmp_path, name, content):
    assert codes(read_table(tmp_path, name, content)) == ["column_ignored"]
