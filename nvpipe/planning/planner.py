"""The one ordering function. Tonight's run and every day of the backtest call `plan`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.models.choice import Names
from nvpipe.planning.policies import order_dates as schedule
from nvpipe.planning.policies.keeping import Keeping
from nvpipe.planning.policies.one_period import OnePeriod
from nvpipe.planning.policies.order_dates import Schedule, Slot
from nvpipe.planning.policies.policy import Policy
from nvpipe.planning.policies.projector import Projector
from nvpipe.planning.policies.tuning import restraint
from nvpipe.planning.shared_limits import Limited, apply_limits
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items, settle_objective
from nvpipe.workspace.settings import LimitSettings, Settings


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The series' terms, in the order of the history's columns."""

    table: pl.DataFrame
    items: Items
    models: Names
    limits: Sequence[LimitSettings]
    reach: int

    @classmethod
    def of(cls, table: pl.DataFrame, settings: Settings) -> Self:
        table = settle_objective(table)
        items = Items.of(table, settings.period_days)
        models = table["model"].to_numpy().astype(object)
        return cls(table, items, models, settings.limits, schedule.reach(items, settings.period_days))

    def forecast(self, known: AsOf) -> Forecast:
        return Forecast(known, self.models, self.reach)


@dataclass(frozen=True)
class Plan:
    """Arrays have one element per series of the forecast. Quantities are NaN where there can be no order."""

    forecast: Forecast
    items: Items
    slot: Slot
    stock: Stock
    fresh: Ints
    one_period: OnePeriod | None
    kept: Ints
    outlook: Projector | None
    keeping: Keeping | None
    wanted: Floats
    """Before the shared limits."""

    @property
    def prospects(self) -> list[tuple[Ints, Policy]]:
        pairs = (self.fresh, self.one_period), (self.kept, self.keeping)
        return [(series, prospect) for series, prospect in pairs if prospect is not None]

    def gather(self, ask: Callable[[Ints, Policy], Floats], shape: tuple[int, ...] = ()) -> Floats:
        answers = np.full((*shape, len(self.items)), np.nan)
        for series, prospect in self.prospects:
            answers[..., series] = ask(series, prospect)
        return answers

    def profit(self, quantity: Floats) -> Floats:
        return self.gather(lambda series, prospect: prospect.profit(quantity[..., series]), quantity.shape[:-1])

    def limited(self, catalogue: Catalogue, wanted: Floats, fixed: Bools, price_out: bool = False) -> Limited:
        table = catalogue.table.head(len(wanted))
        return apply_limits(catalogue.limits, table, wanted, self.profit, fixed, price_out=price_out)

    def recommended(self, catalogue: Catalogue) -> Floats:
        if not catalogue.limits:
            return self.wanted
        return self.limited(catalogue, self.wanted, np.zeros(len(self.wanted), dtype=bool)).quantity


def next_slot(forecast: Forecast, items: Items) -> Slot:
    weekdays = forecast.known.history.timeline.weekday(forecast.cutoff + np.arange(forecast.reach))
    return Schedule(items, forecast.closed, weekdays).slot()


def plan(forecast: Forecast, catalogue: Catalogue, stock: Stock, explained: bool = False) -> Plan:
    """`explained` also looks at the items that can't be ordered today, for the order sheet. It changes no quantity."""
    items = catalogue.items.take(slice(forecast.series_count))
    slot = next_slot(forecast, items)
    considered = items.orderable & (slot.found if explained else slot.can_order)
    fresh, kept = np.flatnonzero(considered & ~items.keeps), np.flatnonzero(considered & items.keeps)
    wanted = np.where(items.orderable, 0.0, np.nan)
    one_period = outlook = keeping = None
    if len(fresh):
        one_period = OnePeriod.of(forecast, fresh, items.take(fresh), slot.take(fresh), stock.take(fresh))
        wanted[fresh] = one_period.best(items.in_stock[fresh], items.fill_rate[fresh])
    if len(kept):
        tuned = restraint(forecast, catalogue.items, catalogue.models, kept)
        outlook = Projector(forecast, kept, items.take(kept), slot.take(kept), stock.take(kept), tuned)
        keeping = outlook.with_stock(by_period=explained)
        wanted[kept] = keeping.best(items.in_stock[kept], items.fill_rate[kept])
    wanted = np.where(items.keeps & np.isnan(stock.on_hand) & slot.can_order, np.nan, wanted * slot.can_order)
    return Plan(forecast, items, slot, stock, fresh, one_period, kept, outlook, keeping, wanted)
