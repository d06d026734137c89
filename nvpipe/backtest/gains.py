"""nvpipe's gain over each strategy, and how much of it could be luck or a wrong guess at what sell-outs hid."""

from math import hypot, sqrt

import numpy as np
import polars as pl
from scipy.special import ndtri, stdtrit

from nvpipe.arrays import Floats
from nvpipe.backtest.true_demand.rescoring import GAINS

RESAMPLES = 4000  # puts a hundred beyond each end of the interval
PROFITS = ("profit", "nvpipe_profit", "hindsight_profit")
HALF_A_CENT = 0.005
MOST_GAPS = 10  # A rule that beats nvpipe by this many times its gap to hindsight has no gap to speak of.


def gains(totals: pl.DataFrame) -> pl.DataFrame:
    """From the table `backtest_totals`. The interval's ends lie √(luck² + doubt²) from the gain."""
    rows = []
    for (strategy,), days in totals.sort("strategy", "date").group_by("strategy", maintain_order=True):
        weekly = days.group_by(pl.col("date").dt.truncate("1w"), maintain_order=True).agg(
            gain=(pl.col("nvpipe_profit") - pl.col("profit")).sum()
        )
        profit, ours, hindsight, *doubted = days.select(*PROFITS, *GAINS).sum().row(0)
        gain, gap = ours - profit, hindsight - profit
        closed = gain / gap if gap > max(HALF_A_CENT, abs(gain) / MOST_GAPS) else None
        low, high = lucky = interval(weekly["gain"].to_numpy())
        if low is not None and high is not None:
            low = gain - hypot(gain - low, gain - min(gain, *doubted))
            high = gain + hypot(high - gain, max(gain, *doubted) - gain)
        rows.append((strategy, profit, ours, hindsight, gain, low, high, closed, _verdict(low, high, *lucky)))
    figures = dict.fromkeys((*PROFITS, "gain", "gain_low", "gain_high", "gap_closed"), pl.Float64)
    return pl.DataFrame(rows, {"strategy": pl.String, **figures, "verdict": pl.String}, orient="row")


def _verdict(low: float | None, high: float | None, lucky_low: float | None, lucky_high: float | None) -> str:
    if low is None or high is None or lucky_low is None or lucky_high is None:
        return "too_short"
    if low > HALF_A_CENT or high < -HALF_A_CENT:
        return "ahead" if low > 0 else "behind"
    is_clear_otherwise = lucky_low > HALF_A_CENT or lucky_high < -HALF_A_CENT
    is_mostly_doubt = high - low > sqrt(2) * (lucky_high - lucky_low) + HALF_A_CENT
    return "sell_outs" if is_clear_otherwise or is_mostly_doubt else "luck"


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
