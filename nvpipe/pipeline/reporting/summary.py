"""What a finished run has to say, read from its warehouse."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.language import ENGLISH, Language, spoken
from nvpipe.stored_facts import StoredFacts, reworded
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.intake.sources import LACKING
from nvpipe.warehouse.runs import sheets_language

STALE_SALES = "stale_sales"
WARNED_OF = [STALE_SALES, *LACKING]  # the alerts that are a summary's `warnings`


@dataclass(frozen=True, eq=False)
class RunSummary:
    """A published run.

    `orders` and `alerts` are this run's rows of those tables, and `gains` is the table `backtest_gains`, empty when
    the run replayed nothing. `warnings` must be read before the orders: stale sales, or a file left unreplaced.
    """

    run_id: int
    as_of: date
    period: str
    currency: str | None
    stale_days: int
    replayed: tuple[date, date] | None
    orders: pl.DataFrame
    alerts: pl.DataFrame
    gains: pl.DataFrame
    censored_periods: int
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    delivery_charges: float = 0
    further_lines: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Like `orders`, which has only each series' first line."""
    _facts: Mapping[str, tuple[Language, str]] = field(default_factory=dict, repr=False)
    """By its words, the language and the fact of each reason, alert and warning. A shop in English needs none."""


def in_spoken_words(summary: RunSummary, text: str) -> str:
    """One of the summary's reasons, alerts or warnings. The terminal and a mail may each need another language."""
    language, fact = summary._facts.get(text, (spoken(), None))
    return text if language is spoken() else reworded(text, fact)


def with_warnings(summary: RunSummary, warnings: tuple[str, ...], said: StoredFacts) -> RunSummary:
    """They are in English, and `said` has their facts."""
    facts = {text: (ENGLISH, fact.to_json()) for text, (_, fact) in said.by_text.items()}
    return replace(summary, warnings=summary.warnings + warnings, _facts={**summary._facts, **facts})


def read_summary(connection: DuckDBPyConnection, run_id: int, replayed: tuple[date, date] | None) -> RunSummary:
    def read(query: str) -> pl.DataFrame:
        return fetch_frame(connection, query, [run_id])

    as_of, period, currency, stale_days = read(
        "SELECT as_of, period, currency, coalesce(stale_days, 0) FROM runs WHERE run_id = ?"
    ).row(0)
    lines = read("""
        SELECT order_lines.*, items.name, nullif(items.unit, 'each') AS unit, items.made
        FROM order_lines LEFT JOIN items USING (location, sku)
        WHERE run_id = ? ORDER BY location, order_lines.supplier, sku, line
    """)
    orders, further = (lines.filter(which).drop("line") for which in (pl.col("line") == 1, pl.col("line") > 1))
    alerts = read("""
        SELECT * FROM alerts WHERE run_id = ?
        ORDER BY list_position(['error', 'warning', 'info'], severity), money_at_stake DESC NULLS LAST,
            location NULLS FIRST, sku NULLS FIRST, code, message
    """)
    gains = fetch_frame(connection, "SELECT * FROM backtest_gains ORDER BY series DESC, gain, strategy")
    warnings = tuple(alerts.filter(pl.col("code").is_in(WARNED_OF))["message"])
    censored = single_value(connection, "SELECT sum(censored_periods) FROM backtest_summary WHERE strategy = 'nvpipe'")
    if replayed is None:  # The tables may still hold an earlier backtest.
        gains, censored = gains.clear(), 0
    charges = read("SELECT coalesce(sum(order_cost), 0) FROM supplier_orders WHERE run_id = ?").item()
    about = run_id, as_of, period, currency, stale_days, replayed
    facts = {}
    if (language := sheets_language(connection)) is not ENGLISH:
        reasons = read("""
            SELECT reason, fact FROM order_lines
            JOIN stored_facts ON text_hash = md5_number_lower(concat_ws(chr(10), reason, location, sku))
            WHERE run_id = ?
        """)
        facts = {text: (language, fact) for text, fact in (*reasons.rows(), *alerts["message", "details"].rows())}
    more: dict[str, Any] = {"delivery_charges": charges, "further_lines": further, "_facts": facts}
    return RunSummary(*about, orders, alerts, gains, censored or 0, warnings, **more)
