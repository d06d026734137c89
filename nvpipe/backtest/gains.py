"""nvpipe's gain over each strategy, and how much of it could be luck."""

import numpy as np
import polars as pl
from scipy.special import ndtri, stdtrit

from nvpipe.arrays import Floats

RESAMPLES = 4000  # puts a hundred beyond each end of the interval


def gains(totals: pl.DataFrame) -> pl.DataFrame:
    """`totals` has strategy, date, profit, nvpipe_profit and hindsight_profit, the last two on the same series."""
    rows = []
    for (strategy,), days in totals.sort("strategy", "date").group_by("strategy", maintain_order=True):
        weekly = days.group_by(pl.col("date").dt.truncate("1w"), maintain_order=True).agg(
            gain=(pl.col("nvpipe_profit") - pl.col("profit")).sum()
        )
        profit, ours, hindsight = days.select("profit", "nvpipe_profit", "hindsight_profit").sum().row(0)
        gap = hindsight - profit
        closed = (ours - profit) / gap if gap > 1e-9 else None
        rows.append((strategy, profit, ours, ours - profit, *interval(weekly["gain"].to_numpy()), closed))
    figures = dict.fromkeys(("profit", "nvpipe_profit", "gain", "gain_low", "gain_high", "gap_closed"), pl.Float64)
    return pl.DataFrame(rows, {"strategy": pl.String, **figures}, orient="row")


def interval(weekly: Floats) -> tuple[float, float] | tuple[None, None]:
    """The 95% interval of the sum. Whole weeks are resampled, since the days of a week share their luck.

    With few weeks the plain bootstrap is too sure of itself, so its spread is widened as Student's t would be.
    """
    count = len(weekly)
    if count < 2:
        return None, None
    sums = np.random.default_rng(0).choice(weekly, (RESAMPLES, count)).sum(axis=1)
    widening = np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.975) / ndtri(0.975)
    low, high = weekly.sum() + widening * (np.quantile(sums, [0.025, 0.975]) - weekly.sum())
    return float(low), float(high)
