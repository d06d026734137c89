"""Joint orders: against the closed form, against dynamic programming, and against simpler ways on real demand.

    python benchmarks/buying.py steady
    python benchmarks/buying.py optimum
    python benchmarks/buying.py rivals WORKSPACE [--order-cost 60]
    python benchmarks/buying.py night [--series 30000] [--days 730] [--backtest-days 91]

`rivals` replays the last 26 weeks of a daily workspace's sales as goods that keep, with one supplier.
"""

import argparse
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from catalogue import generate, next_day
from speed import run, with_settings
from workspaces import load, prepared

from nvpipe.backtest.account import Account
from nvpipe.cache import Cache
from nvpipe.pipeline.partitions.stages import Prepared
from nvpipe.planning.planner import plan

sys.path.insert(0, str(Path(__file__).parents[1]))
DURABLE = {"price": 2, "cost": 1, "salvage": 0, "holding_cost": 3, "lead_time_days": 3, "supplier": "Depot"}
DAYS, WARM_UP = 182, 21
# One order a week on each weekday, and two a week, three or four days apart.
WEEKLY = [1 << day for day in range(7)] + [1 << day | 1 << (day + 3) % 7 for day in range(7)]


def steady() -> None:
    from tests.planning.suppliers.steady import CASES, cost_ratios

    for case, ratio in zip(CASES, cost_ratios(CASES, 500), strict=True):
        print(*case, f"| {ratio - 1:+.2%}")


def optimum() -> None:
    from tests.planning.suppliers.two_items import CASES, drawn_case

    seen, unseen = (*CASES, *map(drawn_case, range(30))), (*map(drawn_case, range(30, 60)),)
    for name, cases in ("in view when the constants were chosen", seen), ("drawn afterwards", unseen):
        excess = []
        for case in cases:
            excess.append(case.nvpipes_cost() / case.least_cost() - 1)
            print(case, f"| {excess[-1]:+.2%}", flush=True)
        above = sum(each > 0.02 for each in excess)
        print(f"{len(cases)} {name}: mean {np.mean(excess):+.2%}, worst {max(excess):+.2%}, {above} above 2%")


def rivals(job: Prepared, order_cost: float, model: str) -> None:
    """Every way is nvpipe's own forecast and policy, and pays the order cost once per shop and day with an order."""
    cache, history = Cache(), job.known.history
    terms = {"joint": {"supplier_order_cost": order_cost}, "alone": {"order_cost": order_cost}}
    terms |= {f"{days:07b}": {"order_days": days} for days in WEEKLY}
    jobs = {name: prepared(job, cache, **DURABLE, model=model, **own) for name, own in terms.items()}
    joint, first = jobs["joint"], history.cutoff - DAYS
    orderable = joint.catalogue.items.orderable
    accounts = {name: Account(history, joint.catalogue, orderable, first - WARM_UP, first) for name in jobs}
    for row in range(first - WARM_UP, history.cutoff):
        forecast = joint.catalogue.forecast(joint.known.until(row))
        for name, account in accounts.items():
            planned = plan(forecast, jobs[name].catalogue, account.shelf.stock().take(np.arange(forecast.series_count)))
            charged = joint.catalogue.suppliers.take(planned.lines.series)
            account.close_period(replace(planned.ordered_now(), suppliers=charged), 0 * orderable)
    shop = history.groups.location.codes
    profits = {name: np.bincount(shop, account.figures["profit"].sum(axis=0)) for name, account in accounts.items()}
    ours, alone = profits.pop("joint").sum(), profits.pop("alone").sum()
    weekly, margin = np.array([*profits.values()]), np.nansum(history.recorded[first:])
    print(f"joint orders: profit {ours:,.0f}, which is {margin - ours:,.0f} short of the whole margin")
    for name, theirs in {
        "each item alone": alone,
        "the best fixed weekly cycle": weekly.sum(axis=1).max(),
        "the same, chosen for each shop in hindsight": weekly.max(axis=0).sum(),
    }.items():
        cost = (margin - ours) / (margin - theirs)
        print(f"{name}: {theirs:,.0f}; joint {ours / theirs - 1:+.2%} profit, {cost - 1:+.1%} cost")


def with_suppliers(workspace: Path, count: int = 300) -> None:
    """Each has a charge or a minimum, and every third free delivery. Every store orders from all of them."""
    items, generator = pl.read_csv(workspace / "items.csv", infer_schema=False), np.random.default_rng(0)
    names = pl.Series([f"supplier {number}" for number in range(count)])
    items.with_columns(supplier=names.gather(generator.permutation(items.height) % count)).write_csv(
        workspace / "items.csv"
    )
    kind = np.arange(count) % 3
    terms = {
        "order_cost": 5 * (kind != 1),
        "min_order_value": 40 * (kind > 0),
        "free_delivery_from": np.where(kind, np.nan, 120),
    }
    pl.DataFrame({"supplier": names, **terms}).fill_nan(None).write_csv(workspace / "suppliers.csv")


def night(series: int, days: int, backtest_days: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        plain, joint = Path(folder) / "plain", Path(folder) / "joint"
        generate(plain, series, days)
        with_settings(plain, f"[backtest]\ndays = {backtest_days}\n")
        with_suppliers(shutil.copytree(plain, joint))
        firsts = [run(workspace, f"first run, {workspace.name}") for workspace in (plain, joint)]
        for workspace in plain, joint:
            next_day(workspace)
        nights = [run(workspace, f"the next night, {workspace.name}") for workspace in (plain, joint)]
    for name, (without, with_terms) in ("first run", firsts), ("night", nights):
        print(f"{name}: {with_terms.of_the_processor / without.of_the_processor:.2f} times the processor time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["steady", "optimum", "rivals", "night"])
    parser.add_argument("workspace", type=Path, nargs="?")
    parser.add_argument("--order-cost", type=float, default=60)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--series", type=int, default=30_000)
    parser.add_argument("--days", type=int, default=730)
    parser.add_argument("--backtest-days", type=int, default=91)
    options = parser.parse_args()
    if options.what == "rivals":
        rivals(load(options.workspace)[0], options.order_cost, options.model)
    elif options.what == "night":
        night(options.series, options.days, options.backtest_days)
    else:
        {"steady": steady, "optimum": optimum}[options.what]()


if __name__ == "__main__":
    main()
