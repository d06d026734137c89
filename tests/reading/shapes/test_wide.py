import pytest

from tests.reading.samples import read_sales, refusal, sold, steady, text


def test_a_column_per_date(tmp_path):
    content = "Week 11\nItem,Category,12/03/2025,13/03/2025,Total\nbun,bread,5,,5\npie,cake,x,2,2\nTotal,,5,2,7\n"
    file = read_sales(tmp_path, content)
    assert sold(file) == {(12, "bun"): 5, (12, "pie"): None, (13, "pie"): 2}
    assert file.rejected["line"].to_list() == [4]


def test_rows_of_different_measures_are_not_added_up(tmp_path):
    content = "Item,Measure,2025-03-01\nbun,sold,5\nbun,wasted,1\n"
    assert "differ in 'Measure'" in refusal(read_sales, tmp_path, content)


def test_a_column_per_item(tmp_path):
    content = "Date,Weekday,bun,0042,Total\n2025-03-01,Sat,5,1,6\n2025-03-02,Sun,-,2,2\nTotal,,5,3,8\n"
    assert sold(read_sales(tmp_path, content)) == {(1, "bun"): 5, (1, "0042"): 1, (2, "0042"): 2}


def test_a_long_table_with_unknown_headers_is_not_taken_for_a_wide_one(tmp_path):
    content = text(["date,nr,n", *steady(9, ["101", "102"])[1:]])
    assert "no sku or quantity column" in refusal(read_sales, tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        ",bun,pie\n2025-03-01,1,2\n2025-03-02,3,4\n",
        ",2025-03-01,2025-03-02\nbun,1,3\npie,2,4\n",
        "year,month,day,sku,qty\n2025,3,1,bun,1\n2025,3,1,pie,2\n2025,3,2,bun,3\n2025,3,2,pie,4\n",
    ],
)
def test_pivot_tables_and_dates_in_three_columns(tmp_path, content):
    assert sold(read_sales(tmp_path, content)) == {(1, "bun"): 1, (1, "pie"): 2, (2, "bun"): 3, (2, "pie"): 4}


def test_a_day_without_sales_still_shows_the_order_of_a_wide_sheets_dates(tmp_path):
    file = read_sales(tmp_path, "Item,01/03/2025,02/03/2025,13/03/2025\nbun,3,4,\n")
    assert sold(file) == {(1, "bun"): 3, (2, "bun"): 4}
