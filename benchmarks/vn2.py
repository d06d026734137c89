"""Plays the VN2 inventory competition's rules on a weekly workspace, against that competition's benchmark rule.

    python benchmarks/vn2.py WORKSPACE [--after 2023-04-10 ...]

A round is six weekly orders, each on the shelf two weeks later. A lost sale costs 1 and a unit left at a week's end
0.2, over weeks 3 to 8. It starts from the stock that the rule would have left. The rule orders up to four weeks of
a seasonal 13-week average.
"""

import argparse
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
from workspaces import load, prepared

from nvpipe.arrays import Floats
from nvpipe.demand.history.demand_history import History
from nvpipe.pipeline.partitions.stages import Prepared
from nvpipe.planning.planner import plan
from nvpipe.stock.position import Stock

LOST, HELD = 1.0, 0.2
TERMS = {"price": 1 + LOST, "cost": 1, "holding_cost": HELD * 365 / 7, "lead_time_days": 14}
ROUNDS = [date(2023, 4, 10), date(2023, 9, 4), date(2024, 2, 12)]

# A rule orders before a row, given each series' units on hand, due in that week, and due in the next.
Rule = Callable[[int, Floats], Floats]


def four_weeks_of_cover(history: History, row: int, units: Floats) -> Floats:
    week = np.array([history.timeline.date(number).isocalendar().week for number in range(row + 4)])
    sold = np.ma.masked_invalid(history.sold[:row])
    season = np.array([sold.mean(axis=1)[week[:row] == number].mean() for number in week])
    level = (sold[-13:] / season[row - 13 : row, None]).mean(axis=0).filled(0)
    return np.maximum(level * season[row:].sum() - units.sum(axis=0), 0).round()


def nvpipe(job: Prepared, row: int, units: Floats) -> Floats:
    series, life = np.arange(units.shape[1]), job.catalogue.items.life
    stock = Stock.empty(len(series))
    stock.on_hand[:] = units[0]
    for arrives, quantity in enumerate(units, start=-1):
        stock = stock.with_orders(series, quantity, np.full(len(series), arrives), life)
    return plan(job.catalogue.forecast(job.known.until(row)), job.catalogue, stock).wanted


def play(demand: Floats, rule: Rule, start: int, units: Floats, orders: int) -> tuple[float, Floats]:
    cost = 0.0
    for week in range(8):
        ordered = rule(start + week, units) if week < orders else 0 * units[0]
        left = units[0] + units[1] - demand[start + week]
        cost += (week >= 2) * np.maximum(HELD * left, -LOST * left).sum()
        units = np.array([np.maximum(left, 0), units[2], ordered])
    return cost, units


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--after", type=date.fromisoformat, nargs="*", default=ROUNDS, help="the week before a round")
    options = parser.parse_args()
    (job,) = (prepared(job, **TERMS) for job in load(options.workspace))
    history, costs = job.known.history, []
    demand, rule = np.nan_to_num(history.recorded), partial(four_weeks_of_cover, history)
    for day in options.after:
        start = history.timeline.row(day) + 1
        _, units = play(demand, rule, start - 8, np.zeros((3, history.series_count)), 8)
        costs.append([play(demand, player, start, units, 6)[0] for player in (partial(nvpipe, job), rule)])
        print(f"after {day}: {costs[-1][0]:.1f} against {costs[-1][1]:.1f}", flush=True)
    ours, theirs = np.sum(costs, axis=0)
    print(f"{ours / theirs:.3f} of the rule's cost")


if __name__ == "__main__":
    main()
