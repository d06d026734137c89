"""Suppliers' price lists as offers.csv."""

import polars as pl
import pytest

from nvpipe.reading.inputs import align_codes, read_inputs


def read(shop, text):
    shop.write("items.csv", "sku,price,cost,supplier,pack_size\nbun,4,1,Mill,12\n").write("offers.csv", text)
    return align_codes(read_inputs(shop.path), pl.DataFrame({"location": "main", "sku": ["bun"]}))


def test_a_case_is_the_offers_own_pack_or_else_the_items(shop):
    rows = "bun,Farm,4.20/case,6,5 cases\nbun,Mill,9.60/case,,5 cases\n"
    offers = read(shop, "sku,supplier,cost,pack_size,from_quantity\n" + rows).offers
    assert offers.select("cost", "from_quantity").rows() == [(0.7, 30), (0.8, 60)]


@pytest.mark.parametrize(
    ("header", "cell", "is_told"),
    [("valid until", "2024-01-31", True), ("unit", "kg", True), ("order_days", "Mon", True), ("name", "Bun", False)],
)
def test_a_condition_that_is_not_read_is_pointed_out(shop, header, cell, is_told):
    inputs = read(shop, f"sku,supplier,cost,{header}\nbun,Farm,0.7,{cell}\n")
    assert [alert.fact.fields["header"] for alert in inputs.alerts] == [header] * is_told


def test_a_price_list_that_is_mostly_bad_stops_only_those_items(shop):
    rows = "".join(f"tin {number},Farm,on request\n" for number in range(20))
    inputs = read(shop, f"sku,supplier,cost\n{rows}bun,Farm,0.7\n")
    assert (inputs.offers["sku"].to_list(), inputs.blocked["sku"].n_unique()) == (["bun"], 20)


def test_a_suppliers_holidays_that_are_all_bad_do_not_stop_the_run(shop):
    shop.write(
        "calendar.csv", "date,supplier,closed\n" + "".join(f"2099-01-{day},Farm,shut?\n" for day in range(10, 20))
    )
    assert read_inputs(shop.path).order_calendar["fault"].count() == 10


@pytest.mark.parametrize("column", ["autopilot_at", "autopilot_min_value", "mail_outlook"])
def test_a_bad_cell_about_mailing_keeps_the_terms_and_switches_the_autopilot_off(shop, column):
    shop.write("suppliers.csv", f"supplier,lead_time_days,autopilot,autopilot_max_value,{column}\nMill,3,yes,99,soon\n")
    inputs = read(shop, "sku,supplier,cost\n")
    assert inputs.suppliers.select("supplier", "lead_time_days", "autopilot").rows() == [("Mill", 3, False)]
    (told,) = (alert.message for alert in inputs.alerts if alert.code == "supplier_row_unread")
    assert told.startswith("suppliers.csv, line 2: ") and "rest of that row is still used" in told


def test_nothing_moves_to_a_supplier_whose_terms_cannot_be_read(shop):
    shop.write("suppliers.csv", "supplier,min_order_value\nMill,some\nfarm,lots\nMarket,5\n")
    inputs = read(shop, "sku,supplier,cost\nbun,Farm,0.7\nbun,Mill,0.9\nbun,Market,3\n")
    assert inputs.offers["supplier"].to_list() == ["Mill", "Market"]
    mill, farm = (alert.message for alert in inputs.alerts if alert.code == "supplier_row_unread")
    assert mill.endswith("Mill's items are ordered without that row's lead time, days, minimum and charge.")
    assert farm.startswith("suppliers.csv, line 3: ") and farm.endswith("1 offer from that supplier is not used.")
