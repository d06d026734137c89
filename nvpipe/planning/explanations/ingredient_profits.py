"""Makes the sheet's profits add up where there are recipes.

An ingredient is ordered as if it bore all that its dishes stand to lose, and earned their margin on all of its use.
Summed over the sheet, that would count margins twice. So each line's profit is moved by a constant, which leaves the
difference between any two of its quantities as it is:

    shift = g E[L] + m (k (D − P) − D) (1 − E[L] / D)

D is the demand in the cover, P the part of it that goes into production, and L what the recommended order leaves
unmet. The goodwill g is what its dishes passed on, m its margin per unit, and k its recent use over the part of that
which was not in production.
"""

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.planning.catalogue import MIX_DAYS
from nvpipe.planning.planner import Plan
from nvpipe.planning.policies.policy import Policy

WITH_PROFITS = ("orders", "further_lines", "profit_curves", "service_tradeoff")


def with_margins_counted_once(
    plan: Plan, rows: pl.DataFrame, policies: list[tuple[Policy, Bools]], tables: dict[str, pl.DataFrame]
) -> dict[str, pl.DataFrame]:
    """Those of `tables` that have an expected profit. `rows` and `policies` are the order sheet's."""
    shifts = pl.Series(_shifts(plan, rows, policies))
    return {
        name: table.with_columns(
            pl.col("expected_profit") + shifts.gather(table["position" if "position" in table else "series"])
        )
        for name in WITH_PROFITS
        if not (table := tables[name]).is_empty()
    }


def _shifts(plan: Plan, rows: pl.DataFrame, policies: list[tuple[Policy, Bools]]) -> Floats:
    items, recipes, history = plan.lines.items, plan.catalogue.recipes, plan.forecast.known.history
    series, slot = plan.lines.series, plan.lines.slot
    recommended, demand, production = (
        np.nan_to_num(rows[name].to_numpy()) for name in ("recommended_quantity", "expected_demand", "production")
    )
    lost = np.zeros(len(items))
    for policy, own in policies:
        lost[policy.lines[own]] = policy.need.expected_shortfall(recommended[policy.lines] + policy.beside)[own]
    # Goods that keep each bear a dish's whole margin, and a later day's production has no line on this sheet.
    counted_elsewhere = items.keeps | (recipes.follows_plan[series] & (slot.arrives > slot.order))
    passed_on = (items.goodwill - plan.catalogue.margins.goodwill[series]) * counted_elsewhere

    in_dishes = np.nansum(history.recorded[-history.timeline.periods(MIX_DAYS) :], axis=0)
    earning = divide(recipes.with_all_uses(in_dishes), in_dishes, 1)[series] * np.maximum(demand - production, 0)
    margin = (items.price - items.cost) * (earning - demand) * (1 - divide(lost, demand))
    return np.nan_to_num(passed_on * lost + margin)
