"""What it costs to see only sales, and not demand.

    python benchmarks/sold_out.py WORKSPACE

The workspace's sales are taken as the true demand, for fresh goods at a critical ratio of 0.5. Over the last
quarter of the days, each day's history holds only what the day's own order could sell. Profit is compared with
that of a run which sees all demand, once with the sold-out flag and once without it.

Nobody overrules the sheet. So a series whose order falls to 0, as when its shop closes without notice, never shows that
it sells again. The profit is also given without such series.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from workspaces import load, prepared

from nvpipe.arrays import Bools, Floats
from nvpipe.cache import Cache
from nvpipe.panel import SalesPanel
from nvpipe.pipeline.partitions.stages import Prepared, prepare
from nvpipe.planning.planner import plan
from nvpipe.stock.position import Stock

PRICE, COST = 2, 1
LAST_DAYS = 28


def profit(job: Prepared, model: str, censored: bool, flagged: bool) -> tuple[Floats, Bools]:
    """Of each series, and whether it ends with weeks of demand and no sales."""
    demand, cache = job.partition.sales.quantity, Cache()
    seen, sold_out, total = demand.copy(), np.zeros(demand.shape, dtype=bool), np.zeros(demand.shape[1])
    whole = prepared(job, cache, price=PRICE, cost=COST, model=model)
    for row in range(len(demand) * 3 // 4, len(demand)):
        known = whole.known.until(row)
        if censored:
            sales = SalesPanel(job.partition.sales.first, seen[:row], sold_out[:row] & flagged)
            known = prepare(replace(whole.partition, sales=sales)).known.until(row)
        count = known.history.series_count
        planned = plan(whole.catalogue.forecast(known), whole.catalogue, Stock.empty(count))
        ordered, wanted = planned.wanted * (planned.slot.order == 0), demand[row, :count]
        seen[row, :count], sold_out[row, :count] = np.minimum(wanted, ordered), wanted >= ordered
        total[:count] += np.nan_to_num(PRICE * seen[row, :count] - COST * ordered)
    return total, (demand[-LAST_DAYS:] > 0).any(axis=0) & ~(seen[-LAST_DAYS:] > 0).any(axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--model", default="auto")
    options = parser.parse_args()
    partitions = load(options.workspace)

    def profits(censored: bool, flagged: bool) -> Iterator[np.ndarray]:
        results = [profit(job, options.model, censored, flagged) for job in partitions]
        return map(np.concatenate, zip(*results, strict=True))

    full, _ = profits(False, False)
    print(f"all demand seen  {full.sum():12,.0f}", flush=True)
    for name, flagged in ("with the flag", True), ("flag ignored", False):
        earned, dropped = profits(True, flagged)
        whole, rest = earned.sum() / full.sum() - 1, earned[~dropped].sum() / full[~dropped].sum() - 1
        without = f"without the {dropped.sum()} series that are no longer ordered, {rest:+.1%}"
        print(f"{name:<16} {earned.sum():12,.0f}  {whole:+.1%}; {without}", flush=True)


if __name__ == "__main__":
    main()
