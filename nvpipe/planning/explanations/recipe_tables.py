"""The recipes as tonight's run used them, and where the production plan lacks an ingredient."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.arrays import Floats
from nvpipe.demand.forecast import QUANTILES
from nvpipe.facts import Fact
from nvpipe.planning.planner import Plan
from nvpipe.planning.policies.projection import trade_along

PERIODS_SHOWN = 91


def recipe_tables(plan: Plan, tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Their own tables, and those of the forecast among `tables` with the use in production added."""
    recipes, history = plan.catalogue.recipes, plan.forecast.known.history
    takes = recipes.written_out.tocoo()
    dish, part = takes.coords
    lines = pl.DataFrame(
        {"series": dish, "ingredient": plan.catalogue.table["sku"].gather(part), "quantity": takes.data.round(9)}
    )
    first = max(history.cutoff - PERIODS_SHOWN, 0)
    used = recipes.with_all_uses(history.recorded[first:])
    row, series = np.nonzero(~np.isnan(used) & (recipes.depth > 0))
    use = pl.DataFrame({"row": first + row, "series": series, "quantity": used[row, series].round(6)})
    return {
        "recipes": lines.filter(~recipes.to_order[part]),
        "ingredient_use": use,
        "forecasts": _with_production(tables["forecasts"], plan, ["mean", *QUANTILES]),
        "forecast_parts": _with_production(tables["forecast_parts"], plan, ["usual_level"]),
    }


def _with_production(table: pl.DataFrame, plan: Plan, columns: list[str]) -> pl.DataFrame:
    if not len(plan.production_use):
        return table
    use = plan.production_use[table["ahead"].to_numpy(), table["series"].to_numpy()]
    return table.with_columns((pl.col(columns) + pl.Series(use)).round(4))


def shortage_alerts(plan: Plan, ordered: Floats) -> Iterator[Alert]:
    """Today's production, against the ingredients that are there or come in time."""
    if not len(plan.production_use):
        return
    items, slot, table, each = plan.items, plan.slot, plan.catalogue.table, np.arange(len(plan.items))
    stock = plan.lines.ordering(ordered).added_to(plan.stock, items.life)
    days = trade_along(plan.production_use[: slot.order.max() + 1, :, None], stock)
    lacking = np.array([day.lost[:, 0] for day in days])[slot.order, each].round(3)
    # Of one-period goods that were ordered on an earlier day, there may be no record.
    on_record = ~np.isnan(stock.on_hand) | (~items.keeps & (slot.arrives == slot.order))
    for series in np.flatnonzero((lacking > 0) & on_record & items.orderable).tolist():
        day = plan.forecast.known.history.timeline.date(plan.forecast.cutoff + slot.order[series])
        needed = plan.production_use[slot.order[series], series]
        fact = Fact("ingredient_short", date=day, needed=needed, lacking=lacking[series])
        stake = float(lacking[series] * items.underage_cost[series])
        yield Alert("warning", fact, table["location"][series], table["sku"][series], stake)
