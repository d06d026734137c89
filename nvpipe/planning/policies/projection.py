"""Runs the stock forward along many demand paths, to see what demand falls to tonight's order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.uncertainty.error_growth import delay_noise, stock_noise
from nvpipe.demand.uncertainty.outcomes import COUNT
from nvpipe.planning.order_dates import Slot
from nvpipe.stock.books import Trading, trade
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import LATEST_DELIVERY, Items

LIFE_FOLLOWED = 14  # periods; a longer life is extended from them at the usual rate


@dataclass(frozen=True)
class Projection:
    """Arrays of shape (series, paths). The cover runs from the order's arrival until the next one's.

    Oldest stock sells first, so later orders change nothing about when this order's units sell or expire.
    """

    need: Floats
    """Demand in the cover that the other stock leaves unmet."""
    sellable: Floats
    """The same over the order's whole shelf life."""
    need_by_period: Floats
    """The order that keeps one period of the cover in stock, over all its open periods."""
    cover_demand: Floats
    lead_demand: Floats
    lost_before: Floats
    """Demand that is lost before the order arrives."""
    spare: Floats
    """The other stock that is left after the cover."""
    fullest: Floats
    """Per series: the most other stock that may be there beside this order."""

    @classmethod
    def joined(cls, count: int, parts: Iterable[tuple[Ints, Self]]) -> Self:
        """Batches, each with its series' positions, as one in the series' own order."""
        whole = {}
        for positions, part in parts:
            for name, values in vars(part).items():
                if name not in whole:
                    whole[name] = np.empty((count, *values.shape[1:]), values.dtype)
                whole[name][positions] = values
        return cls(**whole)


def periods_needed(items: Items, slot: Slot, horizon: int) -> Ints:
    cover_end = np.minimum(
        slot.next_arrival + np.rint(LATEST_DELIVERY * items.lead_sd).astype(np.intp), slot.arrives + items.life
    )
    life_end = np.where(items.expires, slot.arrives + np.minimum(items.life, LIFE_FOLLOWED), 0)
    return np.asarray(np.minimum(np.maximum(cover_end, life_end), horizon))


def trade_along(paths: Floats, stock: Stock) -> Iterator[Trading]:
    """Each period's trading, of shape (series, paths), from demand of shape (periods, series, paths)."""
    on_hand = np.nan_to_num(stock.on_hand).astype(np.float32)[:, None]
    arriving, fresh = (
        values.astype(np.float32)[..., None] for values in (stock.arriving(len(paths)), stock.fresh(len(paths)))
    )
    if (stock.delivered_share < 1).any():
        arriving = arriving * stock.delivered_share[:, None].astype(np.float32)
    if stock.doubt.any():
        # Each path starts from a stock that the shelf may really hold. What it has over is as old as the rest.
        error = np.clip(stock.doubt[:, None] * stock_noise(), -on_hand, on_hand).astype(np.float32)
        on_hand, fresh = on_hand + error, fresh + np.maximum(error, 0) * stock.on_shelf(len(paths))[..., None]
    for ahead, demand in enumerate(paths):
        yield (trading := trade(on_hand, arriving[ahead], demand, fresh[ahead]))
        on_hand = trading.closing


@dataclass(frozen=True)
class Batch:
    """Some series, by their `positions`. `paths` is (periods, series, paths), and `closed` (periods, series)."""

    positions: Ints
    paths: Floats
    periods: Ints
    closed: Bools
    rate: Floats
    items: Items
    slot: Slot


def project(batch: Batch, stock: Stock, by_period: bool) -> Projection:
    """`need_by_period` is worked out only if asked for."""
    paths, items, slot = batch.paths, batch.items, batch.slot
    life_end = np.minimum(slot.arrives + items.life, batch.periods)[:, None]
    arrives, cover_end = np.minimum(slot.arrives[:, None], life_end), slot.next_arrival[:, None]
    if items.lead_sd.any():
        # A late next delivery lengthens the cover, and an early one shortens it.
        delay = items.lead_sd[:, None] * np.clip(delay_noise(), -LATEST_DELIVERY, LATEST_DELIVERY)
        cover_end = cover_end + np.rint(delay).astype(np.intp)
    cover_end = np.clip(cover_end, arrives, life_end)

    # Row t is the state before period t, so the total of any stretch is the difference of two rows.
    demand, lost, held = running = np.empty((3, len(paths) + 1, *paths.shape[1:]), dtype=np.float32)
    running[:, 0], offered = 0, []
    beyond = (slot.arrives + items.life)[:, None] - life_end
    longer = np.flatnonzero((beyond[:, 0] > 0) & items.expires)
    last_read = max(cover_end.max(), life_end[longer].max(initial=0))  # of `demand` and `held`
    for ahead, trading in enumerate(trade_along(paths, stock)):
        np.add(lost[ahead], trading.lost, out=lost[ahead + 1])
        if ahead < last_read:
            np.add(demand[ahead], trading.demand, out=demand[ahead + 1])
            held[ahead + 1] = trading.closing
        if np.isfinite(items.max_stock).any():
            offered.append(trading.offered)
    lead_demand, lost_before, spare = _at(demand, arrives), _at(lost, arrives), _at(held, cover_end)
    need, sellable = _at(lost, cover_end) - lost_before, _at(lost, life_end) - lost_before
    if (uncovered := cover_end == arrives).any():
        spare *= ~uncovered

    fullest = np.zeros(len(items))
    for ahead, there in enumerate(offered):
        alive = ((arrives <= ahead) & (ahead < life_end))[:, 0]
        fullest = np.maximum(fullest, (there - (lost[ahead] - lost_before)).max(axis=1) * alive)

    if len(longer):
        # A path that ran high goes on high, by as much as gives the longer sum its proper spread.
        life_demand, followed = (_at(demand, life_end) - lead_demand)[longer], (life_end - arrives)[longer]
        left, beyond = _at(held, life_end)[longer] * (followed > 0), beyond[longer]
        luck = (life_demand - life_demand.mean(axis=1, keepdims=True)) * (np.sqrt(1 + divide(beyond, followed)) - 1)
        sellable[longer] += np.maximum(batch.rate[longer, None] * beyond + luck - left, 0)

    # Sums in single precision come out a hair off, which must not tip an order into another pack.
    need = need.round(3)
    by_each: Floats = need
    if by_period and (covered := range(arrives.min(), cover_end.max())):
        rows = np.arange(len(paths))[:, None]
        in_cover = (slot.arrives <= rows) & (rows < np.minimum(slot.next_arrival, life_end[:, 0]))
        open_periods = (~batch.closed[: len(paths)] & in_cover).sum(axis=0)
        shortages = [
            (lost[ahead + 1] - lost_before)
            * ((arrives <= ahead) & (ahead < cover_end) & (lost[ahead + 1] > lost[ahead]))
            for ahead in covered
        ]
        by_each = _thinned(shortages, np.maximum(open_periods, 1)).round(3)
    cover_demand = _at(demand, cover_end) - lead_demand
    return Projection(need, sellable.round(3), by_each, cover_demand, lead_demand, lost_before, spare, fullest)


def _at(running: Floats, rows: Ints) -> Floats:
    """One of its rows for each series, or for each series and path."""
    if rows.shape[1] == 1:
        return running[rows[:, 0], np.arange(len(rows))]
    return np.asarray(np.take_along_axis(running, rows[None], axis=0)[0])


def _thinned(shortages: list[Floats], open_periods: Ints) -> Floats:
    """COUNT evenly spaced values from each series' `open_periods` × COUNT largest."""
    ranked = np.sort(np.concatenate(shortages, axis=1), axis=1)
    from_top = (np.arange(COUNT)[::-1] + 0.5) * open_periods[:, None]
    return np.take_along_axis(ranked, np.maximum(ranked.shape[1] - 1 - from_top.astype(np.intp), 0), axis=1)
