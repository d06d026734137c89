"""Lets the history learn where the shelf was empty, from whatever shows it."""

from dataclasses import replace

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, divide
from nvpipe.demand.analysis.demand_alerts import demand_estimates
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.sell_outs import SOURCES, SellOuts
from nvpipe.stock.receipt_times import missed_demand
from nvpipe.stock.records import Records
from nvpipe.stock.stock_book import StockBook


def find_sell_outs(history: History, book: StockBook, records: Records, stocked: Floats | None) -> SellOuts:
    missed = _missed(history, records, stocked)
    source = history.sold_out.astype(np.int8)
    timed = missed > 0
    for name, found in ("waste", book.nothing_left), ("book", book.ran_out), ("receipts", timed):
        source += (found & (source == 0)) * np.int8(SOURCES.index(name))
    if timed.any() or source.max(initial=0) > SOURCES.index("sales"):
        sold = history.sold + missed
        sold[(source > 0) & (history.sold == 0)] = np.nan
        history = replace(history, sold=sold, sold_out=(source > 0) & ~timed)
    # Poisson sales n in the share p of a day leave the rest a variance of n (1 − p) / p².
    variance = missed * (1 + divide(missed, np.nan_to_num(history.recorded))) if timed.any() else missed
    return SellOuts(history, source, missed, variance)


def sell_out_estimates(sell_outs: SellOuts, known: AsOf, book: StockBook) -> pl.DataFrame:
    """The table `demand_estimates`. The book's sell-outs are many, and are listed as far back as it is shown."""
    listed = sell_outs.source != SOURCES.index("book")
    listed[book.first_shown :] = True
    estimates = demand_estimates(known, listed)
    rows, series = np.nonzero(sell_outs.missed[: None if any(sell_outs.missed.strides) else 0])
    sold, lost = sell_outs.history.recorded[rows, series], sell_outs.missed[rows, series].astype(np.float64).round(3)
    figures = {"quantity": sold, "estimated_demand": sold + lost, "lost": lost}
    timed = pl.DataFrame({"row": rows, "series": series, **figures}).with_columns(cause=pl.lit("sold_out"))
    estimates = pl.concat([estimates.join(timed, on=("row", "series"), how="anti"), timed], how="diagonal_relaxed")
    source = sell_outs.source[estimates["row"].to_numpy(), estimates["series"].to_numpy()]
    return estimates.with_columns(source=pl.Series(SOURCES, dtype=pl.String).gather(source))


def _missed(history: History, records: Records, stocked: Floats | None) -> Floats:
    if records.hours.is_empty():
        return np.broadcast_to(np.float32(0), history.sold.shape)
    groups = history.groups
    missed = missed_demand(records.hours, groups.location.codes, groups.category.codes, history.cutoff)
    # Leftovers that someone saw outweigh any pattern.
    left = records.waste.filter(pl.col("quantity") > 0, pl.col("row").is_between(0, history.cutoff - 1))
    missed[left["row"].to_numpy(), left["series"].to_numpy()] = 0
    missed[np.isnan(history.sold) | (False if stocked is None else stocked > history.recorded)] = 0
    return missed
