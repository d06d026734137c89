"""Inventory maths, with no input or output.

Arguments are numbers, or arrays with one element per item, and results follow suit. Impossible input raises
`InputError`, a `ValueError` that names the value.

>>> demand, economics = Normal(1000, 400), Economics(price=1, cost=0.25)
>>> outcome = evaluate(demand, economics, best_quantity(demand, economics))
>>> print(f"{outcome.quantity:.1f} {outcome.expected_profit:.2f}")
1269.8 622.89
"""

from nvpipe.errors import InputError
from nvpipe.inventory.discounts import DiscountedLot, PriceBreaks, best_discounted_lot, discounted_lot_cost
from nvpipe.inventory.distributions import (
    CensoredNormal,
    Distribution,
    Frequencies,
    Gamma,
    LogNormal,
    NegativeBinomial,
    Normal,
    Poisson,
    Uniform,
)
from nvpipe.inventory.eoq import best_lot, economic_order_quantity, lot_cost
from nvpipe.inventory.flow import SeasonalBuild, pipeline_stock, seasonal_build
from nvpipe.inventory.joint_orders import JointCycle, best_joint_cycle, common_cycle, joint_cycle_cost
from nvpipe.inventory.newsvendor import Economics, Outcome, best_quantity, evaluate, expected_profit
from nvpipe.inventory.payoff import PayoffTable, payoff_table, perfect_information_value
from nvpipe.inventory.pricing import PriceAndQuantity, SegmentPrices, best_price_and_quantity, segment_prices
from nvpipe.inventory.reorder import ReorderRule, reorder_rule
from nvpipe.inventory.safety import SafetyStock, safety_stock
from nvpipe.inventory.sensitivities import Sensitivity, sensitivity
from nvpipe.inventory.simulation import Simulation, simulate
from nvpipe.inventory.z_table import z_table_quantity

__all__ = [
    "CensoredNormal",
    "DiscountedLot",
    "Distribution",
    "Economics",
    "Frequencies",
    "Gamma",
    "InputError",
    "JointCycle",
    "LogNormal",
    "NegativeBinomial",
    "Normal",
    "Outcome",
    "PayoffTable",
    "Poisson",
    "PriceAndQuantity",
    "PriceBreaks",
    "ReorderRule",
    "SafetyStock",
    "SeasonalBuild",
    "SegmentPrices",
    "Sensitivity",
    "Simulation",
    "Uniform",
    "best_discounted_lot",
    "best_joint_cycle",
    "best_lot",
    "best_price_and_quantity",
    "best_quantity",
    "common_cycle",
    "discounted_lot_cost",
    "economic_order_quantity",
    "evaluate",
    "expected_profit",
    "joint_cycle_cost",
    "lot_cost",
    "payoff_table",
    "perfect_information_value",
    "pipeline_stock",
    "reorder_rule",
    "safety_stock",
    "seasonal_build",
    "segment_prices",
    "sensitivity",
    "simulate",
    "z_table_quantity",
]
