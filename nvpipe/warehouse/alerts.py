"""Alerts as rows of the tables `alerts` and `load_alerts`."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.staging import Staging

ALERT_SCHEMA = pl.Schema(
    {
        **dict.fromkeys(("severity", "code", "details", "location", "sku"), pl.String),
        "money_at_stake": pl.Float64,
        **dict.fromkeys(("name", "message"), pl.String),
    }
)
ALERT_COLUMNS = ", ".join(ALERT_SCHEMA)


def store_alerts(staging: Staging, run_id: int, alerts: Iterable[Alert] | pl.DataFrame) -> None:
    rows = alerts if isinstance(alerts, pl.DataFrame) else alert_frame(alerts)
    staging.append("alerts", rows.with_columns(run_id=run_id))


def take_alerts(staging: Staging, run_id: int) -> pl.DataFrame:
    """Takes the run's alerts out of the warehouse, to be stored again."""
    return fetch_frame(staging.connection, f"DELETE FROM alerts WHERE run_id = ? RETURNING {ALERT_COLUMNS}", [run_id])


def read_alerts(rows: Iterable[tuple[Any, ...]]) -> list[Alert]:
    """From rows of `ALERT_COLUMNS`. An alert that release 1.0 stored has no details."""
    alerts = []
    for severity, code, details, location, sku, stake, name, message in rows:
        fact = Fact.from_json(details) if details else Fact("verbatim", text=message)
        alerts.append(Alert(severity, fact, location, sku, stake, name, message, code))
    return alerts


def alert_frame(alerts: Iterable[Alert]) -> pl.DataFrame:
    rows = [
        (one.severity, one.code, one.fact.to_json(), one.location, one.sku, one.money_at_stake, one.name, one.message)
        for one in alerts
    ]
    return pl.DataFrame(rows, ALERT_SCHEMA, orient="row")
