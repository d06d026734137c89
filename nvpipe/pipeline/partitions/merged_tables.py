"""The small tables whose rows are merged from all partitions. Each one's part is kept, for a replan to replace."""

import polars as pl

from nvpipe.facts import Fact
from nvpipe.pipeline.partitions.appending import query
from nvpipe.pipeline.partitions.stages import Finished
from nvpipe.stored_facts import stored_reason
from nvpipe.warehouse.alerts import alert_frame
from nvpipe.warehouse.database import identifier, literal, single_value
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.staging import Staging
from nvpipe.warehouse.tables import TABLES

OF_THE_LATEST_RUN = ("suppliers", "limit_usage", "holidays", "weekly_stock", "weekly_results")
OF_EVERY_RUN = ("supplier_orders", "alerts")


def store_parts(staging: Staging, done: Finished, reached: pl.Series) -> None:
    """A row with a `series` stands until that is planned again. The others are worked out anew each time."""
    query = "DELETE FROM plan_parts WHERE partition = ? AND (series IS NULL OR series IN (FROM outdated))"
    with staging.lend("outdated", reached.arg_true().to_frame()):
        staging.connection.execute(query, [done.number])
    parts = [
        (name, done.tables[name].drop("series", strict=False)) for name in OF_THE_LATEST_RUN if name in done.tables
    ]
    parts += [("alerts", alert_frame(done.alerts)), ("alerts", _with_series(done))]
    for name, rows in *parts, ("supplier_orders", done.tables["supplier_orders"]):
        if "series" in rows.columns:
            rows = rows.filter(reached.gather(rows["series"]))
        if not rows.is_empty():
            content = pl.struct(column for column in TABLES[name].column_names if column in rows.columns)
            part = rows.select(pl.col("^series$"), content=content.struct.json_encode())
            staging.append("plan_parts", part.with_columns(partition=done.number, table_name=pl.lit(name)))


def merge(staging: Staging, run_id: int) -> None:
    for name in *OF_THE_LATEST_RUN, *OF_EVERY_RUN:
        if name in OF_THE_LATEST_RUN:
            staging.clear(name)
        cells = (
            f"{run_id if column == 'run_id' else f'content ->> {literal(column)}'} AS {identifier(column)}"
            for column in TABLES[name].column_names
        )
        parts = "FROM plan_parts WHERE table_name = ? ORDER BY partition, rowid"
        staging.connection.execute(f"INSERT INTO {name} BY NAME SELECT {', '.join(cells)} {parts}", [name])
    staging.connection.execute(query("merge_run"), {"run_id": run_id})
    staging.connection.execute(query("merge_supplier_orders"))
    _word_whole_orders(staging, run_id)
    if single_value(staging.connection, "FROM weekly_stock LIMIT 1"):
        staging.connection.execute(query("merge_weeks"))


def _word_whole_orders(staging: Staging, run_id: int) -> None:
    unworded = "SELECT DISTINCT lines, value FROM supplier_orders WHERE run_id = ? AND reason IS NULL"
    totals = fetch_frame(staging.connection, unworded, [run_id])
    if totals.is_empty():
        return
    reasons = [stored_reason(Fact.of("supplier_total", total)) for total in totals.iter_rows(named=True)]
    with staging.lend("totals", totals.with_columns(reason=pl.Series(reasons))):
        update = """UPDATE supplier_orders AS o SET reason = totals.reason FROM totals
            WHERE run_id = ? AND o.reason IS NULL AND (o.lines, o.value) = (totals.lines, totals.value)"""
        staging.connection.execute(update, [run_id])


def _with_series(done: Finished) -> pl.DataFrame:
    """An alert about a supplier's order goes with the first of its series."""
    if not (alerts := done.line_alerts):
        return pl.DataFrame()
    items = done.tables["items"].select("series", "location", "sku")
    of_item = {(location, sku): series for series, location, sku in items.iter_rows()}
    orders = done.tables["supplier_orders"].select("series", "location", "supplier").reverse()
    of_order = {(location, supplier): series for series, location, supplier in orders.iter_rows()}
    series = [
        of_item[alert.location, alert.sku] if alert.sku else of_order[alert.location, alert.fact.fields["supplier"]]
        for alert in alerts
    ]
    return alert_frame(alerts).with_columns(series=pl.Series(series))
