"""How well the hours recover the demand that sell-outs hid, and how well times alone find sell-outs.

    python benchmarks/hours.py WORKSPACE

The workspace needs a row for every item and hour, with a `sold_out` flag. Days that were never out have a known demand.
They are cut short in several ways, and the table demand_estimates is set against what they really sold. Then the flags
are hidden, and the days that nvpipe takes for sell-outs are set against them.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
from workspaces import load

from nvpipe.arrays import Bools, Floats
from nvpipe.cache import Cache
from nvpipe.pipeline.partitions.sell_outs import sell_out_estimates
from nvpipe.pipeline.partitions.stages import Partition, Prepared, prepare

SEEDS = 5


@dataclass(frozen=True)
class Hours:
    """`sales` and `out` are (days, series, hours). `days` are the days of each series that nvpipe is given."""

    sales: Floats
    out: Bools
    days: Bools


class Trials:
    def __init__(self, partition: Partition) -> None:
        self._partition, rows = partition, partition.records.hours
        self._cells = tuple(rows[name].to_numpy() for name in ("row", "series", "hour"))
        shape = *partition.sales.quantity.shape, int(self._cells[2].max()) + 1
        sales, out = np.zeros(shape), np.zeros(shape, dtype=bool)
        sales[self._cells], out[self._cells] = rows["quantity"], rows["sold_out"].fill_null(False)
        self.real = Hours(sales, out, ~np.isnan(partition.sales.quantity))
        self.full = self.real.days & ~out.any(axis=2)

    def prepared(self, hours: Hours, with_hours: bool = True, with_flags: bool = True) -> Prepared:
        partition = self._partition
        flags = pl.Series(hours.out[self._cells]) if with_flags else pl.lit(None, pl.Boolean)
        rows = partition.records.hours.with_columns(quantity=hours.sales[self._cells], sold_out=flags)
        rows = rows.filter(hours.days[self._cells[:2]] & with_hours, (pl.col("quantity") > 0) | with_flags)
        quantity = np.where(hours.days, hours.sales.sum(axis=2), np.nan)
        sales = replace(partition.sales, quantity=quantity, sold_out=hours.out.any(axis=2) & hours.days & with_flags)
        return prepare(replace(partition, sales=sales, records=replace(partition.records, hours=rows), cache=Cache()))

    def totals(self, hours: Hours) -> Floats:
        """Over the days that were cut: their demand, their sales, and the estimates without and with the hours."""
        cut = self.full & hours.out.any(axis=2)
        totals = [self.real.sales[cut].sum(), hours.sales[cut].sum()]
        for with_hours in False, True:
            job, demand = self.prepared(hours, with_hours), hours.sales.sum(axis=2)
            found = sell_out_estimates(job.sell_outs, job.known, first=0).filter(cause="sold_out")
            demand[found["row"].to_numpy(), found["series"].to_numpy()] = found["estimated_demand"].fill_nan(0)
            totals.append(demand[cut].sum())
        return np.array(totals)

    def at_real_hours(self, seed: int, days: Bools) -> Hours:
        """Half of the full days get the hours of a real stock-out."""
        luck, real = np.random.default_rng(seed), self.real
        stock_outs = real.out[real.days & ~self.full]
        drawn = stock_outs[luck.integers(len(stock_outs), size=days.shape)]
        out = drawn & (self.full & (luck.random(days.shape) < 0.5))[..., None]
        return Hours(real.sales * ~out, real.out | out, days)

    def at_a_fixed_stock(self, share: float, days: Bools, late: bool) -> Hours:
        """Each full day starts with this share of the mean of such days, and is flagged from the hour of its last unit.

        A `late` flag marks only the hours after that one.
        """
        real, full = self.real, self.full[..., None]
        stock = np.ceil(share * (real.sales * full).sum(axis=(0, 2)) / np.maximum(self.full.sum(axis=0), 1))[:, None]
        so_far = np.minimum(real.sales.cumsum(axis=2), stock)
        sales = np.where(full, np.diff(so_far, axis=2, prepend=0), real.sales)
        return Hours(sales, real.out | (full & (so_far - sales * late >= stock)), days)

    def cuts(self) -> Iterator[tuple[str, Hours]]:
        for name, days in ("real stock-outs kept", self.real.days), ("real stock-outs left out", self.full):
            for seed in range(SEEDS):
                yield f"at real hours, {name}", self.at_real_hours(seed, days)
            for late, share in product((False, True), (0.8, 1.2)):
                label = f"at a stock of {share:.0%}{', flagged late' * late}, {name}"
                yield label, self.at_a_fixed_stock(share, days, late)

    def detection(self) -> Floats:
        """For likely and for possible sell-outs: the days found, those rightly, those real, and the false alarms."""
        hidden, flagged = self.prepared(self.real, with_flags=False), self.prepared(self.real)
        control = self.prepared(replace(self.real, days=self.full), with_flags=False).sell_outs
        truth, found = self.real.days & ~self.full, hidden.sell_outs
        pairs = (found.censored, control.censored), (found.censored | (found.missed > 0), control.missed > 0)
        missed = found.missed.sum(), flagged.sell_outs.missed.sum()
        return np.array(
            [[days.sum(), (days & truth).sum(), truth.sum(), false.sum(), *missed] for days, false in pairs]
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    partitions = [job.partition for job in load(parser.parse_args().workspace)]
    trials = [Trials(each) for each in partitions if each.records.hours.height and each.records.hours["sold_out"].any()]
    if not trials:
        parser.error("the sales have no hours that are flagged as sold out")
    totals: dict[str, Floats] = {}
    for trial in trials:
        for name, hours in trial.cuts():
            totals[name] = totals.get(name, 0) + trial.totals(hours)
    print(f"{'cut':<60}{'sales':>8}{'day flags':>11}{'hours':>8}")
    for name, (demand, *estimates) in totals.items():
        print("{:<60}{:>+8.1%}{:>+11.1%}{:>+8.1%}".format(name, *np.array(estimates) / demand - 1))
    counts, full = sum(trial.detection() for trial in trials), sum(trial.full.sum() for trial in trials)
    for name, (found, right, real, false, *_) in zip(("likely", "possible"), counts, strict=True):
        print(
            f"{name}: {found:,.0f} days; precision {right / max(found, 1):.1%}, recall {right / real:.1%}"
            f" of {real:,.0f}; {false:,.0f} of {full:,} when only full days are given"
        )
    print(f"Times alone find {counts[0, 4] / counts[0, 5]:.0%} of the missed demand that the flags' hours show.")


if __name__ == "__main__":
    main()
