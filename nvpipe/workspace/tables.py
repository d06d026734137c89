"""The input tables. Each column is defined here once, for reading, validation and the reference docs."""

from dataclasses import dataclass
from typing import Literal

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


SKU = InputColumn("sku", "VARCHAR", "The item's code or name.", kind="code", required=True)
LOCATION = InputColumn("location", "VARCHAR", "The shop; blank means every location.", kind="code")
NAME = InputColumn("name", "VARCHAR", "The item's name, for the order sheet.", kind="text")
CATEGORY = InputColumn("category", "VARCHAR", "The item's group. New items borrow from their category.", kind="text")

SALES = InputTable(
    "sales",
    "What was sold.",
    (
        InputColumn("date", "DATE", "A date or a timestamp.", kind="date", required=True),
        InputColumn("time", "VARCHAR", "The time of day, if it is not with the date.", kind="text"),
        InputColumn("location", "VARCHAR", "The shop.", kind="code", default=MAIN_LOCATION),
        SKU,
        InputColumn(
            "quantity", "DOUBLE", "Sold; a negative row is a return.", "units", required=True, minimum=-MAX_AMOUNT
        ),
        InputColumn("sold_out", "BOOLEAN", "The item ran out, so demand was at least the quantity.", kind="flag"),
        InputColumn("stocked", "DOUBLE", "Offered that period; selling all of it implies `sold_out`.", "units"),
        InputColumn("price", "DOUBLE", "The price charged.", "money per unit", minimum=-MAX_AMOUNT),
        InputColumn("revenue", "DOUBLE", "The row's takings, used if there is no price.", "money", minimum=-1e12),
        InputColumn("returned", "DOUBLE", "Taken off the quantity, whatever its sign.", "units", minimum=-MAX_AMOUNT),
        InputColumn("is_return", "BOOLEAN", "The row's quantity was returned, not sold.", kind="flag"),
        InputColumn("voided", "BOOLEAN", "The row was voided or cancelled, and does not count.", kind="flag"),
        InputColumn("status", "VARCHAR", "Words such as `void` drop the row; `refund` makes it a return.", kind="text"),
        InputColumn("type", "VARCHAR", "Read like `status`.", kind="text"),
        NAME,
        InputColumn("variant", "VARCHAR", "A size or flavour, added to the item's name.", kind="text"),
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
        InputColumn("supplier", "VARCHAR", "Who it is ordered from.", kind="text"),
        InputColumn("price", "DOUBLE", "What it sells for.", "money per unit"),
        InputColumn("cost", "DOUBLE", "What it costs to buy or make.", "money per unit"),
        InputColumn(
            "salvage",
            "DOUBLE",
            "Received for an expired unit; negative for a disposal fee.",
            "money per unit",
            default=0,
            minimum=-MAX_AMOUNT,
        ),
        InputColumn("goodwill", "DOUBLE", "Lost on unmet demand, on top of the margin.", "money per unit", default=0),
        InputColumn(
            "holding_cost", "DOUBLE", "Charged on stock at each period's close.", "money per unit per year", default=0
        ),
        InputColumn("order_cost", "DOUBLE", "Paid for placing an order.", "money per order", default=0),
        InputColumn(
            "shelf_life_days",
            "DOUBLE",
            "How long a unit can be sold, counting the day it arrives. Blank means one period, or no limit if the "
            "item has a holding or order cost.",
            "days",
            minimum=1,
        ),
        InputColumn("lead_time_days", "DOUBLE", "From order to shelf.", "days", default=0, maximum=MAX_LEAD_TIME_DAYS),
        InputColumn(
            "lead_time_sd_days",
            "DOUBLE",
            "The standard deviation of the lead time.",
            "days",
            default=0,
            maximum=MAX_LEAD_TIME_DAYS,
        ),
        InputColumn(
            "order_days", "UTINYINT", "When it can be ordered, such as `Mon Thu`.", kind="weekdays", default=EVERY_DAY
        ),
        InputColumn(
            "delivery_days", "UTINYINT", "When it can arrive, such as `Mon-Fri`.", kind="weekdays", default=EVERY_DAY
        ),
        InputColumn("pack_size", "DOUBLE", "Orders are whole packs of this size.", "units", default=1, minimum=1e-6),
        InputColumn("min_order", "DOUBLE", "The smallest order.", "units", default=0),
        InputColumn("max_stock", "DOUBLE", "The most that can be stored.", "units"),
        InputColumn("space", "DOUBLE", "How much of a shared capacity one unit takes.", default=1),
        InputColumn(
            "objective",
            "VARCHAR",
            "What the order aims at.",
            kind="choice",
            default="profit",
            choices=("profit", "in_stock", "fill_rate"),
        ),
        InputColumn(
            "service_target",
            "DOUBLE",
            "For `in_stock` and `fill_rate`, such as `0.95` or `95%`.",
            kind="share",
            maximum=1,
        ),
        InputColumn("model", "VARCHAR", "Its demand model; blank means the setting.", kind="choice", choices=MODELS),
    ),
)

STOCK = InputTable(
    "stock",
    "What is on hand, one row per batch.",
    (
        LOCATION,
        SKU,
        InputColumn(
            "on_hand",
            "DOUBLE",
            "Counted. Blank means not counted, and below 0 is taken as 0; both raise an alert.",
            "units",
            required=True,
            may_be_blank=True,
            minimum=-MAX_AMOUNT,
        ),
        InputColumn(
            "date", "DATE", "Counted at this day's close; blank means the as-of date.", kind="date", days_ahead=366
        ),
        InputColumn("expires", "DATE", "The batch's last selling day.", kind="date"),
    ),
)

OPEN_ORDERS = InputTable(
    "open_orders",
    "What is on its way.",
    (
        LOCATION,
        SKU,
        InputColumn("quantity", "DOUBLE", "On order.", "units", required=True),
        InputColumn("received", "DOUBLE", "The part of the quantity that has arrived already.", "units"),
        InputColumn(
            "due_date",
            "DATE",
            "The day it is on the shelf at opening.",
            kind="date",
            required=True,
            days_ahead=2 * MAX_LEAD_TIME_DAYS,
        ),
        InputColumn("status", "VARCHAR", "Words such as `cancelled` or `received` drop the row.", kind="text"),
    ),
)

CALENDAR = InputTable(
    "calendar",
    "Closed days, and things known in advance.",
    (
        InputColumn("date", "DATE", "The day that the row is about.", kind="date", required=True),
        LOCATION,
        InputColumn("sku", "VARCHAR", "The item; blank means every item.", kind="code"),
        InputColumn("closed", "BOOLEAN", "No trading that day.", kind="flag"),
    ),
)

OVERRIDES = InputTable(
    "overrides",
    "The planner's own quantities.",
    (
        InputColumn("order_date", "DATE", "The order that it replaces.", kind="date", required=True),
        LOCATION,
        SKU,
        InputColumn("quantity", "DOUBLE", "To order instead.", "units", required=True),
        InputColumn("note", "VARCHAR", "Why.", kind="text"),
    ),
)

PLANNER_TABLES = (ITEMS, STOCK, OPEN_ORDERS, CALENDAR, OVERRIDES)
