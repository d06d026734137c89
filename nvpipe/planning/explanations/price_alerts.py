"""What the planner should know about the prices that were used."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.arrays import Bools, Floats
from nvpipe.demand.history.demand_history import History
from nvpipe.facts import Fact
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.prices.clearance import RECENT_DAYS
from nvpipe.planning.prices.day_prices import NEARLY_LISTED, SAME

FEWEST_IN_DEALS = 14  # units in four weeks. Fewer would hardly move an order.


def price_alerts(history: History, catalogue: Catalogue) -> Iterator[Alert]:
    table, cutoff = catalogue.table, history.cutoff
    in_use = ~np.isnan(catalogue.items.price)

    def about_all(kind: str, column: str, found: Bools, theirs: Floats, listed: Floats) -> Iterator[Alert]:
        if (found := found & in_use).any():
            skus, first = table["sku"].filter(found).unique(maintain_order=True).to_list(), found.argmax()
            figures = {"theirs": float(theirs[first]), "listed": float(listed[first])}
            yield Alert(
                "info", Fact(kind, column=column, skus=skus, **figures), sku=skus[0] if len(skus) == 1 else None
            )

    for column, figure in ("price", catalogue.prices.price), ("cost", catalogue.prices.cost):
        listed, lately = figure.listed, figure.lately(cutoff)
        scaled = np.abs(figure.scale - 1) > NEARLY_LISTED
        yield from about_all("sales_prices_scaled", column, scaled, listed / figure.scale, listed)
        yield from about_all("sales_prices_differ", column, ~scaled & (np.abs(lately - listed) > 0), lately, listed)
        if figure.planned is not None:
            coming = figure.planned[cutoff : cutoff + catalogue.horizon]
            mistyped = figure.is_mistyped(coming) & in_use
            for series in np.flatnonzero(mistyped.any(axis=0)).tolist():
                ahead = mistyped[:, series].argmax()
                figures = {"theirs": float(coming[ahead, series]), "listed": float(listed[series])}
                day = history.timeline.date(cutoff + int(ahead))
                fact = Fact("calendar_price_ignored", column=column, date=day, **figures)
                yield Alert("warning", fact, table["location"][series], table["sku"][series])


def clearance_alerts(history: History, catalogue: Catalogue, markdowns: pl.DataFrame | None) -> Iterator[Alert]:
    """What nvpipe made of the recent deep discounts, where items.csv doesn't say. The largest item is first."""
    if markdowns is None:
        return
    items, quantity = catalogue.items, pl.col("quantity")
    salvage = catalogue.prices.salvage(history.cutoff, items)
    terms = catalogue.table.select("sku", "clears_leftovers").with_columns(
        salvage=pl.Series(np.where(salvage != items.salvage, salvage, np.nan), nan_to_null=True),
        scale=catalogue.prices.price.scale,
        orderable=items.orderable,
    )
    recent = (
        markdowns.filter(pl.col("row") >= history.cutoff - history.timeline.periods(RECENT_DAYS))
        .group_by("series")
        .agg(
            pl.col("quantity", "in_deals").sum(),
            pl.col("full_price").median(),
            price=pl.col("takings").sum() / quantity.sum(),
        )
        .join(terms.with_row_index("series"), on="series")
        .filter("orderable", pl.col("clears_leftovers").is_null())
        .with_columns(capped=(pl.col("salvage") < (1 - SAME) * pl.col("price") * pl.col("scale")).fill_null(False))
    )
    for kind, units in ("clearance_assumed", quantity), ("deal_assumed", pl.col("in_deals") * (quantity == 0)):
        found = recent.with_columns(units=units).filter(
            pl.col("units") >= (FEWEST_IN_DEALS if kind == "deal_assumed" else 1)
        )
        if not found.is_empty():
            found = found.sort(-pl.col("units"), "series")
            skus = found["sku"].unique(maintain_order=True).to_list()
            yield Alert(
                "info", Fact.of(kind, found.row(0, named=True), skus=skus), sku=skus[0] if len(skus) == 1 else None
            )


def loss_leader_alerts(rows: pl.DataFrame) -> Iterator[Alert]:
    """`rows` is the order sheet with its working figures."""
    below_cost = (pl.col("price") < pl.col("cost")) & (pl.col("listed_price") >= pl.col("listed_cost"))
    on_sale = pl.col("has_delivery") & ~pl.col("idle") & ~pl.col("is_ingredient")
    for row in rows.filter(below_cost, on_sale).iter_rows(named=True):
        each = row["cost"] - row["price"]
        loss = None if row["expected_profit"] is None else max(-row["expected_profit"], 0)
        stake = each * row["usual_demand"] if loss is None else loss
        yield Alert("warning", Fact.of("loss_leader", row, each=each, loss=loss), row["location"], row["sku"], stake)
