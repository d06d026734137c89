"""The commands about one order for one period."""

import math
from typing import Annotated

import typer

from nvpipe.cli.calc import number_options as given
from nvpipe.cli.calc.number_options import number, refuse_together
from nvpipe.errors import refusal


def newsvendor(
    demand: given.Demand,
    price: Annotated[float | None, number("--price", "What a unit sells for.")] = None,
    cost: Annotated[float | None, number("--cost", "What a unit costs to buy or make.")] = None,
    salvage: given.Salvage = 0,
    goodwill: given.Goodwill = 0,
    holding: given.Holding = 0,
    fixed_cost: given.FixedCost = 0,
    on_hand: given.OnHand = 0,
    quantity: given.Quantity = None,
    in_stock: given.InStock = None,
    fill_rate: given.FillRate = None,
    pack: given.Pack = None,
    min_order: given.MinOrder = 0,
    max_order: given.MaxOrder = None,
    z_table: Annotated[bool, typer.Option("--z-table", help="Round z up, as from a printed normal table.")] = False,
    curve: Annotated[bool, typer.Option("--curve", help="Add the profit curve.")] = False,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Add how the answer moves with each input.")
    ] = False,
    change: Annotated[
        float | None, number("--change", "How far each input moves; 10% if not given.", share=True)
    ] = None,
    column: given.Column = None,
    sku: given.Sku = None,
    location: given.Location = None,
    as_json: given.Json = False,
) -> None:
    """How much to order for one period: for the most profit, or for a service target."""
    from nvpipe.cli.calc.demand_option import read_demand
    from nvpipe.cli.calc.newsvendor_answers import OrderRules, newsvendor_answer
    from nvpipe.inventory import Economics

    targets: dict[str, object] = {"--in-stock": in_stock, "--fill-rate": fill_rate}
    refuse_together({"--quantity": quantity}, targets | {"--z-table": z_table}, "order")
    refuse_together({"--z-table": z_table}, {"--pack": pack}, "rounding")
    if (price is None) != (cost is None) or (price is None and (quantity, in_stock, fill_rate) == (None, None, None)):
        raise refusal("calc.no_prices", flags=["--price"] * (price is None) + ["--cost"] * (cost is None))
    if max_order is not None and 0 <= max_order < min_order:
        raise refusal("calc.bounds_cross", min_order=min_order, max_order=max_order)
    stated = read_demand(demand, column, sku, location)
    economics = Economics(
        math.nan if price is None else price, math.nan if cost is None else cost, salvage, goodwill, holding, fixed_cost
    )
    most = math.inf if max_order is None else max_order
    rules = OrderRules(on_hand, stated.unit if pack is None else pack, min_order, most, in_stock, fill_rate, z_table)
    if sensitivity and change is None:
        change = 0.1
    newsvendor_answer(stated, economics, rules, quantity, curve, change).show(as_json)


def payoff(
    demand: given.Demand,
    price: given.Price,
    cost: given.Cost,
    salvage: given.Salvage = 0,
    goodwill: given.Goodwill = 0,
    holding: given.Holding = 0,
    fixed_cost: given.FixedCost = 0,
    column: given.Column = None,
    sku: given.Sku = None,
    location: given.Location = None,
    as_json: given.Json = False,
) -> None:
    """The payoff of each quantity under each demand, with marginal analysis and the value of perfect information."""
    from nvpipe.cli.calc.demand_option import read_demand
    from nvpipe.cli.calc.newsvendor_answers import payoff_answer
    from nvpipe.inventory import Economics

    economics = Economics(price, cost, salvage, goodwill, holding, fixed_cost)
    payoff_answer(read_demand(demand, column, sku, location), economics, as_json).show(as_json)


def simulate(
    demand: given.Demand,
    price: given.Price,
    cost: given.Cost,
    salvage: given.Salvage = 0,
    goodwill: given.Goodwill = 0,
    holding: given.Holding = 0,
    fixed_cost: given.FixedCost = 0,
    on_hand: given.OnHand = 0,
    quantity: given.Quantity = None,
    draws: Annotated[int, typer.Option(help="How many periods to simulate.")] = 100_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same answer.")] = 0,
    column: given.Column = None,
    sku: given.Sku = None,
    location: given.Location = None,
    as_json: given.Json = False,
) -> None:
    """Simulate an order's profit: its mean with an interval, its spread, and the chance of a loss."""
    from nvpipe import inventory
    from nvpipe.cli.calc.answer import Answer
    from nvpipe.cli.calc.demand_option import read_demand
    from nvpipe.cli.calc.newsvendor_answers import price_notes

    stated = read_demand(demand, column, sku, location)
    economics = inventory.Economics(price, cost, salvage, goodwill, holding, fixed_cost)
    if quantity is None:
        quantity = float(
            inventory.best_quantity(stated.distribution, economics, on_hand=on_hand, pack_size=stated.unit)
        )
    run = inventory.simulate(stated.distribution, economics, quantity, on_hand=on_hand, draws=draws, seed=seed)
    exact = inventory.expected_profit(stated.distribution, economics, quantity, on_hand)
    figures = {"quantity": quantity, "expected_profit": exact, **vars(run), "draws": draws}
    Answer(figures, stated.notes + price_notes(economics), json_only={"seed": seed}).show(as_json)
