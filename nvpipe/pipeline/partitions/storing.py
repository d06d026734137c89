"""Writes the partitions' results into the staged warehouse, and then what takes all of them together."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.pipeline.partitions import merged_tables, storing_replays
from nvpipe.pipeline.partitions.appending import append, query
from nvpipe.pipeline.partitions.cache_files import save_cache
from nvpipe.pipeline.partitions.plan_keys import PlanKeys, key_of
from nvpipe.pipeline.partitions.stages import Finished
from nvpipe.warehouse.alerts import store_alerts
from nvpipe.warehouse.database import free_memory, single_value
from nvpipe.warehouse.fact_table import store_facts
from nvpipe.warehouse.staging import Staging

# These are costly, so a replan works them out only for the series that it reaches. The first keep every run's rows.
OF_EVERY_RUN = ("orders", "further_lines", "forecasts")
OF_THE_SERIES_PLANNED = (
    "profit_curves",
    "service_tradeoff",
    "stock_projection",
    "inventory_breakdown",
    "forecast_parts",
    "outlook",
    "later_deliveries",
)
# It works these out for the whole partition, and stores those that have changed.
OF_ALL_SERIES = (
    "items",
    "offers",
    "recipes",
    "ingredient_use",
    "model_choices",
    "demand_estimates",
    "weekday_effects",
    "regression_effects",
    "price_suggestions",
    "charged_prices",
    "clearance",
    "occasions",
    "stock_book",
    "weekly_items",
    "count_list",
    "delivery_record",
    "order_receipts",
)
_LAST_SHEET = "SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run'"


def begin(staging: Staging, *, anew: bool, replaying: bool) -> None:
    for table in (*OF_THE_SERIES_PLANNED, *OF_ALL_SERIES, "plan_keys", "plan_parts") * anew:
        staging.clear(table)
    staging.connection.execute("CREATE TEMP TABLE reached (location TEXT, sku TEXT)")
    if replaying:
        storing_replays.begin(staging)


def store(staging: Staging, workspace: Path, run_id: int, done: Finished, replaying: bool) -> None:
    done = replace(done, series=pl.DataFrame([codes.cast(pl.Enum(codes.unique())) for codes in done.series]))
    if done.keys is not None and done.reached is not None:
        _store_plan(staging, run_id, done, done.keys, pl.Series(done.reached))
    if replaying:
        storing_replays.store(staging, done)
    save_cache(workspace, done.number, done.cache)
    free_memory(staging.connection)


def finish_plan(staging: Staging, run_id: int, keeps_the_rest: bool) -> int:
    """Returns how many series were planned. With `keeps_the_rest`, the others' rows are those of the last sheet."""
    connection = staging.connection
    for table in OF_EVERY_RUN * keeps_the_rest:
        rest = f"FROM {table} ANTI JOIN reached USING (location, sku) WHERE run_id = ({_LAST_SHEET})"
        connection.execute(f"INSERT INTO {table} SELECT * REPLACE (? AS run_id) {rest}", [run_id])
    merged_tables.merge(staging, run_id)
    store_alerts(staging, run_id, _unmatched(staging, run_id))
    return single_value(connection, "SELECT count(*) FROM reached")


def _store_plan(staging: Staging, run_id: int, done: Finished, keys: PlanKeys, reached: pl.Series) -> None:
    """In place of the partition's earlier rows, if `keys` lists any."""

    def delete(table: str, series: pl.DataFrame) -> None:
        if keys.table_keys:
            with staging.lend("outdated", series.cast(pl.String)):
                staging.connection.execute(f"DELETE FROM {table} WHERE (location, sku) IN (FROM outdated)")

    tables = defaultdict(pl.DataFrame, done.tables)
    for name in *OF_EVERY_RUN, *OF_THE_SERIES_PLANNED:
        if name not in OF_EVERY_RUN:
            delete(name, done.series.filter(reached))
        if not (rows := tables[name]).is_empty():
            append(staging, done, name, rows.filter(reached.gather(rows["series"])).with_columns(run_id=run_id))
    table_keys = [key_of(name, tables[name]) for name in OF_ALL_SERIES]
    for name, key in zip(OF_ALL_SERIES, table_keys, strict=True):
        if key not in keys.table_keys:
            delete(name, done.series)
            append(staging, done, name, tables[name])
    store_facts(staging, tables["stored_facts"])
    merged_tables.store_parts(staging, done, reached)
    with staging.lend("planned", done.series.filter(reached).cast(pl.String)):
        staging.connection.execute("INSERT INTO reached FROM planned")
    staging.connection.execute("DELETE FROM plan_keys WHERE partition = ?", [done.number])
    row = vars(keys) | {"partition": done.number, "series_keys": pl.Series(keys.series_keys), "table_keys": table_keys}
    staging.append("plan_keys", pl.DataFrame({name: [value] for name, value in row.items()}))


def _unmatched(staging: Staging, run_id: int) -> list[Alert]:
    """Overrides and limits that no partition had a use for."""
    alerts = []
    for (
        order_date,
        location,
        sku,
        quantity,
        sells,
        waits,
        delivery_date,
        supplier,
        has_other_lines,
    ) in staging.connection.execute(query("unmatched_overrides"), {"run_id": run_id}).fetchall():
        kind = "override_unmatched.waits" if waits else "override_unmatched.passed"
        fact = Fact(kind if sells else "override_unmatched.no_item", quantity=quantity, date=order_date)
        if has_other_lines:
            named = {"delivery_date": delivery_date, "supplier": supplier}
            fact = Fact("override_unmatched.no_line", quantity=quantity, date=order_date, **named)
        alerts.append(Alert("info" if sells and waits and not has_other_lines else "warning", fact, location, sku))
    for (name,) in staging.connection.execute(query("unmatched_limits"), {"run_id": run_id}).fetchall():
        alerts.append(Alert("warning", Fact("limit_unmatched", name=name)))
    return alerts
