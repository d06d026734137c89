"""The latest backtest: the past, replayed with each way of ordering."""

from nvpipe.columns import Column, Table
from nvpipe.warehouse.tables.common import (
    DATE,
    FILL_RATE,
    MEAN_DEMAND,
    QUANTILES,
    SERIES,
    day,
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
    "days_of_cover and min_max (shop rules for goods that keep); current (what was really stocked); without_weather "
    "(nvpipe with no weather forecasts, where it has them); or hindsight (knew the demand).",
)
PROFIT = money(
    "profit",
    "Price × sold + salvage × wasted − cost × (sold + wasted) − goodwill × lost − holding and order costs.",
)
NVPIPE_PROFIT = money("nvpipe_profit", "What nvpipe earned on the same series and periods.")
DEMAND = units("demand", "What customers wanted, with an estimate of what sell-outs hid.")
HINDSIGHT_PROFIT = money(
    "hindsight_profit", "What someone who knew the demand in advance would have earned on the same series and periods."
)
SOLD = units("sold", "What the strategy would have sold.")
LOST = units("lost", "The demand that it would have turned away.")
WASTED = units("wasted", "What would have expired unsold.")
WASTE_RATE = share("waste_rate", "The share of the goods that expired unsold.")
PERIODS = Column("periods", "BIGINT", "How many periods were counted, over all the series concerned.", "periods")

BACKTEST_DAYS = Table(
    "backtest_days",
    "One row per way of ordering, period and series of the latest backtest. It takes the sales for the "
    "demand. What sell-outs add to that is in backtest_hidden.",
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
        flag("censored", "The item really sold out, so the true demand may have been higher."),
        flag("ran_out", "The strategy ran short in this period, for the first time since its last delivery."),
        units("sent", "What left for other locations at the period's opening."),
    ),
)

BACKTEST_FORECASTS = Table(
    "backtest_forecasts",
    "One row per period and series of the latest backtest: the forecast made the night before.",
    (DATE, *SERIES, MEAN_DEMAND, *QUANTILES),
)

BACKTEST_SUMMARY = Table(
    "backtest_summary",
    "One row per strategy and series: its totals over the latest backtest, from backtest_days and backtest_hidden.",
    (
        STRATEGY,
        *SERIES,
        PROFIT,
        FILL_RATE,
        share("in_stock_rate", "The share of open periods in which every customer was served."),
        WASTE_RATE,
        share(
            "cycle_in_stock_rate",
            "Of the stretches from one delivery to the next, the share in which the stock lasted.",
        ),
        PERIODS,
        DEMAND,
        SOLD,
        WASTED,
        LOST,
        Column("censored_periods", "BIGINT", "In how many of the periods the real shelf sold out.", "periods"),
        Column(
            "replayed_periods",
            "BIGINT",
            "How many periods were replayed, including those whose sales are unknown.",
            "periods",
        ),
        Column("short_periods", "BIGINT", "In how many periods some demand was turned away.", "periods"),
        Column("outages", "BIGINT", "How often the stock ran out between two deliveries."),
        Column("deliveries", "BIGINT", "In how many periods something arrived.", "periods"),
        NVPIPE_PROFIT,
    ),
)

BACKTEST_HIDDEN = Table(
    "backtest_hidden",
    "One row per strategy and series that sold out in the latest backtest. It estimates how the "
    "strategy's figures change once the customers who found an empty shelf are counted.",
    (
        STRATEGY,
        *SERIES,
        money("profit", "How much more the strategy would have earned."),
        money("nvpipe_profit", "How much more nvpipe would have earned in the same periods."),
        units("demand", "How many units customers wanted beyond those that were really sold."),
        units("sold", "How many of those the strategy would have sold."),
        units(
            "wasted",
            "How many more it would have thrown away. This is mostly below 0, since more demand leaves less over.",
        ),
        Column("short_periods", "BIGINT", "In how many more periods it would have turned demand away.", "periods"),
    ),
)

HIDDEN_DEMAND = Table(
    "hidden_demand",
    "One row per sold-out period and series of the latest backtest: the demand that the sell-out hid. "
    "Every way of ordering is judged by it. It is estimated from the days before and after, and not from "
    "nvpipe's forecasts.",
    (
        DATE,
        *SERIES,
        units("lost", "How many more would have sold, on average."),
        Column("outcomes", "FLOAT[]", "Ten equally likely amounts that would have sold beyond the sales.", "units"),
        number(
            "doubt",
            "By what share the estimate may be off: 0.1 is 10% either way. At 1 or more, the sell-out may have "
            "hidden nothing.",
        ),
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
        money(
            "gain_low",
            "The lower end of the gain's 95% interval, which allows for luck and for errors in estimating sell-outs.",
        ),
        money("gain_high", "The upper end of the gain's 95% interval."),
        number(
            "gap_closed",
            "nvpipe's gain over this strategy, as a share of what knowing the demand would have gained over it. 1 "
            "is all of it. Empty if there was hardly anything to gain.",
        ),
        FILL_RATE,
        WASTE_RATE,
        share("censored_share", "The share of periods in which the real shelf sold out, hiding some demand."),
        HINDSIGHT_PROFIT,
        money("hidden_gain", "The part of the gain that rests on the estimate of what sell-outs hid."),
        text(
            "verdict",
            "ahead or behind, if nvpipe clearly won or lost. Otherwise it says why nobody can tell: luck (the "
            "gain could be chance), sell_outs (they hide too much demand) or too_short (too few weeks).",
        ),
        flag("headline", "The page's headline is the gain over this strategy."),
    ),
)

BACKTEST_TOTALS = Table(
    "backtest_totals",
    "One row per strategy and period of the latest backtest, summed over the series.",
    (
        STRATEGY,
        DATE,
        PROFIT,
        NVPIPE_PROFIT,
        DEMAND,
        SOLD,
        WASTED,
        HINDSIGHT_PROFIT,
        money("gain_if_less_hidden", "nvpipe's gain at the lowest likely estimate of the demand that sell-outs hid."),
        money("gain_if_more_hidden", "nvpipe's gain at the highest likely estimate."),
    ),
)

CALIBRATION = Table(
    "calibration",
    "One row per forecast column from q10 to q90: whether demand stayed within it as often as it should "
    "have, in the latest backtest.",
    (
        text("quantile", "The forecast's column, such as q90."),
        share("promised", "How often demand should be at or below it."),
        share("achieved", "How often demand was at or below it."),
        share(
            "achieved_below",
            "How often demand was below it, and not equal. With a good forecast, promised lies between this and "
            "achieved.",
        ),
        PERIODS,
    ),
)

DAYS_AHEAD = whole("days_ahead", "How many days after that date the order was expected to be placed.")
BACKTEST_OUTLOOKS = Table(
    "backtest_outlooks",
    "The last three outlooks that the backtest made, about two weeks apart. For a big range, it has only "
    "a sample of the series.",
    (
        day("date", "The order date of the sheet that the outlook came with."),
        DAYS_AHEAD,
        *SERIES,
        units("quantity", "What the outlook expected to be ordered that day."),
    ),
)
OUTLOOK_ACCURACY = Table(
    "outlook_accuracy",
    "How far the backtest's outlooks were from the orders that followed. Each miss is a share of the units ordered.",
    (
        whole("week", "1 for the orders within 7 days of the sheet's date, that date included; 2 for the next 7."),
        whole("outlooks", "How many outlooks are judged."),
        units("expected", "What they expected to be ordered."),
        units("ordered", "What was ordered."),
        number(
            "miss_by_day", "How far each item's order was off on each day, too high or too low, all added up.", "ratio"
        ),
        number(
            "miss_by_week",
            "The same for each item's weekly total, so an order that is a day early is no miss.",
            "ratio",
        ),
        number("miss_in_all", "The same for the weekly total of all items together.", "ratio"),
    ),
)

TABLES = (
    BACKTEST_GAINS,
    BACKTEST_SUMMARY,
    BACKTEST_TOTALS,
    BACKTEST_DAYS,
    BACKTEST_HIDDEN,
    HIDDEN_DEMAND,
    BACKTEST_FORECASTS,
    CALIBRATION,
    OUTLOOK_ACCURACY,
    BACKTEST_OUTLOOKS,
)
