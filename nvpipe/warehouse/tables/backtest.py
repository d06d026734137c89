"""The latest backtest: the past, replayed with each way of ordering."""

from nvpipe.columns import Column, Table
from nvpipe.warehouse.tables.common import (
    DATE,
    FILL_RATE,
    MEAN_DEMAND,
    QUANTILES,
    SERIES,
    flag,
    money,
    number,
    share,
    text,
    units,
    whole,
)

STRATEGY = text(
    "strategy",
    "The way of ordering: nvpipe; last_week (what sold a week before); average (the recent mean); textbook (one "
    "normal distribution, no weekdays); weekday_average and weekday_textbook (the same for each weekday); "
    "days_of_cover and min_max (shop rules for goods that keep); current (what was really stocked); or hindsight "
    "(knew the demand).",
)
PROFIT = money(
    "profit",
    "Price × sold + salvage × wasted − cost × (sold + wasted) − goodwill × lost − holding and order costs.",
)
NVPIPE_PROFIT = money("nvpipe_profit", "What nvpipe earned on the same series and periods.")
DEMAND = units("demand", "What customers wanted, as far as the sales show.")
SOLD = units("sold", "What the strategy would have sold.")
LOST = units("lost", "The demand that it would have turned away.")
WASTED = units("wasted", "What would have expired unsold.")
WASTE_RATE = share("waste_rate", "The share of the goods that expired unsold.")
PERIODS = Column("periods", "BIGINT", "How many periods were counted, over all the series concerned.", "periods")

BACKTEST_DAYS = Table(
    "backtest_days",
    "One row per strategy, period and series of the latest backtest.",
    (
        STRATEGY,
        DATE,
        *SERIES,
        units("order_quantity", "What the strategy ordered in this period, knowing only the periods before it."),
        units("demand", "What customers wanted, as far as the sales show. Empty if the period's sales are unknown."),
        SOLD,
        LOST,
        WASTED,
        units("on_hand", "The stock at the period's close."),
        PROFIT,
        units("delivered", "What arrived at the period's opening."),
        flag("censored", "The real shelf sold out, so demand is only a lower bound."),
        flag("ran_out", "This is the first period with unserved demand since the last delivery."),
    ),
)

BACKTEST_FORECASTS = Table(
    "backtest_forecasts",
    "One row per period and series of the latest backtest: the forecast made the night before.",
    (DATE, *SERIES, MEAN_DEMAND, *QUANTILES),
)

BACKTEST_SUMMARY = Table(
    "backtest_summary",
    "One row per strategy and series: its totals over the latest backtest.",
    (
        STRATEGY,
        *SERIES,
        PROFIT,
        FILL_RATE,
        share("in_stock_rate", "The share of open periods in which every customer was served."),
        WASTE_RATE,
        share("cycle_in_stock_rate", "The share of spells between deliveries in which every customer was served."),
        PERIODS,
        DEMAND,
        SOLD,
        WASTED,
        LOST,
        Column("censored_periods", "BIGINT", "In how many of the periods the real shelf sold out.", "periods"),
        Column("replayed_periods", "BIGINT", "The periods with those whose sales are unknown.", "periods"),
        Column("short_periods", "BIGINT", "In how many periods some demand was turned away.", "periods"),
        Column("outages", "BIGINT", "How often the stock ran out between two deliveries."),
        Column("deliveries", "BIGINT", "In how many periods something arrived.", "periods"),
    ),
)

BACKTEST_GAINS = Table(
    "backtest_gains",
    "One row per strategy: how much more nvpipe earned in the latest backtest.",
    (
        STRATEGY,
        whole("series", "How many series the strategy applies to."),
        PERIODS,
        PROFIT,
        NVPIPE_PROFIT,
        money("gain", "nvpipe's profit less this strategy's. Negative if the strategy won."),
        money("gain_low", "The lower end of the gain's 95% interval, from resampling whole weeks."),
        money("gain_high", "The upper end of the gain's 95% interval."),
        number("gap_closed", "The share of this strategy's gap to hindsight that nvpipe closes; 1 is all of it."),
        FILL_RATE,
        WASTE_RATE,
        share("censored_share", "The share of periods in which the real shelf sold out, hiding some demand."),
    ),
)

BACKTEST_TOTALS = Table(
    "backtest_totals",
    "One row per strategy and period of the latest backtest, summed over the series.",
    (STRATEGY, DATE, PROFIT, NVPIPE_PROFIT, DEMAND, SOLD, WASTED),
)

CALIBRATION = Table(
    "calibration",
    "One row per quantile: whether the latest backtest's forecasts kept their promise.",
    (
        text("quantile", "The forecast's column, such as q90."),
        share("promised", "How often demand should be at or below it."),
        share("achieved", "How often demand was at or below it."),
        share("achieved_below", "How often demand was strictly below it. The promise should lie between the two."),
        PERIODS,
    ),
)

TABLES = (BACKTEST_GAINS, BACKTEST_SUMMARY, BACKTEST_TOTALS, BACKTEST_DAYS, BACKTEST_FORECASTS, CALIBRATION)
