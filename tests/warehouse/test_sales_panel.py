from datetime import timedelta

import numpy as np
import polars as pl
from numpy.testing import assert_array_equal

from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.sales_panel import read_panel, read_series
from tests.shops import LAST_DAY
from tests.warehouse.nights import load

NAN = np.nan


def test_the_panel_follows_the_order_of_the_series_asked_for(shop):
    shop.selling({"pie": 2}, days=2, file="a.csv", stocked=2)
    load(shop.selling({"bun": lambda day: day.day}, days=4, file="b.csv"))
    with open_published(shop.path) as connection:
        series = read_series(connection)
        assert series.rows() == [("main", "bun", LAST_DAY - timedelta(3)), ("main", "pie", LAST_DAY - timedelta(1))]
        asked = pl.DataFrame({"location": "main", "sku": ["pie", "never sold", "bun"]})
        panel = read_panel(connection, asked, LAST_DAY - timedelta(2), LAST_DAY - timedelta(1), 1)
        assert read_panel(connection, series.head(1), LAST_DAY, LAST_DAY, 1).stocked is None
    assert_array_equal(panel.quantity, [[NAN, NAN, 11], [2, NAN, 12]])
    assert_array_equal(panel.sold_out, [[False, False, False], [True, False, False]])
    assert_array_equal(panel.stocked, [[NAN, NAN, NAN], [2, NAN, NAN]])
    assert panel.price is None


def test_a_weekly_panel_has_a_row_per_week(shop):
    monday = LAST_DAY - timedelta(4)
    load(shop.settings('period = "week"').selling({"bun": lambda day: day.day}, days=3, step=7, last=monday))
    with open_published(shop.path) as connection:
        panel = read_panel(connection, read_series(connection), monday - timedelta(21), monday, 7)
    assert_array_equal(panel.quantity[:, 0], [NAN, 26, 2, 9])
