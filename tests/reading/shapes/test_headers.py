import pytest

from tests.reading.samples import codes, march, read_sales, refusal, sold, text


@pytest.mark.parametrize(
    "header",
    [
        " DATE ,Store,SKU,Quantity",
        "Business Date,Branch,Item Name,Units Sold",
        "Datum,Filiale,Art.-Nr.,Menge (Stk)",
        "Date de vente,Magasin,Désignation,Qté",
        "Fecha,Tienda,Artículo,Cantidad",
    ],
)
def test_headers_in_four_languages(tmp_path, header):
    assert read_sales(tmp_path, f"{header}\n2025-03-01,Bonn,bun,5\n").daily.select(
        "date", "location", "sku", "quantity"
    ).rows() == [(march(1), "Bonn", "bun", 5)]


def test_unknown_headers_need_the_setting(tmp_path):
    content = "date,Ware,Raus\n2025-03-01,bun,5\n2025-03-01,pie,4\n"
    assert 'columns = { sku = "Ware", quantity = "Raus" }' in refusal(read_sales, tmp_path, content)
    settings = '[sales]\ncolumns = { sku = "Ware", quantity = "raus" }'
    assert sold(read_sales(tmp_path, content, settings)) == {(1, "bun"): 5, (1, "pie"): 4}


def test_two_columns_for_one_are_refused(tmp_path):
    assert "could be quantity" in refusal(read_sales, tmp_path, "date,sku,Qty,qty\n2025-03-01,bun,5,6\n")


def test_sales_may_be_units_but_not_money(tmp_path):
    file = read_sales(tmp_path, "date,item,sales\n2025-03-01,bun,5\n")
    assert (sold(file), codes(file)) == ({(1, "bun"): 5}, ["quantity_assumed"])
    assert "no quantity column" in refusal(read_sales, tmp_path, "date,item,sales\n2025-03-01,bun,5.40\n")


def test_a_code_beats_a_name_and_a_name_stands_in_for_a_missing_code(tmp_path):
    file = read_sales(tmp_path, "Date,Item,SKU,Qty\n2025-03-01,Bun,B1,5\n2025-03-01,Bun,,1\n2025-03-01,Pie,,2\n")
    assert sold(file) == {(1, "B1"): 6, (1, "Pie"): 2}
    assert file.described.select("sku", "name", "category").rows() == [("B1", "Bun", None), ("Pie", "Pie", None)]


def test_receipt_lines_without_a_quantity_are_one_unit_each(tmp_path):
    content = "date,sku,Receipt,Amount\n2025-03-01,bun,1,2.50\n2025-03-01,bun,2,2.50\n"
    file = read_sales(tmp_path, content)
    assert (sold(file), codes(file)) == ({(1, "bun"): 2}, ["one_unit_assumed"])
    assert codes(read_sales(tmp_path, content, "[sales]\none_unit_per_row = true")) == []
    assert "no quantity column" in refusal(read_sales, tmp_path, content, "[sales]\none_unit_per_row = false")


@pytest.mark.parametrize(
    "content",
    ["date,sku\n2025-03-01,bun\n2025-03-02,bun\n", "date,sku,Raus\n2025-03-01,bun,3\n2025-03-01,bun,2\n"],
    ids=["one row a day", "a column that may be the quantity"],
)
def test_otherwise_one_unit_per_row_must_be_asked_for(tmp_path, content):
    assert "one_unit_per_row" in refusal(read_sales, tmp_path, content)


def test_variants_of_one_name_are_separate_items(tmp_path):
    rows = ["Jam,Plum,2", "Jam,Fig,3", "Tea,Default Title,1", ",,0"]
    header = "Day,Product title,Product variant title,Net items sold"
    file = read_sales(tmp_path, text([header, *(f"2025-03-01,{row}" for row in rows)]))
    assert (sold(file), codes(file)) == ({(1, "Jam (Plum)"): 2, (1, "Jam (Fig)"): 3, (1, "Tea"): 1}, [])


def test_a_rival_quantity_column_is_pointed_out(tmp_path):
    assert codes(read_sales(tmp_path, "date,sku,Quantity,Sold\n2025-03-01,bun,9,5\n")) == ["quantity_assumed"]
