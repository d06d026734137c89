"""The commands that set prices."""

from typing import Annotated

import typer

from nvpipe.cli.calc import number_options as given
from nvpipe.cli.calc.answer import Answer, rows_of
from nvpipe.cli.calc.number_options import number, read_numbers


def price(
    intercept: Annotated[float, number("--intercept", "Mean demand at a price of 0.")],
    slope: Annotated[float, number("--slope", "Demand lost for each 1 added to the price.")],
    cost: given.Cost,
    cv: Annotated[float, number("--cv", "Standard deviation of demand, as a share of its mean.", share=True)] = 0,
    sd: Annotated[float, number("--sd", "Standard deviation of demand in units; adds to --cv.")] = 0,
    salvage: given.Salvage = 0,
    as_json: given.Json = False,
) -> None:
    """The price and the order that together earn most, when demand falls with the price."""
    from nvpipe.inventory import best_price_and_quantity

    best = best_price_and_quantity(intercept, slope, cost, cv=cv, sd=sd, salvage=salvage)
    notes = []
    if intercept / slope <= cost:
        notes.append(f"Demand ends at a price of {intercept / slope:g}, not above the cost of {cost:g}: order 0.")
    elif best.quantity == 0:
        notes.append("Demand is so uncertain that no price is expected to make a profit: order 0.")
    Answer(vars(best), notes).show(as_json)


def segments(
    segment: Annotated[
        list[str], typer.Option(metavar="INTERCEPT,SLOPE", help="One group's demand line; repeat it for each group.")
    ],
    cost: given.Cost,
    as_json: given.Json = False,
) -> None:
    """A price for each group of customers, against the best single price."""
    from nvpipe.inventory import segment_prices

    intercepts, slopes = zip(*(read_numbers(text, "--segment", "INTERCEPT,SLOPE") for text in segment), strict=True)
    best = segment_prices(intercepts, slopes, cost)
    notes = [
        f"Nobody in segment {place} pays more than the cost of {cost:g}, so it is not served."
        for place, quantity in enumerate(best.quantities, 1)
        if quantity == 0
    ]
    if as_json:
        Answer(vars(best), notes).show(as_json)
        return
    totals = {key: getattr(best, key) for key in ("profit", "single_price", "single_price_profit", "gain")}
    columns = {
        "segment": range(1, len(segment) + 1),
        "price": best.prices,
        "quantity": best.quantities,
        "profit": best.profits,
        "quantity_at_single_price": best.single_price_quantities,
    }
    Answer(totals, notes, {"segments": rows_of(columns)}).show(as_json)
