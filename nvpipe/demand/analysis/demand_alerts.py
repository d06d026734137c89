"""What the planner should know about the demand history and the models."""

import numpy as np
import polars as pl

from nvpipe.alerts import Alert, Severity
from nvpipe.arrays import Bools, Floats, divide
from nvpipe.demand.analysis.item_life_alerts import item_life_alerts
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.boosting.correction import NO_LIGHTGBM
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.models.choice import Names
from nvpipe.demand.smoothing.new_items import NEW_FOR
from nvpipe.words import about, counted, day_and_date, units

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


def demand_alerts(forecast: Forecast, table: pl.DataFrame, requested: Names, needed: np.ndarray) -> list[Alert]:
    """`table` has each series' location, sku, price and cost; `needed` is the period ahead that its order is for."""
    known, history = forecast.known, forecast.known.history
    states, timeline = known.states, history.timeline
    locations, skus = table["location"].to_list(), table["sku"].to_list()
    cost, margin = table["cost"].to_numpy(), (table["price"] - table["cost"]).to_numpy()
    period = "day" if timeline.daily else "week"
    alerts = [*_model_alerts(forecast, requested), *_driver_alerts(forecast, needed), *item_life_alerts(known, table)]

    def add(severity: Severity, code: str, series: int, message: str, stake: float) -> None:
        alerts.append(Alert(severity, code, message, locations[series], skus[series], float(stake)))

    level, selling = states.plain_level[-1] + states.seasonal_level[-1], history.planned.selling[history.cutoff]
    for series in np.flatnonzero((states.observed[-1] < NEW_FOR) & selling).tolist():
        seen = int(states.observed[-1, series])
        message = (
            f"New item, with {counted(seen, period)} of sales to go by, so its forecast is rough. "
            "Check the order against your own judgement."
        )
        add("warning", "new_item", series, message, level[series] * cost[series])

    first = max(0, history.cutoff - timeline.periods(RECENT_DAYS[timeline.period_days]))
    off_sale = forecast.periods_off_sale
    is_news = (off_sale > 0) & (states.zero_run[history.last_traded] <= 4 * (history.cutoff - first))
    for series in np.flatnonzero(is_news & (level >= 1)).tolist():
        stopped = history.last_traded - off_sale[series]
        before = history.sold[max(stopped - timeline.periods(USED_TO_DAYS), 0) : stopped, series]
        used_to = float(level[series] if np.isnan(before).all() else np.nanmean(before))
        message = (
            f"Nothing sold in the last {counted(off_sale[series], period)}, where it used to sell about "
            f"{about(used_to)} a {period}, so less is ordered, or none. If it was only missing from the shelf, "
            f"override the order, or mark those {period}s sold_out."
        )
        add("warning", "stopped_selling", series, message, used_to * margin[series])
    for row, series in np.argwhere(_unexplained_outliers(known, first) & (off_sale == 0)).tolist():
        sold, usual = history.sold[first + row, series], float(states.fitted[first + row, series])
        effect = (
            f"The {forecast.choice.model[series]} model takes it at face value: correct it if it is a slip."
            if forecast.windowed[series]
            else "What was it? If it will come again, name it in events.csv. For now it is taken as a one-off."
        )
        when = ("on " if timeline.daily else "in the week of ") + day_and_date(timeline.date(first + row))
        message = f"Sold {units(sold)} {when}, where about {about(usual)} was expected. {effect}"
        add("info", "unusual_sales", series, message, abs(sold - usual) * cost[series])

    out = history.sold_out[first:] & selling
    demand = np.where(np.isnan(states.demand[first:]), states.fitted[first:], states.demand[first:])
    lost: Floats = (out * np.maximum(demand - np.nan_to_num(history.sold[first:]), 0)).sum(axis=0)
    for series in np.flatnonzero((out.mean(axis=0) > 0.5) & (lost >= 1)).tolist():
        message = (
            f"Sold out on {out[:, series].sum()} of the last {len(out)} {period}s, losing about "
            f"{about(lost[series])} sales. The forecast allows for that; stocking the full order will show the demand."
        )
        add("info", "often_sold_out", series, message, lost[series] * margin[series])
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
    unavailable = [cause for cause in set(causes) if cause and cause.startswith(NO_LIGHTGBM)]
    if unavailable:
        message = (
            f"{unavailable[0]}. The smoothing model stands in, and knows no holidays or prices. Install an OpenMP "
            "runtime: libgomp1 on Debian and Ubuntu, or `brew install libomp` on macOS."
        )
        return [Alert("warning", "model_fallback", message)]
    if (denied := (requested == "boosted") & (forecast.choice.model != "boosted")).any():
        return [Alert("info", "model_fallback", f"The smoothing model stands in for boosted: {causes[denied][0]}.")]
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
    day, them = day_and_date(history.timeline.date(forecast.cutoff + first)), "it" if len(names) == 1 else "them"
    message = (
        f"calendar.csv has no {', '.join(names)} for {day}, so the forecast is made without {them}. "
        "Add the coming days."
    )
    return [Alert("warning", "missing_driver", message)]
