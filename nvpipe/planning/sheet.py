"""Tonight's plan as the `orders` table: overrides and limits applied, with the figures and the reason."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.history.timeline import Timeline
from nvpipe.facts import Fact
from nvpipe.inventory.newsvendor import Outcome
from nvpipe.planning.explanations.large_orders import check_order_sizes
from nvpipe.planning.explanations.reasons import occasion_record, reason
from nvpipe.planning.explanations.reorder_levels import look_further
from nvpipe.planning.explanations.supplier_orders import supplier_orders
from nvpipe.planning.explanations.what_ifs import inventory_breakdown
from nvpipe.planning.planner import Plan
from nvpipe.planning.policies.one_period import SURE, OnePeriod
from nvpipe.planning.policies.policy import Policy
from nvpipe.planning.policies.replenishment import Replenishment
from nvpipe.planning.suppliers.joint_orders import Verdict
from nvpipe.stock.terms import NEVER
from nvpipe.workspace.matching import rows_for_series

PROJECTED_PERIODS = {1: 14, 7: 8}
MANY_SERIES = 1000  # from which stock is projected half as far, since that costs more than the orders do
PARTS = ("usual_level", "weekday", "season", "holiday", "drivers", "preorders")
OUTCOMES = tuple(name for name in Outcome.__annotations__ if name != "quantity")
FIGURES = (
    *(*OUTCOMES, "expected_demand", "expected_waste", "projected_stock", "wanted_in_stock"),
    *("critical_ratio", "eoq", "safety_stock", "reorder_point", "order_up_to", "lot", "ideal", "most", "rate"),
)


@dataclass(frozen=True)
class OrderSheet:
    """`rows` has every series, with working figures beside the columns of `orders`. `tables` are those to publish."""

    rows: pl.DataFrame
    tables: dict[str, pl.DataFrame]
    described_by: list[tuple[Policy, Bools]]
    """Each policy, and which of its series have their figures from it."""


def order_sheet(plan: Plan, overrides: pl.DataFrame, parts: pl.DataFrame, occasions: pl.DataFrame) -> OrderSheet:
    """`parts` has the forecast's parts by `series` and `ahead`, and `occasions` their names by `series` and `row`."""
    items, slot, timeline = plan.items, plan.slot, plan.forecast.known.history.timeline
    rows = plan.catalogue.table.head(len(items)).with_row_index("series")
    rows = rows.with_columns(order_date=timeline.dates(plan.forecast.cutoff + slot.order))
    own = _overrides(rows, overrides, timeline)
    overridden = own["quantity"].is_not_null().to_numpy()
    free_joint, free = joint, final = plan.decide(plan.wanted, np.zeros(len(items), dtype=bool), not overridden.any())
    if overridden.any():
        joint, final = plan.decide(np.where(overridden, own["quantity"].to_numpy(), plan.wanted), overridden, True)
    quantity, recommended = final.quantity, np.where(overridden, free.quantity, final.quantity)
    # An overridden line's reason says what would have been ordered without any overrides.
    with_supplier = {
        f"joint_{name}": np.where(overridden, getattr(free_joint, name), getattr(joint, name))
        for name in ("quantity", "for_cycle", "verdict", "cycle")
    }
    # The lines of a supplier's order that goes out are judged over its whole cycle.
    by_cycle = np.zeros(len(items), dtype=bool)
    for cycle_policy in joint.policies:
        by_cycle[cycle_policy.series] = joint.verdict[cycle_policy.series] < Verdict.WAITS
    described_by: list[tuple[Policy, Bools]] = [(policy, ~by_cycle[policy.series]) for policy in plan.policies]
    described_by += [(policy, by_cycle[policy.series]) for policy in joint.policies]
    next_arrival = slot.next_arrival.copy()
    for policy in plan.policies:
        if isinstance(policy, Replenishment):
            next_arrival[policy.series] = policy.projector.slot.next_arrival
    cover = np.where(by_cycle, joint.cycle, next_arrival - slot.arrives).astype(np.intp)
    cover_until = slot.arrives + np.maximum(np.minimum(cover, items.life) - 1, 0)
    ahead = {"next_order_day": slot.next_order_day, "delivery_date": slot.arrives, "cover_until": cover_until}

    figures = {name: np.full(len(items), np.nan) for name in FIGURES}
    figures |= {
        "wanted": plan.wanted,
        "on_hand": plan.stock.on_hand,
        "delivered_share": plan.stock.delivered_share + np.zeros(len(items)),
        "on_order": plan.stock.on_order,
    }
    projections, breakdowns = [], []
    for policy in plan.policies:
        found = {}
        if isinstance(policy, OnePeriod):
            found = _one_period_workings(policy)
        elif isinstance(policy, Replenishment):
            periods = PROJECTED_PERIODS[timeline.period_days] // (2 if items.keeps.sum() > MANY_SERIES else 1)
            levels, closing = look_further(policy, quantity[policy.series], periods)
            levels = levels.for_cycle(np.nan_to_num(joint.cycle[policy.series]), policy)
            found = vars(levels) | _replenishment_workings(policy)
            projections.append(closing.with_columns(row=pl.col("ahead") + plan.forecast.cutoff))
            breakdowns.append(inventory_breakdown(policy, levels, timeline))
        for name, values in found.items():
            figures[name][policy.series] = values
    for policy, own_lines in described_by:
        for name, values in _expectations(plan, policy, quantity[policy.series]).items():
            figures[name][policy.series[own_lines]] = values[own_lines]
    rows = (
        _at_own_prices(rows, plan, described_by)
        .with_columns(
            *(pl.Series(name, timeline.dates(plan.forecast.cutoff + periods)) for name, periods in ahead.items()),
            *(pl.Series(name, values, nan_to_null=True) for name, values in (figures | with_supplier).items()),
            pl.Series("order_quantity", quantity, nan_to_null=True),
            pl.Series("recommended_quantity", recommended, nan_to_null=True),
            pl.Series("limited_by", np.where(overridden, free.limited_by, final.limited_by).tolist(), pl.String),
            pl.Series(
                "policy", np.where(items.orderable & slot.has_delivery & ~plan.selling.idle, items.policy, "none")
            ),
            pl.Series("model", plan.forecast.choice.model.tolist(), pl.String),
            *_influences(plan, parts, cover_until),
            *_selling_days(plan),
            override_note=own["note"],
            overridden=overridden,
            period=pl.lit("day" if timeline.daily else "week"),
            is_ingredient=plan.catalogue.recipes.depth[: len(items)] > 0,
            periods_off_sale=plan.forecast.periods_off_sale,
            orderable=items.orderable,
            has_delivery=slot.has_delivery,
            unserved_periods=_unserved(plan, cover_until, next_arrival),
            bridging=next_arrival > slot.next_arrival,
        )
        .with_columns(
            packs=pl.when(pl.col("pack_size") > 0).then((pl.col("order_quantity") / pl.col("pack_size")).round(6))
        )
    )
    occasion = _occasions(plan, occasions, cover_until)
    rows = check_order_sizes(plan, rows.with_columns(delivery_date=pl.when("has_delivery").then("delivery_date")))
    lines = rows.filter(items.orderable | overridden)
    names, numbered = lines.columns, zip(lines["series"], lines.iter_rows(), strict=True)  # quicker than named rows
    reasons = [str(reason(dict(zip(names, row, strict=True), occasion=occasion.get(at)))) for at, row in numbered]
    tables = {
        "orders": lines.with_columns(pl.Series("reason", reasons, pl.String)),
        "limit_usage": final.usage,
        "supplier_orders": supplier_orders(rows, plan.catalogue.suppliers, joint, timeline.daily),
    }
    if projections:
        tables |= {"stock_projection": pl.concat(projections), "inventory_breakdown": pl.concat(breakdowns)}
    return OrderSheet(rows, tables, described_by)


def _at_own_prices(rows: pl.DataFrame, plan: Plan, described_by: list[tuple[Policy, Bools]]) -> pl.DataFrame:
    """With the terms by which each order was judged, and those of items.csv as `listed_price` and `listed_cost`."""
    used = {name: getattr(plan.items, name).copy() for name in ("price", "salvage", "goodwill", "in_stock")}
    for policy, own_lines in described_by:
        for name, values in used.items():
            values[policy.series[own_lines]] = getattr(policy.items, name)[own_lines]
    priced, target = pl.Series(~np.isnan(plan.items.price)), pl.Series(used.pop("in_stock"), nan_to_null=True)
    clearance, none = plan.catalogue.prices.clearance, np.zeros(len(rows))
    cleared, cleared_at = clearance.lately(plan.forecast.cutoff) if clearance else (none, none)
    return rows.with_columns(
        *(pl.when(priced).then(pl.Series(values)).otherwise(name).alias(name) for name, values in used.items()),
        cleared=cleared[: len(rows)],
        cleared_at=cleared_at[: len(rows)],
        listed_price="price",
        listed_cost=pl.Series(plan.catalogue.prices.cost.listed[: len(rows)], nan_to_null=True),
        loss_leader_target=pl.when(pl.col("objective") == "profit").then(target),
    )


def _occasions(plan: Plan, occasions: pl.DataFrame, cover_until: Ints) -> dict[int, Fact]:
    """By series, the record of the occasion that moves its cover's demand most."""
    series, ahead = occasions["series"].to_numpy(), occasions["row"].to_numpy() - plan.forecast.cutoff
    covered = occasions.filter((plan.slot.arrives[series] <= ahead) & (ahead <= cover_until[series]))
    covered = covered.with_columns(moved=(pl.col("expected_effect") - 1).abs()).filter(
        pl.col("kind") != "closed", pl.col("moved") > 0
    )
    strongest = covered.sort("moved", "row").unique("series", keep="last")
    return {row["series"]: occasion_record(row) for row in strongest.iter_rows(named=True)}


def _selling_days(plan: Plan) -> list[pl.Series]:
    timeline, table = plan.forecast.known.history.timeline, plan.catalogue.table.head(len(plan.items))
    successors = table.select("location", sku="replaces", replaced_by="sku").unique(["location", "sku"], keep="first")
    replaced = table.select("location", "sku").join(
        successors, on=["location", "sku"], how="left", maintain_order="left"
    )
    days = [
        pl.Series(
            name, np.where(ahead < NEVER, timeline.dates(plan.forecast.cutoff + ahead % NEVER), np.datetime64("NaT"))
        )
        for name, ahead in (("on_sale_from", plan.selling.first), ("on_sale_until", plan.selling.last))
    ]
    ends_first = plan.items.life < plan.catalogue.items.life[: len(plan.items)]
    return [*days, replaced["replaced_by"], pl.Series("idle", plan.selling.idle), pl.Series("ends_first", ends_first)]


def _unserved(plan: Plan, cover_until: Ints, next_arrival: Ints) -> Ints:
    """The open periods after an order has expired and before the next can come."""
    ahead = np.arange(plan.forecast.horizon)[:, None]
    return np.asarray((plan.forecast.on_sale & (ahead > cover_until) & (ahead < next_arrival)).sum(axis=0))


def _overrides(rows: pl.DataFrame, overrides: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """Each series' own quantity and note for its order date, or nulls."""
    into_period = (pl.col("order_date") - timeline.first).dt.total_days() % timeline.period_days
    overrides = overrides.with_columns(pl.col("order_date") - pl.duration(days=into_period))
    current = overrides.filter(pl.col("order_date").is_in(rows["order_date"].unique().implode()))
    matched = rows_for_series(current, rows, by=["order_date"]).unique(["series", "order_date"], keep="last")
    return rows.select("series", "order_date").join(
        matched, on=["series", "order_date"], how="left", maintain_order="left"
    )


def _expectations(plan: Plan, policy: Policy, quantity: Floats) -> dict[str, Floats]:
    """An order's figures are NaN on a day without ordering, and where stock is unknown: there is no such order."""
    ordered, wanted = np.nan_to_num(quantity), np.nan_to_num(plan.wanted[policy.series])
    outcome = policy.evaluate(ordered)
    figures = {name: getattr(outcome, name) for name in OUTCOMES}
    figures |= {"expected_waste": policy.waste(ordered), "projected_stock": policy.projected_stock}
    described = (plan.slot.can_order[policy.series] | (ordered > 0)) & ~plan.uncounted[policy.series]
    figures = {name: np.where(described, values, np.nan) for name, values in figures.items()}
    return figures | {
        "wanted_in_stock": policy.need.cdf(wanted + policy.beside),
        "expected_demand": policy.expected_demand,
    }


def _one_period_workings(policy: OnePeriod) -> dict[str, Floats]:
    items, ratio = policy.items, policy.items.economics.critical_ratio
    level = policy.need.quantile(np.minimum(np.nan_to_num(np.where(items.for_profit, ratio, items.in_stock)), SURE))
    ideal = np.where(np.isnan(items.fill_rate), level, policy.expected_demand) - policy.beside
    return {
        "critical_ratio": ratio,
        "ideal": ideal,
        "most": policy.most,
    }


def _replenishment_workings(policy: Replenishment) -> dict[str, Floats]:
    items, lots = policy.items, policy.economic_quantity
    eoq, ideal = (
        np.where(items.in_lots & np.isfinite(lots), lots, np.nan),
        policy.ideal(items.in_stock, items.fill_rate),
    )
    return {"eoq": eoq, "ideal": ideal, "most": policy.most, "rate": policy.projector.rate}


def _influences(plan: Plan, parts: pl.DataFrame, cover_until: Ints) -> list[pl.Series]:
    """The forecast's parts summed over each cover, with the names of the holiday and the most unusual driver."""
    known, count = plan.forecast.known, len(plan.items)
    series, ahead = parts["series"].to_numpy(), parts["ahead"].to_numpy()
    covered = (plan.slot.arrives[series] <= ahead) & (ahead <= cover_until[series])
    sums = [pl.Series(name, np.bincount(series, parts[name].to_numpy() * covered, count), pl.Float64) for name in PARTS]

    periods = np.arange(len(plan.production_use))[:, None]
    in_cover = (plan.slot.arrives <= periods) & (periods <= cover_until)
    sums.append(pl.Series("production", (plan.production_use * in_cover).sum(axis=0)))

    timeline, days = known.history.timeline, known.history.calendar.holidays.names
    target = plan.forecast.cutoff + plan.slot.arrives
    nearest = {
        row: days[min(days, key=lambda day: abs(day - timeline.date(row)))] if days else None
        for row in set(target.tolist())
    }
    driver_name, oddest = np.full(count, None, dtype=object), np.zeros(count)
    for driver in known.history.calendar.drivers:
        value, usual = (
            np.nan_to_num(driver.at(values, target, np.arange(count))) for values in (driver.value, driver.usual)
        )
        switched = (value != usual) & np.isin(value, (0, 1)) & np.isin(usual, (0, 1))
        odd = switched * np.where(value == 1, 2, 1)
        driver_name[odd > oddest] = driver.name
        oddest = np.maximum(oddest, odd)
    names = {"holiday_name": [nearest[row] for row in target.tolist()], "driver_name": driver_name.tolist()}
    sums.append(pl.Series("driver_off", oddest == 1))
    return [*sums, *(pl.Series(name, values, pl.String) for name, values in names.items())]
