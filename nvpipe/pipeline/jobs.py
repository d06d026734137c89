"""The steps that work on one partition of the series. They touch no disk, so they can run on any machine."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.backtest.replay import Replay, replay
from nvpipe.backtest.rules import ShopRules
from nvpipe.cache import Cache
from nvpipe.demand.analysis import demand_alerts as findings
from nvpipe.demand.analysis import demand_tables as tables
from nvpipe.demand.analysis.forecast_parts import forecast_parts
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.history.demand_history import History
from nvpipe.panel import SalesPanel
from nvpipe.planning.counting import count_stock
from nvpipe.planning.explanations import what_ifs
from nvpipe.planning.explanations.order_alerts import limit_alerts, order_alerts
from nvpipe.planning.planner import Catalogue, next_slot, plan
from nvpipe.planning.sheet import order_sheet
from nvpipe.reading.inputs import Inputs

FORECAST_PERIODS = 7
WARM_UP_DAYS = 14  # A nightly backtest leaves a shop's first days out: nobody could have ordered from them.


@dataclass(frozen=True)
class Job:
    """`tables` hold `series` and `row` numbers in place of codes and dates. Each step returns a new job."""

    number: int
    count: int
    inputs: Inputs
    items: pl.DataFrame
    sales: SalesPanel | None
    first: date
    ordering: bool
    replay_from: date | None
    checkpoint: str | None
    cache: Cache
    catalogue: Catalogue | None = None
    known: AsOf | None = None
    forecast: Forecast | None = None
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    alerts: tuple[Alert, ...] = ()
    replayed: Replay | None = None


def fit(job: Job) -> Job:
    assert job.sales is not None
    settings = job.inputs.settings
    catalogue = Catalogue.of(job.items, settings)
    history = History.of(job.sales, job.items, job.inputs.calendar, settings, catalogue.reach + 1)
    known = AsOf.of(history, settings.forecast.history_days, job.cache)
    job = replace(job, catalogue=catalogue, known=known)
    if not job.ordering:
        return job

    forecast = catalogue.forecast(known)
    slot = next_slot(forecast, catalogue.items)
    cover_end = np.minimum(slot.next_arrival, slot.arrives + catalogue.items.life)
    coming = tables.coming_demand(
        forecast, np.minimum(np.maximum(cover_end, slot.order + FORECAST_PERIODS), forecast.reach)
    )
    parts = forecast_parts(forecast, *(coming[name].to_numpy() for name in ("ahead", "series", "mean")))
    cells = coming.select("series", "ahead", row=pl.col("ahead") + forecast.cutoff)
    choices = {"requested": catalogue.models, "model": forecast.choice.model, "cause": forecast.choice.cause}
    holidays = history.calendar.holidays.names
    made = {
        "forecasts": coming.with_columns(cells["row"]),
        "forecast_parts": cells.hstack(parts),
        "model_choices": pl.DataFrame(
            [pl.Series(name, names.tolist(), pl.String) for name, names in choices.items()]
        ).with_row_index("series"),
        "demand_estimates": findings.demand_estimates(known),
        "weekday_effects": tables.weekday_table(known),
        "price_suggestions": tables.price_table(known, job.items["cost"].to_numpy()),
        "holidays": pl.DataFrame({"date": list(holidays), "name": list(holidays.values())})
        if job.number == 0
        else None,
    }
    alerts = findings.demand_alerts(forecast, job.items, catalogue.models, slot.arrives)
    return replace(
        job,
        forecast=forecast,
        tables={name: table for name, table in made.items() if table is not None},
        alerts=tuple(alerts),
    )


def order(job: Job) -> Job:
    if job.forecast is None or job.catalogue is None or job.sales is None:
        return job
    inputs, catalogue, forecast = job.inputs, job.catalogue, job.forecast
    stock, stock_alerts = count_stock(forecast.known, job.items, catalogue.items, inputs.stock, inputs.open_orders)
    planned = plan(forecast, catalogue, stock, explained=True)
    sheet = order_sheet(planned, catalogue, inputs.overrides, job.tables["forecast_parts"])
    recommended, ordered = (sheet.rows[name].to_numpy() for name in ("recommended_quantity", "order_quantity"))
    made = {
        "items": catalogue.table.with_row_index("series"),
        "orders": sheet.rows.filter(sheet.listed),
        "profit_curves": what_ifs.profit_curves(planned, recommended, ordered),
        "service_tradeoff": what_ifs.service_tradeoff(planned, job.sales.stocked),
        "limit_usage": sheet.limit_usage,
    }
    if sheet.levels and sheet.heading:
        numbers = {"series": planned.kept[sheet.heading.position], "row": sheet.heading.ahead + forecast.cutoff}
        made["stock_projection"] = pl.DataFrame(vars(sheet.heading) | numbers)
        made["inventory_breakdown"] = what_ifs.inventory_breakdown(planned, sheet.levels)
    usual = pl.Series("usual_demand", forecast.rate(np.arange(forecast.series_count)))
    item_alerts = order_alerts(sheet.rows.with_columns(usual), inputs.settings.period_days)
    alerts = *stock_alerts, *item_alerts, *limit_alerts(sheet.limit_usage)
    return replace(job, tables=job.tables | made, alerts=job.alerts + alerts)


def backtest(job: Job) -> Job:
    """The last step, so it also lets go of the history."""
    replayed = None
    if job.replay_from is not None and job.known is not None and job.catalogue is not None and job.sales is not None:
        timeline, settings = job.known.history.timeline, job.inputs.settings.backtest
        first = max(timeline.row(job.replay_from), timeline.periods(WARM_UP_DAYS) if job.ordering else 1)
        days = settings.days_of_cover, settings.min_days, settings.max_days
        shop_rules = ShopRules(*(None if value is None else value / timeline.period_days for value in days))
        if first < job.known.history.cutoff:
            replayed = replay(job.known, job.catalogue, job.sales.stocked, first, shop_rules, job.checkpoint)
    return replace(job, replayed=replayed, sales=None, catalogue=None, known=None, forecast=None)
