"""What the planner should know about the items and tonight's orders."""

from collections.abc import Iterator

import polars as pl

from nvpipe.alerts import Alert, Severity
from nvpipe.planning.explanations.reasons import Row
from nvpipe.stock.terms import INACTIVE, problem
from nvpipe.words import about, counted, money, units

MESSAGES: dict[str, tuple[Severity, str]] = {
    "blocked": ("error", "No order: {blocked}. Correct that row."),
    "salvage_above_cost": (
        "error",
        "No order: the salvage value, {salvage}, is above the cost, {cost}, so every leftover would make money. "
        "Correct one of them in items.csv.",
    ),
    "no_service_target": (
        "error",
        "No order: the objective is {objective}, but there is no service_target. Give one, such as 95%.",
    ),
    "impossible_target": (
        "error",
        "No order: no quantity is sure to meet a service_target of 100%. Give a lower one, such as 99%.",
    ),
    "no_economics": (
        "error",
        "No order: it sells about {usual_demand} a period, but {unpriced}. "
        "Give its price and cost, or a service_target.",
    ),
    "no_stock_figure": (
        "error",
        "No order: it keeps, but stock.csv has no count of it. Add one, or top its stock up to {order_up_to} by hand.",
    ),
    "no_delivery_day": (
        "error",
        "No order: in the coming weeks it has no open day for both ordering and delivery. "
        "Check order_days, delivery_days and calendar.csv.",
    ),
    "no_order_fits": (
        "error",
        "No order: the smallest one is more than its max_stock of {max_stock}. "
        "Raise that, or lower pack_size or min_order.",
    ),
    "price_below_cost": (
        "warning",
        "The price, {price}, is below the cost, {cost}, so every sale loses money. Check both in items.csv.",
    ),
    "no_holding_cost": (
        "warning",
        "It has an order_cost but no holding_cost, so it is bought for months at a time. Give a holding_cost.",
    ),
    "days_without_stock": (
        "warning",
        "Its next order expires {unserved} before another can come, so the shelf will stand empty. "
        "Check its shelf_life_days, lead_time_days, order_days and delivery_days.",
    ),
    "life_below_period": (
        "warning",
        "It lasts less than a week, but a whole week of it is ordered at once. "
        'Set period = "day" to plan it by the day.',
    ),
    "free_leftovers": (
        "warning",
        "The salvage value equals the cost, so leftovers lose nothing and the order covers almost any demand. "
        "Check that this is so.",
    ),
    "dish_without_price": (
        "warning",
        "It has a recipe and no price, so its ingredients are ordered without regard to its margin. Give its price.",
    ),
    "target_ignored": (
        "info",
        "It has a service_target, but its objective is profit, so the target is not used. "
        "Set objective to in_stock or fill_rate.",
    ),
}


def order_alerts(rows: pl.DataFrame, period_days: int) -> list[Alert]:
    """`rows` is the order sheet with its working figures, and `usual_demand` per period."""
    fresh = pl.col("policy") == "newsvendor"
    checks: dict[str, pl.Expr] = {
        "price_below_cost": pl.col("price") < pl.col("cost"),
        "no_stock_figure": pl.col("policy").is_in(["order_up_to", "reorder_point"]) & pl.col("on_hand").is_null(),
        "no_delivery_day": ~pl.col("has_delivery"),
        "no_holding_cost": ((pl.col("policy") == "reorder_point") | pl.col("joint_cycle").is_not_null())
        & (pl.col("holding_cost") == 0)
        & (pl.col("shelf_life_days").fill_null(365) > 90),
        "days_without_stock": pl.col("has_delivery") & (pl.col("unserved_periods") > 0),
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
        .with_columns(code=found.list.drop_nulls())
        .filter(pl.col("code").list.len() > 0)
        .explode("code")
    )
    alerts = []
    for row in rows.iter_rows(named=True):
        severity, message = MESSAGES[row["code"]][0], _message(row)
        stake = (
            None
            if row["price"] is None or severity == "info"
            else row["usual_demand"] * abs(row["price"] - (row["cost"] or 0))
        )
        alerts.append(Alert(severity, row["code"], message, row["location"], row["sku"], stake))
    return alerts


def _message(row: Row) -> str:
    lacking = " or ".join(name for name in ("price", "cost") if row[name] is None)
    if row["is_ingredient"]:
        lacking = "cost" if row["cost"] is None else "price, and neither has any dish that it goes into"
    figures = {name: money(row[name]) for name in ("price", "cost", "salvage") if row[name] is not None}
    figures |= {name: units(row[name]) for name in ("order_up_to", "max_stock") if row[name] is not None}
    return MESSAGES[row["code"]][1].format(
        **figures,
        blocked=(row["blocked"] or "").rstrip("."),
        unserved=counted(row["unserved_periods"], "open day"),
        objective=row["objective"],
        usual_demand=about(row["usual_demand"]),
        unpriced=f"it has no {lacking}" if row["listed"] else "it is not in items.csv",
    )


def limit_alerts(usage: pl.DataFrame) -> Iterator[Alert]:
    for limit in usage.iter_rows(named=True):
        show = money if limit["kind"] == "budget" else units
        available, used, wanted = (show(limit[figure]) for figure in ("available", "used", "wanted"))
        name = f'The limit "{limit["name"]}"' + "".join(f" for {owner}" for owner in (limit["supplier"],) if owner)
        if limit["used"] > limit["available"] * (1 + 1e-9):
            message = f"{name} is {available}, but your overrides alone take {used}. Lower them, or raise it."
            yield Alert("warning", "limit_exceeded", message, limit["location"])
        elif limit["wanted"] > limit["available"] * (1 + 1e-9):
            worth = limit["value_of_one_more"]
            more = "" if worth is None else f" One more unit of it would add about {money(worth)} to expected profit."
            message = f"{name} of {available} cut the orders, which would have taken {wanted}.{more}"
            yield Alert("info", "limit_reached", message, limit["location"])
