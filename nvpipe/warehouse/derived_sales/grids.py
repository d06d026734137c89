"""The rules that turn reported rows into sales, on arrays of days by series. No SQL here."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints

TOLERANCE = 1e-9


@dataclass(frozen=True)
class SalesGrid:
    """Arrays of shape (periods, series), NaN where there is no figure. The last three are None if all are."""

    quantity: Floats
    sold_out: Bools
    stocked: Floats | None
    price: Floats | None
    cost: Floats | None

    def differs(self, other: "SalesGrid") -> Bools:
        found = differ(self.quantity, other.quantity) | (self.sold_out != other.sold_out)
        for ours, theirs in (self.stocked, other.stocked), (self.price, other.price), (self.cost, other.cost):
            if ours is not None or theirs is not None:
                found |= differ(np.nan if ours is None else ours, np.nan if theirs is None else theirs)
        return found


def differ(left: Floats | float, right: Floats | float) -> Bools:
    """NaN equals NaN here."""
    return np.asarray((np.abs(left - right) > TOLERANCE) | (np.isnan(left) != np.isnan(right)))


def spread(rows: pl.DataFrame, shape: tuple[int, int]) -> SalesGrid:
    """`rows` has at most one row per `cell`, the index into the flattened grid."""
    cells = rows["cell"].to_numpy()

    def numbers(name: str) -> Floats:
        values = np.full(shape, np.nan)
        values.reshape(-1)[cells] = rows[name].to_numpy()
        return values

    sold_out = np.zeros(shape, dtype=bool)
    if rows["sold_out"].any():
        sold_out.reshape(-1)[cells] = rows["sold_out"].fill_null(False).to_numpy()
    stocked, price, cost = (numbers(name) if rows[name].count() else None for name in ("stocked", "price", "cost"))
    return SalesGrid(numbers("quantity"), sold_out, stocked, price, cost)


def without_overlaps(rows: pl.DataFrame, add: bool) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row per cell; and the rows that lost to another figure, with its `winner` (a file_id) and `used`."""
    cells = rows["cell"].to_numpy()
    contested = pl.Series(np.bincount(cells)[cells] > 1)
    rivals = rows.filter(contested)
    quantity, money = pl.col("quantity"), pl.col("price", "cost")
    if add:
        weight = (quantity.clip(0) + TOLERANCE) * money.is_not_null()
        settled = rivals.group_by("cell").agg(
            pl.col("file_id").max(),
            pl.when(quantity.null_count() == 0).then(quantity.sum()),
            pl.col("sold_out").any(),
            pl.when(pl.col("stocked").null_count() == 0).then(pl.col("stocked").sum()),
            pl.when(money.count() > 0).then((money * weight).sum() / weight.sum()),
        )
        rivals = rivals.clear()
    else:
        # A figure that could be read beats a rejected row, whichever file it is in.
        settled = rivals.sort(quantity.is_not_null(), "rank").unique("cell", keep="last")
    losers = rivals.join(settled.select("cell", winner="file_id", used=quantity), on="cell")
    kept = "cell", "quantity", "sold_out", "stocked", "price", "cost"
    return (
        pl.concat([rows.filter(~contested).select(kept), settled.select(kept)]),
        losers.filter((quantity - pl.col("used")).abs() > TOLERANCE),
    )


def with_implied_sell_outs(days: SalesGrid) -> SalesGrid:
    if days.stocked is None:
        return days
    # Exports write 0 for a figure that nobody recorded.
    stocked = np.where((days.stocked == 0) & (days.quantity > 0), np.nan, days.stocked)
    return replace(days, sold_out=days.sold_out | (days.quantity >= stocked - TOLERANCE), stocked=stocked)


def sum_into_weeks(days: SalesGrid, starts: Ints) -> SalesGrid:
    """`starts` is each week's first row. A week in which a series has no rows sums to 0."""

    def total(values: Floats) -> Floats:
        return np.add.reduceat(np.nan_to_num(values), starts)

    def anywhere(flags: Bools) -> Bools:
        return np.asarray(np.logical_or.reduceat(flags, starts))

    def mean(money: Floats) -> Floats:
        # The tolerance gives a week with no sales the plain mean of its prices.
        weight = np.where(np.isnan(money), 0, np.fmax(days.quantity, 0) + TOLERANCE)
        with np.errstate(invalid="ignore"):
            return (total(money * weight) / total(weight)).round(6)

    stocked = None
    if days.stocked is not None:
        lacking = anywhere(np.isnan(days.stocked) & (days.quantity > 0)) | ~anywhere(~np.isnan(days.stocked))
        stocked = np.where(lacking, np.nan, total(days.stocked))
    price, cost = (None if money is None else mean(money) for money in (days.price, days.cost))
    return SalesGrid(total(days.quantity), anywhere(days.sold_out), stocked, price, cost)


def keep_only(grid: SalesGrid, known: Bools) -> SalesGrid:
    """Within `known`, no row means 0 and so do more returns than sales."""
    stocked, price, cost = (
        None if values is None else np.where(known, values, np.nan) for values in (grid.stocked, grid.price, grid.cost)
    )
    return SalesGrid(np.where(known, np.fmax(grid.quantity, 0), np.nan), grid.sold_out & known, stocked, price, cost)
