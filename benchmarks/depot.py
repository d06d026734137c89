"""Chains: against dynamic programming, against simpler ways on real demand, and what a night costs.

    python benchmarks/depot.py optimum [--cases 30]
    python benchmarks/depot.py bakehouse WORKSPACE
    python benchmarks/depot.py depot WORKSPACE [--holding-cost 3]
    python benchmarks/depot.py night [--shops 100] [--items 300] [--days 730] [--backtest-days 91]

`bakehouse` and `depot` replay the last 26 weeks of a daily workspace with several shops. Every way of ordering has
nvpipe's forecasts and the backtest's books. The proportional rule's settings are the best ones in hindsight.
"""

import argparse
import itertools
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from catalogue import generate
from speed import middle, next_night, run, with_settings
from workspaces import load, prepared, scratch_copy

from nvpipe.arrays import Floats
from nvpipe.backtest.account import Account
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.uncertainty.outcomes import COUNT, outcomes_of
from nvpipe.inventory.packs import round_down
from nvpipe.pipeline.partitions.stages import Prepared
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.lines.order_lines import Lines
from nvpipe.planning.planner import plan

sys.path.insert(0, str(Path(__file__).parents[1]))
FIRST_UNSEEN_CASE = 2000  # The constants were chosen on the early cases, 0 to 15 and 1000 to 1029.
DAYS, WARM_UP, TRAY, LEAD = 182, 28, 24, 7
Rule = Callable[[Account, "Outlook"], Floats]


def optimum(cases: int) -> None:
    from tests.planning.chain.two_shops import drawn_case

    excess = []
    for case in map(drawn_case, range(FIRST_UNSEEN_CASE, FIRST_UNSEEN_CASE + cases)):
        excess.append(case.nvpipes_cost() / case.least_cost() - 1)
        print(case, f"| {excess[-1]:+.2%}", flush=True)
    print(f"mean {np.mean(excess):+.2%}, worst {max(excess):+.2%}, within 2%: {sum(e <= 0.02 for e in excess)}")


class Outlook:
    """What a plain rule knows of one day's forecast. Arrays have one element per series."""

    def __init__(self, forecast: Forecast, catalogue: Catalogue, periods: int) -> None:
        count, self.network = len(catalogue.items), catalogue.network
        started, missing = np.arange(forecast.series_count), (0, count - forecast.series_count)
        self.today = np.pad(outcomes_of(forecast.demand(0, started)), (missing, (0, 0)))
        self.is_open = np.pad(~forecast.closed[0], missing)
        if periods > 1:
            total = forecast.paths(np.full(len(started), periods), started).sum(axis=0)
            self.mean, self.sd = (
                self.network.of_receivers(np.pad(each, missing)) for each in (total.mean(1), total.std(1))
            )

    def quantile(self, level: float) -> Floats:
        return np.rint(self.today[:, min(int(level * COUNT), COUNT - 1)]) * self.network.receives


def in_trays(level: float, round_up_from: float) -> Rule:
    """Each shop asks for a quantile, and the total is rounded to trays."""

    def rule(_: Account, now: Outlook) -> Floats:
        asked = now.quantile(level)
        return asked + round_down(now.network.of_receivers(asked) + TRAY * (1 - round_up_from), TRAY)

    return rule


def topping_up(level: float, factor: float, safety: float, whole_chain: bool) -> Rule:
    """Each shop tops up to a multiple of a quantile, and the depot to the mean and so many summed deviations."""

    def rule(account: Account, now: Outlook) -> Floats:
        position = account.shelf.position()
        asked = np.maximum(np.rint(factor * now.quantile(level)) - position, 0) * now.network.receives
        have = position + now.network.of_receivers(position) * whole_chain
        return (asked + np.maximum(np.rint(now.mean + safety * now.sd - have), 0) * now.network.sends) * now.is_open

    return rule


def as_chain(workspace: Path, terms: dict[str, object]) -> tuple[Prepared, Catalogue]:
    """Also the catalogue of the same shops, each buying for itself on those terms."""
    with scratch_copy(workspace) as copy:
        (copy / "locations.csv").write_text("location\nHub\n")
        skus = load(copy)[0].partition.items["sku"].unique()
        pl.DataFrame({"sku": skus, "supplied_from": "Hub", **terms}).write_csv(copy / "items.csv")
        (job,) = load(copy)
    alone = prepared(job, supplied_from=None, supplier=None, **terms).catalogue
    return job, replace(alone, items=replace(alone.items, orderable=job.catalogue.network.receives))


def compare(job: Prepared, alone: Catalogue, rules: dict[str, Rule]) -> None:
    history, chain = job.known.history, job.catalogue
    first, lead, none = history.cutoff - DAYS, chain.items.lead, 0 * chain.items.lead
    catalogues = {"nvpipe": chain, "each shop alone": alone}
    accounts = {
        name: Account(history, terms := catalogues.get(name, chain), terms.items.orderable, first - WARM_UP, first)
        for name in (*catalogues, *rules)
    }
    for row in range(first - WARM_UP, history.cutoff):
        forecast = chain.forecast(job.known.until(row))
        for name, catalogue in catalogues.items():
            stock = accounts[name].shelf.stock().take(np.arange(forecast.series_count))
            accounts[name].close_period(plan(forecast, catalogue, stock).ordered_now(), none)
        now = Outlook(forecast, chain, lead.max() + 1)
        for name, rule in rules.items():
            lines = Lines.one_each(rule(accounts[name], now), lead, chain.suppliers)
            accounts[name].close_period(lines, none, own_claim=np.zeros(len(lead)))

    def total(name: str, figure: str) -> float:
        return float(accounts[name].figures[figure][accounts[name].counted].sum(dtype=np.float64))

    margin = np.nansum(history.recorded[first:] * accounts["nvpipe"].counted * (chain.items.price - chain.items.cost))
    print(f"the whole margin is {margin:,.0f}")
    for name in *catalogues, *sorted(rules, key=lambda name: -total(name, "profit"))[:3]:
        profit, stock, wasted = (total(name, figure) for figure in ("profit", "on_hand", "wasted"))
        print(f"{name}: profit {profit:,.0f}, {margin - profit:,.0f} short of it", end="; ")
        print(f"stock {stock / DAYS:,.0f}; waste {wasted:,.0f}")


def bakehouse(workspace: Path) -> None:
    grid = itertools.product((0.6, 0.65, 0.7, 0.72, 0.75, 0.78, 0.8, 0.85), (0.01, 0.25, 0.5, 0.75))
    compare(*as_chain(workspace, {"pack_size": TRAY}), {f"in proportion {each}": in_trays(*each) for each in grid})


def depot(workspace: Path, holding_cost: float) -> None:
    shops = (0.95, 1), (0.99, 1), (0.999, 1), (0.999, 1.25), (0.999, 1.5), (0.999, 2)
    grid = [(*shop, safety, chain) for shop in shops for safety in (0.5, 1, 1.5, 2, 3, 4, 6) for chain in (True, False)]
    terms: dict[str, object] = {"holding_cost": holding_cost, "lead_time_days": LEAD}
    compare(*as_chain(workspace, terms), {f"in proportion {each}": topping_up(*each) for each in grid})


def night(shops: int, items: int, days: int, backtest_days: int) -> None:
    """In seconds of the processor, since the two are not run at the same moment."""
    with tempfile.TemporaryDirectory() as folder:
        unlinked, seconds = Path(folder) / "unlinked", {}
        generate(unlinked, shops * items, days, later=3, skus=items)
        with_settings(unlinked, f"[backtest]\ndays = {backtest_days}\n")
        chain = Path(shutil.copytree(unlinked, Path(folder) / "chain"))
        (chain / "locations.csv").write_text("location\nDepot\n")
        listed, stock = (
            pl.read_csv(chain / name, schema_overrides={"sku": pl.String}) for name in ("items.csv", "stock.csv")
        )
        listed.with_columns(supplied_from=pl.lit("Depot")).write_csv(chain / "items.csv")
        at_depot = stock.group_by("sku").agg(pl.col("on_hand").sum(), location=pl.lit("Depot"))
        pl.concat([stock, at_depot], how="diagonal").write_csv(chain / "stock.csv")
        for workspace in unlinked, chain:
            first = run(workspace, f"{workspace.name}, first run")
            usual = middle([next_night(workspace, f"{workspace.name}, a night") for _ in range(3)])
            seconds[workspace.name] = first.of_the_processor, usual.of_the_processor
        for name, (theirs, ours) in zip(("first run", "night"), zip(*seconds.values(), strict=True), strict=True):
            print(f"{name}: {ours:.1f} s against {theirs:.1f} s, {ours / theirs:.2f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    options: dict[Callable[..., None], dict[str, float]] = {
        optimum: {"cases": 30},
        bakehouse: {},
        depot: {"holding-cost": 3.0},
        night: {"shops": 100, "items": 300, "days": 730, "backtest-days": 91},
    }
    for function, defaults in options.items():
        command = commands.add_parser(function.__name__)
        command.set_defaults(function=function)
        if function in (bakehouse, depot):
            command.add_argument("workspace", type=Path)
        for name, default in defaults.items():
            command.add_argument(f"--{name}", type=type(default), default=default)
    arguments = vars(parser.parse_args())
    arguments.pop("function")(**arguments)


if __name__ == "__main__":
    main()
