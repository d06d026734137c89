"""An owner's figures by week."""

from nvpipe.columns import Table
from nvpipe.warehouse.tables.common import CLEARED, LOCATION, SERIES, day, money, text, units, whole

_WEEK = day("week", "The week's first day. The last week may not be over yet.")
_TAKINGS = money("takings", "What was sold, at each day's price.")
_MARKDOWNS = money("markdowns", "How much less the leftovers that were sold off fetched than at their full price.")
_STOCK_VALUE = money("stock_value", "The stock at the week's close, at that day's cost. Empty where it isn't known.")
_PURCHASES = money("purchases", "The cost of what was delivered, or is taken to have been.")
_WASTE_COST = money("waste_cost", "The cost of what was thrown away or expired. Empty where no record shows it.")
_EXPECTED_COST = money("expected_cost", "What the food should have cost: what was sold, costed by its recipes.")
_MISSING_COST = money("missing_cost", "The cost of what counts found missing; negative where they found more.")
_UNKNOWN_PERIODS = whole(
    "unknown_periods", "For how many days or weeks the sales were unknown, so that the usual amount was assumed."
)

WEEKLY_STOCK = Table(
    "weekly_stock",
    "One row per week and location, from the first record on: stock value, waste and food cost.",
    (
        _WEEK,
        LOCATION,
        _TAKINGS,
        _MARKDOWNS,
        _STOCK_VALUE,
        _PURCHASES,
        _WASTE_COST,
        _EXPECTED_COST,
        money("compared_cost", "What the food should have cost, for only those items whose actual cost is known."),
        money("actual_cost", "What the food did cost, for those items: opening stock + purchases − closing stock."),
        _MISSING_COST,
        whole("items", "How many items were stocked or sold, apart from dishes made to order."),
        whole("items_not_counted", "How many of them have no actual cost, because they were not counted."),
        whole("items_without_deliveries", "How many have no actual cost because deliveries are not on record."),
        whole("items_without_stock", "How many are left out of stock_value because their stock isn't known."),
        whole("items_without_waste", "How many have no record that could show their waste."),
        whole("items_without_cost", "How many are left out of the money figures, because they have no cost."),
        _UNKNOWN_PERIODS,
    ),
)

WEEKLY_ITEMS = Table(
    "weekly_items",
    "The figures behind weekly_stock, with one row per week and series. For a big range, it has only the "
    "last 14 weeks. What you make yourself has no food cost here, because that is on its ingredients' "
    "rows.",
    (
        _WEEK,
        *SERIES,
        text(
            "basis",
            "Whether the actual cost is known. It is with counted (in this week, and before), counted_later (what "
            "was missing shows in the week of the next count) and no_count_needed (fresh goods). It is not with "
            "not_counted and deliveries_missing. Empty for a dish made to order.",
        ),
        units("used", "What was sold of it directly, plus what the recipes say went into the dishes that were sold."),
        units("delivered", "What arrived or was made, or is taken to have."),
        units("wasted", "What was thrown away, or is taken to have expired."),
        units("missing", "What counts found missing; negative where they found more."),
        units("closing", "The stock at the week's close; as it was last counted, if no deliveries are on record."),
        CLEARED,
        _TAKINGS,
        _MARKDOWNS,
        _STOCK_VALUE,
        _PURCHASES,
        _EXPECTED_COST,
        _WASTE_COST,
        money("unsold_cost", "The cost of what went into dishes that were made and not sold."),
        _MISSING_COST,
        money("actual_cost", "What the food did cost: expected_cost + waste_cost + unsold_cost + missing_cost."),
        money("earned", "The margin on its own sales, less its waste, losses, and holding and order costs."),
        _UNKNOWN_PERIODS,
    ),
)

WEEKLY_RESULTS = Table(
    "weekly_results",
    "One row per week and location, once orders, deliveries or waste are on record: what was really earned, at each "
    "day's prices.",
    (
        _WEEK,
        LOCATION,
        money(
            "earned",
            "The margin on all sales, less the waste, losses, and holding and order costs on record, "
            "plus what offers saved.",
        ),
        money("wasted", "The cost of what was thrown away or expired, less salvage."),
        money("missing", _MISSING_COST.description),
        money("missed", "An estimate of the margin that was lost because the shelf was empty."),
    ),
)

LOCATION_RESULTS = Table(
    "location_results",
    "The locations side by side: one row per location with sales, for each of the last 14 weeks.",
    (
        _WEEK,
        LOCATION,
        _TAKINGS,
        _WASTE_COST,
        whole(
            "item_periods", "The days or weeks on which each item was on sale, added up: 10 items for 7 days make 70."
        ),
        whole("sell_outs", "On how many of those the item is known to have run out."),
        whole("changes", "How many order lines had another quantity than nvpipe's; see override_results."),
        money("changes_earned", "How much more they earned than nvpipe's quantities would have; negative if less."),
    ),
)

TABLES = (WEEKLY_STOCK, WEEKLY_ITEMS, WEEKLY_RESULTS, LOCATION_RESULTS)
