"""Writes the partitions' results into the staged warehouse, and then what takes all of them together."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.backtest.gains import gains
from nvpipe.pipeline.partitions.cache_files import save_cache
from nvpipe.pipeline.partitions.stages import Finished
from nvpipe.warehouse import runs
from nvpipe.warehouse.database import free_memory, single_value
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.staging import Staging
from nvpipe.warehouse.tables import TABLES
from nvpipe.words import day_and_date, units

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
    "price_suggestions",
    "holidays",
    "occasions",
    "stock_book",
    "count_list",
    "delivery_record",
    "order_receipts",
)
BY_PERIOD = ("backtest_days", "backtest_forecasts")
SUMMED_UP = ("backtest_gains", "backtest_totals", "calibration")
FEW_ROWS = 500_000  # that are quicker to append in one go, and cheap to copy for it
_SUM_ANEW = "SET VARIABLE summed_until = NULL::DATE"  # See backtest_summary.sql.
QUERIES = Path(__file__).with_name("queries")


def begin(staging: Staging, ordering: bool, replaying: bool) -> None:
    for table in OF_THE_LATEST_RUN * ordering + SUMMED_UP * replaying:
        staging.clear(table)
    if replaying:
        staging.connection.execute("SET VARIABLE summed_until = (SELECT max(last_date) FROM backtest_checkpoints)")
        staging.connection.execute("CREATE TEMP TABLE planned_series (location TEXT, sku TEXT, partition INTEGER)")


def store(staging: Staging, workspace: Path, run_id: int, done: Finished, replaying: bool) -> None:
    done = replace(done, series=pl.DataFrame([codes.cast(pl.Enum(codes.unique())) for codes in done.series]))
    for name, table in done.tables.items():
        _append(staging, done, name, table.with_columns(run_id=run_id) if not table.is_empty() else table)
    # Money that can't be worked out is NaN in the arrays.
    alerts = [
        replace(alert, money_at_stake=None) if alert.money_at_stake != alert.money_at_stake else alert
        for alert in done.alerts
    ]
    runs.store_alerts(staging, run_id, alerts)
    if replaying:
        _store_replay(staging, done)
    save_cache(workspace, done.number, done.cache)
    free_memory(staging.connection)


def finish(staging: Staging, workspace: Path, run_id: int, replay: tuple[date, date] | None) -> None:
    connection = staging.connection
    connection.execute(_query("merge_run"), {"run_id": run_id})
    connection.execute(_query("merge_supplier_orders"))
    runs.store_alerts(staging, run_id, _unmatched(staging, run_id))
    connection.execute(_query("weekly_results"))
    if replay is None:
        return
    first, last = replay
    gone = "DELETE FROM backtest_checkpoints WHERE partition NOT IN (SELECT partition FROM planned_series)"
    if single_value(connection, gone):
        connection.execute(_SUM_ANEW)
    _delete(staging, fetch_frame(connection, _query("dropped_series")), BY_PERIOD)
    connection.execute("DELETE FROM backtest_checkpoints WHERE last_date <> ?", [last])
    for table in BY_PERIOD:
        connection.execute(f"DELETE FROM {table} WHERE date > ?", [last])
    connection.execute(_query("backtest_summary"), {"first": first})
    for table in BY_PERIOD:
        connection.execute(f"DELETE FROM {table} WHERE date < ?", [first])
    connection.execute(_query("merge_backtest"))
    has_current = single_value(connection, "SELECT count(*) > 0 FROM backtest_totals WHERE strategy = 'current'")
    with staging.lend("gains", gains(fetch_frame(connection, _query("totals_with_hindsight"), [has_current]))):
        connection.execute(_query("backtest_gains"))


def _store_replay(staging: Staging, done: Finished) -> None:
    replayed = done.replayed
    _delete_outdated(staging, done)
    if replayed is None:
        return
    names = pl.Enum(list(replayed.days))
    days = [own.with_columns(strategy=pl.lit(strategy, names)) for strategy, own in replayed.days.items()]
    for some in days if sum(map(len, days)) > FEW_ROWS else [pl.concat(days, how="vertical_relaxed")]:
        _append(staging, done, "backtest_days", some)
    _append(staging, done, "backtest_forecasts", replayed.forecasts)
    _append(staging, done, "backtest_totals", replayed.totals)
    _append(staging, done, "calibration", replayed.calibration)
    _append(
        staging,
        done,
        "backtest_checkpoints",
        pl.DataFrame({"partition": done.number, "key": replayed.key, "last_date": replayed.last}),
    )


def _delete_outdated(staging: Staging, done: Finished) -> None:
    connection, series, replayed = staging.connection, done.series.cast(pl.String), done.replayed
    connection.execute("DELETE FROM backtest_checkpoints WHERE partition = ?", [done.number])
    with staging.lend("own", series):
        connection.execute("INSERT INTO planned_series SELECT *, ? FROM own", [done.number])
    if replayed is None or not replayed.resumed:
        _delete(staging, series, BY_PERIOD)
        return
    if replayed.rewound_to is not None:
        _delete(staging, series, BY_PERIOD, f"date >= DATE '{done.timeline.date(replayed.rewound_to)}'")
    _delete(staging, series[replayed.changed], ["backtest_days"], "strategy <> 'hindsight'")
    with staging.lend("outdated", series.with_columns(since=done.timeline.dates(replayed.hindsight_from))):
        connection.execute(_query("outdated_hindsight"))


def _delete(staging: Staging, series: pl.DataFrame, tables: Iterable[str], condition: str = "true") -> None:
    if series.is_empty():
        return
    staging.connection.execute(_SUM_ANEW)
    with staging.lend("outdated", series):
        for table in tables:
            staging.connection.execute(f"DELETE FROM {table} WHERE {condition} AND (location, sku) IN (FROM outdated)")


def _append(staging: Staging, done: Finished, name: str, table: pl.DataFrame) -> None:
    """Turns series and row numbers into codes and dates, and leaves working figures behind."""
    if table.is_empty():
        return
    if "series" in table.columns:
        table = table.with_columns(codes.gather(table["series"]) for codes in done.series)
    if "row" in table.columns:
        days = pl.col("row").cast(pl.Int32) * done.timeline.period_days
        table = table.with_columns(date=(days + pl.lit(done.timeline.first).cast(pl.Int32)).cast(pl.Date))
    staging.append(name, table.select(column for column in TABLES[name].column_names if column in table.columns))


def _unmatched(staging: Staging, run_id: int) -> list[Alert]:
    """Overrides and limits that no partition had a use for."""
    alerts = []
    for order_date, location, sku, quantity, sells, waits in staging.connection.execute(
        _query("unmatched_overrides"), {"run_id": run_id}
    ).fetchall():
        override = f"The override of {units(quantity)} for {day_and_date(order_date)}"
        if not sells:
            message = (
                f"{override} matches no item with sales, so it is not on the sheet. "
                "Check its sku and location in overrides.csv."
            )
        elif waits:
            message = f"{override} is not for this order date, and waits for its own."
        else:
            message = (
                f"{override} matched no order, and its date has passed. Correct it in overrides.csv, or take it out."
            )
        alerts.append(Alert("info" if sells and waits else "warning", "override_unmatched", message, location, sku))
    for (name,) in staging.connection.execute(_query("unmatched_limits"), {"run_id": run_id}).fetchall():
        message = (
            f'The limit "{name}" names a location or supplier that no item has. Check its spelling in nvpipe.toml.'
        )
        alerts.append(Alert("warning", "limit_unmatched", message))
    return alerts


def _query(name: str) -> str:
    return (QUERIES / f"{name}.sql").read_text(encoding="utf-8")
