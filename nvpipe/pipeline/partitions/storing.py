"""Writes the partitions' results into the staged warehouse, and then what takes all of them together."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.pipeline.partitions import storing_replays
from nvpipe.pipeline.partitions.appending import append, query
from nvpipe.pipeline.partitions.cache_files import save_cache
from nvpipe.pipeline.partitions.stages import Finished
from nvpipe.warehouse.alerts import store_alerts
from nvpipe.warehouse.database import free_memory
from nvpipe.warehouse.staging import Staging

OF_THE_LATEST_RUN = (
    "items",
    "profit_curves",
    "service_tradeoff",
    "stock_projection",
    "inventory_breakdown",
    "limit_usage",
    "suppliers",
    "recipes",
    "ingredient_use",
    "forecast_parts",
    "model_choices",
    "demand_estimates",
    "weekday_effects",
    "regression_effects",
    "price_suggestions",
    "holidays",
    "occasions",
    "stock_book",
    "count_list",
    "delivery_record",
    "order_receipts",
)


def begin(staging: Staging, ordering: bool, replaying: bool) -> None:
    for table in OF_THE_LATEST_RUN * ordering:
        staging.clear(table)
    if replaying:
        storing_replays.begin(staging)


def store(staging: Staging, workspace: Path, run_id: int, done: Finished, replaying: bool) -> None:
    done = replace(done, series=pl.DataFrame([codes.cast(pl.Enum(codes.unique())) for codes in done.series]))
    for name, table in done.tables.items():
        append(staging, done, name, table.with_columns(run_id=run_id) if not table.is_empty() else table)
    store_alerts(staging, run_id, done.alerts)
    if replaying:
        storing_replays.store(staging, done)
    save_cache(workspace, done.number, done.cache)
    free_memory(staging.connection)


def finish(staging: Staging, workspace: Path, run_id: int, replay: tuple[date, date] | None) -> None:
    connection = staging.connection
    connection.execute(query("merge_run"), {"run_id": run_id})
    connection.execute(query("merge_supplier_orders"))
    store_alerts(staging, run_id, _unmatched(staging, run_id))
    connection.execute(query("weekly_results"))
    if replay is not None:
        storing_replays.finish(staging, *replay)


def _unmatched(staging: Staging, run_id: int) -> list[Alert]:
    """Overrides and limits that no partition had a use for."""
    alerts = []
    for order_date, location, sku, quantity, sells, waits in staging.connection.execute(
        query("unmatched_overrides"), {"run_id": run_id}
    ).fetchall():
        kind = "override_unmatched.waits" if waits else "override_unmatched.passed"
        fact = Fact(kind if sells else "override_unmatched.no_item", quantity=quantity, date=order_date)
        alerts.append(Alert("info" if sells and waits else "warning", fact, location, sku))
    for (name,) in staging.connection.execute(query("unmatched_limits"), {"run_id": run_id}).fetchall():
        alerts.append(Alert("warning", Fact("limit_unmatched", name=name)))
    return alerts
