"""The orders, and the figures behind them."""

from nvpipe.columns import Table
from nvpipe.warehouse.tables.common import (
    ALREADY_OPEN,
    CLEARED,
    DATE,
    DELIVERY_DATE,
    EXPECTED_LEFTOVER,
    EXPECTED_PROFIT,
    EXPECTED_SALES,
    FILL_RATE,
    IN_STOCK_PROBABILITY,
    MODEL,
    ORDER_DATE,
    ORDER_QUANTITY,
    RECOMMENDED_QUANTITY,
    RUN_ID,
    SERIES,
    SKU,
    SOLD_OUT,
    SUPPLIER,
    day,
    flag,
    item_term,
    moment,
    money,
    number,
    share,
    text,
    units,
    whole,
)
from nvpipe.workspace import input_tables
from nvpipe.workspace.matching import SERIES_KEY

_SUPPLIED_FROM = text("supplied_from", "For a transfer, the location that sends it. The column supplier names it too.")
_START_DATE = day("start_date", "The day on which the goods are made or sent. Their ingredients are used on that day.")
_EXPIRES = day("expires", "For a transfer of goods with a shelf life, their last selling day.")
ORDERS = Table(
    "orders",
    "One row per run and series that can be ordered, with its first line. Any other lines are in "
    "further_lines. Past days' rows are kept. The expected figures are for order_quantity. For goods that "
    "keep, they cover the time from delivery_date to cover_until, and include the stock that is there "
    "anyway. If a lot lasts longer than that, they count only that time's share of its order cost.",
    (
        RUN_ID,
        ORDER_DATE,
        DELIVERY_DATE,
        *SERIES,
        SUPPLIER,
        text(
            "policy",
            "How the item is ordered: newsvendor (fresh goods, for one period), order_up_to (topped up to a "
            "level), reorder_point (a large lot, when stock runs low) or none.",
        ),
        MODEL,
        RECOMMENDED_QUANTITY,
        ORDER_QUANTITY,
        share("critical_ratio", "How often it pays to have enough for every customer: 0.75 is 3 times in 4."),
        units("eoq", "The economic order quantity: the lot that balances ordering and holding costs."),
        units("safety_stock", "What is held beyond the expected demand, against a busy spell."),
        units("reorder_point", "Order when stock on hand and on order falls to this."),
        units("order_up_to", "The level that an order tops the stock up to."),
        EXPECTED_PROFIT,
        EXPECTED_SALES,
        EXPECTED_LEFTOVER,
        units("expected_lost", "How much demand will go unserved, on average."),
        IN_STOCK_PROBABILITY,
        FILL_RATE,
        share("loss_probability", "The chance that this order loses money."),
        text("reason", "The order explained in one sentence, with its numbers."),
        item_term("pack_size"),
        number("packs", "The order quantity in packs.", "packs"),
        *map(item_term, ("price", "cost", "salvage", "goodwill", "order_cost")),
        units("on_hand", "The stock at the close of the as-of date."),
        units("on_order", "What open orders will still bring."),
        day("cover_until", "The last period that the order is meant for."),
        units("expected_demand", "The expected demand from the delivery date to cover_until."),
        units("projected_stock", "What is expected to be left when the order arrives."),
        text("limited_by", "The limit that held the order down, if any."),
        text("override_note", "The planner's note on the override."),
        units("expected_waste", "How much of this order is expected to expire unsold."),
        units("placed_quantity", "How much had been placed for this order date, while this sheet was the latest."),
        units(
            "questioned_above",
            "An order above this quantity is questioned, because it is far more than the item has sold.",
        ),
        flag("questioned", "order_quantity is above questioned_above, so it is placed only if someone confirms it."),
        _START_DATE,
        ALREADY_OPEN,
        text("cut_off", "The time on the order date, by the shop's clock, by which the order must be in."),
        moment("cut_off_at", "The cut-off as a date and time. Empty if you order by the week."),
        day(
            "late_delivery_date",
            "The later day on which the goods come if the order misses its cut-off. Empty if that changes nothing.",
        ),
        _SUPPLIED_FROM,
        _EXPIRES,
        money("recommended_cost", "What a unit of recommended_quantity costs, where the item has offers."),
    ),
)
LATEST_ORDERS = Table("latest_orders", "The orders of the newest successful run that made orders.", ORDERS.columns)

_LINE = whole("line", "1 for the series' first line in this order, 2 for its second, and so on.")
FURTHER_LINES = Table(
    "further_lines",
    "Each series' lines after its first, such as Sunday's and Monday's buns in Friday's order.",
    (_LINE, *ORDERS.columns),
)
ORDER_LINES = Table("order_lines", "Every line of every run: orders and further_lines.", FURTHER_LINES.columns)
LATEST_LINES = Table("latest_lines", "Every line of today's order, with its figures and reason.", FURTHER_LINES.columns)
LATEST_PLAN = Table(
    "latest_plan",
    "Today's order together with the outlook, one row per line. The rows with the sheet's order date are "
    "today's order, with your own quantities. The later rows are the outlook.",
    (
        ORDER_DATE,
        DELIVERY_DATE,
        *SERIES,
        SUPPLIER,
        units("quantity", "What to order. Empty for an item that keeps and has no stock figure."),
        item_term("cost"),
        money("value", "The quantity at that cost; 0 for a transfer, which its sender has bought or made."),
        _SUPPLIED_FROM,
    ),
)
LATEST_TRANSFERS = Table(
    "latest_transfers",
    "The lines above 0 of today's order that go from one of your locations to another.",
    (
        ORDER_DATE,
        _START_DATE,
        DELIVERY_DATE,
        text("sender", "The location that sends it."),
        *SERIES,
        _LINE,
        units("quantity", "What is sent."),
        number("packs", "The quantity in transfer packs.", "packs"),
        units("pack_size", "The size of such a pack."),
        _EXPIRES,
        item_term("cost"),
    ),
)
OUTLOOK = Table(
    "outlook",
    "What would be ordered on the days after today, if everything sold as forecast. Lines of 0 are left "
    "out. These are not orders, and are never placed.",
    (
        ORDER_DATE,
        day("start_date", "When the line is made or sent."),
        DELIVERY_DATE,
        *SERIES,
        SUPPLIER,
        units("quantity", "What is expected to be ordered."),
        item_term("cost"),
        _SUPPLIED_FROM,
    ),
)
LATER_DELIVERIES = Table(
    "later_deliveries",
    "For each line of today's order that has a cut-off: when it would come if it were placed on a later order day.",
    (
        *SERIES,
        whole("line", "As in latest_lines."),
        moment("cut_off_at", "The cut-off of that order day, in UTC."),
        DELIVERY_DATE,
    ),
)
PLAN_SPEND = Table(
    "plan_spend",
    "What today's order and the outlook cost, by week, location and supplier. Goods that you make, "
    "transfers and delivery charges are left out.",
    (
        day("week", "The first day of the week in which it is ordered: a Monday, unless orders are weekly."),
        SERIES[0],
        SUPPLIER,
        whole("lines", "How many lines are above 0."),
        money("value", "What they cost. A line without a cost counts as nothing."),
        money("outlook_value", "The part of value that is for the outlook, and not for today's order."),
    ),
)

ORDER_RESULTS = Table(
    "order_results",
    "What each past order line earned, if it was placed as written. A line appears once its delivery day "
    "has sales. It comes from the last run for that order date and location. An item's lines for the same "
    "delivery day are added up.",
    (
        RUN_ID,
        ORDER_DATE,
        DELIVERY_DATE,
        *SERIES,
        RECOMMENDED_QUANTITY,
        ORDER_QUANTITY,
        flag("overridden", "The planner changed the quantity."),
        units("sales", "What was sold in the delivery period."),
        SOLD_OUT,
        text(
            "basis",
            "measured; sold_out (the shelf ran empty, so the profit is an estimate); or keeps (the goods keep, so "
            "no profit belongs to this one order, and the money columns are empty).",
        ),
        EXPECTED_PROFIT,
        money(
            "profit", "What order_quantity earned, given the demand that came. It includes what the leftovers fetched."
        ),
        money("recommended_profit", "What recommended_quantity would have earned, given the same demand."),
        money("override_gain", "Profit less recommended_profit."),
        CLEARED,
    ),
)

OVERRIDES = Table(
    "overrides",
    "The planner's own quantities, as the latest run read them.",
    (
        ORDER_DATE,
        text("location", "The location; empty for every location."),
        SKU,
        units("quantity", "What the planner wants ordered."),
        text("note", "The planner's note."),
        day("delivery_date", "The delivery that it replaces; empty for the first."),
        text("supplier", "The supplier whose line it replaces; empty for the first."),
    ),
)

_STORED_TERMS = [one.name for one in input_tables.ITEMS.columns if one.in_sql and one.name not in SERIES_KEY]
ITEMS = Table(
    "items",
    "One row per series: its terms as the latest run used them, defaults included. Plain pieces have no unit.",
    (*SERIES, *map(item_term, _STORED_TERMS)),
)

_TRIED_QUANTITY = units("quantity", "The quantity ordered.")

PROFIT_CURVES = Table(
    "profit_curves",
    "What larger or smaller orders would earn, as of the latest run. Each series has several rows, and "
    "one is for the quantity ordered.",
    (*SERIES, _TRIED_QUANTITY, EXPECTED_PROFIT, EXPECTED_SALES, EXPECTED_LEFTOVER, IN_STOCK_PROBABILITY),
)

SERVICE_TRADEOFF = Table(
    "service_tradeoff",
    "One row per series and option: what better service would cost in the latest run.",
    (
        *SERIES,
        text(
            "option",
            "optimum (most profit), fill_rate_95 (serve 95% of the demand), in_stock_95 (have enough 95% of the "
            "time), or current (what you usually stock).",
        ),
        _TRIED_QUANTITY,
        EXPECTED_PROFIT,
        FILL_RATE,
        IN_STOCK_PROBABILITY,
    ),
)

STOCK_PROJECTION = Table(
    "stock_projection",
    "One row per coming period and series that keeps: its closing stock, with the latest order included.",
    (
        *SERIES,
        DATE,
        units("arriving", "What is delivered in the period."),
        units("mean", "The expected closing stock."),
        units("q10", "The closing stock is at or below this 1 time in 10."),
        units("q90", "The closing stock is at or below this 9 times in 10."),
    ),
)

INVENTORY_BREAKDOWN = Table(
    "inventory_breakdown",
    "One row per series that keeps: why stock is held and what it costs, as of the latest run.",
    (
        *SERIES,
        units("cycle_stock", "The stock that is there on average because you buy in lots: about half a lot."),
        units("safety_stock", "The stock held against a busy spell or a late delivery."),
        units("pipeline_stock", "The average amount that is ordered and not yet delivered."),
        money("cycle_value", "The cycle stock at cost."),
        money("safety_value", "The safety stock at cost."),
        money("pipeline_value", "The pipeline stock at cost."),
        number("yearly_demand", "Demand over a year, at the present rate.", "units per year"),
        number("yearly_ordering_cost", "The fixed costs of a year's orders.", "money per year"),
        number("yearly_holding_cost", "The cost of holding the stock for a year.", "money per year"),
    ),
)

LIMIT_USAGE = Table(
    "limit_usage",
    "One row per budget or capacity in the settings: how the latest run used it.",
    (
        text("name", "The limit's name."),
        text("kind", "budget or capacity."),
        text("location", "The location that it applies to; empty for all."),
        text("supplier", "The supplier that it applies to; empty for all."),
        number("available", "The limit.", "money or space"),
        number("used", "What the orders take of it.", "money or space"),
        number("wanted", "What they would take with no limit.", "money or space"),
        money("value_of_one_more", "The expected profit that one more unit of the limit would add."),
    ),
)

TABLES = (
    ORDERS,
    LATEST_ORDERS,
    LATEST_PLAN,
    LATEST_TRANSFERS,
    PLAN_SPEND,
    OUTLOOK,
    LATER_DELIVERIES,
    LATEST_LINES,
    ORDER_LINES,
    FURTHER_LINES,
    ORDER_RESULTS,
    OVERRIDES,
    ITEMS,
    PROFIT_CURVES,
    SERVICE_TRADEOFF,
    STOCK_PROJECTION,
    INVENTORY_BREAKDOWN,
    LIMIT_USAGE,
)
