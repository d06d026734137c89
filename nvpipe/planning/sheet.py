"""Tonight's plan as the `orders` table: overrides and limits applied, with the figures and the reason."""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.boosting.features import drivers_of
from nvpipe.inventory.newsvendor import Outcome
from nvpipe.inventory.packs import round_down
from nvpipe.planning.explanations.reasons import reason
from nvpipe.planning.explanations.reorder_levels import Heading, Levels, look_further
from nvpipe.planning.planner import Catalogue, Plan
from nvpipe.workspace.matching import rows_for_series

PROJECTED_PERIODS = {1: 14, 7: 8}
MANY_SERIES = 1000  # from which stock is projected half as far, since that costs more than the orders do
PARTS = ("usual_level", "weekday", "season", "holiday", "drivers")


@dataclass(frozen=True)
class Sheet:
    """`rows` has every series, with working figures beside the columns of `orders`; `listed` are those to publish."""

    rows: pl.DataFrame
    listed: Bools
    limit_usage: pl.DataFrame
    levels: Levels | None
    heading: Heading | None


def order_sheet(plan: Plan, catalogue: Catalogue, overrides: pl.DataFrame, parts: pl.DataFrame) -> Sheet:
    """`parts` has the forecast's parts by `series` and `ahead`."""
    items, slot, timeline = plan.items, plan.slot, plan.forecast.known.history.timeline
    next_arrival = slot.next_arrival.copy()
    if plan.keeping:
        next_arrival[plan.kept] = plan.keeping.slot.next_arrival
    cover_until = np.maximum(np.minimum(next_arrival, slot.arrives + items.life) - 1, slot.arrives)
    ahead = {
        "order_date": slot.order,
        "next_order_day": slot.next_order_day,
        "delivery_date": slot.arrives,
        "cover_until": cover_until,
    }
    dates = {name: timeline.dates(plan.forecast.cutoff + periods) for name, periods in ahead.items()}
    rows = catalogue.table.head(len(items)).with_row_index("series").with_columns(**dates)

    own = _overrides(rows, overrides, timeline.daily)
    overridden = own["quantity"].is_not_null().to_numpy()
    free = plan.limited(catalogue, plan.wanted, np.zeros(len(items), dtype=bool), price_out=not overridden.any())
    final = free
    if overridden.any():
        final = plan.limited(
            catalogue, np.where(overridden, own["quantity"].to_numpy(), plan.wanted), overridden, price_out=True
        )
    quantity, recommended = final.quantity, np.where(overridden, free.quantity, final.quantity)

    figures = _expectations(plan, quantity)
    levels = heading = None
    if plan.outlook and plan.keeping:
        periods = PROJECTED_PERIODS[timeline.period_days] // (2 if len(plan.kept) > MANY_SERIES else 1)
        levels, heading = look_further(plan.outlook, quantity[plan.kept], periods)
    figures |= _workings(plan, levels)
    rows = rows.with_columns(
        *(pl.Series(name, values, nan_to_null=True) for name, values in figures.items()),
        pl.Series("order_quantity", quantity, nan_to_null=True),
        pl.Series("recommended_quantity", recommended, nan_to_null=True),
        pl.Series("limited_by", np.where(overridden, free.limited_by, final.limited_by).tolist(), pl.String),
        pl.Series("policy", np.where(items.orderable & slot.found, items.policy, "none")),
        pl.Series("model", plan.forecast.choice.model.tolist(), pl.String),
        *_influences(plan, parts, cover_until),
        override_note=own["note"],
        overridden=overridden,
        periods_off_sale=plan.forecast.periods_off_sale,
        orderable=items.orderable,
        found=slot.found,
        unserved_periods=_unserved(plan, cover_until, next_arrival),
        bridging=next_arrival > slot.next_arrival,
    ).with_columns(
        packs=pl.when(pl.col("pack_size") > 0).then((pl.col("order_quantity") / pl.col("pack_size")).round(6))
    )
    reasons = [reason(row, timeline.daily) for row in rows.iter_rows(named=True)]
    rows = rows.with_columns(
        pl.Series("reason", reasons, pl.String), delivery_date=pl.when("found").then("delivery_date")
    )
    return Sheet(rows, items.orderable | overridden, final.usage, levels, heading)


def _unserved(plan: Plan, cover_until: Ints, next_arrival: Ints) -> Ints:
    """The open periods after an order has expired and before the next can come."""
    ahead = np.arange(plan.forecast.reach)[:, None]
    return np.asarray((~plan.forecast.closed & (ahead > cover_until) & (ahead < next_arrival)).sum(axis=0))


def _overrides(rows: pl.DataFrame, overrides: pl.DataFrame, daily: bool) -> pl.DataFrame:
    """Each series' own quantity and note for its order date, or nulls."""
    if not daily:
        overrides = overrides.with_columns(pl.col("order_date").dt.truncate("1w"))
    current = overrides.filter(pl.col("order_date").is_in(rows["order_date"].unique().implode()))
    matched = rows_for_series(current, rows, by=["order_date"]).unique(["series", "order_date"], keep="last")
    return rows.select("series", "order_date").join(
        matched, on=["series", "order_date"], how="left", maintain_order="left"
    )


def _expectations(plan: Plan, quantity: Floats) -> dict[str, Floats]:
    """NaN on a day without ordering, and where stock is unknown: there is no order for the figures to be of."""
    figures = {field.name: np.full(len(quantity), np.nan) for field in fields(Outcome) if field.name != "quantity"}
    for series, prospect in plan.prospects:
        outcome = prospect.evaluate(np.nan_to_num(quantity[series]))
        for name, values in figures.items():
            values[series] = getattr(outcome, name)
    figures["expected_waste"] = figures["expected_leftover"].copy()
    if plan.keeping:
        figures["expected_waste"][plan.kept] = plan.keeping.waste(np.nan_to_num(quantity[plan.kept]))
    figures["projected_stock"] = plan.gather(lambda _, prospect: prospect.projected_stock)
    described = (plan.slot.can_order | (quantity > 0)) & ~(plan.items.keeps & np.isnan(plan.stock.on_hand))
    return {name: np.where(described, values, np.nan) for name, values in figures.items()}


def _workings(plan: Plan, levels: Levels | None) -> dict[str, Floats]:
    items, wanted = plan.items, np.nan_to_num(plan.wanted)
    names = "critical_ratio", "eoq", "safety_stock", "reorder_point", "order_up_to", "lot", "ideal", "most", "rate"
    figures = {name: np.full(len(items), np.nan) for name in names}

    def fill(series: Ints, **values: Floats) -> None:
        for name, value in values.items():
            figures[name][series] = value

    if single := plan.one_period:
        terms, ratio = single.items, single.items.economics.critical_ratio
        level = single.need.quantile(
            np.minimum(np.nan_to_num(np.where(terms.for_profit, ratio, terms.in_stock)), 0.999)
        )
        ideal = np.where(np.isnan(terms.fill_rate), level, single.expected_demand) - single.projected_stock
        fill(
            plan.fresh,
            critical_ratio=ratio,
            ideal=ideal,
            most=round_down(terms.max_stock - single.projected_stock, terms.pack_size),
        )
    if (keeping := plan.keeping) and levels:
        terms, lots = keeping.items, keeping.economic_quantity
        fill(plan.kept, **vars(levels), eoq=np.where(terms.in_lots & np.isfinite(lots), lots, np.nan))
        fill(plan.kept, ideal=keeping.ideal(terms.in_stock, terms.fill_rate), most=keeping.most, rate=keeping.rate)
    return figures | {
        "wanted": plan.wanted,
        "wanted_in_stock": plan.gather(
            lambda series, prospect: prospect.need.cdf(wanted[series] + ~items.keeps[series] * prospect.projected_stock)
        ),
        "expected_demand": plan.gather(lambda _, prospect: prospect.expected_demand),
        "on_hand": plan.stock.on_hand,
        "on_order": plan.stock.on_order,
    }


def _influences(plan: Plan, parts: pl.DataFrame, cover_until: Ints) -> list[pl.Series]:
    """The forecast's parts summed over each cover, with the names of the holiday and the most unusual driver."""
    known, count = plan.forecast.known, len(plan.items)
    series, ahead = parts["series"].to_numpy(), parts["ahead"].to_numpy()
    covered = (plan.slot.arrives[series] <= ahead) & (ahead <= cover_until[series])
    sums = [pl.Series(name, np.bincount(series, parts[name].to_numpy() * covered, count), pl.Float64) for name in PARTS]

    timeline, days = known.history.timeline, known.history.calendar.holidays.names
    target = plan.forecast.cutoff + plan.slot.arrives
    nearest = {
        row: days[min(days, key=lambda day: abs(day - timeline.date(row)))] if days else None
        for row in set(target.tolist())
    }
    driver_name, oddest = np.full(count, None, dtype=object), np.zeros(count)
    for driver in known.running(drivers_of) if known.history.calendar.drivers else []:
        value, usual = (
            np.nan_to_num(driver.at(values, target, np.arange(count))) for values in (driver.value, driver.usual)
        )
        switched = (value != usual) & np.isin(value, (0, 1)) & np.isin(usual, (0, 1))
        odd = switched * np.where(value == 1, 2, 1)
        driver_name[odd > oddest] = np.where(value == 1, driver.name, f"no {driver.name}")[odd > oddest]
        oddest = np.maximum(oddest, odd)
    names = {"holiday_name": [nearest[row] for row in target.tolist()], "driver_name": driver_name.tolist()}
    return [*sums, *(pl.Series(name, values, pl.String) for name, values in names.items())]
