"""Tonight's orders by supplier and location, each with its reason, and what needs the planner's eye about them."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact, Fields
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.supplier_terms import A_HAIR, Suppliers
from nvpipe.planning.suppliers.joint_orders import Joint, Verdict
from nvpipe.stored_facts import fact_behind, stored_reason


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
        .filter(pl.col("supplier").is_not_null(), pl.col("made").is_null(), pl.col("supplied_from").is_null())
        .filter(pl.col("orderable") | ordered)
        .group_by("order_date", "location", "supplier", maintain_order=True)
        .agg(
            pl.col("series", "value", "at_risk", "supplier_order_cost", "free_delivery_from").first(),
            pl.col("min_order_value").first().fill_null(0),
            pl.col("verdict").max(),
            pl.col("limited_by").drop_nulls().first(),
            pl.col("cycle", "next_order_day").min(),
            order_cost=pl.col("charge").first(),
            lines=ordered.sum(),
            wanted_value=(pl.col("wanted") * pl.col("cost")).sum(),
            uncounted=pl.col("order_quantity").null_count(),
            without_cost=pl.col("sku").filter(pl.col("cost").is_null()).unique(maintain_order=True),
        )
    )
    return orders.with_columns(
        reason=pl.Series([stored_reason(_reason(row, daily)) for row in orders.iter_rows(named=True)], dtype=pl.String)
    )


def supplier_terms(catalogue: Catalogue) -> pl.DataFrame:
    """The table `suppliers`."""
    items = catalogue.table
    if catalogue.offers:
        items = pl.concat([items, catalogue.offers.table.select(items.columns)])
    listed_once = items.drop_nulls("supplier_order_cost").unique(["location", "supplier"], maintain_order=True)
    return listed_once.with_columns(order_cost="supplier_order_cost")


def supplier_alerts(orders: pl.DataFrame) -> Iterator[Alert]:
    for order in orders.filter(pl.col("min_order_value") > 0).iter_rows(named=True):
        location = order["location"]
        if _below_minimum(order):
            yield Alert("warning", Fact.of("below_minimum", order), location, None, order["value"])
        elif order["verdict"] == Verdict.BELOW_MINIMUM:
            yield Alert("warning", Fact.of("minimum_not_met", order), location, None, order["at_risk"])
        if order["without_cost"]:
            yield Alert("warning", Fact.of("minimum_without_cost", order, skus=order["without_cost"]), location)


def _below_minimum(order: Fields) -> bool:
    return bool(order["lines"] and order["value"] + 100 * A_HAIR < order["min_order_value"])


def _reason(order: Fields, daily: bool) -> Fact:
    order = {**order, "limited_by": fact_behind(order["limited_by"])}
    verdict = Verdict(order["verdict"]).name.lower()
    if order["lines"]:
        lasts = {"cycle": order["cycle"] and round(order["cycle"]), "period": "day" if daily else "week"}
        return Fact.of("supplier.order", order, verdict=verdict, below_minimum=_below_minimum(order), **lasts)
    if order["next_order_day"] != order["order_date"]:
        return Fact.of("supplier.no_order_day", order)
    if order["limited_by"] is not None:
        return Fact.of("supplier.no_room", order)
    if order["verdict"] in (Verdict.BELOW_MINIMUM, Verdict.NOT_WORTH_CHARGE):
        return Fact.of("supplier.too_small", order, verdict=verdict)
    return Fact.of("supplier.uncounted" if order["uncounted"] else "supplier.waits", order)
