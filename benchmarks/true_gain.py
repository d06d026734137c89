"""Is the backtest's gain over a shop's own ordering true, when that shop sells out?

    python benchmarks/true_gain.py [WORKSPACE ...] [--shops 60] [--seed 0]

Each shop's demand is drawn, or is 16 series of a daily workspace's sales. It stocks by a drawn rule, at a drawn cost.
nvpipe sees only what it stocked and sold. nvpipe's orders of the last 91 days are then scored on the true demand.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from workspaces import load

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.backtest import drawn_shops as shops

DAYS, SERIES = 240, 16
RULES = shops.weekday_mean, shops.last_week, shops.flat, shops.by_feel


def some_of(sales: np.ndarray, rng: np.random.Generator) -> shops.Demand:
    first = 7 * rng.integers((len(sales) - DAYS) // 7 + 1)
    units = np.nan_to_num(sales[first : first + DAYS]).round()
    selling = np.flatnonzero((units > 0).mean(axis=0) > 0.6)
    units = units[:, rng.permutation(selling)[:SERIES]]
    return shops.Demand(units, units)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspaces", type=Path, nargs="*")
    parser.add_argument("--shops", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    sources = {"drawn": None} | {path.name: load(path)[0].partition.sales.quantity for path in options.workspaces}
    trials = []
    for number in range(options.shops):
        rng = np.random.default_rng([options.seed, number])
        name, sales = [*sources.items()][number % len(sources)]
        demand = shops.Demand.drawn(rng, DAYS, SERIES) if sales is None else some_of(sales, rng)
        rules = (*RULES, shops.knows_its_days) if sales is None else RULES
        rule, share, cost = rules[rng.integers(len(rules))], rng.uniform(0.8, 1.4), rng.uniform(2, 6)
        trials.append(trial := shops.Trial.of(demand, rule(demand, share), cost))
        true, gain, low, high = (
            money / abs(trial.true_profit)
            for money in (trial.true_gain, *(trial.said[figure] for figure in ("gain", "gain_low", "gain_high")))
        )
        print(
            f"{name:<8} {rule.__name__:<14} at {share:4.0%}, sold out {trial.sold_out:4.0%}: true {true:+7.1%}, said "
            f"{gain:+7.1%} ({low:+.1%} to {high:+.1%}) {trial.said['verdict']}{'' if trial.holds else '  MISSED'}",
            flush=True,
        )
    widths = [(each.said["gain_high"] - each.said["gain_low"]) / abs(each.true_gain) for each in trials]
    errors = [(each.said["gain"] - each.true_gain) / abs(each.true_profit) for each in trials]
    signs = {"ahead": 1, "behind": -1}
    wrong = sum(signs.get(each.said["verdict"], 0) * each.true_gain < 0 for each in trials)
    print(f"The interval holds the true gain {sum(each.holds for each in trials)} times in {len(trials)}.")
    luck = np.median([each.luck / abs(each.true_gain) for each in trials])
    print(f"Its median width is {np.median(widths):.2f} of that gain; with all demand seen it would be {luck:.2f}.")
    print(f"The median error is {np.median(errors):+.1%} of the profit, or {np.median(np.abs(errors)):.1%} either way.")
    print(f"Verdicts with the wrong sign: {wrong}.")


if __name__ == "__main__":
    main()
