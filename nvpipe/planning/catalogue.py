"""The terms on which a partition's series are bought."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import polars as pl

from nvpipe.demand.as_of import AsOf
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.models.choice import Names
from nvpipe.planning.order_dates import reach
from nvpipe.stock.terms import Items, settle_objective
from nvpipe.workspace.settings import LimitSettings, Settings


@dataclass(frozen=True, eq=False)
class Catalogue:
    """In the order of the history's columns."""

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
        return cls(table, items, models, settings.limits, reach(items, settings.period_days))

    def forecast(self, known: AsOf) -> Forecast:
        return Forecast(known, self.models, self.reach)
