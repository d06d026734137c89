import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nvpipe.editing.typed_cells import read_quantity, read_typed
from nvpipe.errors import InputError
from nvpipe.workspace.input_tables import OVERRIDES
from nvpipe.workspace.settings import Settings


@pytest.mark.parametrize(
    ("text", "unit", "country", "meant"),
    [
        ("2,5", "kg", None, 2.5),
        ("2,5", "kg", "US", 2.5),
        ("2.5", "kg", "DE", 2.5),
        ("0,250", "kg", "US", 0.25),
        ("1 200", None, "FR", 1200),
        ("1.200,5", "kg", "US", 1200.5),
        ("1,200", None, None, 1200),
        ("1,200", "each", "GB", 1200),
        ("1,200", "kg", "US", 1200),
        ("1,200", "kg", "DE", 1.2),
        ("1,125", "kg", "DE", 1.125),
        ("1.200", None, "DE", 1200),
        ("1.250", "kg", None, 1.25),
        ("1.125", "kg", "US", 1.125),
        ("500 g", "kg", None, 0.5),
        ("2 dozen", None, None, 24),
        (" ", None, None, None),
    ],
)
def test_a_typed_quantity_is_read_by_its_unit_and_country(text, unit, country, meant):
    assert read_quantity(text, unit, Settings(country=country)) == meant


@pytest.mark.parametrize(
    ("text", "unit", "country"),
    [("1,200", "kg", None), ("1,200", None, "DE"), ("1.200", "kg", "DE"), ("1.200", None, "US"), ("1.200", None, None)],
)
def test_a_number_that_reads_two_ways_is_refused_with_both(text, unit, country):
    with pytest.raises(InputError, match=r"could be 1200 or 1\.2\."):
        read_quantity(text, unit, Settings(country=country))


@pytest.mark.parametrize("text", ["-1", "six", "1,2,3", "2 l", "1e99"])
def test_what_is_no_quantity_of_the_item_is_refused(text):
    with pytest.raises(InputError, match="Nothing was saved"):
        read_quantity(text, "kg", Settings())


def test_the_other_cells_of_a_paste_settle_the_mark():
    rows = read_typed([{"quantity": "1,200"}, {"quantity": "2,5"}], OVERRIDES, Settings(country="US"))
    assert [row["quantity"] for row in rows] == ["1.2", "2.5"]


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(1000, 999_999))
def test_both_spellings_that_a_refusal_offers_are_taken(thousandths):
    with pytest.raises(InputError) as refused:
        read_quantity(f"{thousandths:,}", "kg", Settings())
    offered = refused.value.problems[0].fact.fields
    assert read_quantity(offered["thousands"], "kg", Settings()) == thousandths
    assert read_quantity(offered["fraction"], "kg", Settings()) == thousandths / 1000
