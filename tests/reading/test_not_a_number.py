"""NaN and infinity never pass for a number or for a blank, in any column of numbers, setting or typed cell."""

import math
import os
from datetime import date

import polars as pl
import pytest

from nvpipe.editing.typed_cells import read_typed
from nvpipe.errors import InputError
from nvpipe.reading.inputs import read_inputs
from nvpipe.reading.values.dates import DateStyle
from nvpipe.reading.values.numbers import NumberStyle
from nvpipe.reading.values.parsing import parse_column
from nvpipe.workspace import input_tables
from nvpipe.workspace.input_tables import ITEMS, InputTable
from nvpipe.workspace.settings import Settings
from tests.shops import LAST_DAY, dates_until

TABLES = [table for table in vars(input_tables).values() if isinstance(table, InputTable)]
NUMBERS = [column for table in TABLES for column in table.columns if column.type == "DOUBLE"]


@pytest.mark.parametrize("cells", [["NaN", "nan", "inf", "-Infinity", "1e999"], [math.nan, math.inf, -math.inf]])
def test_every_column_of_numbers_has_a_fault_for_each(cells):
    assert len(NUMBERS) > 30
    for column in NUMBERS:
        parsed = parse_column(pl.Series(cells), column, NumberStyle(column.unit), DateStyle(Settings()))
        assert (parsed.values.count(), sorted(parsed.faults["row"])) == (0, [*range(len(cells))]), column.name


@pytest.mark.parametrize("cell", ["NaN", "inf", math.nan, math.inf])
def test_a_typed_cell_is_refused(cell):
    with pytest.raises(InputError, match=r"The cost '(NaN|inf)' is"):
        read_typed([{"sku": "bun", "cost": cell}], ITEMS, Settings())


@pytest.mark.parametrize("value", ["nan", "inf", '"NaN"', '"inf"'])
@pytest.mark.parametrize("key", ["[items]\ncost", "[[limits]]\nbudget", "[backtest]\ndays_of_cover"])
def test_a_setting_is_refused(shop, key, value):
    with pytest.raises(InputError, match=r"nvpipe\.toml, line 2"):
        read_inputs(shop.settings(f"{key} = {value}").path)


def test_a_driver_counts_as_blank_with_an_alert_and_stays_a_number(shop):
    days = dates_until(count=4)
    shop.table("calendar.csv", [{"date": day, "rain": "NaN" if at else 3} for at, day in enumerate(days)])
    inputs = read_inputs(shop.path)
    assert inputs.calendar["rain"].to_list() == [3, None, None, None]
    (alert,) = inputs.alerts
    assert "calendar.csv: 3 cells of 'rain'" in alert.message and "'NaN' on line 3" in alert.message


@pytest.mark.slow
def test_a_cost_stops_its_item_and_a_sale_still_counts(shop):
    sales = pl.DataFrame({"date": dates_until(count=28)}).join(pl.DataFrame({"sku": ["bun", "pie"]}), how="cross")
    stocked = pl.when(pl.col("date") > date(2025, 6, 1)).then(math.nan).otherwise(30.0)
    sales.with_columns(quantity=20.0, stocked=stocked).write_parquet(file := shop.path / "sales" / "till.parquet")
    os.utime(file, (0, 0))
    shop.write("items.csv", "sku,price,cost\nbun,4,1\npie,4,NaN\n")
    shop.settings('[items]\ncost = 2\n[backtest]\ndays = 0\n[forecast]\nmodel = "normal"').run(LAST_DAY)
    assert {sku: line["order_quantity"] for sku, line in shop.orders().items()} == {"bun": 20}
    assert "items.csv, line 3: " in shop.alerts("blocked")[0]["message"]
    assert "cost 'NaN' is not a number" in shop.alerts("blocked")[0]["message"]
    assert shop.value("SELECT sum(quantity) FROM sales") == 2 * 28 * 20
    assert "24 rows whose stocked can't be read" in shop.alerts("price_ignored")[0]["message"]
