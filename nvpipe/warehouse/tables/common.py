"""Columns that several tables share, and shorthands for the usual types."""

from functools import partial

from nvpipe.columns import Column
from nvpipe.workspace.input_tables import ITEMS


def _column(sql_type: str, name: str, description: str, unit: str | None = None) -> Column:
    return Column(name, sql_type, description, unit)


def item_term(name: str) -> Column:
    """A column of items.csv, as the warehouse has it."""
    term = ITEMS[name]
    choices = f" One of {', '.join(term.choices)}." if term.choices else ""
    return Column(name, term.type, term.description + choices, "0 to 1" if term.kind == "share" else term.unit)


text = partial(_column, "VARCHAR")
day = partial(_column, "DATE")
moment = partial(_column, "TIMESTAMP", unit="UTC")
flag = partial(_column, "BOOLEAN")
whole = partial(_column, "INTEGER")
minute = partial(_column, "SMALLINT", unit="minutes after midnight")
number = partial(_column, "DOUBLE")
units = partial(number, unit="units")
money = partial(number, unit="money")
unit_money = partial(number, unit="money per unit")
share = partial(number, unit="0 to 1")


RUN_ID = whole("run_id", "The run that wrote this row; see runs.")
DATE = day("date", "The period: a day, or the first day of a week.")
LOCATION = text("location", "The location. It is called main if the sales name none.")
SKU = text("sku", "The item's code.")
SERIES = (LOCATION, SKU)
SERIES_ID = whole("series_id", "A number for this location and sku.")
SUPPLIER = text("supplier", "Whom the item is ordered from.")
MODEL = text("model", "The demand model that made the forecast.")
ORDER_DATE = day("order_date", "When the order is to be placed.")
DELIVERY_DATE = day("delivery_date", "When the goods are on the shelf at opening.")
ALREADY_OPEN = units(
    "already_open", "What open_orders.csv already had for the same delivery day. That counts as a separate order."
)
RECOMMENDED_QUANTITY = units(
    "recommended_quantity", "What nvpipe would order. Empty for an item that keeps and has no stock figure."
)
ORDER_QUANTITY = units("order_quantity", "What to order: your own quantity if you gave one, and otherwise nvpipe's.")

QUANTITY_SOLD = units("quantity", "What was sold, less returns; never below 0.")
SOLD_OUT = flag("sold_out", "The item ran out, so demand was at least what was sold.")

EXPECTED_PROFIT = money("expected_profit", "The profit that this quantity earns on average. Empty without prices.")
EXPECTED_SALES = units("expected_sales", "How many will sell, on average.")
EXPECTED_LEFTOVER = units("expected_leftover", "How many will be left unsold, on average.")
IN_STOCK_PROBABILITY = share("in_stock_probability", "The chance that every customer is served.")
FILL_RATE = share("fill_rate", "The share of demand that is served.")

MEAN_DEMAND = units("mean", "The expected demand.")
QUANTILES = (
    units("q10", "A very quiet period: demand stays at or below this 1 time in 10."),
    units("q25", "A quiet period: demand stays at or below this 1 time in 4."),
    units("q50", "A middling period: demand stays at or below this half of the time."),
    units("q75", "A busy period: demand stays at or below this 3 times in 4."),
    units("q90", "A very busy period: demand stays at or below this 9 times in 10."),
)

ALERT = (
    text("severity", "error (something got no order), warning or info."),
    text("code", "A fixed name for this kind of alert, to filter by."),
    text("location", "The location concerned, if it is just one."),
    text("sku", "The item concerned, if it is just one."),
    text("message", "What was found, and what to do."),
    money("money_at_stake", "Roughly how much depends on it, where that can be told."),
    text("name", "The name of that item, if it has one besides its code."),
    Column(
        "details",
        "JSON",
        "The message's facts for a program to read: its `kind`, and any dates, amounts, file and line.",
    ),
)
CLEARED = units("cleared", "How many of the units sold were leftovers at a reduced price. They don't count as demand.")
COST_OF_SALES = unit_money("cost", "The average cost of a unit, where the sales say so.")
SALES_FIGURES = (
    QUANTITY_SOLD,
    SOLD_OUT,
    units("stocked", "What was on offer in the period, where the sales say so."),
    unit_money("price", "The average price charged, where the sales say so."),
)


HOUR_FIGURES = (
    Column(
        "hour",
        "SMALLINT",
        "The hour of the business day. If your day ends after midnight, 25 stands for 01:00 to 02:00.",
    ),
    units("quantity", "What was sold in that hour, less returns."),
    minute("first_minute", "The time of the hour's first sale."),
    minute("last_minute", "The time of the hour's last sale."),
)
