"""What the newsvendor and payoff commands report, and what they say about it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nvpipe import inventory
from nvpipe.arrays import Floats
from nvpipe.cli.calc.answer import Answer, Figures, rows_of, written
from nvpipe.cli.calc.demand_option import StatedDemand
from nvpipe.errors import refusal
from nvpipe.inventory import Distribution, Economics
from nvpipe.inventory.checks import result
from nvpipe.inventory.packs import round_up, smallest_order

_CURVE_POINTS = 20
_PAYOFF_COLUMNS = 16


@dataclass(frozen=True)
class OrderRules:
    on_hand: float
    pack: float
    min_order: float
    max_order: float
    in_stock: float | None
    fill_rate: float | None
    z_table: bool

    @property
    def has_target(self) -> bool:
        return (self.in_stock, self.fill_rate) != (None, None)

    def for_profit(self) -> "OrderRules":
        return replace(self, in_stock=None, fill_rate=None, z_table=False)

    def order(self, demand: Distribution, economics: Economics) -> Floats:
        quantity = inventory.best_quantity(
            demand,
            economics,
            in_stock=self.in_stock,
            fill_rate=self.fill_rate,
            on_hand=self.on_hand,
            pack_size=self.pack,
            min_order=self.min_order,
            max_quantity=self.max_order,
        )
        if not self.z_table:
            return quantity
        if not isinstance(demand, inventory.Normal):
            raise refusal("calc.z_table")
        if not self.min_order < quantity < self.max_order:
            return quantity
        stock = inventory.z_table_quantity(demand, demand.cdf(self.on_hand + quantity))
        return result(np.clip(stock - self.on_hand, self.min_order, self.max_order))


def newsvendor_answer(
    stated: StatedDemand,
    economics: Economics,
    rules: OrderRules,
    quantity: float | None,
    curve: bool,
    change: float | None,
) -> Answer:
    demand, sd = stated.distribution, np.sqrt(stated.distribution.variance)
    ordered = rules.order(demand, economics) if quantity is None else result(quantity)
    outcome = inventory.evaluate(demand, economics, ordered, rules.on_hand)
    # Where leftovers lose nothing, more is always better, and there is no best order to compare with.
    has_best = bool(demand.quantile(economics.critical_ratio) < np.inf)
    best = rules.for_profit().order(demand, economics) if has_best else result(np.nan)
    best_profit = inventory.expected_profit(demand, economics, best, rules.on_hand)
    comparison = {
        "best_quantity": best,
        "best_expected_profit": best_profit,
        "profit_given_up": best_profit - outcome.expected_profit,
    }
    reordering: dict[str, Any] = dict.fromkeys(("worth_ordering", "reorder_point", "order_up_to"))
    if has_best:
        reordering |= {"worth_ordering": bool(best > 0), **vars(inventory.reorder_rule(demand, economics))}
    if rules.has_target or rules.z_table:
        from_empty = replace(rules, on_hand=0, min_order=0)
        level = rules.on_hand + ordered if ordered > 0 else from_empty.order(demand, _without_fixed_cost(economics))
        reordering |= {"order_up_to": level} | ({"reorder_point": None} if rules.has_target else {})
    figures = {
        **vars(outcome),
        "critical_ratio": economics.critical_ratio,
        "underage_cost": economics.underage_cost,
        "overage_cost": economics.overage_cost,
        "z": (rules.on_hand + ordered - demand.mean) / sd if isinstance(demand, inventory.Normal) and sd > 0 else None,
        "demand_mean": demand.mean,
        "demand_sd": sd,
    }
    # The JSON always has every key; the table only what was asked about.
    json_only: dict[str, Any] = {}
    for part, asked in (
        (comparison, quantity is not None or rules.has_target or rules.z_table),
        (reordering, rules.on_hand > 0 or economics.fixed_cost > 0),
    ):
        (figures if asked else json_only).update(part)

    tables = {}
    if curve:
        tables["curve"] = _curve(demand, economics, rules, [float(ordered), float(best)])
    if change is not None:
        choose = rules.order if quantity is None else lambda *_: ordered
        moves = inventory.sensitivity(demand, economics, change, on_hand=rules.on_hand, choose=choose)
        tables["sensitivity"] = [vars(move) for move in moves]
    notes = stated.notes + price_notes(economics)
    if quantity is None:
        notes += _order_notes(demand, economics, rules, outcome)
    return Answer(figures, notes, tables, json_only)


def payoff_answer(stated: StatedDemand, economics: Economics, as_json: bool) -> Answer:
    demand = stated.distribution
    table = inventory.payoff_table(demand, economics)
    best = inventory.best_quantity(demand, economics)
    profit, worth = (
        inventory.expected_profit(demand, economics, best),
        inventory.perfect_information_value(demand, economics),
    )
    figures = {
        "quantity": best,
        "expected_profit": profit,
        "profit_with_perfect_information": profit + worth,
        "perfect_information_value": worth,
        "critical_ratio": economics.critical_ratio,
    }
    margins = {
        "quantity": table.quantities,
        "expected_profit": table.expected_profit,
        "sale_probability": table.sale_probability,
        "marginal_profit": table.marginal_profit,
        "marginal_loss": table.marginal_loss,
    }
    notes = stated.notes + price_notes(economics)
    notes += _order_notes(
        demand, economics, OrderRules(0, 0, 0, np.inf, None, None, False), inventory.evaluate(demand, economics, best)
    )
    if as_json:
        rows = rows_of(margins | {"payoffs": table.payoffs})
        return Answer(figures, notes, {"rows": rows}, {"demands": table.demands, "probabilities": table.probabilities})
    if len(table.demands) > _PAYOFF_COLUMNS:
        notes.append(f"The payoffs under {len(table.demands)} demands are too wide to show; --json has them.")
        return Answer(figures, notes, {"rows": rows_of(margins)})
    payoffs = {f"demand {amount:.12g}": column for amount, column in zip(table.demands, table.payoffs.T, strict=True)}
    return Answer(
        figures, notes, {"payoffs": rows_of({"quantity": table.quantities} | payoffs), "rows": rows_of(margins)}
    )


def price_notes(economics: Economics) -> list[str]:
    price, cost = f"{economics.price:g}", f"{economics.cost:g}"
    if economics.price < economics.cost:
        return [f"The price, {price}, is below the cost, {cost}: every sale loses money, so the best order is 0."]
    if economics.underage_cost == 0:
        return [f"The price equals the cost, {cost}: a sale earns nothing, so the best order is 0."]
    return []


def _order_notes(
    demand: Distribution, economics: Economics, rules: OrderRules, outcome: inventory.Outcome
) -> list[str]:
    """Why the order is not what the formula alone would give."""
    if smallest_order(rules.pack, rules.min_order) > rules.max_order:
        return [f"No whole number of packs of {rules.pack:g} lies between the smallest and the largest order."]
    if rules.has_target:
        targets = (rules.in_stock, outcome.in_stock_probability), (rules.fill_rate, outcome.fill_rate)
        missed = any(target is not None and reached < target - 1e-4 for target, reached in targets)
        if missed:
            return [f"The target is out of reach with an order of at most {rules.max_order:g}."]
        if economics.price < economics.cost and outcome.quantity > 0:
            return ["The order shown meets the target in spite of that."]
        return ["The stock on hand already meets the target."] if outcome.quantity == 0 and rules.on_hand > 0 else []
    if outcome.quantity > 0 or economics.critical_ratio == 0 or rules.max_order == 0:
        return []
    no_fixed_cost = _without_fixed_cost(economics)
    otherwise = rules.order(demand, no_fixed_cost)
    if otherwise > 0:
        without, with_order = inventory.expected_profit(demand, no_fixed_cost, [0, float(otherwise)], rules.on_hand)
        return [
            f"Not worth ordering: the best order, {written(otherwise)}, would add {written(with_order - without)}, "
            f"which does not exceed the fixed cost of {written(economics.fixed_cost)}."
        ]
    if demand.quantile(economics.critical_ratio) > rules.on_hand:
        least = written(smallest_order(rules.pack, rules.min_order))
        return [f"Not worth ordering: the smallest possible order, {least}, would add no profit."]
    if rules.on_hand > 0:
        return ["The stock on hand is enough."]
    return [f"Not worth ordering: the first unit sells with a chance of only {1 - demand.cdf(0):.0%}."]


def _without_fixed_cost(economics: Economics) -> Economics:
    return replace(economics, fixed_cost=0 * economics.fixed_cost)


def _curve(demand: Distribution, economics: Economics, rules: OrderRules, marked: list[float]) -> list[Figures]:
    """Round quantities from 0 to beyond nearly all demand, and the `marked` ones."""
    top = np.nanmax([float(demand.quantile(0.995)) * 1.1 - rules.on_hand, *marked]) or max(rules.pack, 1)
    unit = rules.pack or 1
    magnitude = 10 ** np.floor(np.log10(top / unit / _CURVE_POINTS))
    multiple = next(m for m in (1, 2, 5, 10) if m * magnitude * unit * _CURVE_POINTS >= top * (1 - 1e-9))
    step = max(multiple * magnitude * unit, rules.pack)
    grid = round_up(step * np.arange(np.ceil(top / step) + 1), step)
    quantities = np.unique([*grid, *(round(mark, 10) for mark in marked if not np.isnan(mark))])
    return rows_of(vars(inventory.evaluate(demand, economics, quantities, rules.on_hand)))
