"""The terms on which a partition's series are bought."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from nvpipe.arrays import Floats
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.models.choice import Names
from nvpipe.planning.order_dates import horizon
from nvpipe.planning.recipes.dish_forecast import FollowingDishes
from nvpipe.planning.recipes.margins import Margins, with_dishes_targets, with_recipe_costs
from nvpipe.planning.recipes.recipe_matrix import Recipes
from nvpipe.planning.supplier_terms import Suppliers
from nvpipe.stock.terms import Items, with_objective
from nvpipe.workspace.settings import LimitSettings, Settings

MIX_DAYS = 56  # of sales, that weigh the dishes in an ingredient's worth: whole weeks, and still today's menu


@dataclass(frozen=True, eq=False)
class Catalogue:
    """In the order of the history's columns."""

    table: pl.DataFrame
    items: Items
    models: Names
    limits: Sequence[LimitSettings]
    horizon: int
    suppliers: Suppliers
    recipes: Recipes
    margins: Margins

    @classmethod
    def of(cls, table: pl.DataFrame, settings: Settings, recipes: Recipes) -> Self:
        table = with_recipe_costs(table.with_columns(pl.col("blocked").fill_null(recipes.faults)), recipes)
        margins = Margins.of(table, recipes, Items.of(table, settings.period_days).keeps)
        if recipes:
            table = with_dishes_targets(_priced(table, *margins.at(np.zeros(0))), recipes)
        table = with_objective(table)
        items = Items.of(table, settings.period_days)
        items = replace(items, orderable=items.orderable & ~recipes.to_order)
        models = np.where(recipes.only_in_production, "empirical", table["model"].to_numpy()).astype(object)
        suppliers = Suppliers.of(table)
        return cls(
            table, items, models, settings.limits, horizon(items, settings.period_days), suppliers, recipes, margins
        )

    def as_of(self, history: History) -> Self:
        """With the ingredients' worth at the recent mix of dishes."""
        if not self.recipes:
            return self
        items = self.items_at(history.recorded[-history.timeline.periods(MIX_DAYS) :])
        price = np.where(np.isnan(items.price), self.table["price"].to_numpy(), items.price)
        return replace(self, table=_priced(self.table, price, items.goodwill), items=items)

    def items_at(self, recorded: Floats, production: Floats | None = None) -> Items:
        """The same for any rows of a history."""
        if not self.recipes:
            return self.items
        price, goodwill = self.margins.at(self.recipes.own_sales(recorded).sum(axis=0), production)
        return replace(self.items, price=np.where(np.isnan(self.items.price), np.nan, price), goodwill=goodwill)

    def forecast(self, known: AsOf) -> Forecast:
        if self.recipes.to_order.any():
            return FollowingDishes(known, self.models, self.horizon, self.recipes)
        return Forecast(known, self.models, self.horizon)


def _priced(table: pl.DataFrame, price: Floats, goodwill: Floats) -> pl.DataFrame:
    return table.with_columns(pl.Series("price", price, nan_to_null=True), goodwill=goodwill)
