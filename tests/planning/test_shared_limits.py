import numpy as np
import polars as pl
import pytest

from nvpipe.planning.shared_limits import apply_limits, scale_to_limits
from nvpipe.workspace.settings import LimitSettings

ITEMS = pl.DataFrame(
    {
        "location": ["north", "north", "south", "south"],
        "supplier": ["Mill", None, "mill ", "Dairy"],
        "category": ["bread", "cake", "bread", None],
        "cost": [1.0, 2.0, 1.0, None],
        "space": [1.0, 1.0, 1.0, 2.0],
        "pack_size": [1.0, 1.0, 4.0, 1.0],
        "min_order": [0.0, 0.0, 0.0, 6.0],
    }
)
WANTED = np.array([10.0, 10.0, 12.0, 10.0])


def limited(*limits, wanted=WANTED, **options):
    return apply_limits(limits, ITEMS, wanted, lambda q: q * [1, 3, 2, 5], np.zeros(4, bool), **options)


def test_each_location_has_its_own_capacity():
    result = limited(LimitSettings(name="oven", capacity=20, per="location"))
    assert result.quantity.tolist() == [10, 10, 0, 10]
    assert result.limited_by.tolist() == [None, None, "oven", None]
    assert result.usage.drop("value_of_one_more").rows() == [
        ("oven", "capacity", "north", None, 20, 20, 20),
        ("oven", "capacity", "south", None, 20, 20, 32),
    ]
    assert result.usage["value_of_one_more"].to_list() == pytest.approx([0, 2], abs=1e-4)


def test_a_budget_goes_to_the_best_return_on_cost_and_skips_items_without_one():
    result = limited(LimitSettings(budget=30))
    assert result.quantity.tolist() == [0, 9, 12, 10]
    assert result.limited_by.tolist() == ["budget", "budget", None, None]


def test_a_supplier_is_one_however_it_is_spelt():
    result = limited(LimitSettings(budget=15, per="supplier"))
    assert result.quantity.tolist() == [3, 10, 12, 10]
    assert result.usage["supplier"].to_list() == ["Dairy", "Mill"]


def test_overlapping_limits_each_name_their_own_cut():
    result = limited(LimitSettings(capacity=16, category="Bread"), LimitSettings(capacity=24, location="south"))
    assert result.quantity.tolist() == [10, 10, 4, 10]
    assert result.limited_by[2] == "south capacity"


def test_no_limits_and_limits_that_cover_nothing():
    assert limited().quantity.tolist() == WANTED.tolist()
    assert limited().usage.is_empty()
    result = limited(LimitSettings(budget=0, location="east"), LimitSettings(budget=0, category="x", per="location"))
    assert result.quantity.tolist() == WANTED.tolist()
    assert result.usage["wanted"].to_list() == [0]


def test_unknown_orders_stay_unknown_and_pricing_out_is_optional():
    result = limited(LimitSettings(capacity=0), wanted=WANTED * [1, np.nan, 1, 1], price_out=False)
    np.testing.assert_array_equal(result.quantity, [0, np.nan, 0, 0])
    assert result.usage["value_of_one_more"].to_list() == [None]


def test_the_plain_rule_halves_everything_down_to_packs_and_minimums():
    assert scale_to_limits([LimitSettings(capacity=26)], ITEMS, WANTED).tolist() == [5, 5, 4, 0]
    assert scale_to_limits([LimitSettings(capacity=52)], ITEMS, WANTED).tolist() == WANTED.tolist()
