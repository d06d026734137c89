"""Sales are kept in the units they were written in, so an item's unit can change after its files have gone."""

from collections import Counter, defaultdict

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.inputs import Inputs
from nvpipe.reading.meaning.planner.item_units import ItemUnits, does_not_convert
from nvpipe.reading.meaning.rows import REJECTED_SCHEMA
from nvpipe.stored_facts import stored
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.staging import Staging
from nvpipe.workspace.units import EACH

SCHEMA = pl.Schema({"series_id": pl.Int32, "unit": pl.String, "item_unit": pl.String, "factor": pl.Float64})
# The series whose rows need converting, or adding up across units.
_MIXED = (
    "SELECT series_id FROM sales_units GROUP BY series_id HAVING count(*) > 1 OR bool_or(factor IS DISTINCT FROM 1)"
)
_MEAN = """coalesce(
    sum({0} * quantity) FILTER (quantity > 0) / sum(quantity * factor) FILTER (quantity > 0 AND {0} >= 0),
    avg({0} / factor)
)"""
_CONVERTED = f"""(
    SELECT file_id, date, series_id, quantity, sold_out, stocked, price, cost
    FROM reported_sales WHERE series_id NOT IN ({_MIXED})
    UNION ALL
    SELECT file_id, date, series_id,
        if(count(quantity * factor) = count(*), round(sum(quantity * factor), 9), NULL),
        bool_or(sold_out),
        round(sum(stocked * factor), 9),
        {_MEAN.format("price")},
        {_MEAN.format("cost")}
    FROM reported_sales AS written
    JOIN sales_units USING (series_id)
    WHERE series_id IN ({_MIXED}) AND written.unit IS NOT DISTINCT FROM sales_units.unit
    GROUP BY ALL
)"""


def in_item_units(connection: DuckDBPyConnection) -> str:
    """SQL for the reported sales with one row per file, day and series, in the item's unit."""
    return _CONVERTED if single_value(connection, f"{_MIXED} LIMIT 1") is not None else "reported_sales"


def update_units(staging: Staging, inputs: Inputs) -> tuple[bool, list[Alert]]:
    """Fills the table sales_units. True if figures that were already there now convert differently."""
    connection = staging.connection
    earlier = fetch_frame(connection, "FROM sales_units")
    staging.clear("sales_units")
    if not single_value(connection, "SELECT 1 FROM reported_sales WHERE unit IS NOT NULL LIMIT 1"):
        return False, []
    written = connection.execute(
        "SELECT series_id, location, sku, unit, days "
        "FROM (SELECT series_id, unit, count(*) AS days FROM reported_sales GROUP BY ALL) "
        "JOIN series_codes USING (series_id) QUALIFY count(unit) OVER (PARTITION BY sku) > 0 ORDER BY ALL"
    ).fetchall()
    uses: dict[str, Counter[str | None]] = defaultdict(Counter)
    for _, _, sku, unit, days in written:
        uses[sku][unit] += days
    units = ItemUnits(inputs)
    for sku, counts in uses.items():
        units.learn(sku, counts)
    rows = [
        (series_id, unit, units.unit(location, sku), 1.0 if unit is None else units.factor(location, sku, unit))
        for series_id, location, sku, unit, _ in written
    ]
    factors = pl.DataFrame(rows, SCHEMA, orient="row")
    staging.append("sales_units", factors)
    both = factors.join(earlier, on=("series_id", "unit"))
    alerts = []
    guessed = [sku for sku, counts in uses.items() if len(counts) > 1 and units.usual[sku] not in (None, EACH)]
    if guessed := [sku for sku in guessed if units.packing(None, sku).unit is None]:
        fact = Fact("unit_assumed.sales", skus=guessed, unit=units.usual[guessed[0]], example=guessed[0])
        alerts.append(Alert("warning", fact, sku=guessed[0] if len(guessed) == 1 else None))
    return both["factor"].ne_missing(both["factor_right"]).any(), alerts


def reject_unconverted(staging: Staging) -> list[Alert]:
    """Lists in rejected_rows the sales whose unit does not convert. Their days are unknown."""
    if not single_value(staging.connection, "SELECT 1 FROM sales_units WHERE factor IS NULL"):
        return []
    rows = staging.connection.execute(
        "SELECT file, line, unit, item_unit, concat_ws(',', date, location, sku, quantity, unit), sku "
        "FROM reported_sales JOIN sales_units USING (series_id, unit) JOIN series_codes USING (series_id) "
        "JOIN files USING (file_id) WHERE factor IS NULL ORDER BY file, line"
    ).fetchall()
    rejected = [
        (file, line, stored(does_not_convert("quantity", unit, into)), raw) for file, line, unit, into, raw, _ in rows
    ]
    staging.append("rejected_rows", pl.DataFrame(rejected, REJECTED_SCHEMA, orient="row"))
    file, line, unit, into, *_ = rows[0]
    skus = list(dict.fromkeys(row[-1] for row in rows))
    fault = does_not_convert("quantity", unit, into)
    fact = Fact("rows_rejected.sales", skus=skus, rows=len(rows), file=file, line=line, fault=fault)
    return [Alert("warning", fact, sku=skus[0] if len(skus) == 1 else None)]
