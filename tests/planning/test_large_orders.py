"""An order far beyond the item's sales is questioned whatever its cause, and an ordinary one is not."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from nvpipe.pipeline.partitions import stages
from nvpipe.planning.explanations.large_orders import _best_stretch
from nvpipe.stock.position import Stock
from tests.panels import day, job_for

DAYS = 56
STEADY, SLOW = np.full(DAYS, 20), np.resize([0] * 13 + [1], DAYS)
KEEPS = {"holding_cost": 0.5}
LOTS = KEEPS | {"order_cost": 10}
NEVER_SOLD = np.column_stack([STEADY, np.full(DAYS, np.nan)])


def sheet(sold, override=None, **terms):
    """Tonight's orders for an empty shelf, and the alerts of the check."""
    job = stages.fit(job_for(sold, **{"model": "normal"} | terms).partition)
    inputs, empty = job.partition.inputs, Stock.empty(count := job.forecast.series_count)
    empty = replace(empty, doubt=np.zeros(count))
    if override is not None:
        typed = pl.DataFrame({"order_date": [day(len(sold))], "sku": "0", "quantity": float(override)})
        inputs = replace(inputs, overrides=pl.concat([inputs.overrides, typed], how="diagonal"))
    job = replace(job, partition=replace(job.partition, inputs=inputs), order_book=replace(job.order_book, stock=empty))
    job = stages.order(job)
    return job.tables["orders"], [alert for alert in job.line_alerts if alert.code == "order_questioned"]


def dish(quantity, made="to_order", **terms):
    """A dish at 4.00, and an ingredient with no sales of its own that costs 2.00 a kilo."""
    recipes = [{"sku": "0", "ingredient": "1", "quantity": quantity}]
    targets = {"objective": [None, "in_stock"], "service_target": [None, 0.9]}
    return {"recipes": recipes, "made": [made, None], "price": [4, None], "cost": [1, 2], **targets, **terms}


@pytest.mark.parametrize(
    ("sold", "terms"),
    [
        (STEADY, {"events": [{"date": day(DAYS), "name": "fair", "change": "+500000%"}]}),
        (STEADY, {"preorders": [{"date": day(DAYS), "sku": "0", "quantity": 3000}]}),
        (STEADY, {"override": 200}),
        (STEADY, LOTS | {"holding_cost": 1e-300}),
        (STEADY, LOTS | {"override": 54_000}),
        (STEADY, {"pack_size": 1000, "service_target": 0.9, "objective": "in_stock"}),
        (STEADY, KEEPS | {"min_order": 50_000, "service_target": 0.9, "objective": "in_stock"}),
        (
            STEADY,
            KEEPS | {"supplier": "Mill", "suppliers": [{"supplier": "Mill", "min_order_value": 10_000}], "price": 99},
        ),
        (np.zeros(DAYS), {"override": 30}),
        (STEADY / 1000, {"override": 20, "pack_size": 0.001}),
        (NEVER_SOLD, dish(150)),
        (NEVER_SOLD, dish(150, "ahead")),
    ],
)
def test_a_slip_of_any_kind_is_questioned(sold, terms):
    orders, (alert,) = sheet(sold, **terms)
    assert orders.filter("questioned")["sku"].to_list() == [alert.sku] == [orders["sku"][-1]]
    assert alert.fact.fields["quantity"] == orders["order_quantity"][-1] > 10


@pytest.mark.parametrize(
    ("sold", "terms", "at_least"),
    [
        (STEADY, {"events": [{"date": day(DAYS), "name": "fair", "change": "+150%"}]}, 50),
        (STEADY, LOTS, 500),
        (STEADY, {"order_cost": 10}, 7000),
        (STEADY[:3], LOTS, 500),
        (STEADY, KEEPS | {"order_days": "Mon", "lead_time_days": 21}, 140),
        (SLOW, KEEPS | {"pack_size": 24, "price": 100}, 24),
        (np.where(np.arange(370) == 6, 400, 20), {"override": 500}, 500),
        (NEVER_SOLD, dish(0.15), 3),
        (NEVER_SOLD, dish(0.15, "ahead", holding_cost=[0.5, None], order_cost=[10, None]), 75),
    ],
)
def test_a_large_order_with_a_reason_is_not(sold, terms, at_least):
    orders, alerts = sheet(sold, **terms)
    assert orders["order_quantity"][-1] >= at_least
    assert (alerts, orders["questioned"].any()) == ([], False)


def test_the_threshold_is_three_times_the_best_sales_and_changes_no_quantity():
    sold = np.resize([10, 10, 10, 10, 10, 40, 10], DAYS)
    for terms, threshold in ({}, 3 * 40), (KEEPS, 3 * 100):
        for quantity in threshold, threshold + 1:
            line = sheet(sold, quantity, **terms)[0].select("order_quantity", "questioned_above", "questioned")
            assert line.row(0) == (quantity, threshold, quantity > threshold)
    (alert,) = sheet(sold, 4000)[1]
    assert "The order of 4,000 is far more than it has sold: at its best, about 40 in a day." in alert.message
    assert alert.money_at_stake == 3960


def test_the_best_stretch_is_that_of_a_slow_loop():
    generator = np.random.default_rng(0)
    sales, length = generator.poisson(3, (30, 40)).astype(float), generator.integers(1, 31, 40)
    slowly = [max(sales[first : first + n, at].sum() for first in range(31 - n)) for at, n in enumerate(length)]
    assert _best_stretch(sales, length).tolist() == slowly
