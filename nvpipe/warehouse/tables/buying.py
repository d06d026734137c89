"""Orders by supplier, and recipes."""

from nvpipe.columns import Table
from nvpipe.warehouse.tables.common import (
    DATE,
    LOCATION,
    ORDER_DATE,
    RUN_ID,
    SERIES,
    SUPPLIER,
    flag,
    money,
    number,
    text,
    units,
    whole,
)

SUPPLIER_ORDERS = Table(
    "supplier_orders",
    "One row per run, location and supplier, even if nothing is ordered. Past days' rows are kept.",
    (
        RUN_ID,
        ORDER_DATE,
        LOCATION,
        SUPPLIER,
        whole("lines", "How many items are ordered."),
        money("value", "What they cost."),
        money("order_cost", "The supplier's charge for this order: 0 if there is no order, or delivery is free."),
        text("reason", "Why it is ordered today, or is not."),
    ),
)

SUPPLIERS = Table(
    "suppliers",
    "One row per location and supplier that suppliers.csv lists: its terms as the latest run used them.",
    (
        LOCATION,
        SUPPLIER,
        number("order_cost", "Paid once per order, however many lines it has.", "money per order"),
        money("min_order_value", "The least that an order may be worth, at cost."),
        money("free_delivery_from", "From this order value on, there is no delivery charge."),
        text("email", "Where orders go."),
        text("customer_number", "The shop's number with the supplier."),
        text("cut_off", "The time of day by which an order must be in, such as 14:00."),
        flag("mail_outlook", "Mailed orders come with the outlook, as a forecast."),
        flag("autopilot", "Orders are placed and mailed by themselves."),
        money("autopilot_max_value", "The autopilot holds an order that is worth more."),
        money("autopilot_min_value", "The autopilot holds an order that is worth less."),
        text("autopilot_at", "The time of day before which the autopilot sends nothing."),
        text("language", "The language of its orders, such as de or fr-CH. Empty means the shop's."),
    ),
)

RECIPES = Table(
    "recipes",
    "One row per dish, location and ingredient, as the latest run used them. The quantities allow for "
    "yield and scrap. An ingredient that is itself made to order is replaced by its own ingredients.",
    (
        *SERIES,
        text("ingredient", "The ingredient's sku."),
        units("quantity", "What one unit of the sku takes, in the ingredient's unit."),
    ),
)

INGREDIENT_USE = Table(
    "ingredient_use",
    "How much of each ingredient was used in each of the last 91 periods.",
    (DATE, *SERIES, units("quantity", "What was sold of it directly, plus what went into the dishes that were sold.")),
)

OFFERS = Table(
    "offers",
    "One row per series and row of offers.csv, with its blanks filled in as the latest run used them.",
    (
        *SERIES,
        SUPPLIER,
        number("cost", "What each unit of the line costs.", "money per unit"),
        units("from_quantity", "The least that a line must have for that cost."),
        units("pack_size", "It is bought in whole packs of this size."),
        number("lead_time_days", "From order to shelf.", "days"),
        text("supplier_code", "The supplier's own number for the item."),
    ),
)

TABLES = (SUPPLIER_ORDERS, SUPPLIERS, OFFERS, RECIPES, INGREDIENT_USE)
