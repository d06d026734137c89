"""What the planner says of a dish, passed on to its ingredients.

An ingredient is forecast from its own history, which knows nothing of a dish's event, promotion, or first or last
day. In a period with any of those, its distribution is scaled to the mean that its dishes' forecasts add up to.
"""

from functools import cached_property

import numpy as np
import polars as pl
from scipy.sparse import csr_array, diags_array

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.models.choice import Names
from nvpipe.demand.uncertainty.outcomes import Outcomes, outcomes_of
from nvpipe.demand.uncertainty.stacked import Stacked
from nvpipe.planning.recipes.recipe_matrix import Recipes
from nvpipe.workspace.matching import spread_over_series

RECENT_DAYS = 28  # For this long, an ingredient's own level is taken to still show a dish that has come or gone.
MOST_SCALE = 3  # A forecast near 0 says nothing of the spread around a larger one, so the rest is added.


class FollowingDishes(Forecast):
    def __init__(self, known: AsOf, requested: Names, horizon: int, recipes: Recipes) -> None:
        super().__init__(known, requested, horizon)
        self._recipes, self._recent = recipes, known.history.timeline.periods(RECENT_DAYS)
        self._takes = _into_dishes(recipes)[: self.series_count, : self.series_count]

    def demand(self, ahead: Ints | int, series: Ints) -> Stacked:
        ahead = np.broadcast_to(ahead, series.shape)
        told = self._told[ahead, series]
        if not told.any():
            return super().demand(ahead, series)
        others, periods, parts = np.flatnonzero(~told), ahead[told], series[told]
        takes = self._takes[parts].tocoo()
        cell, dish = takes.coords
        mean: Floats = np.bincount(cell, takes.data * super().demand(periods[cell], dish).mean, len(parts)).astype(
            float
        )
        mean = mean + self._sold_by_itself[parts] * ~self.closed[periods, parts]
        values = outcomes_of(super().demand(periods, parts))
        own = values.mean(axis=1, dtype=np.float64)
        scale = np.minimum(divide(mean, own), MOST_SCALE)
        values = (values * scale[:, None] + np.maximum(mean - scale * own, 0)[:, None]).round(6)
        plain = [(others[places], part) for places, part in super().demand(ahead[others], series[others]).parts]
        return Stacked(len(series), [*plain, (np.flatnonzero(told), Outcomes(values))])

    @cached_property
    def _sold_by_itself(self) -> Floats:
        """Per period: its own sales, and its use in other ingredients' own sales."""
        recent = self.known.history.recorded[-self._recent :]
        parts_sold = self._recipes.own_sales(recent).sum(axis=0) * (self._recipes.depth[: self.series_count] > 0)
        return divide(self._recipes.with_dishes(parts_sold), (~np.isnan(recent)).sum(axis=0))

    @cached_property
    def _told(self) -> Bools:
        """Of shape (horizon, series): something is said of one of its dishes that is not said of the ingredient."""
        history, (part, dish) = self.known.history, self._takes.nonzero()
        planned, coming = history.planned, slice(self.cutoff, self.cutoff + self.horizon)
        lately = slice(max(self.cutoff - self._recent, 0), self.cutoff)
        # (horizon, pairs of a dish and an ingredient)
        said = planned.on_sale[coming][:, dish] != planned.on_sale[lately][:, dish].mean(axis=0)
        said |= (planned.change[lately][:, dish] != planned.change[lately][:, part]).any(axis=0)
        for values in planned.change, *history.calendar.columns.values():
            if values.shape[1] > 1:
                said |= np.nan_to_num(values[coming][:, dish]) != np.nan_to_num(values[coming][:, part])
        for ahead in range(self.horizon):
            for event in planned.events.get(self.cutoff + ahead, {}).values():
                said[ahead] |= event.applies[dish] != event.applies[part]
        told = np.zeros((self.horizon, self.series_count), dtype=bool)
        periods, pair = np.nonzero(said)
        told[periods, part[pair]] = True
        return told


def with_ingredients_preorders(preorders: pl.DataFrame, table: pl.DataFrame, recipes: Recipes) -> pl.DataFrame:
    """A pre-ordered dish is a firm order of its ingredients."""
    if preorders.is_empty() or not recipes:
        return preorders
    takes = _into_dishes(recipes).tocoo()
    part, dish = takes.coords
    lines = pl.DataFrame({"series": dish.astype(np.uint32), "part": table["sku"].gather(part), "each": takes.data})
    passed = spread_over_series(preorders, table).join(lines, on="series", maintain_order="left")
    passed = passed.with_columns(pl.col("quantity") * pl.col("each"), sku="part")
    return pl.concat([preorders, passed.select(preorders.columns)])


def _into_dishes(recipes: Recipes) -> csr_array:
    """(stocked ingredients, dishes): those that are made to order, and are part of no other."""
    dishes = recipes.to_order & (recipes.depth == 0)
    through = recipes.written_out.T @ diags_array(dishes.astype(float))
    matrix = csr_array(diags_array((~recipes.to_order).astype(float)) @ through)
    matrix.eliminate_zeros()
    return matrix
