"""Tonight's plan as `orders` and `further_lines`: overrides and limits applied, with the figures and the reason."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.history.calendar import PRICE
from nvpipe.facts import Fact
from nvpipe.inventory.newsvendor import Outcome
from nvpipe.planning.chain.transfers import SharedOut
from nvpipe.planning.explanations.first_orders import what_they_go_by
from nvpipe.planning.explanations.large_orders import check_order_sizes
from nvpipe.planning.explanations.offer_reasons import at_their_prices, offer_reasons
from nvpipe.planning.explanations.reasons import occasion_record, reason
from nvpipe.planning.explanations.reorder_levels import look_further
from nvpipe.planning.explanations.supplier_orders import supplier_orders
from nvpipe.planning.explanations.supply_gaps import days_off_before, served_by_offers
from nvpipe.planning.explanations.transfers import transfer_remarks, with_transfer_columns
from nvpipe.planning.explanations.what_ifs import inventory_breakdown
from nvpipe.planning.planner import Plan
from nvpipe.planning.policies.one_period import SURE, OnePeriod
from nvpipe.planning.policies.policy import Policy
from nvpipe.planning.policies.replenishment import Replenishment
from nvpipe.planning.suppliers.joint_orders import Verdict
from nvpipe.stock.terms import NEVER
from nvpipe.stored_facts import stored_line_reason

PROJECTED_PERIODS = {1: 14, 7: 8}
MANY_SERIES = 1000  # from which stock is projected half as far, since that costs more than the orders do
PARTS = ("usual_level", "weekday", "season", "holiday", "drivers", "preorders")
OUTCOMES = tuple(name for name in Outcome.__annotations__ if name != "quantity")
ADDING_UP = ("expected_profit", "expected_sales", "expected_leftover", "expected_waste")
FIGURES = (
    *(*OUTCOMES, "expected_demand", "expected_waste", "projected_stock", "wanted_in_stock"),
    *("critical_ratio", "eoq", "safety_stock", "reorder_point", "order_up_to", "lot", "ideal", "most", "rate"),
)


@dataclass(frozen=True)
class OrderSheet:
    """`rows` has every line, with working figures beside the columns of `orders`. `tables` are those to publish."""

    rows: pl.DataFrame
    tables: dict[str, pl.DataFrame]
    described_by: list[tuple[Policy, Bools]]
    """Each policy, and which of its lines have their figures from it."""

    @property
    def of_first_lines(self) -> list[tuple[Policy, Bools]]:
        return [(policy, own) for policy, own in self.described_by if self.rows["line"][int(policy.lines[0])] == 1]


def order_sheet(plan: Plan, parts: pl.DataFrame, occasions: pl.DataFrame, untouched: Plan | None = None) -> OrderSheet:
    """`parts` has the forecast's parts by `series` and `ahead`, and `occasions` their names by `series` and `row`.

    A shop's override moves its sender's order, so what it would have got without takes a plan that is `untouched`.
    """
    lines, timeline, overridden = plan.lines, plan.forecast.known.history.timeline, plan.overrides.fixed
    items, slot, series = lines.items, lines.slot, lines.series
    rows = lines.table.with_row_index("position").with_columns(
        series=series.astype(np.uint32),
        line=lines.number + 1,
        order_date=timeline.dates(plan.forecast.cutoff + slot.order),
    )
    free_joint, free = joint, final = plan.decide(plan.wanted, np.zeros(len(items), dtype=bool), not overridden.any())
    if overridden.any():
        joint, final = plan.decide(plan.overrides.over(plan.wanted), overridden, True)
    quantity, recommended = final.quantity, np.where(overridden, free.quantity, final.quantity)
    if untouched:
        own = np.flatnonzero(overridden & plan.catalogue.network.receives[series])
        recommended[own] = untouched.recommended()[own]
    # An overridden line's reason says what would have been ordered without any overrides.
    with_supplier = {
        f"joint_{name}": np.where(overridden, getattr(free_joint, name), getattr(joint, name))
        for name in ("quantity", "for_cycle", "verdict", "cycle")
    }
    # The lines of a supplier's order that goes out are judged over its whole cycle.
    by_cycle = np.zeros(len(items), dtype=bool)
    for cycle_policy in joint.policies:
        by_cycle[cycle_policy.lines] = joint.verdict[cycle_policy.lines] < Verdict.WAITS
    described_by: list[tuple[Policy, Bools]] = [(policy, ~by_cycle[policy.lines]) for policy in plan.policies]
    described_by += [(policy, by_cycle[policy.lines]) for policy in joint.policies]
    next_arrival = slot.next_arrival.copy()
    for policy in plan.policies:
        if isinstance(policy, Replenishment):
            next_arrival[policy.lines] = policy.projector.slot.next_arrival
    cover = np.where(by_cycle, joint.cycle, next_arrival - slot.arrives).astype(np.intp)
    cover_until = slot.arrives + np.maximum(np.minimum(cover, items.life) - 1, 0)
    ahead = {"next_order_day": slot.next_order_day, "delivery_date": slot.arrives, "cover_until": cover_until}
    ahead["start_date"] = lines.starts

    figures = {name: np.full(len(items), np.nan) for name in FIGURES}
    figures |= {
        "wanted": plan.wanted,
        "on_hand": plan.stock.on_hand[series],
        "delivered_share": np.broadcast_to(plan.stock.delivered_share, lines.series_count)[series],
        "on_order": plan.stock.on_order[series],
    }
    projections, breakdowns = [], []
    for policy in plan.policies:
        found = {}
        if isinstance(policy, OnePeriod):
            found = _one_period_workings(policy)
        elif isinstance(policy, Replenishment):
            periods = PROJECTED_PERIODS[timeline.period_days] // (2 if items.keeps.sum() > MANY_SERIES else 1)
            coming = lines.ordering(quantity).added_to(plan.stock, plan.items.life).take(series[policy.lines])
            levels, closing = look_further(policy, coming, periods)
            levels = levels.for_cycle(np.nan_to_num(joint.cycle[policy.lines]), policy)
            found = vars(levels) | _replenishment_workings(policy)
            if not lines.number[policy.lines].any():
                projections.append(closing.with_columns(row=pl.col("ahead") + plan.forecast.cutoff))
                breakdowns.append(inventory_breakdown(policy, levels, timeline))
        for name, values in found.items():
            figures[name][policy.lines] = values
    follows = _follows_another(plan, quantity)
    for policy, own_lines in described_by:
        for name, values in _expectations(plan, policy, quantity[policy.lines], follows[policy.lines]).items():
            figures[name][policy.lines[own_lines]] = values[own_lines]
    rows = (
        _at_own_prices(rows, plan, described_by)
        .with_columns(
            *(pl.Series(name, timeline.dates(plan.forecast.cutoff + periods)) for name, periods in ahead.items()),
            *(pl.Series(name, values, nan_to_null=True) for name, values in (figures | with_supplier).items()),
            pl.Series("order_quantity", quantity, nan_to_null=True),
            pl.Series("recommended_quantity", recommended, nan_to_null=True),
            pl.Series("limited_by", np.where(overridden, free.limited_by, final.limited_by).tolist(), pl.String),
            pl.Series(
                "policy", np.where(items.orderable & slot.has_delivery & ~plan.lines.selling.idle, items.policy, "none")
            ),
            pl.Series("model", plan.forecast.choice.model[series].tolist(), pl.String),
            *_influences(plan, parts, cover_until),
            *_selling_days(plan),
            override_note=pl.col("position").replace_strict(plan.overrides.notes, default=None, return_dtype=pl.String),
            overridden=overridden,
            due=plan.forecast.cutoff + slot.arrives,
            bought_elsewhere=~plan.sourcing.used & (np.bincount(series, quantity * ~lines.usual)[series] > 0),
            several_lines=np.bincount(series)[series] > 1,
            period=pl.lit("day" if timeline.daily else "week"),
            is_ingredient=plan.catalogue.recipes.depth[series] > 0,
            periods_off_sale=plan.forecast.periods_off_sale[series],
            orderable=items.orderable,
            has_delivery=slot.has_delivery,
            unserved_periods=_unserved(plan, cover_until, next_arrival),
            bridging=next_arrival > slot.next_arrival,
        )
        .with_columns(
            packs=pl.when(pl.col("pack_size") > 0).then((pl.col("order_quantity") / pl.col("pack_size")).round(6))
        )
    )
    rows, (instead, remarks) = at_their_prices(rows, lines, quantity, recommended), offer_reasons(plan, recommended)
    instead |= dict.fromkeys(np.flatnonzero(plan.sourcing.is_added).tolist(), Fact("reason.added_delivery"))
    occasion = _occasions(plan, occasions, cover_until)
    rows = check_order_sizes(plan, rows.with_columns(delivery_date=pl.when("has_delivery").then("delivery_date")))
    # On a day without ordering, the first line says when the next is.
    in_sight = slot.can_order & (lines.usual | (plan.wanted > 0) | (quantity > 0))
    shared_out: dict[int, Fact] = {}
    if isinstance(final, SharedOut):
        shared_out = transfer_remarks(plan, rows := with_transfer_columns(rows, plan, final.shares))
    shown = rows.filter((items.orderable & (in_sight | (lines.number == 0))) | overridden)
    names, numbered = shown.columns, zip(shown["position"], shown.iter_rows(), strict=True)  # quicker than named rows
    days_off = days_off_before(plan.forecast, lines, plan.sourcing.whole.next_arrival)
    # A bakehouse with a quantity of its own has no sales either, but it goes by its shops'.
    sends, guesses = plan.catalogue.network.sends, what_they_go_by(plan.forecast).items()
    goes_by = {one: fact for one, fact in guesses if fact.fields["guide"] or not sends[one]}
    reasons = []
    for at, cells in numbered:
        row = dict(zip(names, cells, strict=True), occasion=occasion.get(at), days_off=days_off.get(at))
        row["goes_by"] = goes_by.get(int(series[at]))
        reasons.append(stored_line_reason(reason(row, instead.get(at), remarks.get(at), shared_out.get(at)), row))
    shown = shown.with_columns(pl.Series("reason", reasons, pl.String))
    tables = {
        "orders": shown.filter(pl.col("line") == 1),
        "further_lines": shown.filter(pl.col("line") > 1),
        "limit_usage": final.usage,
        "supplier_orders": supplier_orders(rows, lines.priced(quantity).suppliers, joint, timeline.daily),
    }
    if projections:
        tables |= {"stock_projection": pl.concat(projections), "inventory_breakdown": pl.concat(breakdowns)}
    return OrderSheet(rows, tables, described_by)


def _at_own_prices(rows: pl.DataFrame, plan: Plan, described_by: list[tuple[Policy, Bools]]) -> pl.DataFrame:
    """With the terms by which each order was judged, and those of items.csv as `listed_price` and `listed_cost`."""
    used = {name: getattr(plan.lines.items, name).copy() for name in ("price", "salvage", "goodwill", "in_stock")}
    for policy, own_lines in described_by:
        for name, values in used.items():
            values[policy.lines[own_lines]] = getattr(policy.items, name)[own_lines]
    priced, target = pl.Series(~np.isnan(plan.lines.items.price)), pl.Series(used.pop("in_stock"), nan_to_null=True)
    clearance, none = plan.catalogue.prices.clearance, np.zeros(len(rows))
    cleared, cleared_at = clearance.lately(plan.forecast.cutoff) if clearance else (none, none)
    return rows.with_columns(
        *(pl.when(priced).then(pl.Series(values)).otherwise(name).alias(name) for name, values in used.items()),
        cleared=cleared[plan.lines.series],
        cleared_at=cleared_at[plan.lines.series],
        listed_price="price",
        listed_cost=pl.Series(plan.catalogue.prices.cost.listed[plan.lines.series], nan_to_null=True),
        loss_leader_target=pl.when(pl.col("objective") == "profit").then(target),
    )


def _occasions(plan: Plan, occasions: pl.DataFrame, cover_until: Ints) -> dict[int, Fact]:
    """By line, the record of the occasion that moves its cover's demand most."""
    occasions = plan.lines.beside(occasions)
    line, ahead = occasions["position"].to_numpy(), occasions["row"].to_numpy() - plan.forecast.cutoff
    covered = occasions.filter((plan.lines.slot.arrives[line] <= ahead) & (ahead <= cover_until[line]))
    covered = covered.with_columns(moved=(pl.col("expected_effect") - 1).abs()).filter(
        pl.col("kind") != "closed", pl.col("moved") > 0
    )
    strongest = covered.sort("moved", "row").unique("position", keep="last")
    return {row["position"]: occasion_record(row) for row in strongest.iter_rows(named=True)}


def _selling_days(plan: Plan) -> list[pl.Series]:
    timeline, table = plan.forecast.known.history.timeline, plan.lines.table
    successors = table.select("location", sku="replaces", replaced_by="sku").unique(["location", "sku"], keep="first")
    replaced = table.select("location", "sku").join(
        successors, on=["location", "sku"], how="left", maintain_order="left"
    )
    days = [
        pl.Series(
            name, np.where(ahead < NEVER, timeline.dates(plan.forecast.cutoff + ahead % NEVER), np.datetime64("NaT"))
        )
        for name, ahead in (("on_sale_from", plan.lines.selling.first), ("on_sale_until", plan.lines.selling.last))
    ]
    ends_first = plan.lines.items.life < plan.catalogue.items.life[plan.lines.series]
    return [
        *days,
        replaced["replaced_by"],
        pl.Series("idle", plan.lines.selling.idle),
        pl.Series("ends_first", ends_first),
    ]


def _unserved(plan: Plan, cover_until: Ints, next_arrival: Ints) -> Ints:
    """The open periods after one of the series' lines has expired and before the next can come."""
    ahead, series = np.arange(plan.forecast.horizon)[:, None], plan.lines.series
    bare = plan.forecast.on_sale[:, series] & (ahead > cover_until) & (ahead < next_arrival)
    bare &= plan.lines.usual & plan.sourcing.used & ~plan.sourcing.bridges
    if plan.catalogue.offers and len(some := np.flatnonzero(bare.any(axis=0))):
        bare[:, some] &= ~served_by_offers(plan.forecast, plan.catalogue.offers, series[some])
    return np.bincount(series, bare.sum(axis=0)).astype(np.intp)[series]


def _follows_another(plan: Plan, quantity: Floats) -> Bools:
    """The lines that were planned with another of their item's on its way for the same day."""
    lines, turns = plan.lines, plan.sourcing.turns(plan.overrides.fixed)
    if plan.sourcing.chosen is None:
        return np.zeros(len(lines), dtype=bool)
    delivery = np.unique(lines.series * (lines.slot.arrives.max() + 1) + lines.slot.arrives, return_inverse=True)[1]
    first = np.full(len(lines), len(lines))
    np.minimum.at(first, delivery[quantity > 0], turns[quantity > 0])
    return np.asarray(turns > first[delivery])


def _expectations(plan: Plan, policy: Policy, quantity: Floats, follows: Bools) -> dict[str, Floats]:
    """An order's figures are NaN on a day without ordering, and where stock is unknown: there is no such order.

    A line that `follows` another has only what it adds to that, so that an item's lines add up.
    """
    ordered, wanted = np.nan_to_num(quantity), np.nan_to_num(plan.wanted[policy.lines])
    outcome = policy.evaluate(ordered)
    figures = {name: getattr(outcome, name) for name in OUTCOMES}
    figures |= {"expected_waste": policy.waste(ordered), "projected_stock": policy.projected_stock}
    has_order = (plan.lines.slot.can_order & plan.sourcing.used)[policy.lines]
    described = (has_order | (ordered > 0)) & ~plan.uncounted[policy.lines]
    figures = {name: np.where(described, values, np.nan) for name, values in figures.items()}
    if follows.any():
        before = vars(policy.evaluate(0 * ordered)) | {"expected_waste": policy.waste(0 * ordered)}
        figures |= {name: figures[name] - np.where(follows, before[name], 0) for name in ADDING_UP}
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
    known, count, parts = plan.forecast.known, len(plan.lines), plan.lines.beside(parts)
    line, ahead = parts["position"].to_numpy(), parts["ahead"].to_numpy()
    covered = (plan.lines.slot.arrives[line] <= ahead) & (ahead <= cover_until[line])
    sums = [pl.Series(name, np.bincount(line, parts[name].to_numpy() * covered, count), pl.Float64) for name in PARTS]

    periods = np.arange(len(plan.production_use))[:, None]
    in_cover = (plan.lines.slot.arrives <= periods) & (periods <= cover_until)
    sums.append(pl.Series("production", (plan.production_use[:, plan.lines.series] * in_cover).sum(axis=0)))

    timeline, calendar = known.history.timeline, known.history.calendar
    target = plan.forecast.cutoff + plan.lines.slot.arrives
    arrivals = list(zip(target.tolist(), calendar.region[plan.lines.series].tolist(), strict=True))
    nearest = {
        (row, region): days[min(days, key=lambda day: abs(day - timeline.date(row)))] if days else None
        for row, region in set(arrivals)
        for days in [calendar.holidays.names[region]]
    }
    driver_name, oddest = np.full(count, None, dtype=object), np.zeros(count)
    calendar_moves = np.full(count, PRICE in known.history.calendar.columns)
    for driver in known.history.without_weather().calendar.drivers:
        value, usual = (
            np.nan_to_num(driver.at(values, target, plan.lines.series)) for values in (driver.value, driver.usual)
        )
        switched = (value != usual) & np.isin(value, (0, 1)) & np.isin(usual, (0, 1))
        odd = switched * np.where(value == 1, 2, 1)
        driver_name[odd > oddest] = driver.name
        oddest, calendar_moves = np.maximum(oddest, odd), calendar_moves | (value != usual)
    with_weather = np.where(calendar_moves, "too", "alone").tolist() if known.history.has_weather else [None] * count
    names = {"holiday_name": [nearest[each] for each in arrivals], "driver_name": driver_name.tolist()}
    names["weather"] = with_weather
    sums.append(pl.Series("driver_off", oddest == 1))
    return [*sums, *(pl.Series(name, values, pl.String) for name, values in names.items())]
