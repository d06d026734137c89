"""The command about several items from one supplier."""

from typing import Annotated

import typer

from nvpipe.cli.calc import number_options as given
from nvpipe.cli.calc.answer import Answer, rows_of
from nvpipe.cli.calc.number_options import number, read_number

_EACH = "NUMBER,..."


def joint(
    demand_rate: Annotated[str, typer.Option(metavar=_EACH, help="Units demanded per period, for each item.")],
    order_cost: Annotated[float, number("--order-cost", "Paid for an order, however many lines it has.")],
    holding: Annotated[str, typer.Option(metavar=_EACH, help="Cost of holding a unit for one period: each, or all.")],
    line_cost: Annotated[str, typer.Option(metavar=_EACH, help="Paid for each item on an order: each, or all.")] = "0",
    cycle: Annotated[float | None, number("--cycle", "Today's periods between orders, to cost and compare.")] = None,
    as_json: given.Json = False,
) -> None:
    """The cheapest cycle for items that share an order, with slow ones on every second or third."""
    from nvpipe import inventory

    rates, holdings, lines = (
        [read_number(part, flag) for part in text.split(",")]
        for flag, text in (("--demand-rate", demand_rate), ("--holding", holding), ("--line-cost", line_cost))
    )
    best = inventory.best_joint_cycle(rates, order_cost, holdings, lines)
    chosen = best if cycle is None else inventory.joint_cycle_cost(cycle, rates, order_cost, holdings, lines)
    common = inventory.common_cycle(rates, order_cost, holdings, lines)
    figures = {name: getattr(chosen, name) for name in ("cycle_time", "cost", "ordering_cost", "holding_cost")}
    figures |= {"common_cycle_time": common.cycle_time, "common_cycle_cost": common.cost}
    each = [order_cost + line for line in lines]
    lots = inventory.economic_order_quantity(rates, each, holdings)
    figures["cost_of_separate_orders"] = inventory.lot_cost(lots, rates, each, holdings).sum()
    if cycle is not None:
        figures |= {"best_cycle_time": best.cycle_time, "best_cost": best.cost, "saving": chosen.cost - best.cost}
    items = {"item": range(1, len(best.multiples) + 1), "multiple": chosen.multiples, "quantity": chosen.quantities}
    Answer(figures, tables={"items": rows_of(items)}).show(as_json)
