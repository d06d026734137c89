"""The options that several calculations share, and how their numbers are read."""

from typing import Annotated, Any

import typer

from nvpipe.errors import InputError, refusal
from nvpipe.facts import Fact

# Far beyond any shop, and safely within what squares and sums of floats can hold.
_SMALLEST, _LARGEST = 1e-12, 1e12


def read_number(text: str, where: str | Fact | None, *, percent: bool = False) -> float:
    """
    >>> read_number("95%", "--in-stock", percent=True)
    0.95
    """
    written = text.strip()
    try:
        value = float(f"{written[:-1].strip()}e-2" if percent and written.endswith("%") else written)
    except ValueError:
        raise refusal("calc.not_a_number", where=where, text=text) from None
    if value != 0 and not _SMALLEST <= abs(value) <= _LARGEST:
        raise refusal("calc.out_of_range", where=where, text=text, smallest=_SMALLEST, largest=_LARGEST)
    return value + 0.0


def read_numbers(text: str, where: str, names: str) -> list[float]:
    """As many numbers, between commas, as there are `names`."""
    if text.count(",") != names.count(",") or not text.strip():
        raise refusal("calc.wrong_count", where=where, text=text, names=names)
    return [read_number(part, where) for part in text.split(",")]


def read_pairs(text: str, where: str | Fact, example: str) -> list[tuple[float, float]]:
    pairs = []
    for part in text.strip().removesuffix(",").split(","):
        key, equals, value = part.partition("=")
        if not equals:
            raise refusal("calc.not_a_pair", where=where, part=part, example=example)
        pairs.append((read_number(key, where), read_number(value, where, percent=True)))
    return pairs


def number(flag: str, description: str, *, share: bool = False) -> Any:
    """An option that takes a number or, if it is a `share`, also a percentage."""

    def parse(text: str | float) -> float:
        try:
            return read_number(str(text), None, percent=share)
        except InputError as error:
            raise typer.BadParameter(str(error)) from None

    return typer.Option(flag, help=description, parser=parse, metavar="SHARE" if share else "NUMBER")


def refuse_together(given: dict[str, object], other: dict[str, object], why: str) -> None:
    """Options, by flag, of which those in one group exclude those in the other. None and False are not given."""
    first, second = (
        [flag for flag, value in group.items() if value is not None and value is not False] for group in (given, other)
    )
    if first and second:
        raise refusal("calc.clash", first=first[0], second=second[0], why=why)


DEMAND_HELP = (
    "normal:MEAN,SD; censored-normal:MEAN,SD; uniform:LOW,HIGH; poisson:MEAN; negative-binomial:MEAN,SD; "
    "gamma:MEAN,SD; lognormal:MEAN,SD; table:VALUE=WEIGHT,...; samples:VALUE,...; or file:PATH"
)

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]
Demand = Annotated[str, typer.Option("--demand", metavar="KIND:...", help=f"{DEMAND_HELP}.")]
Column = Annotated[str | None, typer.Option("--column", metavar="HEADER", help="With file: the column of demands.")]
Sku = Annotated[str | None, typer.Option("--sku", metavar="CODE", help="With a file of sales: the item.")]
Location = Annotated[str | None, typer.Option("--location", metavar="NAME", help="With a file of sales: the shop.")]
Price = Annotated[float, number("--price", "What a unit sells for.")]
Cost = Annotated[float, number("--cost", "What a unit costs to buy or make.")]
Salvage = Annotated[float, number("--salvage", "Received per leftover unit; negative for a disposal fee.")]
Goodwill = Annotated[float, number("--goodwill", "Lost per unit of unmet demand, on top of the margin.")]
Holding = Annotated[float, number("--holding", "Paid per leftover unit.")]
FixedCost = Annotated[float, number("--fixed-cost", "Paid for placing an order, whatever its size.")]
OnHand = Annotated[float, number("--on-hand", "Units already in stock.")]
Quantity = Annotated[float | None, number("--quantity", "Judge this order instead of the best one.")]
InStock = Annotated[float | None, number("--in-stock", "Target chance of meeting all demand: 0.95 or 95%.", share=True)]
FillRate = Annotated[float | None, number("--fill-rate", "Target share of demand served: 0.95 or 95%.", share=True)]
Pack = Annotated[float | None, number("--pack", "Order only whole packs of this many units.")]
MinOrder = Annotated[float, number("--min-order", "The smallest order that can be placed.")]
MaxOrder = Annotated[float | None, number("--max-order", "The largest order that can be placed.")]
DemandRate = Annotated[float, number("--demand-rate", "Units demanded per period.")]
LeadTime = Annotated[float, number("--lead-time", "Periods from order to shelf.")]
