"""One partition: Partition → Prepared → Fitted → Finished. It needs no disk, so any machine can run it."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.arrays import Bools, Floats
from nvpipe.backtest.replay import Replay, replay
from nvpipe.backtest.rules import ShopRules
from nvpipe.cache import Cache
from nvpipe.demand.analysis import demand_alerts, demand_tables
from nvpipe.demand.analysis.forecast_parts import forecast_parts
from nvpipe.demand.analysis.holiday_table import holiday_table
from nvpipe.demand.analysis.regression_effects import regression_alerts, regression_effects
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.sell_outs import SellOuts
from nvpipe.demand.history.timeline import Timeline
from nvpipe.demand.history.weather import with_weather
from nvpipe.demand.newcomers.guides import Examples, Guides
from nvpipe.facts import Fact
from nvpipe.panel import SalesPanel
from nvpipe.pipeline.partitions.booking import keep_book, with_empty_shelves
from nvpipe.pipeline.partitions.plan_keys import Keys, PlanKeys, series_keys
from nvpipe.pipeline.partitions.sell_outs import find_sell_outs, listed_from, sell_out_estimates
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.explanations import what_ifs
from nvpipe.planning.explanations.coming_weeks import coming_occasions, occasion_alerts
from nvpipe.planning.explanations.count_list import count_list
from nvpipe.planning.explanations.deadlines import later_deliveries, with_deadlines
from nvpipe.planning.explanations.first_orders import what_they_go_by, with_first_order_alerts
from nvpipe.planning.explanations.ingredient_profits import with_margins_counted_once
from nvpipe.planning.explanations.large_orders import large_order_alerts
from nvpipe.planning.explanations.order_alerts import limit_alerts, order_alerts
from nvpipe.planning.explanations.price_alerts import clearance_alerts, loss_leader_alerts, price_alerts
from nvpipe.planning.explanations.recipe_tables import recipe_tables, shortage_alerts
from nvpipe.planning.explanations.stock_alerts import stock_alerts, untried_alerts
from nvpipe.planning.explanations.supplier_orders import supplier_alerts, supplier_terms
from nvpipe.planning.explanations.supply_gaps import gap_alerts
from nvpipe.planning.explanations.transfers import transfer_alerts, with_sales_counted_once
from nvpipe.planning.explanations.weekly_stock import weekly_tables
from nvpipe.planning.fitting_ahead import fitting_in_threads
from nvpipe.planning.lines.deliveries import delivery_slots
from nvpipe.planning.order_dates import schedule_of
from nvpipe.planning.outlook import outlook, with_dates
from nvpipe.planning.planner import plan
from nvpipe.planning.prices.clearance import Clearance
from nvpipe.planning.prices.markdowns import markdowns
from nvpipe.planning.recipes.dish_forecast import with_ingredients_preorders
from nvpipe.planning.recipes.recipe_matrix import Recipes
from nvpipe.planning.sheet import order_sheet
from nvpipe.planning.supply_links import with_senders_closed_days
from nvpipe.reading.inputs import Inputs
from nvpipe.stock.deliveries import Deliveries
from nvpipe.stock.order_book import OrderBook
from nvpipe.stock.records import Records
from nvpipe.stored_facts import StoredFacts, collecting, stored
from nvpipe.warehouse.fact_table import fact_frame

FORECAST_PERIODS = 7
WARM_UP_DAYS = 14  # A nightly backtest leaves a shop's first days out: nobody could have ordered from them.


@dataclass(frozen=True)
class Partition:
    """Some of the series, with all that it takes to plan them. `items` is in the order of the sales' columns."""

    number: int
    count: int
    inputs: Inputs
    items: pl.DataFrame
    sales: SalesPanel
    cache: Cache
    replay_from: date | None = None
    checkpoint: str | None = None
    records: Records = field(default_factory=Records)
    keys: PlanKeys = field(default_factory=PlanKeys)
    """For a replan, the keys of the series and tables are those of the plan that stands."""
    examples: "Partition | None" = None
    """The series that its new ones should sell like. They are only forecast."""


@dataclass(frozen=True)
class Prepared:
    """`tables` and `alerts` are the results so far, with `series` and `row` numbers in place of codes and dates."""

    partition: Partition
    catalogue: Catalogue
    known: AsOf
    order_book: OrderBook
    sell_outs: SellOuts
    stocked: Floats | None
    """What the shop really had on offer, by period and series: from the sales, deliveries and placed orders."""
    markdowns: pl.DataFrame | None
    tables: dict[str, pl.DataFrame]
    alerts: tuple[Alert, ...]


@dataclass(frozen=True)
class Fitted(Prepared):
    facts: StoredFacts
    """Those behind the texts in `tables`."""
    forecast: Forecast
    series_keys: Keys
    reached: Bools
    """The series to plan: all, or for a replan those that a change reaches."""
    sell_out_estimates: pl.DataFrame
    """As the table `demand_estimates`, and as far back as the weekly figures go."""
    line_alerts: tuple[Alert, ...] = ()
    """Those that follow from the orders, and so are known only for the series that are planned."""


@dataclass(frozen=True)
class Finished:
    """What goes back to be stored. It has let go of the history."""

    number: int
    series: pl.DataFrame
    timeline: Timeline
    cache: Cache
    tables: dict[str, pl.DataFrame]
    alerts: tuple[Alert, ...]
    replayed: Replay | None
    keys: PlanKeys | None = None
    """None for a backtest alone, which plans nothing."""
    reached: Bools | None = None
    line_alerts: tuple[Alert, ...] = ()


def prepare(partition: Partition, least_horizon: int = 0) -> Prepared:
    inputs, settings = partition.inputs, partition.inputs.settings
    deliveries = Deliveries.of(partition.records, partition.items, len(partition.sales.quantity), settings.period_days)
    recipes = Recipes.of(partition.items, inputs.recipes, partition.sales, inputs.file_of("recipes"))
    recipes = recipes.with_sales_to_come(partition.items, inputs.newcomers)
    catalogue = Catalogue.of(deliveries.real_terms(partition.items), settings, recipes)
    marked_down = markdowns(partition.sales, partition.items, catalogue.items, settings.period_days)
    clearance = Clearance.of(marked_down, partition.sales, partition.items, settings.period_days)
    sales = recipes.history(clearance.taken_from(partition.sales) if clearance else partition.sales)
    ahead, records = max(catalogue.horizon, least_horizon) + 1, partition.records
    preorders = with_ingredients_preorders(inputs.preorders, partition.items, recipes)
    days_off = with_senders_closed_days(inputs.order_calendar, inputs.calendar, partition.items)
    planned = inputs.events, preorders, partition.number, days_off, inputs.subdivisions
    history = History.of(sales, partition.items, inputs.calendar, settings, ahead, *planned)
    history = history.without_supply_gaps(catalogue.items.life)
    history = with_weather(history, inputs.weather, partition.items["location"])
    catalogue = catalogue.with_prices(history, sales, clearance)
    all_sales = replace(history, recorded=(history.recorded + clearance.units).round(9)) if clearance else history
    order_book = keep_book(all_sales, records, deliveries, catalogue, sales.stocked)
    stocked = order_book.book.stocked(sales.stocked)
    if clearance:
        clearance = clearance.with_binned(history.recorded, stocked, records.waste, catalogue.items.keeps)
        catalogue = replace(catalogue, prices=replace(catalogue.prices, clearance=clearance))
    sell_outs = find_sell_outs(history, order_book.book, records, partition.sales.stocked, clearance)
    known = AsOf.of(sell_outs.history, settings.forecast.history_days, partition.cache)
    if guides := Guides.of(inputs.newcomers, partition.items, known.history, _examples(partition, catalogue.horizon)):
        catalogue, order_book = (
            replace(catalogue, guides=guides),
            with_empty_shelves(order_book, guides, catalogue, history),
        )
    return Prepared(partition, catalogue, known, order_book, sell_outs, stocked, marked_down, {}, ())


def _examples(partition: Partition, horizon: int) -> Examples | None:
    if (theirs := partition.examples) is None:
        return None
    inputs = replace(theirs.inputs, recipes=theirs.inputs.recipes.clear(), newcomers=theirs.inputs.newcomers.clear())
    known = prepare(replace(theirs, inputs=inputs, cache=partition.cache), horizon).known
    return Examples(known, theirs.items, theirs.keys.partition_key)


def fit(partition: Partition) -> Fitted:
    with collecting(StoredFacts(partition.inputs.settings.shop_language)) as facts:
        return _fit(partition, facts)


def _fit(partition: Partition, facts: StoredFacts) -> Fitted:
    prepared = prepare(partition)
    catalogue, known, prices = prepared.catalogue, prepared.known, prepared.catalogue.prices
    tonight = range(known.history.cutoff, known.history.cutoff + (partition.count == 1))
    with fitting_in_threads(known, catalogue, tonight, later_periods=True):
        forecast = catalogue.forecast(known)
    slot, *_ = slots = delivery_slots(schedule_of(forecast, catalogue.items), life := catalogue.items.life)
    cover_end = np.max([(each.arrives + each.cover(life)) * each.has_delivery for each in slots], axis=0)
    keys = series_keys(known, catalogue, prepared.order_book.stock, prepared.stocked, partition.inputs)
    # Any change may move what is left of a limit, or the demand of an ingredient or a sender.
    reached = (keys != partition.keys.series_keys) | bool(catalogue.limits or catalogue.recipes or catalogue.network)
    periods = np.minimum(np.maximum(cover_end, slot.order + FORECAST_PERIODS), forecast.horizon)
    coming = demand_tables.coming_demand(forecast, periods * reached)
    parts = forecast_parts(forecast, *(coming[name].to_numpy() for name in ("ahead", "series", "mean")))
    cells = coming.select("series", "ahead", row=pl.col("ahead") + forecast.cutoff)
    causes = np.array([cause and stored(cause) for cause in forecast.choice.cause], dtype=object)
    for series, goes_by in what_they_go_by(forecast).items():
        causes[series] = stored(Fact("first.model", goes_by=goes_by))
    choices = {"requested": catalogue.models, "model": forecast.choice.model, "cause": causes}
    occasions = coming_occasions(forecast, catalogue.items)
    book = prepared.order_book.book
    estimates = sell_out_estimates(prepared.sell_outs, known, max(min([book.first_shown, *book.weeks.starts[:1]]), 0))
    made = {
        "occasions": occasions,
        "forecasts": coming.with_columns(cells["row"]),
        "forecast_parts": cells.hstack(parts),
        "model_choices": pl.DataFrame(
            [pl.Series(name, names.tolist(), pl.String) for name, names in choices.items()]
        ).with_row_index("series"),
        "demand_estimates": listed_from(estimates, book.first_shown),
        "weekday_effects": demand_tables.weekday_table(known),
        "regression_effects": regression_effects(forecast),
        "price_suggestions": demand_tables.price_table(known, partition.items["cost"].to_numpy()),
        "charged_prices": prices.charged(),
        "clearance": prices.clearance.table(prices.price.scale) if prices.clearance else None,
        "holidays": holiday_table(known.history, partition.items["location"], partition.inputs, partition.number == 0),
    }
    alerts = demand_alerts.demand_alerts(forecast, partition.items, catalogue.models, slot.arrives, prepared.sell_outs)
    alerts = with_first_order_alerts(alerts, forecast, partition.items)
    alerts += regression_alerts(forecast, partition.items, catalogue.models)
    if catalogue.network:  # What is never sold has no demand to remark on.
        unsold = set(partition.items.filter(catalogue.has_no_forecast)["location", "sku"].iter_rows())
        alerts = [alert for alert in alerts if (alert.location, alert.sku) not in unsold]
    alerts += occasion_alerts(forecast, occasions, partition.items, catalogue.items, alone=partition.count == 1)
    alerts += gap_alerts(forecast, catalogue.items, catalogue.table, catalogue.offers)
    alerts += price_alerts(known.history, catalogue)
    alerts += clearance_alerts(known.history, catalogue, prepared.markdowns)
    tables = {name: table for name, table in made.items() if table is not None}
    return Fitted(
        **vars(replace(prepared, tables=tables, alerts=tuple(alerts))),
        facts=facts,
        forecast=forecast,
        series_keys=keys,
        reached=reached,
        sell_out_estimates=estimates,
    )


def order(fitted: Fitted) -> Fitted:
    with collecting(fitted.facts):
        return _order(fitted)


def _order(fitted: Fitted) -> Fitted:
    partition, catalogue, forecast = fitted.partition, fitted.catalogue, fitted.forecast
    inputs, order_book = partition.inputs, fitted.order_book
    only = np.flatnonzero(fitted.reached)
    planned = plan(forecast, catalogue, order_book.stock, explained=True, overrides=inputs.overrides, only=only)
    untouched = None
    if (planned.overrides.fixed & catalogue.network.receives[planned.lines.series]).any():
        untouched = plan(forecast, catalogue, order_book.stock)
    sheet = order_sheet(planned, fitted.tables["forecast_parts"], fitted.tables["occasions"], untouched)
    recommended, ordered = (sheet.rows[name].to_numpy() for name in ("recommended_quantity", "order_quantity"))
    made = sheet.tables | {
        "items": catalogue.as_used(forecast.known.history).with_row_index("series"),
        "suppliers": supplier_terms(catalogue),
        "offers": catalogue.offers.table if catalogue.offers else pl.DataFrame(),
        "profit_curves": what_ifs.profit_curves(planned, sheet.of_first_lines, recommended, ordered),
        "service_tradeoff": what_ifs.service_tradeoff(planned, sheet.of_first_lines, fitted.stocked),
    }
    made |= {name: with_deadlines(made[name], planned, inputs.settings.zone) for name in ("orders", "further_lines")}
    made["later_deliveries"] = later_deliveries((made["orders"], made["further_lines"]), planned, inputs.settings.zone)
    made |= {name: order_book.deliveries.beside_open_orders(made[name]) for name in ("orders", "further_lines")}
    later = outlook(forecast, catalogue, planned, ordered, inputs.settings.plan.days, inputs.overrides)
    made["outlook"] = with_dates(later, forecast.known.history.timeline)
    usual = pl.Series("usual_demand", planned.forecast.usual_demand(np.arange(forecast.series_count)))
    every_item = replace(planned.items, orderable=planned.catalogue.items.orderable)
    about = order_book, catalogue.table, every_item, usual.to_numpy()
    made |= order_book.tables(partition.records) | {"count_list": count_list(*about, inputs.settings.period_days)}
    if order_book.book.weeks.starts:
        lost, counts = fitted.sell_out_estimates, partition.records.counts
        made |= weekly_tables(order_book.book, catalogue, fitted.known.history, counts, lost, partition.count == 1)
    close = forecast.known.history.timeline.date(forecast.cutoff) - timedelta(1)
    alerts = *stock_alerts(*about, close, inputs.settings.period), *limit_alerts(made["limit_usage"])
    unordered = (
        planned.items.orderable & (np.bincount(planned.lines.series, planned.wanted) == 0) & planned.slot.can_order
    )
    series = planned.lines.series
    lines = sheet.rows.with_columns(usual.gather(series)).filter(fitted.reached[series])
    line_alerts = (
        *order_alerts(lines.filter(line=1), inputs.settings.period_days),
        *large_order_alerts(lines),
        *loss_leader_alerts(lines),
        *untried_alerts(forecast.known.history, catalogue.table, unordered),
        *supplier_alerts(made["supplier_orders"]),
    )
    if catalogue.recipes:
        made |= recipe_tables(planned, fitted.tables)
        made |= with_margins_counted_once(planned, sheet.rows, sheet.described_by, made)
        alerts += tuple(shortage_alerts(planned, ordered))
    if catalogue.network:
        made |= with_sales_counted_once(planned, sheet.rows, made)
        alerts += tuple(transfer_alerts(planned, sheet.rows))
    return replace(fitted, tables=fitted.tables | made, alerts=fitted.alerts + alerts, line_alerts=line_alerts)


def replan(partition: Partition) -> Finished:
    """The models are read back from the cache, unless a change to the past has outdated them."""
    return backtest(order(fit(partition)))


def backtest(prepared: Prepared) -> Finished:
    partition, known, replayed = prepared.partition, prepared.known, None
    timeline, settings = known.history.timeline, partition.inputs.settings.backtest
    if partition.replay_from is not None:
        warm_up = timeline.periods(WARM_UP_DAYS) if isinstance(prepared, Fitted) else 1
        first = max(timeline.row(partition.replay_from), warm_up)
        days = settings.days_of_cover, settings.min_days, settings.max_days
        rules = ShopRules(*(None if value is None else value / timeline.period_days for value in days))
        if first < known.history.cutoff:
            stocked, alone, plan_days = prepared.stocked, partition.count == 1, partition.inputs.settings.plan.days
            replayed = replay(
                known,
                prepared.catalogue,
                prepared.sell_outs,
                stocked,
                first,
                rules,
                partition.checkpoint,
                alone,
                plan_days,
            )
    series = partition.items.select("location", "sku")
    cache = partition.cache.of_use()
    done = Finished(partition.number, series, timeline, cache, prepared.tables, prepared.alerts, replayed)
    if not isinstance(prepared, Fitted):
        return done
    keys = replace(partition.keys, series_keys=prepared.series_keys)
    tables = done.tables | {"stored_facts": fact_frame(prepared.facts)}
    return replace(done, tables=tables, keys=keys, reached=prepared.reached, line_alerts=prepared.line_alerts)
