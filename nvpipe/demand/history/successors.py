"""An item that `replaces` another goes on with its history.

The handover is the successor's `first_day` if that is a date, else its first sale, else the next period. From then on
only the successor is on sale, and whatever the old item still sells counts as the successor's demand.
"""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats
from nvpipe.demand.history.timeline import Timeline
from nvpipe.panel import SalesPanel
from nvpipe.workspace.matching import SERIES_KEY, rows_for_series


def with_successors(series: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
    """Each successor wherever the item that it replaces has sales, from the earlier of their first dates."""
    key, ties = list(SERIES_KEY), items.drop_nulls("replaces").select("location", successor="sku", sku="replaces")
    series = newest = series.select(pl.col(key).cast(pl.String), "first_date")
    while newest.height and ties.height:
        lines = rows_for_series(ties, newest, by=["successor"])
        reached = lines.select("location", sku="successor", first_date=newest["first_date"].gather(lines["series"]))
        widened = pl.concat([series, reached]).group_by(key).agg(pl.col("first_date").min())
        series, newest = widened, widened.join(series, on=series.columns, how="anti")
    return series.sort("first_date", *key)


@dataclass(frozen=True)
class Handover:
    old: int
    new: int
    row: int
    share: float
    """Of the old item's demand. Several successors of one item divide it evenly."""

    @classmethod
    def all(cls, items: pl.DataFrame, sales: SalesPanel, timeline: Timeline) -> list[Self]:
        """Along a chain the oldest comes first. Items that replace each other in a circle are left as they are."""
        if "replaces" not in items.columns or items["replaces"].is_null().all():
            return []
        numbered = items.select(pl.col(SERIES_KEY).cast(pl.String), "replaces", "first_day").with_row_index("new")
        pairs = numbered.join(numbered.select("location", replaces="sku", old="new"), on=["location", "replaces"])
        pairs = pairs.with_columns(share=1 / pl.len().over("old")).sort("new")
        found: list[Self] = []
        while (ready := pairs.filter(~pl.col("old").is_in(pl.col("new").implode()))).height:
            for old, new, first_day, share in ready.select("old", "new", "first_day", "share").iter_rows():
                row = int(np.flatnonzero(np.append(sales.quantity[:, new] > 0, True))[0])
                if first_day and len(first_day) > len("11-01"):
                    row = max(timeline.row(date.fromisoformat(first_day)), 0)
                found.append(cls(old, new, row, share))
            pairs = pairs.join(ready, on="new", how="anti")
        return found

    def pass_history(self, sold: Floats, sold_out: Bools) -> None:
        """Changes both arrays, of shape (periods, series)."""
        inherited = sold[:, self.old] * self.share
        inherited = np.where(sold[:, self.old] % 1 == 0, np.rint(inherited), inherited)
        own = sold[:, self.new]
        sold[:, self.new] = np.where(np.isnan(own), inherited, own + np.nan_to_num(inherited))
        sold_out[: self.row, self.new] |= sold_out[: self.row, self.old]

    def pass_selling(self, selling: Bools) -> None:
        selling[self.row :, self.old] = selling[: self.row, self.new] = False
