import itertools

import pytest

from nvpipe.workspace.input_tables import ITEMS, SALES, STOCK
from nvpipe.workspace.unit_labels import cell_unit, header_unit
from nvpipe.workspace.units import MEASURES, conversion, is_unit, usual_unit


@pytest.mark.parametrize(
    ("unit", "into", "factor"),
    [
        ("Grams", "KG", 0.001),
        ("lbs", "oz", 16),
        ("lb", "g", 453.59237),
        ("cl", "Liter", 0.01),
        ("fl oz", "oz", None),
        ("gal", "l", None),
        ("g", "l", None),
        ("g", "each", None),
        ("Dozen(s)", "Stück", 12),
        ("pcs", "dozen", 1 / 12),
        ("Case of 12", None, 12),
        ("CS12", "ea", 12),
        ("12-pack", "bottle", 12),
        ("6er Karton", None, 6),
        ("Box (24)", "box of 6", 4),
        ("box of 1,000", None, 1000),
        ("6 x 0,75 l", "bottles", 6),
        ("6x750ml", "l", 4.5),
        ("25 kg sack", "kg", 25),
        ("25kg sack", "sack", 1),
        ("slices", "each", None),
        ("Punnets", "punnet", 1),
        ("case", "each", None),
    ],
)
def test_conversions(unit, into, factor):
    assert conversion(unit, into) == (factor and pytest.approx(factor))


def test_a_pack_of_unknown_size_is_the_items_own():
    assert conversion("cases", "each", 24) == 24
    assert conversion("Kiste", "each", 24, "case") == 24
    assert conversion("flats", "kg", 5, "flat") == 5
    assert conversion("case of 6", "each", 24) == 6
    assert conversion("pallet", "each", 24) is None
    assert conversion("case", "kg", 25, "sack") is None


def test_a_detour_changes_nothing():
    for one, other, third in itertools.permutations(MEASURES, 3):
        there, on = conversion(one, other), conversion(other, third)
        if there and on:
            assert there * on == pytest.approx(conversion(one, third))


def test_the_usual_unit():
    assert usual_unit({"g": 8, "kg": 7}) == "g"
    assert usual_unit({None: 9, "case": 1}, pack_size=6) is None
    assert not any(map(is_unit, ["12", "Store 5", "", "0 kg"]))


@pytest.mark.parametrize(
    ("header", "column", "unit"),
    [
        ("Menge in kg", SALES["quantity"], "kg"),
        ("qty_cases", SALES["quantity"], "cases"),
        ("Stock unit", STOCK["on_hand"], None),
        ("Qty (per case)", STOCK["on_hand"], None),
        ("Price/kg", ITEMS["price"], "kg"),
        ("Price (EUR)", ITEMS["price"], None),
        ("Lieferzeit (Werktage)", ITEMS["lead_time_days"], "working days"),
        ("Lead time business days", ITEMS["lead_time_days"], "working days"),
    ],
)
def test_a_unit_in_a_header(header, column, unit):
    assert (header_unit(header, column) or (None, None))[1] == unit


@pytest.mark.parametrize(
    ("cell", "parts"),
    [
        ("1 200,5 g", ("1 200,5", "g")),
        ("3 cases of 12", ("3", "cases of 12")),
        ("-2 Stk.", ("-2", "each")),
        ("g 500", ("500", "g")),
        ("1.2E3", ("1.2E3", None)),
        ("5 apples", ("5 apples", None)),
    ],
)
def test_a_unit_in_a_cell(cell, parts):
    assert cell_unit(cell, SALES["quantity"]) == parts
