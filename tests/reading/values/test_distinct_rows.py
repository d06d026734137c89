import random
from datetime import date, timedelta

import polars as pl
import pytest

from nvpipe.reading.formats import cells
from nvpipe.reading.values import distinct_rows


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical(pl.Categories.random())], ids=["text", "categorical"])
@pytest.mark.parametrize("days", [1, 9, 9000])
def test_the_distinct_rows_are_those_of_a_set(monkeypatch, dtype, days):
    monkeypatch.setattr(distinct_rows, "MANY_ROWS", 10)
    chance = random.Random(days)
    rows = [(date(2000, 1, 1) + timedelta(chance.randrange(days)), chance.choice("abcdefghi")) for _ in range(80)]
    keys = pl.DataFrame(rows, {"date": pl.Date, "sku": dtype}, orient="row")
    found, numbers = distinct_rows.distinct_rows(keys)
    assert sorted(found.rows()) == sorted(set(rows))
    assert found[numbers].rows() == rows
    assert distinct_rows.count_distinct_rows(keys) == len(set(rows))


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical, pl.Enum(["unused", "b", "a"])], ids=str)
@pytest.mark.parametrize("written", ["aaaaaa", "aabaaa", "aa aaa", "      ", " abab "])
def test_distinct_cells_give_the_column_back(monkeypatch, dtype, written):
    monkeypatch.setattr(cells, "MANY_ROWS", 5)
    column = [letter.strip() or None for letter in written]
    values, index = cells.distinct_cells(pl.Series(column, dtype=dtype))
    assert (values if index is None else values.gather(index)).to_list() == column
