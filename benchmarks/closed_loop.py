"""A shop that lives by the order sheet, on a workspace's real sales as its demand.

    python benchmarks/closed_loop.py WORKSPACE [--losses]

A third of the series last one day, a third four days (ordered three times a week), and a third keep (in lots, three
days ahead). Price is 2 and cost 1. The same nights are lived twice. A perfect clerk reports every batch, open order
and sell-out. The other shop gives one opening count, its sales and what it placed. With --losses it also counts once
a week, while 1% of the stock vanishes daily and one delivery in ten is a fifth short, with no record of either.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
from workspaces import load

from nvpipe.cache import Cache
from nvpipe.panel import SalesPanel
from nvpipe.pipeline.partitions.stages import Partition, prepare
from nvpipe.planning.planner import plan
from nvpipe.stock.records import ROWS, Records

KINDS = pl.DataFrame(
    {
        "kind": ["fresh", "chilled", "durable"],
        "shelf_life_days": [1.0, 4.0, None],
        "lead_time_days": [0.0, 1.0, 3.0],
        "order_days": [0b1111111, 0b0010101, 0b1111111],
        "holding_cost": [0.0, 0.0, 2.0],
        "order_cost": [0.0, 0.0, 5.0],
    }
)
PRICE, COST, LEARNT_DAYS = 2.0, 1.0, 400


def shop_of(workspace: Path, count: int, nights: int, skip: int) -> Partition:
    whole = load(workspace)[0].partition
    series = np.arange(whole.items.height)[:: max(whole.items.height // count, 1)][:count]
    start = max(len(whole.sales.quantity) - skip - nights - LEARNT_DAYS, 0)
    demand = np.rint(np.nan_to_num(whole.sales.quantity[start : len(whole.sales.quantity) - skip, series]))
    first = whole.sales.first + timedelta(start)
    terms = KINDS[np.arange(len(series)) % 3]
    items = whole.items[series].with_columns(*terms, price=PRICE, cost=COST, first_date=first)
    inputs = replace(whole.inputs, calendar=whole.inputs.calendar.select("date", "location", "sku", "closed").clear())
    return Partition(0, 1, inputs, items, SalesPanel(first, demand, np.zeros(demand.shape, dtype=bool)), Cache())


def live(shop: Partition, nights: int, clerk: bool, losses: bool) -> pl.DataFrame:
    demand, start = shop.sales.quantity, len(shop.sales.quantity) - nights
    life = shop.items["shelf_life_days"].fill_null(10_000).to_numpy().astype(int)
    keeps, rate = life > 1, demand[start - 28 : start].mean(axis=0)
    # Each shelf maps a last selling day to its units.
    shelves = [
        {start - 2 + days: round(units * min(days / 2, 5))} if days > 1 else {}
        for days, units in zip(life, rate, strict=True)
    ]
    sold, sold_out, totals = demand.copy(), np.zeros(demand.shape, dtype=bool), np.zeros((4, len(life)))
    orders, counts = [], []
    for row in range(start, len(demand)):
        counted = {"row": row - 1, "date": shop.sales.first + timedelta(row - 1)}
        if clerk or row == start or (losses and (row - start) % 7 == 0):
            counts = [] if clerk else counts
            for series in np.flatnonzero(keeps):
                dated = (clerk or row == start) and life[series] < 10_000 and shelves[series]
                batches = shelves[series] if dated else {None: sum(shelves[series].values())}
                counts += [counted | {"series": series, "last_day": day, "quantity": n} for day, n in batches.items()]
        known = {"open_orders": [order for order in orders if order["due"] >= row]} if clerk else {"orders": orders}
        records = Records(**{name: pl.DataFrame(rows, ROWS) for name, rows in (known | {"counts": counts}).items()})
        sales = SalesPanel(shop.sales.first, sold[:row], sold_out[:row] & clerk)
        night = prepare(replace(shop, sales=sales, records=records))
        planned = plan(night.catalogue.forecast(night.known), night.catalogue, night.order_book.stock)
        for series in np.flatnonzero((planned.wanted > 0) & (planned.slot.order == 0)):
            orders.append(
                {
                    "series": series,
                    "row": row,
                    "due": row + planned.slot.arrives[series],
                    "quantity": planned.wanted[series],
                }
            )
            totals[0, series] -= planned.items.order_cost[series]

        luck = np.random.default_rng(row).random((2, len(life)))
        arriving = defaultdict(float)
        for order in (order for order in orders if order["due"] == row):
            short = losses and keeps[order["series"]] and luck[0, order["series"]] < 0.1
            arriving[order["series"]] += round(order["quantity"] * (0.8 if short else 1))
        for series, shelf in enumerate(shelves):
            shelf[row + life[series] - 1] = arriving[series]
            sold[row, series] = take(shelf, demand[row, series])
            sold_out[row, series] = not any(shelf.values())
            wasted = take(
                shelf, int(0.01 * sum(shelf.values()) + luck[1, series]) * losses * keeps[series]
            ) + shelf.pop(row, 0)
            profit = (
                (PRICE - COST) * sold[row, series] - COST * wasted - planned.items.holding[series] * sum(shelf.values())
            )
            totals[:, series] += profit, demand[row, series], sold[row, series], wasted
    by_series = pl.DataFrame(totals, ["profit", "demand", "sold", "wasted"], orient="col")
    return by_series.group_by(shop.items["kind"], maintain_order=True).sum()


def take(shelf: dict[int, float], wanted: float) -> float:
    """Oldest first. Returns what there was to take."""
    taken = 0.0
    for day in sorted(shelf):
        units = min(shelf[day], wanted - taken)
        shelf[day], taken = shelf[day] - units, taken + units
    return taken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--losses", action="store_true")
    parser.add_argument("--nights", type=int, default=56)
    parser.add_argument("--series", type=int, default=30)
    parser.add_argument("--skip", type=int, default=0, help="days left off the end")
    options = parser.parse_args()
    shop = shop_of(options.workspace, options.series, options.nights, options.skip)
    perfect, ours = (live(shop, options.nights, clerk, options.losses) for clerk in (True, False))
    for best, own in zip(perfect.iter_rows(named=True), ours.iter_rows(named=True), strict=True):
        served, wasted = (
            f"{own[name] / own['demand']:.1%} ({best[name] / best['demand']:.1%})" for name in ("sold", "wasted")
        )
        print(f"{own['kind']:8} {own['profit'] / best['profit']:6.1%} of the profit, served {served}, wasted {wasted}")


if __name__ == "__main__":
    main()
