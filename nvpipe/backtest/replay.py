"""Replays the past one period at a time: every strategy orders from what was known the night before."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, Ints
from nvpipe.backtest import rules
from nvpipe.backtest.account import Account
from nvpipe.backtest.checkpoint import Basis
from nvpipe.backtest.hindsight import Hindsight
from nvpipe.backtest.plain_buyer import PlainBuyer
from nvpipe.cache import Entry
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.forecast import QUANTILES
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.planner import plan
from nvpipe.stock.shelf import delays
from nvpipe.stock.terms import EVERY_DAY

TOTALS = ("series", "profit", "nvpipe_profit", "demand", "sold", "wasted")
HINDSIGHT_KEPT = ("order_quantity", "on_hand", "profit")  # to tell the next night which of its rows still stand
RESTART_DAYS = 28  # The start stays put this long, so that most nights can go on from the last.
LEVELS = np.array([*QUANTILES.values()])[:, None]


@dataclass(frozen=True)
class Replay:
    """`days` and `forecasts` hold only what is new since the checkpoint; the totals are of the whole span."""

    key: str
    last: date
    resumed: bool
    hindsight_from: Ints
    """Each series' first row of hindsight that is new: later demand changes what hindsight would have done."""
    days: dict[str, pl.DataFrame]
    forecasts: pl.DataFrame
    totals: pl.DataFrame
    calibration: pl.DataFrame


def replay(
    known: AsOf,
    catalogue: Catalogue,
    stocked: Floats | None,
    first: int,
    shop_rules: rules.ShopRules,
    checkpoint: str | None = None,
) -> Replay:
    """From row `first` to the end of `known`. Shelves start empty, early enough to be in their stride by then."""
    timeline, items = known.history.timeline, catalogue.items.take(slice(known.history.series_count))
    waits = (items.lead > 0) | (items.delivery_days != EVERY_DAY)
    start = first - int((items.lead + timeline.periods(7))[waits & items.orderable].max(initial=0))
    if keeps := (items.keeps & items.orderable).any():
        start = timeline.on_grid(start - timeline.periods(7), RESTART_DAYS)
    start = max(start, 1)
    basis = Basis(known, catalogue, stocked, (start if keeps else None, shop_rules))
    run = _Run(basis, shop_rules, start, first, basis.resumable(checkpoint, first))
    for row in range(run.next_row, known.history.cutoff):
        run.close_period(row)
    return run.result()


class _Run:
    def __init__(self, basis: Basis, shop_rules: rules.ShopRules, start: int, first: int, saved: Entry | None) -> None:
        self._basis, self._shop_rules, self._start, self._first, self._saved = basis, shop_rules, start, first, saved
        self._history = history = basis.known.history
        self._items = items = basis.catalogue.items.take(slice(history.series_count))
        rows: list[int] = [0, start, 0] if saved is None else saved["rows"].tolist()
        _, self.next_row, self._furthest = rows
        self._new = max(first, self.next_row)
        applies = dict.fromkeys(("nvpipe", *rules.RULES), items.orderable)
        applies |= dict.fromkeys(rules.FOR_GOODS_THAT_KEEP, items.orderable & items.keeps)
        if not history.timeline.daily:
            applies |= dict.fromkeys(rules.BY_WEEKDAY, np.zeros(len(items), dtype=bool))
        if basis.stocked is not None:
            applies["current"] = items.orderable & (basis.catalogue.recipes.depth[: len(items)] == 0)
        self._accounts = {
            name: Account(history, basis.catalogue, chosen, self.next_row, self._new)
            for name, chosen in applies.items()
            if chosen.any() or name == "nvpipe"
        }
        if basis.stocked is not None and "current" in self._accounts:
            self._accounts["current"].counted &= ~np.isnan(basis.stocked[self._new :])
        for name, account in self._accounts.items():
            if saved is not None and f"{name}.on_hand" in saved:
                account.shelf.restore(saved, name)
        self._forecasts = np.full((1 + len(LEVELS), history.cutoff - self._new, len(items)), np.nan)
        """The mean and each quantile, by new period and series."""

    def close_period(self, row: int) -> None:
        catalogue, view = self._basis.catalogue, self._basis.known.until(row)
        count = view.history.series_count
        series, forecast = np.arange(count), catalogue.forecast(view)
        delay = delays(self._items, np.arange(len(self._items)), view.history.timeline.date(row).toordinal())
        ours = self._accounts["nvpipe"]
        planned = plan(forecast, catalogue, ours.shelf.stock().take(series))
        slot, today = planned.slot, planned.slot.due_now
        ordered = np.nan_to_num(planned.recommended()) * today
        ours.close_period(ordered, slot.arrives, delay)
        if row >= self._new and count:
            # Where every order was for this very period, its distribution is at hand.
            fresh = today & planned.items.orderable & ~planned.items.keeps & ~planned.selling.idle
            at_hand = not slot.arrives.any() and fresh.all()
            demand = (
                planned.policies.members[0].need if at_hand and not catalogue.recipes else forecast.demand(0, series)
            )
            self._forecasts[:, row - self._new, :count] = [demand.mean, *demand.quantile(LEVELS)]
            self._forecasts[:, row - self._new, catalogue.recipes.only_in_production[: len(self._items)]] = np.nan
        self._furthest = max(self._furthest, forecast.furthest)

        buyer = PlainBuyer(
            rules.Situation(view.history, view.history_days, planned.items, slot, self._shop_rules), catalogue
        )
        for name, rule in rules.RULES.items():
            if account := self._accounts.get(name):
                quantity = buyer.orders(rule, account.shelf.position()[:count], account.applies[:count], ordered)
                account.close_period(quantity, slot.arrives, delay)
        if (account := self._accounts.get("current")) and self._basis.stocked is not None:
            account.close_period(np.maximum(self._basis.stocked[row] - account.shelf.on_hand, 0), 0 * delay, 0 * delay)

    def result(self) -> Replay:
        history, first, ours = self._history, self._first, self._accounts["nvpipe"]
        totals = {
            name: self._whole(f"{name}.totals", account.totals(ours.figures["profit"]))
            for name, account in self._accounts.items()
        }
        hits = self._whole("hits", self._hits())
        key = self._basis.key(first, history.cutoff, self._furthest)
        hindsight, rows = self._hindsight(), np.arange(first, history.cutoff)
        kept = np.stack([hindsight.figures[name] for name in HINDSIGHT_KEPT], axis=1, dtype=np.float32)
        state = {"rows": np.array([first, history.cutoff, self._furthest]), "hits": hits, "hindsight": kept}
        for name, account in self._accounts.items():
            state |= account.shelf.saved(name) | {f"{name}.totals": totals[name]}
        self._basis.known.cache.put(key, state)

        days = {name: account.days(account.counted) for name, account in self._accounts.items()}
        hindsight_from = self._first_changed(kept)
        days["hindsight"] = hindsight.days(rows[:, None] >= hindsight_from)
        totals["hindsight"] = hindsight.totals(hindsight.figures["profit"])
        totals["hindsight"][:, TOTALS.index("nvpipe_profit")] = totals["nvpipe"][:, TOTALS.index("profit")]
        by_period = pl.concat(
            pl.DataFrame(values, TOTALS, orient="row").with_columns(row=rows, strategy=pl.lit(name))
            for name, values in totals.items()
        )

        shown = ~np.isnan(self._forecasts[0]) & ~np.isnan(history.recorded[self._new :])
        row, series = np.nonzero(shown)
        figures = dict(zip(("mean", *QUANTILES), self._forecasts[:, shown].round(4), strict=True))
        forecasts = pl.DataFrame({"row": row + self._new, "series": series, **figures})
        periods, at_or_below, below = hits.sum(axis=0)
        calibration = pl.DataFrame(
            {
                "quantile": [*QUANTILES],
                "promised": LEVELS[:, 0],
                "achieved": at_or_below / np.maximum(periods, 1),
                "achieved_below": below / np.maximum(periods, 1),
                "periods": periods,
            }
        )
        last, by_period = (
            history.timeline.date(history.cutoff - 1),
            by_period.filter(pl.col("series") > 0).drop("series"),
        )
        return Replay(key, last, self._saved is not None, hindsight_from, days, forecasts, by_period, calibration)

    def _hindsight(self) -> Account:
        """Its production is its ingredients' demand, so each level of goods made ahead takes another pass."""
        history, items, catalogue = self._history, self._items, self._basis.catalogue
        made, levels = (
            np.zeros((history.cutoff - self._start, len(items))),
            catalogue.recipes.depth[catalogue.recipes.ahead],
        )
        for _ in range(1 + len(np.unique(levels))):
            account = Account(history, catalogue, items.orderable, self._start, self._first)
            hindsight = Hindsight(
                history, catalogue.as_of(history), self._start, catalogue.recipes.used_in_making(made)
            )
            for row in range(self._start, history.cutoff):
                made[row - self._start], arrives = hindsight.order(row, account.shelf.stock())
                account.close_period(made[row - self._start], arrives, np.zeros(len(items), dtype=np.intp))
        return account

    def _first_changed(self, figures: Floats) -> Ints:
        """Per series, the first row in which hindsight's `figures` differ from the saved ones."""
        changed = np.full(figures.shape[-1], self._first)
        if self._saved is not None and (kept := self._new - self._first):
            saved = self._saved["hindsight"][-kept:]
            now = figures[:kept, :, : saved.shape[-1]]
            same = ((saved == now) | np.isnan(saved)).all(axis=1)
            changed[: saved.shape[-1]] += np.logical_and.accumulate(same).sum(axis=0)
        return changed

    def _hits(self) -> Floats:
        """Per new period and quantile: the forecasts judged, the demands at or below it, and those below."""
        history, quantiles = self._history, self._forecasts[1:].round(4)
        demand = history.sold[self._new :]
        if (sold_out := history.sold_out[self._new :]).any():
            demand = np.where(sold_out, self._basis.known.track.demand[self._new :], demand)
        demand = demand + history.planned.preorders[self._new : history.cutoff]
        counts = ~np.isnan(demand + quantiles), demand <= quantiles, demand < quantiles
        return np.asarray(np.transpose([count.sum(axis=2) for count in counts], (2, 0, 1)), dtype=np.float64)

    def _whole(self, name: str, new: Floats) -> Floats:
        """Figures per period for the whole span: the saved ones, then the new."""
        kept = self._new - self._first
        if self._saved is None or name not in self._saved:
            return np.concatenate([np.zeros((kept, *new.shape[1:])), new])
        return np.concatenate([self._saved[name][len(self._saved[name]) - kept :], new])
