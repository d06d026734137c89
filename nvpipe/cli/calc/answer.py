"""A calculation's answer, printed as JSON or as tables for reading."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

_LABELS = {
    "in_stock_probability": "Chance of meeting all demand",
    "loss_probability": "Chance of a loss",
    "expected_lost": "Expected lost sales",
    "expected_shortfall": "Expected shortfall per cycle",
    "underage_cost": "Cost of one unit too few",
    "overage_cost": "Cost of one unit too many",
    "best_expected_profit": "Expected profit of the best",
    "perfect_information_value": "Value of perfect information",
    "demand_mean": "Mean demand",
    "demand_sd": "Standard deviation of demand",
    "lead_time_demand_sd": "Its standard deviation",
    "sd_profit": "Standard deviation of profit",
    "standard_error": "Standard error of the mean",
    "mean_low": "Mean, low end of 95% interval",
    "mean_high": "Mean, high end of 95% interval",
    "profit_q05": "One period in 20 earns at most",
    "profit_q50": "Median profit",
    "profit_q95": "One period in 20 earns at least",
    "best_cost": "Cost of the best",
    "cycle_time": "Periods between orders",
    "start_ahead": "Periods to start ahead",
    "duration": "Periods with stock",
    "z": "z",
}
_HEADINGS = {
    "in_stock_probability": "In stock",
    "loss_probability": "Chance of loss",
    "sale_probability": "Chance of sale",
}
_SHARES = ("probability", "fill_rate", "change")

Figures = Mapping[str, Any]


@dataclass(frozen=True)
class Answer:
    """`figures` and the rows of `tables` are keyed as in the JSON. `json_only` is left out of the readable form."""

    figures: Figures
    notes: Sequence[str] = ()
    tables: Mapping[str, Sequence[Figures]] = field(default_factory=dict)
    json_only: Figures = field(default_factory=dict)

    def show(self, as_json: bool) -> None:
        if as_json:
            whole = {**self.figures, **self.tables, **self.json_only, "notes": list(self.notes)}
            print(json.dumps(_plain(whole), indent=2, allow_nan=False))
        else:
            print("\n\n".join(self._paragraphs()))

    def _paragraphs(self) -> Iterator[str]:
        known = {key: value for key, value in _plain(self.figures).items() if value is not None}
        yield _aligned([[_LABELS.get(key) or _words(key), written(value, key)] for key, value in known.items()], 1)
        for rows in map(_plain, self.tables.values()):
            keys = [key for key in rows[0] if any(row[key] is not None for row in rows)]
            headings = [_HEADINGS.get(key) or _words(key.removeprefix("expected_")) for key in keys]
            columns = [_column([row[key] for row in rows], key) for key in keys]
            yield _aligned([headings, *zip(*columns, strict=True)], int(isinstance(rows[0][keys[0]], str)))
        if self.notes:
            yield "\n".join(self.notes)


def rows_of(columns: Figures) -> list[Figures]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def written(value: Any, key: str = "") -> str:
    """
    >>> written(1269.7959), written(80.0), written(0.00123), written(0.9403, "fill_rate")
    ('1,269.80', '80', '0.00123', '94.03%')
    """
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return _words(value)
    if key.endswith(_SHARES):
        return f"{100 * value:+g}%" if key == "change" else f"{value:.2%}"
    value = round(float(value), 9) + 0.0
    if value.is_integer():
        return f"{value:,.0f}"
    if key in ("critical_ratio", "z"):
        return f"{value:.4f}"
    return f"{value:,.2f}" if abs(value) >= 1 or round(value, 2) == value else f"{value:.3g}"


def _column(values: list[Any], key: str) -> list[str]:
    """With the same decimals throughout, so that the digits line up."""
    numbers = [value for value in values if isinstance(value, float)]
    if key.endswith(_SHARES) or all(round(value, 9).is_integer() for value in numbers):
        return [written(value, key) for value in values]
    decimals = 2 if max(map(abs, numbers)) >= 1 else 4
    return ["-" if value is None else f"{round(value, decimals) + 0.0:,.{decimals}f}" for value in values]


def _words(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _aligned(rows: Sequence[Sequence[str]], text_columns: int) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[at]) if at < text_columns else cell.rjust(widths[at]) for at, cell in enumerate(row)
        )
        for row in rows
    )


def _plain(value: Any) -> Any:
    """Python's own types, with None for what is unknown, and without the noise in a float's last digits."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if isinstance(value, float):
        return float(f"{value:.14g}") + 0.0 if math.isfinite(value) else None
    return value
