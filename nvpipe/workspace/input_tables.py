"""The input tables. Each column is defined here once, for reading, validation and the reference docs."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from nvpipe.columns import Column, Table
from nvpipe.workspace.maximums import MAX_AMOUNT, MAX_LEAD_TIME_DAYS
from nvpipe.workspace.settings import MODELS

Kind = Literal["code", "text", "number", "share", "date", "flag", "weekdays", "choice"]
EVERY_DAY = 0b1111111
MAIN_LOCATION = "main"
SALES_KEY = ("date", "location", "sku")


@dataclass(frozen=True)
class InputColumn(Column):
    """A column as users write it. A `required` one must be in the file and, unless `may_be_blank`, in every row."""

    kind: Kind = "number"
    required: bool = False
    may_be_blank: bool = False
    default: float | str | None = None
    minimum: float = 0
    maximum: float = MAX_AMOUNT
    days_ahead: int | None = None
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class InputTable(Table):
    columns: tuple[InputColumn, ...]

    def __getitem__(self, name: str) -> InputColumn:
        return next(column for column in self.columns if column.name == name)

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]


def _column(
    kind: Kind, sql_type: str, name: str, description: str, unit: str | None = None, **rules: Any
) -> InputColumn:
    return InputColumn(name, sql_type, description, unit, kind, **rules)


code = partial(_column, "code", "VARCHAR")
text = partial(_column, "text", "VARCHAR")
choice = partial(_column, "choice", "VARCHAR")
day = partial(_column, "date", "DATE")
flag = partial(_column, "flag", "BOOLEAN")
weekdays = partial(_column, "weekdays", "UTINYINT", default=EVERY_DAY)
share = partial(_column, "share", "DOUBLE", maximum=1)
number = partial(_column, "number", "DOUBLE")
units = partial(number, unit="units")
unit_money = partial(number, unit="money per unit")
days = partial(number, unit="days")

SKU = code("sku", "The item's code or name.", required=True)
LOCATION = code("location", "The shop; blank means every location.")
NAME = text("name", "The item's name, for the order sheet.")
CATEGORY = text("category", "The item's group. New items borrow from their category.")

SALES = InputTable(
    "sales",
    "What was sold.",
    (
        day("date", "A date or a timestamp.", required=True),
        text("time", "The time of day, if it is not with the date."),
        code("location", "The shop.", default=MAIN_LOCATION),
        SKU,
        units("quantity", "Sold; a negative row is a return.", required=True, minimum=-MAX_AMOUNT),
        flag("sold_out", "The item ran out, so demand was at least the quantity."),
        units("stocked", "Offered that period; selling all of it implies `sold_out`."),
        unit_money("price", "The price charged.", minimum=-MAX_AMOUNT),
        number("revenue", "The row's takings, used if there is no price.", "money", minimum=-1e12),
        units("returned", "Taken off the quantity, whatever its sign.", minimum=-MAX_AMOUNT),
        flag("is_return", "The row's quantity was returned, not sold."),
        flag("voided", "The row was voided or cancelled, and does not count."),
        text("status", "Words such as `void` drop the row; `refund` makes it a return."),
        text("type", "Read like `status`."),
        NAME,
        text("variant", "A size or flavour, added to the item's name."),
        CATEGORY,
    ),
)

ITEMS = InputTable(
    "items",
    "What each item earns and costs, and how it is bought.",
    (
        LOCATION,
        SKU,
        NAME,
        CATEGORY,
        text("supplier", "Who it is ordered from."),
        unit_money("price", "What it sells for."),
        unit_money("cost", "What it costs to buy or make."),
        unit_money(
            "salvage", "Received for an expired unit; negative for a disposal fee.", default=0, minimum=-MAX_AMOUNT
        ),
        unit_money("goodwill", "Lost on unmet demand, on top of the margin.", default=0),
        number("holding_cost", "Charged on stock at each period's close.", "money per unit per year", default=0),
        number("order_cost", "Paid for placing an order.", "money per order", default=0),
        days(
            "shelf_life_days",
            "How long a unit can be sold, counting the day it arrives. Blank means one period, or no limit if the "
            "item has a holding or order cost.",
            minimum=1,
        ),
        days("lead_time_days", "From order to shelf.", default=0, maximum=MAX_LEAD_TIME_DAYS),
        days("lead_time_sd_days", "The standard deviation of the lead time.", default=0, maximum=MAX_LEAD_TIME_DAYS),
        weekdays("order_days", "When it can be ordered, such as `Mon Thu`."),
        weekdays("delivery_days", "When it can arrive, such as `Mon-Fri`."),
        units("pack_size", "Orders are whole packs of this size.", default=1, minimum=1e-6),
        units("min_order", "The smallest order.", default=0),
        units("max_stock", "The most that can be stored."),
        number("space", "How much of a shared capacity one unit takes.", default=1),
        choice("objective", "What the order aims at.", default="profit", choices=("profit", "in_stock", "fill_rate")),
        share("service_target", "For `in_stock` and `fill_rate`, such as `0.95` or `95%`."),
        choice("model", "Its demand model; blank means the setting.", choices=MODELS),
    ),
)

STOCK = InputTable(
    "stock",
    "What is on hand, one row per batch.",
    (
        LOCATION,
        SKU,
        units(
            "on_hand",
            "Counted. Blank means not counted, and below 0 is taken as 0; both raise an alert.",
            required=True,
            may_be_blank=True,
            minimum=-MAX_AMOUNT,
        ),
        day("date", "Counted at this day's close; blank means the as-of date.", days_ahead=366),
        day("expires", "The batch's last selling day."),
    ),
)

OPEN_ORDERS = InputTable(
    "open_orders",
    "What is on its way.",
    (
        LOCATION,
        SKU,
        units("quantity", "On order.", required=True),
        units("received", "The part of the quantity that has arrived already."),
        day("due_date", "The day it is on the shelf at opening.", required=True, days_ahead=2 * MAX_LEAD_TIME_DAYS),
        text("status", "Words such as `cancelled` or `received` drop the row."),
    ),
)

CALENDAR = InputTable(
    "calendar",
    "Closed days, and things known in advance.",
    (
        day("date", "The day that the row is about.", required=True),
        LOCATION,
        code("sku", "The item; blank means every item."),
        flag("closed", "No trading that day."),
    ),
)

OVERRIDES = InputTable(
    "overrides",
    "The planner's own quantities.",
    (
        day("order_date", "The order that it replaces.", required=True),
        LOCATION,
        SKU,
        units("quantity", "To order instead.", required=True),
        text("note", "Why."),
    ),
)

PLANNER_TABLES = (ITEMS, STOCK, OPEN_ORDERS, CALENDAR, OVERRIDES)
