"""Brings the backtest's tables up to date: each partition's replay replaces only the rows that it outdates."""

from collections.abc import Iterable
from datetime import date, timedelta

import polars as pl

from nvpipe.backtest.gains import gains
from nvpipe.backtest.outlooks import kept_days
from nvpipe.pipeline.partitions.appending import append, query
from nvpipe.pipeline.partitions.stages import Finished
from nvpipe.warehouse.database import free_memory, single_value
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.staging import Staging

BY_PERIOD = ("backtest_days", "backtest_forecasts", "backtest_outlooks")
SUMMED_UP = ("backtest_gains", "backtest_totals", "backtest_hidden", "hidden_demand", "calibration")
FEW_ROWS = 500_000  # that are quicker to append in one go, and cheap to copy for it
_SUM_ANEW = "SET VARIABLE summed_until = NULL::DATE"  # See backtest_summary.sql.


def begin(staging: Staging) -> None:
    staging.connection.execute("CREATE TEMP TABLE hidden_before AS FROM backtest_hidden")
    for table in SUMMED_UP:
        staging.clear(table)
    staging.connection.execute("SET VARIABLE summed_until = (SELECT max(last_date) FROM backtest_checkpoints)")
    staging.connection.execute("CREATE TEMP TABLE planned_series (location TEXT, sku TEXT, partition INTEGER)")


def store(staging: Staging, done: Finished) -> None:
    replayed = done.replayed
    _delete_outdated(staging, done)
    if replayed is None:
        return
    names = pl.Enum(list(replayed.days))
    days = [own.with_columns(strategy=pl.lit(strategy, names)) for strategy, own in replayed.days.items()]
    for some in days if sum(map(len, days)) > FEW_ROWS else [pl.concat(days, how="vertical_relaxed")]:
        append(staging, done, "backtest_days", some)
        free_memory(staging.connection)
    append(staging, done, "backtest_forecasts", replayed.forecasts)
    ahead = pl.col("ahead") * done.timeline.period_days
    append(staging, done, "backtest_outlooks", replayed.outlooks.with_columns(days_ahead=ahead))
    append(staging, done, "backtest_totals", replayed.totals)
    append(staging, done, "backtest_hidden", replayed.hidden_by_series)
    append(staging, done, "hidden_demand", replayed.hidden_demand)
    append(staging, done, "calibration", replayed.calibration)
    append(
        staging,
        done,
        "backtest_checkpoints",
        pl.DataFrame({"partition": done.number, "key": replayed.key, "last_date": replayed.last}),
    )


def finish(staging: Staging, first: date, last: date, period_days: int) -> None:
    connection = staging.connection
    gone = "DELETE FROM backtest_checkpoints WHERE partition NOT IN (SELECT partition FROM planned_series)"
    if single_value(connection, gone):
        connection.execute(_SUM_ANEW)
    _delete(staging, fetch_frame(connection, query("dropped_series")), BY_PERIOD)
    connection.execute("DELETE FROM backtest_checkpoints WHERE last_date <> ?", [last])
    for table in BY_PERIOD:
        connection.execute(f"DELETE FROM {table} WHERE date > ?", [last])
    connection.execute(query("backtest_summary"), {"first": first})
    for table in BY_PERIOD:
        connection.execute(f"DELETE FROM {table} WHERE date < ?", [first])
    connection.execute("DELETE FROM backtest_outlooks WHERE date <= ?", [last - timedelta(kept_days(period_days))])
    connection.execute(query("merge_backtest"))
    if single_value(connection, "SELECT count(*) > 0 FROM backtest_totals WHERE strategy = 'current'"):
        connection.execute(query("beside_current"))
    with staging.lend("gains", gains(fetch_frame(connection, "FROM backtest_totals"))):
        connection.execute(query("backtest_gains"))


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
    _delete(staging, series[replayed.changed], ["backtest_days", "backtest_outlooks"])


def _delete(staging: Staging, series: pl.DataFrame, tables: Iterable[str], condition: str = "true") -> None:
    if series.is_empty():
        return
    staging.connection.execute(_SUM_ANEW)
    with staging.lend("outdated", series):
        for table in tables:
            staging.connection.execute(f"DELETE FROM {table} WHERE {condition} AND (location, sku) IN (FROM outdated)")
