import csv
import io
import random

import pytest

from nvpipe.editing.clipboard import copied_cells
from nvpipe.reading.inputs import read_inputs
from tests.app.serving import client_for

ITEMS = "sku,name,price,cost,supplier\n1,Croissant,2,1,Mill\n2,Rye loaf,4,,Mill\n3,Tart,5,,\n"
ON_COST = ["cost", "supplier", "shelf_life_days"]


@pytest.fixture
def paste(shop):
    client = client_for(shop.write("items.csv", ITEMS))

    def send(text, table="items", at=0, columns=ON_COST, on_screen=50, between=lambda: None, **more):
        shown = client.get(f"/api/tables/{table}", params={"count": on_screen}).json()["rows"]
        between()
        body = {"text": text, "shown": shown, "at": at, "columns": columns, **more}
        return client.post(f"/api/tables/{table}/paste", json=body).json()

    return send


def items(shop, *columns):
    return read_inputs(shop.path).items.select(columns).rows()


def test_any_cells_come_back_as_a_spreadsheet_quotes_them():
    chance = random.Random(1)
    for _ in range(200):
        rows = [["".join(chance.choices('ab"\t\n,', k=3)) + "x" for _ in range(3)] for _ in range(chance.randint(1, 3))]
        csv.writer(text := io.StringIO(), "excel-tab").writerows(rows)
        assert copied_cells(text.getvalue()) == [[" ".join(cell.split()) for cell in row] for row in rows]


def test_merged_cells_keep_the_others_in_their_columns():
    html = "<table><tr><td rowspan=2>a<td colspan='2'>b &amp; c<tr><td>d<br>e</td><td>1</td></table>"
    assert copied_cells("", html) == [["a", "b & c", None], [None, "d e", "1"]]


@pytest.mark.parametrize("first", ["Item", "Name", "Item code"])
def test_a_table_goes_by_its_headers_whichever_cell_is_chosen(shop, paste, first):
    answer = paste(f"Price list\t\t\t\n{first}\tPrice\tCost\tColour\nrye loaf\t4,50\t1,20\tred\nCroissant\t2,20\t\t\n")
    assert answer["remarks"] == ["Left out, as no column has that name: Colour."]
    assert items(shop, "price", "cost", "supplier") == [(2.2, 1, "Mill"), (4.5, 1.2, "Mill"), (5, None, None)]


def test_headers_without_items_choose_the_columns_and_give_their_units(shop, paste):
    paste("Lead time (weeks)\tPrice\n2\t7\n1\t8\n", at=1, on_screen=2)
    assert items(shop, "lead_time_days", "price") == [(None, 2), (14, 7), (7, 8)]


def test_a_new_item_is_announced_and_added_only_if_it_is_wanted(shop, paste):
    text = "Item\tCost\nCrosant\t0.9\nTart\t2\n"
    assert paste(text)["announced"] == ["Crosant (did you mean 'Croissant'?)"]
    assert items(shop, "cost") == [(1,), (None,), (None,)]
    paste(text, add=False)
    assert items(shop, "cost") == [(1,), (None,), (2,)]
    paste(text, add=True)
    assert items(shop, "sku", "cost")[3:] == [("Crosant", 0.9)]


def test_names_with_values_and_values_alone(shop, paste):
    assert paste("tart\t3\nscone\t1\n")["remarks"] == ["1 row matched nothing: 'scone'."]
    paste("0.5\tDairy\n0.75\tdairy\n")
    assert items(shop, "cost", "supplier") == [(0.5, "Dairy"), (0.75, "Dairy"), (3, None)]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1\n2\n3\n4\n", "don't fit"),
        ("Item\tCost\nTart\t2\nCroissant\tcheap\n", "'cheap' is not a number"),
        ("Item\tCost\nTart\t2\ntart\t3\n", "is there twice"),
        ("Item\tWhatnot\nTart\t2\n", "No column is called 'Whatnot'"),
        ("\t\n", "nothing to paste"),
    ],
)
def test_a_paste_that_is_wrong_anywhere_changes_nothing(shop, paste, text, reason):
    assert reason in paste(text)["message"]
    assert items(shop, "cost") == [(1,), (None,), (None,)]


def test_a_paste_over_a_cell_that_has_changed_since_is_a_clash(shop, paste):
    answer = paste("3\n4\n", between=lambda: shop.write("items.csv", ITEMS.replace("2,1,", "2,1.5,")))
    assert [(clash["yours"], clash["theirs"]) for clash in answer["clashes"]] == [("3", "1.5")]


def test_pre_orders_are_pasted_by_name_and_alike_rows_stay_apart(shop, paste):
    text = "Date\tItem\tQty\n2025-06-14\tTart\t2\n2025-06-14\ttart\t3\n2025-06-14\tTorte\t1\n"
    assert paste(text, "preorders", at=None)["announced"][1:] == [
        "2025-06-14, Tart",
        "2025-06-14, Torte: no item is called 'Torte'",
    ]
    paste(text, "preorders", at=None, add=True)
    assert read_inputs(shop.path).preorders.select("sku", "quantity").rows() == [("3", 2), ("3", 3), ("Torte", 1)]
