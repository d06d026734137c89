"""Steady demand from one supplier: nvpipe's cost in a replay, beside the closed form's."""

import numpy as np

from nvpipe.inventory import best_joint_cycle
from tests.panels import by_period, job_for, replayed

MARGIN = 5
# Demand per day, holding cost per unit and day, the supplier's order cost, and each item's own.
CASES = (
    ([10, 10, 10, 10], [0.0055] * 4, 20, [0] * 4),
    ([40, 5, 1], [0.01, 0.02, 0.05], 12, [0] * 3),
    ([100, 30], [0.02, 0.01], 10, [0] * 2),
    ([3, 2, 1], [0.004] * 3, 25, [0] * 3),
    ([60, 20, 2], [0.01] * 3, 10, [1, 1, 4]),
    ([80, 6, 3, 1], [0.02] * 4, 15, [2, 6, 8, 3]),
)


def cost_ratios(cases, days):
    """Each case's cost over the closed form's. Both count stock as its mean over the day."""
    rate, holding, own = (np.concatenate([case[part] for case in cases]) for part in (0, 1, 3))
    case_of = np.repeat(np.arange(len(cases)), [len(case[0]) for case in cases])
    job = job_for(
        np.tile(rate, (days + 40, 1)),
        model="normal",
        price=1 + MARGIN,
        cost=1,
        holding_cost=holding * 365,
        order_cost=own,
        lead_time_days=2,
        supplier=[f"s{case}" for case in case_of],
        suppliers=[{"supplier": f"s{number}", "order_cost": case[2]} for number, case in enumerate(cases)],
    )
    ours = replayed(job, 40).days["nvpipe"]
    cost, ordered = (
        MARGIN * rate - by_period(ours, "profit") + rate * holding / 2,
        by_period(ours, "order_quantity") > 0,
    )
    # Each item is costed over its own whole cycles, and with it its share of the supplier's charges.
    mean = [cost[slice(*np.flatnonzero(ordered[:, item])[[0, -1]]), item].mean() for item in range(len(rate))]
    return np.bincount(case_of, mean) / [best_joint_cycle(case[0], case[2], case[1], case[3]).cost for case in cases]
