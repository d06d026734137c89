"""What the planner should know about tonight's stock and the deliveries."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from nvpipe.alerts import Alert, Severity
from nvpipe.arrays import Bools, Floats
from nvpipe.demand.history.demand_history import History
from nvpipe.stock.deliveries import NOTABLY_SHORT
from nvpipe.stock.order_book import OrderBook
from nvpipe.stock.terms import Items
from nvpipe.words import counted, day_and_date, units

UNTRIED_DAYS = 7


def stock_alerts(
    orders: OrderBook, table: pl.DataFrame, items: Items, usual_demand: Floats, close: date, period: str
) -> Iterator[Alert]:
    book, kept = orders.book, items.keeps & items.orderable

    def alert(
        code: str, series: int, message: str, stake: float | None = None, severity: Severity = "warning"
    ) -> Alert:
        return Alert(severity, code, message, table["location"][series], table["sku"][series], stake)

    late = orders.deliveries.answered.filter(
        pl.col("came").is_null(), pl.col("listed") > 0, pl.col("due") < len(book.ran_out)
    )
    for series, quantity, due in late.sort("series", "due").select("series", "listed", "due_date").iter_rows():
        message = (
            f"The open order of {units(quantity)} was due on {day_and_date(due)}. "
            "It is counted as arriving next, and not ordered again. "
            "Chase it, or take it out of open_orders.csv if it came or never will."
        )
        yield alert("late_order", series, message, float(quantity * items.cost[series]))

    unfollowed = ~book.followed
    for series, day in orders.last_counts.filter(pl.col("date") != close).iter_rows():
        if items.keeps[series] and day > close:
            message = (
                f"The stock was counted on {day_and_date(day)}, after the last sales used ({day_and_date(close)}), "
                "and is taken as it stands. Load the sales up to the count."
            )
            yield alert("stock_count_ahead", series, message)
        elif items.keeps[series] and unfollowed[series] and not book.followed.any():
            gone = book.sold_since_count[series]
            message = (
                f"The stock of {units(book.at_count[series])} was counted on {day_and_date(day)}. "
                f"After the {units(gone)} sold since, and any that expired, {units(book.closing[series])} should "
                "be left. Deliveries since then are not known: if there were any, count again. "
                "From now on, `nvpipe place` keeps track of them."
            )
            yield alert("old_stock_count", series, message, float(gone * items.cost[series]))

    for series in np.flatnonzero(kept & book.silence.certain & (book.closing > 0)).tolist():
        effect = "The order trusts the book" if unfollowed[series] else "It is ordered as if there were none"
        message = (
            f"The book has {units(book.closing[series])} in stock, but none has sold for "
            f"{counted(int(book.silence.periods[series]), period)}, so it is probably not on the shelf. "
            f"{effect}. Count it."
        )
        yield alert("phantom_stock", series, message, float(usual_demand[series] * items.underage_cost[series]))
    for series in np.flatnonzero(kept & ~book.ever_counted & ~np.isnan(orders.stock.on_hand)).tolist():
        message = "It was never counted, so the book starts from an empty shelf at its first delivery. Count it."
        yield alert("stock_never_counted", series, message)
    yield from _supplier_alerts(orders.deliveries.record, table)


def untried_alerts(history: History, table: pl.DataFrame, not_ordered: Bools) -> Iterator[Alert]:
    """An item that isn't on offer can't show that it would sell, so it would never be ordered again."""
    recent = slice(max(history.cutoff - history.timeline.periods(UNTRIED_DAYS), 0), history.cutoff)
    traded = ~np.isnan(history.recorded[recent])
    empty = history.sold_out[recent] & (history.recorded[recent] == 0)
    for series in np.flatnonzero(not_ordered & empty.any(axis=0) & (empty == traded).all(axis=0)).tolist():
        message = (
            f"None has been on offer for {UNTRIED_DAYS} days or more, and none is ordered, so its demand is unseen. "
            "Is it still wanted? Override its order to try a few, or set active to no in items.csv."
        )
        yield Alert("info", "not_offered", message, table["location"][series], table["sku"][series])


def _supplier_alerts(record: pl.DataFrame, table: pl.DataFrame) -> Iterator[Alert]:
    own = table.select("location", "sku")[record["series"]]
    rows = record.hstack(own).with_columns(sku=pl.when(pl.col("supplier").is_null()).then("sku"))
    for row in rows.unique(("location", "supplier", "sku"), maintain_order=True).iter_rows(named=True):
        orders = f"The last {row['deliveries']} orders" + (f" from {row['supplier']}" if row["supplier"] else "")
        if late := int(row["days_late"]):
            message = (
                f"{orders} came about {counted(abs(late), 'day')} {'later' if late > 0 else 'sooner'} than "
                "lead_time_days says, and the orders allow for that. Correct it in items.csv if it will stay so."
            )
            yield Alert("info", "lead_time_differs", message, row["location"], row["sku"])
        if row["delivered_share"] < NOTABLY_SHORT:
            message = f"{orders} brought {row['delivered_share']:.0%} of what was ordered, so more is ordered."
            yield Alert("info", "short_deliveries", message, row["location"], row["sku"])
