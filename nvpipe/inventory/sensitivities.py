"""How the newsvendor's answer moves with each input."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Floats
from nvpipe.errors import InputError
from nvpipe.inventory.checks import refuse, results, share
from nvpipe.inventory.distributions import Distribution
from nvpipe.inventory.newsvendor import Economics, best_quantity, expected_profit


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The best `quantity` and its profit once `input` has moved by the share `change`.

    `profit_if_unchanged` is what the original order would then earn: the gap is the cost of having the input wrong.
    """

    input: str
    change: float
    quantity: Floats
    expected_profit: Floats
    profit_if_unchanged: Floats


def sensitivity(
    demand: Distribution,
    economics: Economics,
    change: float = 0.1,
    *,
    on_hand: ArrayLike = 0,
    choose: Callable[[Distribution, Economics], Floats] | None = None,
) -> list[Sensitivity]:
    """Move the mean and spread of demand and each amount of money down and up by `change`, one at a time.

    `choose` gives the order for a demand and its economics; by default, the most profitable. Amounts of 0, and
    moves that are impossible (a cost below the salvage value, a Poisson's spread), are left out.

    >>> from nvpipe.inventory import Normal
    >>> moved = sensitivity(Normal(100, 30), Economics(price=10, cost=4))[1]
    >>> print(moved.input, moved.change, f"{moved.quantity:.1f}")
    demand_mean 0.1 117.6
    """
    refuse(share("change", change) == 0, "inventory.no_change")
    decide = choose or (lambda demand, economics: best_quantity(demand, economics, on_hand=on_hand))
    original, rows = decide(demand, economics), []
    for name in _inputs(demand, economics):
        for move in (-change, change):
            with suppress(InputError):
                moved_demand, moved_economics = _moved(demand, economics, name, 1 + move)
                if moved_demand is not None:
                    quantity = decide(moved_demand, moved_economics)
                    profits = (expected_profit(moved_demand, moved_economics, q, on_hand) for q in (quantity, original))
                    rows.append(Sensitivity(name, move, *results(quantity, *profits)))
    return rows


def _inputs(demand: Distribution, economics: Economics) -> Iterator[str]:
    yield "demand_mean"
    if np.any(demand.variance > 0):
        yield "demand_sd"
    yield from (field.name for field in fields(economics) if np.nan_to_num(getattr(economics, field.name)).any())


def _moved(
    demand: Distribution, economics: Economics, name: str, factor: float
) -> tuple[Distribution | None, Economics]:
    if name == "demand_mean":
        return demand._moved(factor, 1), economics
    if name == "demand_sd":
        return demand._moved(1, factor), economics
    return demand, replace(economics, **{name: getattr(economics, name) * factor})
