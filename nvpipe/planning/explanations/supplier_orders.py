"""Tonight's orders by supplier and location, each with its reason, and what needs the planner's eye about them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.planning.supplier_terms import A_HAIR, Suppliers
from nvpipe.planning.suppliers.joint_orders import Joint, Verdict
from nvpipe.words import amount, counted, day_and_date, listed, money


def supplier_orders(rows: pl.DataFrame, suppliers: Suppliers, joint: Joint, daily: bool) -> pl.DataFrame:
    """`rows` is the order sheet. The result has working figures beside the columns of `supplier_orders`."""
    quantity, ordered = np.nan_to_num(rows["order_quantity"].to_numpy()), pl.col("order_quantity") > 0
    suppliers = suppliers.by_date(rows["order_date"].rank("dense").to_numpy().astype(np.intp))
    figures = {
        "value": suppliers.value(quantity).round(4),
        "charge": suppliers.charge(quantity),
        "at_risk": joint.at_risk,
    }
    orders = (
        rows.with_columns(**figures, verdict=joint.verdict, cycle=pl.Series(joint.cycle, nan_to_null=True))
        .filter(pl.col("supplier").is_not_null(), pl.col("made").is_null(), pl.col("orderable") | ordered)
        .group_by("order_date", "location", "supplier", maintain_order=True)
        .agg(
            pl.col("value", "at_risk", "supplier_order_cost", "free_delivery_from").first(),
            pl.col("min_order_value").first().fill_null(0),
            pl.col("verdict").max(),
            pl.col("limited_by").drop_nulls().first(),
            pl.col("cycle", "next_order_day").min(),
            order_cost=pl.col("charge").first(),
            lines=ordered.sum(),
            wanted_value=(pl.col("wanted") * pl.col("cost")).sum(),
            uncounted=pl.col("order_quantity").null_count(),
            without_cost=pl.col("sku").filter(pl.col("cost").is_null()),
        )
    )
    return orders.with_columns(
        reason=pl.Series([_reason(row, daily) for row in orders.iter_rows(named=True)], dtype=pl.String)
    )


def supplier_terms(items: pl.DataFrame) -> pl.DataFrame:
    """The table `suppliers`."""
    listed_once = items.drop_nulls("supplier_order_cost").unique(["location", "supplier"], maintain_order=True)
    return listed_once.with_columns(order_cost="supplier_order_cost")


def supplier_alerts(orders: pl.DataFrame) -> Iterator[Alert]:
    for order in orders.filter(pl.col("min_order_value") > 0).iter_rows(named=True):
        supplier, location, minimum = order["supplier"], order["location"], amount(order["min_order_value"])
        if _below_minimum(order):
            message = (
                f"With your overrides, the order from {supplier} is worth {money(order['value'])}, below its minimum "
                f"of {minimum}, and no more can be added at a profit. Add to it, or set its lines to 0."
            )
            yield Alert("warning", "below_minimum", message, location, None, order["value"])
        elif order["verdict"] == Verdict.BELOW_MINIMUM:
            message = (
                f"Nothing is ordered from {supplier}: what is needed is worth {money(order['wanted_value'])}, and its "
                f"minimum of {minimum} can't be met at a profit. Buy it elsewhere, or ask for a lower minimum."
            )
            yield Alert("warning", "minimum_not_met", message, location, None, order["at_risk"])
        if order["without_cost"]:
            message = (
                f"{listed(order['without_cost'], 5)} can't count towards {supplier}'s minimum without a cost. "
                "Give one in items.csv."
            )
            yield Alert("warning", "minimum_without_cost", message, location)


def _below_minimum(order: Mapping[str, Any]) -> bool:
    return bool(order["lines"] and order["value"] + 100 * A_HAIR < order["min_order_value"])


def _reason(order: Mapping[str, Any], daily: bool) -> str:
    verdict, minimum = order["verdict"], f"the minimum of {amount(order['min_order_value'])}"
    if not order["lines"]:
        if order["next_order_day"] != order["order_date"]:
            return f"Not an order day: the next is {day_and_date(order['next_order_day'])}."
        if order["limited_by"] is not None:
            return f'No order: the limit "{order["limited_by"]}" leaves no room for one.'
        needed = f"No order: what is needed is worth {money(order['wanted_value'])}, and"
        if verdict == Verdict.BELOW_MINIMUM:
            return f"{needed} {minimum} can't be met at a profit."
        if verdict == Verdict.NOT_WORTH_CHARGE:
            return f"{needed} would not earn back the delivery charge of {amount(order['supplier_order_cost'])}."
        if order["uncounted"]:
            return f"No order, but there is no stock figure for {counted(order['uncounted'], 'item')}."
        return "No order yet: waiting costs less than ordering." if order["wanted_value"] else "Nothing is needed yet."
    parts = [f"{counted(order['lines'], 'line')} worth {money(order['value'])}"]
    if order["limited_by"] is not None:
        parts.append(f'cut by the limit "{order["limited_by"]}"')
    elif verdict == Verdict.TO_MINIMUM:
        parts.append(f"filled up to {minimum}")
    elif verdict == Verdict.TO_FREE_DELIVERY:
        parts.append(f"filled up to free delivery from {amount(order['free_delivery_from'])}")
    elif order["cycle"]:
        parts.append(f"to last about {counted(round(order['cycle']), 'day' if daily else 'week')}")
    parts += [f"below {minimum}"] * _below_minimum(order)
    if order["supplier_order_cost"]:
        parts.append(f"plus {money(order['order_cost'])} for delivery" if order["order_cost"] else "delivered free")
    return ", ".join(parts) + "."
