from datetime import date

import polars as pl

from nvpipe.workspace.matching import rows_for_series

SERIES = pl.DataFrame({"location": ["Bonn", "Köln", "Bonn"], "sku": ["bun", "bun", "0042"]})


def test_rows_for_one_location_beat_rows_for_all_within_a_date():
    first, second = date(2025, 1, 1), date(2025, 1, 2)
    table = pl.DataFrame(
        [(None, "bun", first, 1), ("Köln", "bun", first, 2), ("Köln", "bun", first, 3), (None, None, second, 4)],
        schema=["location", "sku", "date", "value"],
        orient="row",
    )
    assert rows_for_series(table, SERIES).select("series", "value").rows() == [(0, 1), (0, 4), (1, 2), (1, 3), (2, 4)]
    by_date = rows_for_series(table, SERIES, by=["date"]).select("series", "value").rows()
    assert by_date == [(0, 1), (0, 4), (1, 2), (1, 3), (1, 4), (2, 4)]
