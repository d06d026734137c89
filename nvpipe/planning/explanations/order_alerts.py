"""What the planner should know about the items and tonight's orders."""

from collections.abc import Iterator

import polars as pl

from nvpipe.alerts import Alert, Severity
from nvpipe.facts import Fact, Fields
from nvpipe.stock.terms import INACTIVE, problem
from nvpipe.stored_facts import fact_behind

CHECKED_ERRORS = ("no_stock_figure", "no_delivery_day", "no_order_fits")


def order_alerts(rows: pl.DataFrame, period_days: int) -> list[Alert]:
    """`rows` is the order sheet with its working figures, and `usual_demand` per period."""
    rows = rows.with_columns(
        price="listed_price", cost="listed_cost", period=pl.lit("day" if period_days == 1 else "week")
    )
    fresh = pl.col("policy") == "newsvendor"
    checks: dict[str, pl.Expr] = {
        "price_below_cost": pl.col("price") < pl.col("cost"),
        "no_stock_figure": pl.col("policy").is_in(["order_up_to", "reorder_point"]) & pl.col("on_hand").is_null(),
        "no_delivery_day": ~pl.col("has_delivery"),
        "no_holding_cost": ((pl.col("policy") == "reorder_point") | pl.col("joint_cycle").is_not_null())
        & (pl.col("holding_cost") == 0)
        & (pl.col("shelf_life_days").fill_null(365) > 90),
        "days_without_stock": pl.col("has_delivery") & (pl.col("unserved_periods") > 0),
        "override_stops_nothing": pl.col("overridden") & (pl.col("order_quantity") == 0) & pl.col("bought_elsewhere"),
        "life_below_period": pl.col("shelf_life_days") < period_days,
        "free_leftovers": fresh & (pl.col("salvage") == pl.col("cost")) & (pl.col("objective") == "profit"),
        "no_order_fits": pl.col("max_stock") < pl.max_horizontal("pack_size", "min_order"),
        "target_ignored": (pl.col("objective") == "profit") & pl.col("service_target").is_not_null(),
    }
    # A dish made to order gets no order, so only what misleads its ingredients' orders is said of it.
    dish = pl.col("made").eq_missing("to_order")
    checks = {code: check & ~dish for code, check in checks.items()} | {
        "price_below_cost": checks["price_below_cost"],
        "dish_without_price": dish
        & ~pl.col("is_ingredient")
        & pl.all_horizontal(pl.col("price", "service_target").is_null()),
    }
    stops = pl.when(~dish | (problem() == "blocked")).then(problem())
    found = pl.concat_list(
        stops, *(pl.when(stops.is_null() & check).then(pl.lit(code)) for code, check in checks.items())
    )
    rows = rows.filter(problem().ne_missing(INACTIVE))
    rows = (
        rows.filter(~pl.col("idle"))
        .with_columns(code=found.list.drop_nulls(), stops=stops)
        .filter(pl.col("code").list.len() > 0)
        .explode("code")
    )
    alerts = []
    for row in rows.iter_rows(named=True):
        is_error = row["stops"] or row["code"] in CHECKED_ERRORS
        severity: Severity = "error" if is_error else "info" if row["code"] == "target_ignored" else "warning"
        stake = (
            None
            if row["price"] is None or severity == "info"
            else row["usual_demand"] * abs(row["price"] - (row["cost"] or 0))
        )
        alerts.append(Alert(severity, _fact(row), row["location"], row["sku"], stake))
    return alerts


def _fact(row: Fields) -> Fact:
    if row["code"] == "blocked":
        return Fact("blocked", fault=Fact.from_json(row["blocked"]))
    if row["code"] != "no_economics":
        return Fact.of(row["code"], row)
    lacking = "cost" if row["cost"] is None else "price"
    if row["cost"] is None and row["price"] is None and not row["is_ingredient"]:
        lacking = "both"
    also_its_dishes = row["is_ingredient"] and row["cost"] is not None
    return Fact.of("no_economics.item", row, lacking=lacking, also_its_dishes=also_its_dishes)


def limit_alerts(usage: pl.DataFrame) -> Iterator[Alert]:
    for limit in usage.with_columns(is_budget=pl.col("kind") == "budget").iter_rows(named=True):
        limit["name"] = fact_behind(limit["name"])
        if limit["used"] > limit["available"] * (1 + 1e-9):
            yield Alert("warning", Fact.of("limit_exceeded", limit), limit["location"])
        elif limit["wanted"] > limit["available"] * (1 + 1e-9):
            yield Alert("info", Fact.of("limit_reached", limit), limit["location"])
