"""Whatever the mix of terms, every strategy's orders keep to them."""

from dataclasses import replace

import numpy as np
import pytest
from polars.testing import assert_frame_equal

from nvpipe.backtest.replay import replay
from nvpipe.backtest.rules import ShopRules
from tests.panels import changed, job_for, replayed, tonight

pytestmark = pytest.mark.slow

COUNT, PERIODS = 14, 44


def drawn_shop(seed):
    """The first two items are made of some of the last four, which are not sold."""
    generator = np.random.default_rng(seed)

    def each(*values):
        return [values[place] for place in generator.integers(len(values), size=COUNT)]

    sold = generator.poisson(each(0, 0.2, 3, 12, 40), (PERIODS, COUNT)).astype(float)
    sold[:, -4:] = sold[generator.integers(30, PERIODS)] = np.nan
    suppliers = [
        {"supplier": name, "order_cost": each(0, 4, 40)[0], "min_order_value": each(0, 60, 400)[0]}
        | {"free_delivery_from": each(None, 150)[0], "order_days": each(None, "Mon Thu")[0]}
        for name in "abc"
    ]
    recipes = [
        {"sku": dish, "ingredient": COUNT - part, "quantity": each(0.05, 2)[0]}
        for dish, part in zip((0, 0, 1, 1, 1), (1, 2, 2, 3, 4), strict=True)
    ]
    limit = f"[[limits]]\nbudget = {each(150, 600)[0]}" * (seed % 3 == 0)
    targets = each(None, None, None, "in_stock", "fill_rate")
    return job_for(
        sold,
        suppliers=suppliers,
        recipes=recipes,
        settings='period = "week"\n' * (seed % 5 == 4) + limit,
        model="normal",
        supplier=each("a", "b", "c", None),
        price=[30, 30, *each(5, 5, 9, 0.5, None)[:-6], *[None] * 4],
        cost=each(1, 1, 2.5, 2.5, 0.3, None),
        made=each("ahead", "to_order"),
        holding_cost=each(0, 2, 2),
        order_cost=each(0, 0, 0, 3),
        shelf_life_days=each(None, None, 2, 5, 60),
        lead_time_days=each(0, 1, 3),
        pack_size=each(1, 1, 0.5, 12),
        min_order=each(0, 0, 10),
        max_stock=each(None, None, 80),
        objective=targets,
        service_target=[target and 0.9 for target in targets],
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [0, 1, 4])
def test_orders_are_whole_packs_and_reach_the_minimum(seed):
    job = drawn_shop(seed)
    items, suppliers = job.catalogue.items, job.catalogue.suppliers
    orders = tonight(job).tables["orders"]
    assert orders["reason"].str.ends_with(".").all()
    on_terms = {name: days for name, days in replayed(job, PERIODS - 8).days.items() if name != "hindsight"}
    for strategy, days in on_terms.items():
        whole = strategy not in ("days_of_cover", "min_max")  # These share their orders with nvpipe's fresh goods.
        for _, day in days.group_by("row"):
            quantity = np.bincount(day["series"], day["order_quantity"], COUNT)
            assert (quantity / items.pack_size).round(6) % 1 == pytest.approx(0), strategy
            assert ((quantity == 0) | (quantity >= items.min_order) & (quantity <= items.max_stock)).all(), strategy
            if whole and day.height == items.orderable.sum():
                assert not suppliers.short_of(suppliers.minimum, quantity).any(), strategy


@pytest.mark.slow
def test_a_replay_goes_on_from_last_night():
    job = drawn_shop(2)
    sales = job.partition.sales
    yesterday = changed(job, sales=replace(sales, quantity=sales.quantity[:-1], sold_out=sales.sold_out[:-1]))
    key = replayed(yesterday, PERIODS - 4).key
    today = replay(job.known, job.catalogue, job.sell_outs, None, PERIODS - 4, ShopRules(), key)
    assert today.resumed
    assert_frame_equal(today.totals, replayed(job, PERIODS - 4).totals)
