"""Goods that keep: against the best possible policy, against tuned shop rules, and against their service targets.

    python benchmarks/stocked_goods.py optimum
    python benchmarks/stocked_goods.py rules WORKSPACE
    python benchmarks/stocked_goods.py service WORKSPACE

The last two replay the last quarter of a daily workspace's sales, with its items' terms replaced.
"""

import argparse
import sys
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
from workspaces import load, prepared

from nvpipe.backtest import rules
from nvpipe.backtest.account import Account
from nvpipe.backtest.replay import replay
from nvpipe.cache import Cache
from nvpipe.pipeline.partitions.stages import Prepared
from nvpipe.planning.lines.order_lines import Lines
from nvpipe.planning.order_dates import next_slot

MON_WED_FRI = 0b0010101
PERISHABLE = {"shelf_life_days": 3, "lead_time_days": 1, "order_days": MON_WED_FRI}
DURABLE = {"holding_cost": 3, "lead_time_days": 3, "order_days": MON_WED_FRI, "pack_size": 6}
IN_LOTS = {"holding_cost": 3, "lead_time_days": 3, "order_cost": 30}
WARM_UP = 14


def optimum(model: str) -> None:
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from tests.planning.policies.optimum import cases, shares_of_the_best

    print("mean price cost | share of the best profit, for lives of 2, 3 and 4 days by lead times of 0, 1 and 2")
    for terms in (2, 3, 1), (3, 10, 7), (2.5, 10, 2):
        print(*terms, "|", *shares_of_the_best(cases(*terms), model, 30, 500, 200).round(3), flush=True)


def ours(job: Prepared) -> pl.DataFrame:
    return replay(job.known, job.catalogue, job.sell_outs, None, first_row(job), rules.ShopRules()).days["nvpipe"]


def first_row(job: Prepared) -> int:
    return job.known.history.cutoff * 3 // 4


def against_rules(job: Prepared) -> None:
    job = prepared(job, **PERISHABLE)
    history, items, first = job.known.history, job.catalogue.items, first_row(job)
    days = np.arange(1, 5.01, 0.25)
    tried = [("days_of_cover", rules.ShopRules(cover=cover)) for cover in days]
    tried += [("min_max", rules.ShopRules(least=low, most=high)) for low, high in product(days, days) if low <= high]
    accounts = [Account(history, job.catalogue, items.orderable, first - WARM_UP, first) for _ in tried]
    for row in range(first - WARM_UP, history.cutoff):
        forecast = job.catalogue.forecast(job.known.until(row))
        slot = next_slot(forecast, items)
        for (name, setting), account in zip(tried, accounts, strict=True):
            now = rules.Situation(forecast.known.history, job.known.history_days, items, slot, setting)
            wanted = rules.RULES[name](now)(account.shelf.position())
            account.close_period(
                Lines.one_each(wanted * slot.due_now, slot.arrives, job.catalogue.suppliers), 0 * slot.arrives
            )
    earned = ours(job)["profit"].sum()
    print(f"nvpipe {earned:,.0f}")
    for rule in rules.FOR_GOODS_THAT_KEEP:
        profits = np.array(
            [one.figures["profit"].sum(axis=0) for (name, _), one in zip(tried, accounts, strict=True) if name == rule]
        )
        for how, best in ("for the shop", profits.sum(axis=1).max()), ("for each series", profits.max(axis=0).sum()):
            print(f"{rule}, tuned in hindsight {how}: {best:,.0f}; nvpipe {earned / best - 1:+.1%}")


def service(job: Prepared, model: str) -> None:
    kinds, cache = {"3-day life": PERISHABLE, "durable": DURABLE, "in lots": IN_LOTS}, Cache()
    for (kind, terms), (objective, target) in product(kinds.items(), [("in_stock", 0.9), ("fill_rate", 0.95)]):
        days = ours(prepared(job, cache, model=model, objective=objective, service_target=target, **terms))
        missed = {
            "fill_rate": pl.col("lost").sum() / pl.col("demand").sum(),
            "in_stock": pl.col("ran_out").sum() / (pl.col("delivered") > 0).sum()
            if "order_cost" in terms
            else (pl.col("lost") > 1e-6).sum() / pl.col("demand").is_not_nan().sum(),
        }
        achieved = 1 - days.fill_nan(None).group_by("series").agg(missed=missed[objective])["missed"].mean()
        print(f"{kind:<11} {objective:<10} target {target:.0%}, achieved {achieved:.1%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["optimum", "rules", "service"])
    parser.add_argument("workspace", type=Path, nargs="?")
    parser.add_argument("--model", default="auto")
    options = parser.parse_args()
    if options.what == "optimum":
        optimum(options.model)
    elif options.what == "rules":
        against_rules(load(options.workspace)[0])
    else:
        service(load(options.workspace)[0], options.model)


if __name__ == "__main__":
    main()
