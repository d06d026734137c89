from dataclasses import replace

import pytest

from tests.panels import changed, tonight
from tests.stock.books import booked


@pytest.mark.parametrize(
    ("delivery", "arrivals"),
    [
        ((25, 60), {25: 60, 32: 100}),  # short
        ((25, 0), {32: 100}),  # never came
        ((27, 100), {27: 100, 32: 100}),  # late
        ((31, 90), {25: 100, 31: 90}),  # early and short
        ((28, 10), {25: 100, 28: 10, 32: 100}),  # an extra one
        ((22, 100), {22: 100, 25: 100, 32: 100}),  # before anything was ordered
    ],
)
def test_a_delivery_stands_in_for_the_order_that_it_answers(delivery, arrivals):
    orders = [(0, 23, 100, 25), (0, 30, 100, 32)]
    book = booked([10] * 40, holding_cost=1, orders=orders, deliveries=[(0, *delivery)]).order_book.book
    came = enumerate(book.figures["delivered"][:, 0], start=book.first_shown)
    assert {row: units for row, units in came if units} == arrivals


def test_a_suppliers_real_lead_time_is_learnt_for_all_its_items():
    orders = [(0, row, 10 + row, row) for row in range(20, 35)]
    deliveries = [(0, row + 2, units) for _, row, units, _ in orders]
    job = booked(
        [[10, 10, 10]] * 40, holding_cost=1, supplier=["Mill", "Mill", "Farm"], orders=orders, deliveries=deliveries
    )
    assert job.catalogue.items.lead.tolist() == [2, 2, 0]


def test_one_late_delivery_among_many_changes_no_lead_time():
    orders = [(0, row, 70, row) for row in range(0, 70, 7)]
    assert booked([10] * 70, holding_cost=1, orders=orders, deliveries=[(0, 65, 70)]).catalogue.items.lead[0] == 0


def test_orders_make_up_for_a_supplier_who_always_brings_less():
    orders = [(0, row, 125, row) for row in range(30, 40)]
    deliveries = [(0, row, 100) for row in range(30, 40)]
    job = tonight(booked([80] * 40, orders=orders, deliveries=deliveries))
    assert job.tables["orders"]["order_quantity"][0] == 80 / 0.8
    assert "short_deliveries" in {alert.code for alert in job.alerts}


def test_another_suppliers_late_deliveries_are_not_held_against_the_usual_one():
    orders = [(0, row, 10 + row, row) for row in range(20, 35)]
    job = booked([10] * 40, holding_cost=1, orders=orders, deliveries=[(0, row + 2, n) for _, row, n, _ in orders])
    records = job.partition.records
    elsewhere = changed(job, records=replace(records, orders=records.orders.with_columns(other_supplier=True)))
    assert (job.catalogue.items.lead[0], elsewhere.catalogue.items.lead[0]) == (2, 0)
