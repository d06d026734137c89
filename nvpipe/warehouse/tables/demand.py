"""What the demand models found."""

from nvpipe.columns import Table
from nvpipe.warehouse.tables.common import (
    CLEARED,
    DATE,
    LOCATION,
    MEAN_DEMAND,
    MODEL,
    QUANTILES,
    QUANTITY_SOLD,
    RUN_ID,
    SERIES,
    SOLD_OUT,
    day,
    moment,
    money,
    number,
    share,
    text,
    unit_money,
    units,
    whole,
)

FORECASTS = Table(
    "forecasts",
    "One row per run, coming period and series. Old runs' rows are deleted after keep_days.",
    (
        RUN_ID,
        DATE,
        *SERIES,
        MODEL,
        MEAN_DEMAND,
        units("sd", "How far demand typically lands from the mean: its standard deviation."),
        *QUANTILES,
    ),
)
LATEST_FORECASTS = Table(
    "latest_forecasts", "The forecasts of the newest successful run that made orders.", FORECASTS.columns
)

FORECAST_PARTS = Table(
    "forecast_parts",
    "One row per coming period and series: the parts that add up to the latest run's forecast.",
    (
        DATE,
        *SERIES,
        units("usual_level", "Demand in an ordinary period."),
        units("weekday", "What the day of the week adds or takes away."),
        units("season", "What the time of year adds or takes away."),
        units("holiday", "What a holiday, an event or another occasion adds or takes away."),
        units("drivers", "What price and the calendar's columns, such as promotions, add or take away."),
        units("recent", "What the last few periods add or take away."),
        MEAN_DEMAND,
        units("preorders", "What customers have pre-ordered. The mean includes it."),
    ),
)

OCCASIONS = Table(
    "occasions",
    "The special days ahead, with one row for each series that they affect. It looks ahead by four weeks "
    "plus the lead time.",
    (
        DATE,
        *SERIES,
        text("name", "The occasion, such as Valentine's Day or the 1st of the month."),
        text(
            "kind",
            "holiday; event (learnt from earlier ones); expected (an event with your own change); rhythm (a day "
            "that recurs, such as the 1st of the month); or closed (you were shut the last two times).",
        ),
        units("usual_demand", "What would sell if it were an ordinary day or week."),
        number("expected_effect", "What the occasion is expected to multiply that by."),
        whole("times_seen", "How many earlier such days nvpipe has learnt from.", "times"),
        number("past_effect", "How many times the usual demand they had: 1.5 is half as much again."),
        day("last_seen", "When the last of them was."),
        number("last_effect", "How many times the usual demand that last one had."),
        day("order_by", "The last day to order for it. Empty if that has passed."),
    ),
)

MODEL_CHOICES = Table(
    "model_choices",
    "One row per series: which model the latest run used, and why.",
    (
        *SERIES,
        text("requested", "The model that the settings or the items table asked for."),
        MODEL,
        text("cause", "Why that model was used."),
    ),
)

_ESTIMATE = (
    units(
        "estimated_demand", "What customers probably wanted. For a one-off, what an ordinary period would have sold."
    ),
    units("lost", "The sales that were probably missed by running out."),
    text(
        "cause",
        "Why the estimate differs from the sales: sold_out; maybe_sold_out (the chance of that is under a "
        "half); or outlier (a one-off).",
    ),
)
DEMAND_ESTIMATES = Table(
    "demand_estimates",
    "One row per period and series in which nvpipe thinks that the demand differed from the sales.",
    (
        DATE,
        *SERIES,
        QUANTITY_SOLD,
        *_ESTIMATE,
        text(
            "source",
            "What shows that it sold out: sales (the file says so), waste (nothing was left), book (the stock "
            "record ran out) or receipts (its last sale came early).",
        ),
    ),
)
DEMAND_HISTORY = Table(
    "demand_history",
    "Every row of sales, with the estimated demand beside it.",
    (DATE, *SERIES, QUANTITY_SOLD, SOLD_OUT, *_ESTIMATE, CLEARED),
)

WEEKDAY_EFFECTS = Table(
    "weekday_effects",
    "One row per series and weekday: how that day differs from the average day, as of the latest run.",
    (
        *SERIES,
        whole("weekday", "1 for Monday to 7 for Sunday."),
        text("weekday_name", "The weekday in words."),
        whole("days", "How many such days were seen.", "days"),
        units("mean", "The average demand on this weekday."),
        units("effect", "How far that is above the series' average day."),
        units("effect_low", "The lower end of the effect's 95% interval."),
        units("effect_high", "The upper end of the effect's 95% interval."),
        share("p_value", "The chance of differences this large if weekdays did not matter. Under 0.05, they do."),
    ),
)

REGRESSION_EFFECTS = Table(
    "regression_effects",
    "What moves the demand of the items that have the model regression: one row per series and influence, "
    "as of the latest run.",
    (
        *SERIES,
        whole("position", "A number to sort the influences by."),
        text("kind", "weekday (against a typical day), trend (per four weeks), holiday or driver."),
        text("name", "The weekday, or the driver's column in calendar.csv."),
        number("step", "For a driver that is an amount, the rise that has this effect. Empty for a yes or no."),
        number("effect", "By what share demand changes, all else being equal: 0.25 is 25% more, and -1 is no sales."),
        number("effect_low", "The lower end of the effect's 95% interval."),
        number("effect_high", "The upper end of the effect's 95% interval."),
        text(
            "status",
            "estimated; or never_sells, if the item sells nothing at such times. Otherwise it says why the "
            "influence is left out: constant (it never changed), collinear (the rows above already explain it) or "
            "too_rare.",
        ),
        whole("periods", "How many periods the fit rests on.", "periods"),
        day("fitted_through", "The last period before the fit."),
    ),
)

CHARGED_PRICES = Table(
    "charged_prices",
    "The days or weeks, among the last 91, on which an item sold at another price than the calendar or "
    "items.csv gives.",
    (
        DATE,
        *SERIES,
        unit_money(
            "price",
            "What a unit sold for, not counting leftovers that were sold off. If the till's prices include tax or "
            "are for another unit, it is converted to match items.csv.",
        ),
    ),
)

CLEARANCE = Table(
    "clearance",
    "One row per period and series in which leftovers were sold off. These units are in sales, but are not demand.",
    (
        DATE,
        *SERIES,
        units("quantity", "What was cleared."),
        unit_money("price", "What a cleared unit fetched, on average."),
        unit_money("full_price", "What the item sold for otherwise."),
        unit_money("booked_price", "The price as profits count it, without tax. Empty if items.csv gives a salvage."),
    ),
)

PRICE_SUGGESTIONS = Table(
    "price_suggestions",
    "One row per series with prices in its sales: how its price affects its demand. This is only advice, "
    "and changes no order.",
    (
        *SERIES,
        whole("periods", "How many periods the estimate rests on.", "periods"),
        unit_money("lowest_price", "The lowest price seen."),
        unit_money("highest_price", "The highest price seen."),
        unit_money("current_price", "The price now."),
        number("elasticity", "The percentage by which demand changes when the price rises by 1%."),
        number("elasticity_low", "The lower end of the elasticity's 95% interval."),
        number("elasticity_high", "The upper end of the elasticity's 95% interval."),
        unit_money("suggested_price", "The most profitable price in the range seen. Empty if the data cannot tell."),
        money("profit_change", "What the suggested price would add to each period's profit."),
        text("advice", "The finding in a sentence."),
    ),
)

WEATHER_FORECASTS = Table(
    "weather_forecasts",
    "One row per location, order date and each of its next 7 days: the weather as it was forecast then. "
    "Weather data by Open-Meteo.com, CC BY 4.0.",
    (
        LOCATION,
        day("order_date", "The first day whose orders could know this forecast."),
        day("date", "The day that it is about."),
        number("temperature", "The highest between 08:00 and 20:00.", "°C"),
        number("rain_hours", "How many of those hours have rain or snow.", "hours"),
        moment("fetched_at", "When it was fetched. Empty for one from Open-Meteo's archive of past forecasts."),
    ),
)

TABLES = (
    FORECASTS,
    LATEST_FORECASTS,
    FORECAST_PARTS,
    OCCASIONS,
    MODEL_CHOICES,
    DEMAND_ESTIMATES,
    DEMAND_HISTORY,
    WEEKDAY_EFFECTS,
    REGRESSION_EFFECTS,
    CHARGED_PRICES,
    CLEARANCE,
    PRICE_SUGGESTIONS,
    WEATHER_FORECASTS,
)
