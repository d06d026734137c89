"""Turns the text of --demand into a distribution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nvpipe import inventory
from nvpipe.cli.calc.number_options import DEMAND_HELP, read_number, read_numbers, read_pairs
from nvpipe.errors import refusal

_FAMILIES: dict[str, tuple[Callable[..., inventory.Distribution], str]] = {
    "normal": (inventory.Normal, "MEAN,SD"),
    "censorednormal": (inventory.CensoredNormal, "MEAN,SD"),
    "uniform": (inventory.Uniform, "LOW,HIGH"),
    "poisson": (inventory.Poisson, "MEAN"),
    "negativebinomial": (inventory.NegativeBinomial, "MEAN,SD"),
    "negbin": (inventory.NegativeBinomial, "MEAN,SD"),
    "gamma": (inventory.Gamma, "MEAN,SD"),
    "lognormal": (inventory.LogNormal, "MEAN,SD"),
}
_NOTABLE_TAIL = 0.02


@dataclass(frozen=True)
class StatedDemand:
    distribution: inventory.Distribution
    notes: list[str]

    @property
    def unit(self) -> float:
        """1 if demand comes only in whole units, and orders therefore should; else 0."""
        if isinstance(self.distribution, inventory.Frequencies):
            return float((self.distribution.values % 1 == 0).all())
        counted = isinstance(self.distribution, inventory.NegativeBinomial)
        return float(counted and self.distribution.quantile(0.5) % 1 == 0)


def read_demand(text: str, column: str | None, sku: str | None, location: str | None) -> StatedDemand:
    name, _, rest = text.partition(":")
    kind = name.strip().lower().replace("-", "").replace("_", "")
    if kind == "file":
        from nvpipe.cli.calc.demand_file import read_demands  # brings in polars

        values, notes = read_demands(rest, column, sku, location)
        return StatedDemand(inventory.Frequencies(values), notes)
    if (column, sku, location) != (None, None, None):
        raise refusal("calc.file_needed")
    if kind == "samples":
        samples = [read_number(part, "--demand") for part in rest.replace(",", " ").split()]
        return StatedDemand(inventory.Frequencies(samples), [])
    if kind == "table":
        outcomes, weights = np.array(read_pairs(rest, "--demand", "table:10=0.25,11=0.75")).T
        table, total = inventory.Frequencies(outcomes, weights), weights.sum()
        counts_or_shares = (weights % 1 == 0).all() or np.isclose(total, [1, 100]).any()
        return StatedDemand(
            table, [] if counts_or_shares else [f"The weights add up to {total:g}; they were scaled to 1."]
        )
    if kind not in _FAMILIES:
        raise refusal("calc.unknown_demand", text=text, forms=DEMAND_HELP)
    family, parameters = _FAMILIES[kind]
    distribution = family(*read_numbers(rest, f"--demand {name}", parameters))
    below_zero = distribution.cdf(-1e-12)
    note = (
        f"This normal distribution puts {below_zero:.0%} of demand below 0, which understates sales and profit. "
        "Try censored-normal or gamma."
    )
    return StatedDemand(distribution, [note] if below_zero > _NOTABLE_TAIL else [])
