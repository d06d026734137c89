"""Tonight's stock, from the planner's count and open orders."""

from datetime import timedelta

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.arrays import Floats, Ints
from nvpipe.demand.as_of import AsOf
from nvpipe.stock.books import trade
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items
from nvpipe.words import day_and_date, units
from nvpipe.workspace.matching import rows_for_series


def count_stock(
    known: AsOf, table: pl.DataFrame, items: Items, counts: pl.DataFrame, open_orders: pl.DataFrame
) -> tuple[Stock, list[Alert]]:
    shelf, alerts = _on_the_shelf(known, table, items, counts)
    coming = rows_for_series(open_orders, table).filter(pl.col("quantity") > 0)
    timeline, series = known.history.timeline, coming["series"].to_numpy().astype(np.intp)
    due = _rows(known, coming["due_date"].fill_null(timeline.date(known.history.cutoff)))
    for order in coming.filter(due < 0).iter_rows(named=True):
        message = (
            f"The open order of {units(order['quantity'])} was due on {day_and_date(order['due_date'])}. "
            "It is counted as arriving next, and not ordered again. "
            "Chase it, or take it out of open_orders.csv if it came or never will."
        )
        stake = float(order["quantity"] * items.cost[order["series"]])
        alerts.append(Alert("warning", "late_order", message, order["location"], order["sku"], stake))
    arrives = np.maximum(due, 0)
    return shelf.with_orders(series, coming["quantity"].to_numpy(), arrives, items.life[series]), alerts


def _on_the_shelf(known: AsOf, table: pl.DataFrame, items: Items, counts: pl.DataFrame) -> tuple[Stock, list[Alert]]:
    history, timeline = known.history, known.history.timeline
    close = timeline.date(history.cutoff) - timedelta(1)
    counts = rows_for_series(counts, table).with_columns(pl.col("date").fill_null(close))
    # The latest count up to the as-of date stands. A later one is used only for want of any other.
    past = pl.col("date").filter(pl.col("date") <= close).max().over("series")
    counts = counts.filter(pl.col("date") == pl.coalesce(past, pl.col("date").min().over("series")))
    series, counted = counts["series"].to_numpy().astype(np.intp), _rows(known, counts["date"])
    quantity = counts["on_hand"].to_numpy().copy()
    # With no expiry date, stock is taken to have arrived on the day of the count.
    dated = _rows(known, counts["expires"].fill_null(close))
    last_day = np.where(counts["expires"].is_null().to_numpy(), np.minimum(counted, -1) + items.life[series] - 1, dated)

    def total(chosen: np.ndarray) -> Floats:
        return np.bincount(series, quantity * chosen, len(items)).astype(np.float64)

    on_hand, counted_at = total(last_day > np.minimum(counted, -1)), np.zeros(len(items), dtype=np.intp)
    counted_at[series] = counted
    rest_of_week = np.zeros(len(items))
    rest_of_week[series] = (
        (close - counts["date"]).dt.total_days().to_numpy() % timeline.period_days / timeline.period_days
    )
    at_count, gone = on_hand.copy(), np.zeros(len(items))
    for ahead in range(max(int(counted.min(initial=0)), -history.cutoff), 0):
        share = np.where(counted_at < ahead, 1, rest_of_week * (counted_at == ahead))
        if share.any():
            sold = _sales(known, history.cutoff + ahead) * share
            on_hand = trade(on_hand, np.zeros(len(items)), sold, total(last_day > ahead)).closing
            gone += sold
    on_hand = np.where(np.isin(np.arange(len(items)), series), on_hand, np.nan)

    alerts = []
    for row in counts.filter(pl.col("date") != close).unique("series", maintain_order=True).iter_rows(named=True):
        number, when = row["series"], day_and_date(row["date"])
        if not items.keeps[number]:
            continue
        if row["date"] > close:
            message = (
                f"The stock was counted on {when}, after the last sales used ({day_and_date(close)}), "
                "and is taken as it stands. Load the sales up to the count."
            )
            alerts.append(Alert("warning", "stock_count_ahead", message, row["location"], row["sku"]))
            continue
        message = (
            f"The stock of {units(at_count[number])} was counted on {when}. After the {units(gone[number])} "
            f"sold since, and any that expired, {units(on_hand[number])} should be left. "
            "Deliveries since then are not known: if there were any, count again."
        )
        stake = float(gone[number] * items.cost[number])
        alerts.append(Alert("warning", "old_stock_count", message, row["location"], row["sku"], stake))
    alive = last_day >= 0
    # One-period goods have no running stock to cap their batches, so those are cut to what is left.
    left = np.minimum(quantity, np.where(items.keeps[series], np.inf, on_hand[series]))
    return Stock(on_hand, series[alive], left[alive], np.full(alive.sum(), -1), last_day[alive]), alerts


def _sales(known: AsOf, row: int) -> Floats:
    """What left the shelf in a period: its sales, or the forecast where they are unknown."""
    recorded = known.history.recorded[row]
    if not np.isnan(recorded).any():
        return np.asarray(recorded)
    return np.where(np.isnan(recorded), known.track.fitted[row] * ~known.history.closed(row, row + 1)[0], recorded)


def _rows(known: AsOf, dates: pl.Series) -> Ints:
    """Periods ahead of the cutoff."""
    timeline = known.history.timeline
    return np.asarray(
        (dates - timeline.first).dt.total_days().to_numpy() // timeline.period_days - known.history.cutoff,
        dtype=np.intp,
    )
