"""The planner's tables once they are read, and what a bad or repeated row in them leads to."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.reading.values.codes import code_key
from nvpipe.words import counted
from nvpipe.workspace.matching import SERIES_KEY
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.spelling import fold, listed

NO_LONGER_OPEN = (
    "cancelled canceled void voided received delivered closed storniert geliefert erhalten annule annulee livre livree "
    "recu recue cancelado anulado recibido entregado"
)
BLOCKED_SCHEMA = pl.Schema({"location": pl.String, "sku": pl.String, "reason": pl.String})


@dataclass(frozen=True)
class Inputs:
    """Everything in a workspace but the sales. In each table, a null location or sku means all of them.

    `blocked` names the items that get no order because a row about them could not be read.
    """

    settings: Settings
    items: pl.DataFrame
    stock: pl.DataFrame
    open_orders: pl.DataFrame
    deliveries: pl.DataFrame
    waste: pl.DataFrame
    calendar: pl.DataFrame
    events: pl.DataFrame
    preorders: pl.DataFrame
    suppliers: pl.DataFrame
    recipes: pl.DataFrame
    overrides: pl.DataFrame
    blocked: pl.DataFrame
    rejected: pl.DataFrame
    alerts: list[Alert]
    hashes: dict[str, str]
    understood: dict[str, tuple[str, ...]]

    def file_of(self, table: str) -> str:
        return next((name for name in self.hashes if name.lower().startswith(f"{table}.")), f"{table}.csv")


def settle_repeats(inputs: Inputs) -> Inputs:
    """Leaves one row per item and per override. Items whose rows disagree are blocked; the last override wins."""
    items, blocked, overrides, alerts = inputs.items, inputs.blocked, inputs.overrides, list(inputs.alerts)
    if items.select(SERIES_KEY).is_duplicated().any():
        cells = pl.exclude(SERIES_KEY).drop_nulls()
        terms = items.drop("name", "category").group_by(SERIES_KEY, maintain_order=True).agg(cells.n_unique() > 1)
        clashes = []
        for row in terms.filter(pl.any_horizontal(pl.exclude(SERIES_KEY))).iter_rows(named=True):
            columns = " and ".join(name for name, differs in row.items() if differs is True)
            reason = f"{inputs.file_of('items')} has more than one row for it, with different {columns}."
            clashes.append((row["location"], row["sku"], reason))
        blocked = pl.concat([blocked, pl.DataFrame(clashes, BLOCKED_SCHEMA, orient="row")])
        items = items.group_by(SERIES_KEY, maintain_order=True).agg(cells.first()).select(items.columns)
    order = ("order_date", *SERIES_KEY)
    clashing = overrides.filter(pl.col("quantity").n_unique().over(order) > 1).unique(order, keep="last")
    for row in clashing.sort(order).iter_rows(named=True):
        message = (
            f"{inputs.file_of('overrides')} has different quantities for {row['sku']!r} on {row['order_date']}. "
            f"The last one, {row['quantity']:g}, is used: remove the others."
        )
        alerts.append(Alert("warning", "override_repeated", message, row["location"], row["sku"]))
    overrides = overrides.unique(order, keep="last", maintain_order=True)
    return replace(inputs, items=items, blocked=blocked, overrides=overrides, alerts=alerts)


def tidy_items(items: pl.DataFrame) -> pl.DataFrame:
    """Gives each supplier and category its commonest spelling, so that a supplier gets one order sheet."""
    for name in ("supplier", "category"):
        usual: dict[str, str] = {}
        spellings = [text for text, _ in Counter(items[name].drop_nulls()).most_common()]
        changes = {text: meant for text in spellings if (meant := usual.setdefault(code_key(text), text)) != text}
        items = items.with_columns(pl.col(name).replace(changes)) if changes else items
    return items


def tidy_stock(stock: pl.DataFrame, file: str) -> tuple[pl.DataFrame, list[Alert]]:
    """Drops the rows with no count and counts that a later one replaces, and raises negative counts to 0."""
    alerts = []
    counted_on = pl.col("date").fill_null(date.max)
    is_latest = counted_on == counted_on.filter(pl.col("on_hand").is_not_null()).max().over(*SERIES_KEY, "expires")
    if len(skus := stock.filter(~is_latest).drop_nulls("on_hand")["sku"].unique(maintain_order=True)):
        message = f"{file} has counts of several dates for {listed(skus, 5)}. Only the latest is used."
        alerts.append(Alert("info", "stock_recounted", message, sku=skus[0] if len(skus) == 1 else None))
        stock = stock.filter(is_latest.fill_null(True))
    for code, rows, what in (
        ("stock_not_counted", pl.col("on_hand").is_null(), "no on_hand, taken as not counted"),
        ("stock_negative", pl.col("on_hand") < 0, "on_hand below 0, taken as 0"),
    ):
        if len(skus := stock.filter(rows)["sku"]):
            message = f"{file} has {counted(len(skus), 'row')} with {what}: {listed(skus, 5)}. Count them again."
            alerts.append(Alert("warning", code, message, sku=skus[0] if len(skus) == 1 else None))
    # With one batch not counted, the others are not the item's stock.
    return stock.filter(~pl.col("on_hand").has_nulls().over(SERIES_KEY)).with_columns(pl.col("on_hand").clip(0)), alerts


def still_open(orders: pl.DataFrame) -> pl.DataFrame:
    """Without what has been received, and without the orders whose status says that they are no longer on their way."""
    done = [text for text in orders["status"].drop_nulls().unique() if fold(text) in NO_LONGER_OPEN.split()]
    orders = orders.filter(~pl.col("status").is_in(pl.Series(done, dtype=pl.String).implode()).fill_null(False))
    quantity, received = pl.col("quantity"), pl.col("received").fill_null(0)
    orders = orders.filter((received == 0) | (received < quantity))
    return orders.with_columns(quantity - received).drop("status", "received", "unit")
