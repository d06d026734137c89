"""What the planner should know about the demand history and the models."""

import numpy as np
import polars as pl

from nvpipe.alerts import Alert, Severity
from nvpipe.arrays import Bools, Floats, divide
from nvpipe.demand.analysis.item_life_alerts import item_life_alerts
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.history.sell_outs import SellOuts
from nvpipe.demand.models.choice import Names
from nvpipe.demand.smoothing.new_items import NEW_FOR
from nvpipe.facts import Fact

USED_TO_DAYS = 56  # what an item used to sell is its mean over the open periods of this many days
RECENT_DAYS = {1: 14, 7: 28}


def demand_estimates(known: AsOf, listed: Bools) -> pl.DataFrame:
    """The periods whose demand is taken to differ from their sales, with `row` and `series` numbers.

    `listed` says which sell-outs may be among them.
    """
    history, states = known.history, known.states
    differs = (history.sold_out & listed & ~history.calendar.closed(0, history.cutoff)) | states.outlier
    rows, series = np.nonzero(differs & history.planned.selling[: history.cutoff])
    sold, sold_out = history.recorded[rows, series], history.sold_out[rows, series]
    ordered = history.planned.preorders[rows, series]
    raised = np.where(np.isnan(states.demand[rows, series]), states.fitted[rows, series], states.demand[rows, series])
    estimate = np.where(sold_out, np.maximum(raised + ordered, sold), states.fitted[rows, series] + ordered).round(3)
    lost = np.where(sold_out, np.maximum(estimate - sold, 0), 0).round(3)
    figures = {"quantity": sold, "estimated_demand": estimate, "lost": lost}
    cause = pl.Series(["outlier", "sold_out"]).gather(sold_out.astype(np.uint32))
    return pl.DataFrame({"row": rows, "series": series, **figures, "cause": cause})


def demand_alerts(
    forecast: Forecast, table: pl.DataFrame, requested: Names, needed: np.ndarray, sell_outs: SellOuts
) -> list[Alert]:
    """`table` has each series' location, sku, price and cost; `needed` is the period ahead that its order is for."""
    known, history = forecast.known, forecast.known.history
    states, timeline = known.states, history.timeline
    locations, skus = table["location"].to_list(), table["sku"].to_list()
    cost, margin = table["cost"].to_numpy(), (table["price"] - table["cost"]).to_numpy()
    period = "day" if timeline.daily else "week"
    alerts = [*_model_alerts(forecast, requested), *_driver_alerts(forecast, needed), *item_life_alerts(known, table)]

    def add(severity: Severity, series: int, fact: Fact, stake: float) -> None:
        alerts.append(Alert(severity, fact, locations[series], skus[series], float(stake)))

    level, selling = states.plain_level[-1] + states.seasonal_level[-1], history.planned.selling[history.cutoff]
    for series in np.flatnonzero((states.observed[-1] < NEW_FOR) & selling).tolist():
        fact = Fact("new_item", seen=int(states.observed[-1, series]), period=period)
        add("warning", series, fact, level[series] * cost[series])

    first = max(0, history.cutoff - timeline.periods(RECENT_DAYS[timeline.period_days]))
    off_sale = forecast.periods_off_sale
    is_news = (off_sale > 0) & (states.zero_run[history.last_traded] <= 4 * (history.cutoff - first))
    for series in np.flatnonzero(is_news & (level >= 1)).tolist():
        stopped = history.last_traded - off_sale[series]
        before = history.sold[max(stopped - timeline.periods(USED_TO_DAYS), 0) : stopped, series]
        used_to = float(level[series] if np.isnan(before).all() else np.nanmean(before))
        fact = Fact("stopped_selling", periods=off_sale[series], usual=used_to, period=period)
        add("warning", series, fact, used_to * margin[series])
    for row, series in np.argwhere(_unexplained_outliers(known, first) & (off_sale == 0)).tolist():
        cell = first + row, series
        sold, usual = history.recorded[cell], float(states.fitted[cell] + history.planned.preorders[cell])
        if 2 * abs(sold - usual) < abs(history.sold[cell] - states.fitted[cell]):
            continue  # What stands out is the demand estimated for a sell-out, and not the sales.
        model, day = forecast.choice.model[series] if forecast.windowed[series] else None, timeline.date(first + row)
        fact = Fact("unusual_sales", sold=sold, usual=usual, date=day, period=period, trusting_model=model)
        add("info", series, fact, abs(sold - usual) * cost[series])

    out = (sell_outs.source[first:] > 0) & selling
    demand = np.where(np.isnan(states.demand[first:]), states.fitted[first:], states.demand[first:])
    beyond = history.sold_out[first:] * np.maximum(demand - np.nan_to_num(history.sold[first:]), 0)
    lost: Floats = (out * (beyond + sell_outs.missed[first:])).sum(axis=0)
    for series in np.flatnonzero((out.mean(axis=0) > 0.5) & (lost >= 1)).tolist():
        fact = Fact("often_sold_out", times=out[:, series].sum(), periods=len(out), lost=lost[series], period=period)
        add("info", series, fact, lost[series] * margin[series])
    return alerts


def _unexplained_outliers(known: AsOf, first: int) -> np.ndarray:
    """Recent outliers that no flag in the calendar accounts for, and that the next period did not confirm."""
    states, cutoff = known.states, known.history.cutoff
    outlier = states.outlier[first:] & known.history.planned.selling[first:cutoff]
    errors = np.nan_to_num(states.demand[first:] - states.fitted[first:])
    outlier[:-1] &= divide(errors[1:] * np.sign(errors[:-1]), np.abs(errors[:-1])) < 0.5
    for driver in known.history.calendar.drivers:
        value, usual = (np.nan_to_num(rows[first:cutoff, : outlier.shape[1]]) for rows in (driver.value, driver.usual))
        outlier &= ~((value != 0) & (usual == 0))
    return outlier


def _model_alerts(forecast: Forecast, requested: Names) -> list[Alert]:
    causes = forecast.choice.cause
    if unavailable := [cause for cause in causes if cause and cause.kind == "model.no_lightgbm"]:
        return [Alert("warning", Fact("model_fallback.unavailable", cause=unavailable[0]))]
    if (denied := (requested == "boosted") & (forecast.choice.model != "boosted")).any():
        return [Alert("info", Fact("model_fallback.denied", cause=causes[denied][0]))]
    return []


def _driver_alerts(forecast: Forecast, needed: np.ndarray) -> list[Alert]:
    history, series = forecast.known.history, np.arange(forecast.series_count)
    names, first = [], forecast.horizon
    for driver in history.calendar.drivers:
        if (missing := driver.at(driver.missing, forecast.cutoff + needed, series) & ~forecast.windowed).any():
            names.append(driver.name)
            first = min(first, needed[missing].min())
    if not names:
        return []
    return [
        Alert("warning", Fact("missing_driver", drivers=names, date=history.timeline.date(forecast.cutoff + first)))
    ]
