"""The commands about goods that keep."""

import math
from typing import Annotated

import typer

from nvpipe.cli.calc import number_options as given
from nvpipe.cli.calc.answer import Answer
from nvpipe.cli.calc.number_options import number, read_pairs, refuse_together
from nvpipe.errors import refusal
from nvpipe.facts import Fact

_BREAKS = "FROM=COST,..."


def eoq(
    demand_rate: given.DemandRate,
    order_cost: Annotated[float, number("--order-cost", "Paid for placing an order.")],
    holding: Annotated[float | None, number("--holding", "Cost of holding a unit for one period.")] = None,
    holding_rate: Annotated[
        float | None, number("--holding-rate", "The same, as a share of the unit's cost; the two add up.", share=True)
    ] = None,
    cost: Annotated[float | None, number("--cost", "What a unit costs to buy.")] = None,
    all_units: Annotated[
        str | None, typer.Option(metavar=_BREAKS, help="Discounts on the whole order, such as 0=5,100=4.5.")
    ] = None,
    incremental: Annotated[
        str | None, typer.Option(metavar=_BREAKS, help="Discounts on only the units beyond each break.")
    ] = None,
    quantity: Annotated[float | None, number("--quantity", "Today's lot size, to cost and compare.")] = None,
    pack: given.Pack = None,
    min_order: given.MinOrder = 0,
    max_order: given.MaxOrder = None,
    as_json: given.Json = False,
) -> None:
    """The cheapest lot size for steady demand. Rates and costs share one period, such as a year."""
    from nvpipe import inventory
    from nvpipe.inventory.checks import positive

    refuse_together({"--all-units": all_units}, {"--incremental": incremental}, "one_discount")
    refuse_together({"--cost": cost}, {"--all-units": all_units, "--incremental": incremental}, "cost")
    schedule = incremental if all_units is None else all_units
    priced = schedule is not None or cost is not None
    if holding is None and holding_rate is None:
        raise refusal("calc.no_holding_cost")
    if holding_rate is not None and not priced:
        raise refusal("calc.no_unit_cost")
    tiers = (
        [(0.0, cost or 0.0)] if schedule is None else read_pairs(schedule, Fact("calc.the_discounts"), "0=5,100=4.5")
    )
    breaks = inventory.PriceBreaks(*zip(*sorted(tiers), strict=True), incremental=incremental is not None)
    rate, flat, most = holding_rate or 0, holding or 0, math.inf if max_order is None else max_order

    best = inventory.best_discounted_lot(
        demand_rate,
        order_cost,
        breaks,
        holding_rate=rate,
        holding_cost=flat,
        pack_size=pack or 0,
        min_order=min_order,
        max_quantity=most,
    )
    if best.quantity == 0 and (min_order > 0 or pack or most == 0):
        raise refusal("calc.no_lot_fits", least=max(min_order, pack or 0), most=most)
    lot = best
    if quantity is not None:
        today = positive("quantity", quantity)
        lot = inventory.discounted_lot_cost(
            today, demand_rate, order_cost, breaks, holding_rate=rate, holding_cost=flat
        )
    # What the goods cost is part of the choice only if the lot size changes it.
    chosen_cost, best_cost = (
        each.ordering_cost + each.holding_cost if schedule is None else each.total_cost for each in (lot, best)
    )
    moving = demand_rate > 0 and lot.quantity > 0
    figures = {
        "quantity": lot.quantity,
        "cost": chosen_cost,
        "ordering_cost": lot.ordering_cost,
        "holding_cost": lot.holding_cost,
        "purchase_cost": lot.purchase_cost if priced else None,
        "unit_cost": lot.unit_cost if priced else None,
        "orders_per_period": demand_rate / lot.quantity if moving else None,
        "cycle_time": lot.quantity / demand_rate if moving else None,
        "average_inventory": lot.quantity / 2,
    }
    comparison = {"best_quantity": best.quantity, "best_cost": best_cost, "saving": chosen_cost - best_cost}
    notes = []
    if best.quantity == 0:
        notes.append(
            "Orders cost nothing, so order as little as you can, as often as you can."
            if demand_rate
            else "There is no demand, so nothing need be ordered."
        )
    answer = Answer(figures, notes, json_only=comparison) if quantity is None else Answer(figures | comparison, notes)
    answer.show(as_json)


def safety_stock(
    demand_mean: Annotated[float, number("--demand-mean", "Mean demand per period.")],
    demand_sd: Annotated[float, number("--demand-sd", "Standard deviation of demand per period.")],
    lead_time: given.LeadTime,
    lead_time_sd: Annotated[float, number("--lead-time-sd", "Standard deviation of the lead time.")] = 0,
    review_period: Annotated[float, number("--review-period", "Periods between chances to order.")] = 0,
    in_stock: given.InStock = None,
    fill_rate: given.FillRate = None,
    quantity: Annotated[float | None, number("--quantity", "The usual order, which a fill rate depends on.")] = None,
    as_json: given.Json = False,
) -> None:
    """Safety stock and the reorder point, under uncertain demand and lead time."""
    from nvpipe import inventory

    if (in_stock is None) == (fill_rate is None):
        raise refusal("calc.one_target")
    if fill_rate is not None and quantity is None and review_period == 0:
        raise refusal("calc.no_order_size")
    refuse_together({"--quantity": quantity}, {"--in-stock": in_stock}, "fill_rate")
    stock = inventory.safety_stock(
        demand_mean,
        demand_sd,
        lead_time,
        lead_time_sd,
        review_period=review_period,
        in_stock=in_stock,
        fill_rate=fill_rate,
        order_quantity=quantity,
    )
    notes = []
    if review_period > 0:
        notes.append("With a review period, the reorder point is the level to order up to at each review.")
    if stock.safety_stock < 0:
        notes.append("The safety stock is negative: the target is met even with less than the mean demand in stock.")
    z = stock.safety_stock / stock.lead_time_demand_sd if stock.lead_time_demand_sd > 0 else None
    Answer(vars(stock) | {"z": z}, notes).show(as_json)


def pipeline(
    demand_rate: given.DemandRate,
    lead_time: given.LeadTime,
    cost: Annotated[float | None, number("--cost", "What a unit costs, to value the stock.")] = None,
    as_json: given.Json = False,
) -> None:
    """The stock that is on its way at any time, by Little's law."""
    from nvpipe.inventory import pipeline_stock
    from nvpipe.inventory.checks import not_negative

    units = pipeline_stock(demand_rate, lead_time)
    Answer({"inventory": units, "value": None if cost is None else units * not_negative("cost", cost)}).show(as_json)


def seasonal(
    demand_rate: Annotated[float, number("--demand-rate", "Units demanded per period during the season.")],
    season: Annotated[float, number("--season", "The season's length in periods.")],
    capacity: Annotated[float, number("--capacity", "Units that can be made per period.")],
    off_season_rate: Annotated[float, number("--off-season-rate", "Units demanded per period before it.")] = 0,
    holding: Annotated[float | None, number("--holding", "Cost of holding a unit for one period.")] = None,
    as_json: given.Json = False,
) -> None:
    """How early to start building stock for a season that outruns capacity."""
    from nvpipe.inventory import seasonal_build
    from nvpipe.inventory.checks import not_negative

    build = seasonal_build(demand_rate, season, capacity, off_season_rate)
    cost = None if holding is None else not_negative("holding cost", holding) * build.average_inventory * build.duration
    notes = ["Capacity keeps up with the season, so no stock need be built."] if build.peak_inventory == 0 else []
    Answer(vars(build) | {"holding_cost": cost}, notes).show(as_json)
