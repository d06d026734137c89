"""The orders that come of a history in which the shop's own stocking rule hid much of the demand.

    python benchmarks/stocking_rules.py WORKSPACE [--model smoothing] [--follow]

The workspace's sales are taken as the true demand, for fresh goods at a critical ratio of 0.75. nvpipe sees only what
each rule would have sold. Its orders over the last 91 days are scored on the true demand, against those of a run that
sees all demand. With --follow the shop stocks what nvpipe says on those days, and otherwise it keeps to its rule.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from workspaces import load, prepared

from nvpipe.arrays import Floats, divide
from nvpipe.cache import Cache
from nvpipe.panel import SalesPanel
from nvpipe.pipeline.partitions.stages import Partition, prepare

PRICE, COST = 4, 1
HISTORY, SCORED, MOST_SERIES = 420, 91, 30


def shortened(partition: Partition) -> Partition:
    """Its last days, for some of the series that go on to the end."""
    sold = np.rint(partition.sales.quantity)
    series = np.flatnonzero(~np.isnan(sold[-7:]).all(axis=0) & ~np.isnan(sold[: -2 * SCORED]).all(axis=0))
    series = series[:: max(len(series) // MOST_SERIES, 1)][:MOST_SERIES]
    sold = sold[:, series]
    sold[:-HISTORY] = np.nan
    sales = SalesPanel(partition.sales.first, sold, np.zeros(sold.shape, dtype=bool))
    return replace(partition, items=partition.items[series], sales=sales)


def rules(demand: Floats) -> Iterator[tuple[str, Floats]]:
    for share in 0.1, 0.4, 0.7:
        yield f"flat, at its {share:.0%} quantile", np.nanquantile(demand, share, axis=0) + 0 * demand
    before = np.stack([np.roll(demand, 7 * weeks, axis=0) for weeks in range(1, 5)])
    usual = divide(np.nansum(before, axis=0), (~np.isnan(before)).sum(axis=0), np.nan)
    for share in 0.6, 0.85, 1.0, 1.3:
        yield f"{share:.0%} of its weekday mean", share * np.where(np.isnan(usual), demand, usual)


def orders(partition: Partition, stocked: Floats, follow: bool) -> Floats:
    demand, stocked, cache = partition.sales.quantity, stocked.copy(), Cache()
    first, ordered = len(demand) - SCORED, np.zeros((SCORED, demand.shape[1]))
    for row in range(first, len(demand)):
        if follow or row == first:
            sales = replace(partition.sales, quantity=np.minimum(demand, stocked), sold_out=demand >= stocked)
            job = prepare(replace(partition, sales=sales, cache=cache))
        forecast = job.catalogue.forecast(job.known.until(row))
        ordered[row - first] = forecast.demand(0, np.arange(forecast.series_count)).quantile(1 - COST / PRICE)
        if follow:
            stocked[row] = ordered[row - first]
    return ordered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--follow", action="store_true")
    options = parser.parse_args()
    partition = shortened(prepared(load(options.workspace)[0], model=options.model).partition)
    demand = partition.sales.quantity

    def profit(quantity: Floats) -> float:
        return float(np.nansum(PRICE * np.minimum(demand[-SCORED:], quantity) - COST * quantity))

    best = profit(orders(partition, np.full(demand.shape, np.inf), follow=False))
    print(f"{'the shop stocks':<28}{'sold out':>9}{'the rule':>10}{'nvpipe':>10}{'largest order / demand':>24}")
    for name, amounts in rules(demand):
        stocked = np.maximum(np.rint(amounts), 1)
        ordered, out = orders(partition, stocked, options.follow), (demand >= stocked).sum() / (demand >= 0).sum()
        own, ours = profit(stocked[-SCORED:]) / best - 1, profit(ordered) / best - 1
        largest = (ordered / np.nanmax(demand, axis=0)).max()
        print(f"{name:<28}{out:>9.0%}{own:>+10.1%}{ours:>+10.1%}{largest:>24.1f}", flush=True)


if __name__ == "__main__":
    main()
