"""The one ordering function. Tonight's run and every day of the backtest call `plan`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Bools, Floats
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.order_dates import Slot, next_slot
from nvpipe.planning.policies.one_period import OnePeriod
from nvpipe.planning.policies.policy import Policy
from nvpipe.planning.policies.projector import Projector
from nvpipe.planning.policies.replenishment import Replenishment
from nvpipe.planning.policies.tuning import tuning_factors
from nvpipe.planning.shared_limits import Limited, apply_limits
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import Items


@dataclass(frozen=True)
class Plan:
    """Arrays have one element per series of the forecast. Quantities are NaN where there can be no order."""

    forecast: Forecast
    catalogue: Catalogue
    items: Items
    slot: Slot
    stock: Stock
    policies: list[Policy]
    wanted: Floats
    """Before the shared limits."""

    def gather(self, ask: Callable[[Policy], Floats], shape: tuple[int, ...] = ()) -> Floats:
        """The policies' answers as one array, of shape (*shape, series)."""
        answers = np.full((*shape, len(self.items)), np.nan)
        for policy in self.policies:
            answers[..., policy.series] = ask(policy)
        return answers

    def profit(self, quantity: Floats) -> Floats:
        return self.gather(lambda policy: policy.profit(quantity[..., policy.series]), quantity.shape[:-1])

    @property
    def uncounted(self) -> Bools:
        return np.asarray(self.items.keeps & np.isnan(self.stock.on_hand))

    def limited(self, wanted: Floats, fixed: Bools, price_out: bool = False) -> Limited:
        table = self.catalogue.table.head(len(wanted))
        return apply_limits(self.catalogue.limits, table, wanted, self.profit, fixed, price_out=price_out)

    def recommended(self) -> Floats:
        if not self.catalogue.limits:
            return self.wanted
        return self.limited(self.wanted, np.zeros(len(self.wanted), dtype=bool)).quantity


def plan(forecast: Forecast, catalogue: Catalogue, stock: Stock, explained: bool = False) -> Plan:
    """`explained` also looks at the items that can't be ordered today, for the order sheet. It changes no quantity."""
    items = catalogue.items.take(slice(forecast.series_count))
    slot = next_slot(forecast, items)
    considered = items.orderable & (slot.found if explained else slot.can_order)
    policies: list[Policy] = []
    if len(fresh := np.flatnonzero(considered & ~items.keeps)):
        policies.append(OnePeriod.of(forecast, fresh, items.take(fresh), slot.take(fresh), stock.take(fresh)))
    if len(kept := np.flatnonzero(considered & items.keeps)):
        projector = Projector(forecast, kept, items.take(kept), slot.take(kept), stock.take(kept))
        policies.append(Replenishment.of(projector, tuning_factors(forecast.known, catalogue, kept), explained))
    wanted = np.where(items.orderable, 0.0, np.nan)
    for policy in policies:
        wanted[policy.series] = policy.best(policy.items.in_stock, policy.items.fill_rate)
    wanted = np.where(items.keeps & np.isnan(stock.on_hand) & slot.can_order, np.nan, wanted * slot.can_order)
    return Plan(forecast, catalogue, items, slot, stock, policies, wanted)
