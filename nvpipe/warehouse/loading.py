"""Loads the sales that are new or changed into the staged warehouse."""

from dataclasses import dataclass, fields
from datetime import date, datetime
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import InputError, Problem
from nvpipe.reading.inputs import Inputs
from nvpipe.reading.values.codes import distinct
from nvpipe.warehouse.closures import Closures
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.intake.codes import KEY, split_alerts
from nvpipe.warehouse.intake.deriving import derive_sales
from nvpipe.warehouse.intake.folder import load_folder
from nvpipe.warehouse.intake.periods import period_alerts, trading_periods
from nvpipe.warehouse.intake.reported import FileAlert, Ledger
from nvpipe.warehouse.intake.sources import load_sources
from nvpipe.warehouse.intake.span import span_alerts, span_problems
from nvpipe.warehouse.runs import alert_frame
from nvpipe.warehouse.staging import Staging
from nvpipe.workspace.settings import Settings


@dataclass(frozen=True)
class LoadReport:
    """`last` is the last finished period that has sales. `understood` says how each file that was read was read."""

    alerts: list[Alert]
    files_read: int
    first: date
    last: date
    understood: dict[str, tuple[str, ...]]


def load_sales(staging: Staging, workspace: Path, inputs: Inputs, run_id: int) -> LoadReport:
    """Raises one InputError for all the files that are refused."""
    ledger = Ledger(staging, run_id)
    if problems := take_in(staging, ledger, workspace, inputs.settings):
        raise InputError(*problems)
    return settle(staging, ledger, inputs, run_id)


def take_in(
    staging: Staging, ledger: Ledger, workspace: Path, settings: Settings, *, reread: bool = False
) -> list[Problem]:
    """Brings the ledger up to date, and returns what is wrong with the sales."""
    problems = load_folder(ledger, workspace, settings, reread) + load_sources(ledger, workspace, settings)
    ledger.forget_absent(settings.sales.forget)
    ledger.save()
    if ledger.touched:
        problems += span_problems(staging.connection, ledger, datetime.now(settings.zone).date())
    return problems


def settle(staging: Staging, ledger: Ledger, inputs: Inputs, run_id: int) -> LoadReport:
    """Derives the sales from the ledger."""
    connection, settings = staging.connection, inputs.settings
    days = fetch_frame(connection, "SELECT file_id, date, location, complete FROM reported_days")
    periods = trading_periods(days, settings.period_days, Closures(settings, inputs.calendar))
    if periods.is_empty():
        raise InputError(_nothing_to_load(days))
    news = [
        *ledger.alerts,
        *(FileAlert(None, alert) for alert in derive_sales(staging, ledger, settings, days, periods)),
    ]
    series = fetch_frame(connection, "SELECT location, sku, first_date FROM series")
    if series.is_empty():
        raise InputError(_nothing_to_load(days.clear()))
    connection.execute("DELETE FROM rejected_rows WHERE file_id IS NULL")
    staging.append("rejected_rows", inputs.rejected)

    alerts = _standing_alerts(staging, run_id, news, sales_changed=bool(ledger.touched))
    alerts += [*ledger.notices, *span_alerts(connection, ledger), *period_alerts(days, periods, settings.period_days)]
    alerts += [alert for column in KEY for alert in split_alerts(column, distinct(series[column]))]
    first, last = series.select(pl.col("first_date").min()).item(), periods.select(pl.col("date").max()).item()
    return LoadReport(alerts, len(ledger.added), first, last, ledger.understood)


def _standing_alerts(staging: Staging, run_id: int, news: list[FileAlert], sales_changed: bool) -> list[Alert]:
    """A file is read once, but what was found in it stands until orders have shown it and new sales have come."""
    execute = staging.connection.execute
    if sales_changed:
        execute(
            "DELETE FROM load_alerts WHERE file_id IS NULL "
            "OR run_id <= (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run')"
        )
    file_ids = pl.Series("file_id", [one.file_id for one in news], pl.Int32)
    staging.append("load_alerts", alert_frame(one.alert for one in news).with_columns(file_ids, run_id=run_id))
    rows = execute(f"SELECT {', '.join(field.name for field in fields(Alert))} FROM load_alerts").fetchall()
    return list(dict.fromkeys(Alert(*row) for row in rows))


def _nothing_to_load(days: pl.DataFrame) -> Problem:
    if days.is_empty():
        return Problem(
            "There are no sales.", "Put a sales export into this folder, or start with `nvpipe init`.", "sales"
        )
    cause = f"The sales end on {days.select(pl.col('date').max()).item()}, before their first week is finished."
    return Problem(cause, 'Add more history, or set period = "day" in nvpipe.toml.', "sales")
