"""What was really ordered, delivered and counted, and the stock that follows from it."""

from nvpipe.columns import Table
from nvpipe.warehouse.tables.common import (
    ALREADY_OPEN,
    DATE,
    DELIVERY_DATE,
    ORDER_DATE,
    ORDER_QUANTITY,
    RECOMMENDED_QUANTITY,
    SERIES,
    SKU,
    SUPPLIER,
    day,
    flag,
    moment,
    money,
    number,
    share,
    text,
    units,
    whole,
)

_ENTRY_ID = whole("entry_id", "The entry's number; later entries have higher numbers.")
_KIND = text("kind", "order, count, delivery or waste.")
_DUE_DATE = day("due_date", "When the goods were to be on the shelf at opening.")
_DELIVERED_ON = day("delivered_on", "When the order's delivery came, if one is on record.")

PLACED_ORDERS = Table(
    "placed_orders",
    "One row per order line that was placed.",
    (
        ORDER_DATE,
        _DUE_DATE,
        *SERIES,
        SUPPLIER,
        units("quantity", "What was ordered."),
        units("received", "What has arrived, or is taken to have."),
        text(
            "status",
            "open (not due yet); assumed (no delivery was entered, so it is taken to have arrived in full); "
            "received or short (its delivery was entered); or late (it is due, and open_orders.csv still lists "
            "it).",
        ),
        _DELIVERED_ON,
    ),
)

STOCK_BOOK = Table(
    "stock_book",
    "The stock record: one row per period and series, from its first record on. Opening + delivered − "
    "sent − sold − wasted + adjusted = closing. For a big range, it has only the last weeks.",
    (
        DATE,
        *SERIES,
        units("opening", "The last period's closing stock."),
        units("delivered", "What arrived, or is taken to have."),
        units("sold", "What was sold or used; the usual amount where the sales are unknown."),
        units("wasted", "What was thrown away, or is taken to have expired."),
        units("adjusted", "The correction from a count, or for goods that sold although the record had none left."),
        units("closing", "The stock at closing, according to the record. It is never below 0."),
        flag("counted", "The stock was counted in this period."),
        flag("estimated", "The period's sales are unknown, so `sold` is the usual amount."),
        units("sent", "What left for other locations."),
    ),
)

COUNT_LIST = Table(
    "count_list",
    "One row per series that keeps: how sure its stock figure is, and how much a count would be worth.",
    (
        *SERIES,
        day("last_counted", "The day of its last count."),
        units("book_stock", "The stock according to the record."),
        units(
            "likely_stock", "That stock, less what has probably gone missing since the last count. Orders go by this."
        ),
        units(
            "doubt", "By how much the real stock may differ from that, judging by past counts: its standard deviation."
        ),
        share("shrinkage", "The share of the stock that goes missing in a period."),
        money("worth", "The loss that a count today is expected to prevent."),
        text("reason", "Why it is worth counting."),
        whole("rank", "1 to 5 for the location's items that are most worth counting; else empty."),
    ),
)

DELIVERY_RECORD = Table(
    "delivery_record",
    "One row per series whose supplier's deliveries you have entered: how late and how complete they were "
    "in the last half year.",
    (
        *SERIES,
        SUPPLIER,
        whole("deliveries", "How many of the supplier's orders were compared with their deliveries."),
        number("days_late", "What is added to the lead time; negative for a supplier who comes early.", "days"),
        number("lead_time_sd_days", "The standard deviation of the real lead time.", "days"),
        share("delivered_share", "The share of what is ordered that arrives."),
    ),
)

OVERRIDE_RESULTS = Table(
    "override_results",
    "One row per quantity of your own, once the days that it covered are over: whether it earned more than nvpipe's.",
    (
        ORDER_DATE,
        *SERIES,
        RECOMMENDED_QUANTITY,
        ORDER_QUANTITY,
        text("basis", "measured; or estimated, if it depends on the stock record or on demand that a sell-out hid."),
        money("gain", "What the override earned beyond the recommendation."),
        DELIVERY_DATE,
    ),
)

JOURNAL_ENTRIES = Table(
    "journal_entries",
    "One row per entry in the journal, such as one placing of an order or one count. Its lines are in "
    "records. Rows are never deleted.",
    (
        _ENTRY_ID,
        text("key", "What identifies the entry in the journal."),
        moment("recorded_at", "When it was recorded."),
        text("recorded_by", "Who recorded it."),
        text("source", "How it was recorded, such as place, undo, auto, file, undated file or app."),
        _KIND,
    ),
)

RECORDS = Table(
    "records",
    "Every order line, count, delivery and waste in the journal, including those that were corrected "
    "later. Rows are never deleted.",
    (
        _ENTRY_ID,
        _KIND,
        day("date", "The day of the order, count, delivery or waste."),
        text("location", "The location; empty if the row named none."),
        SKU,
        units("quantity", "How much. It is empty if this row cancels an earlier one."),
        _DUE_DATE,
        day("expires", "The batch's last selling day."),
        SUPPLIER,
        number("lead_time_days", "The lead time that an order was planned with.", "days"),
        text("note", "Why it was thrown away."),
        flag("replaced", "A later entry has corrected this row, so it no longer counts."),
        ALREADY_OPEN,
        day("missed_date", "For an order line that was placed after its cut-off, its delivery date on the sheet."),
    ),
)

ORDER_RECEIPTS = Table(
    "order_receipts",
    "The order lines that have a delivery on record, or are late. placed_orders has all the lines.",
    (ORDER_DATE, *SERIES, _DELIVERED_ON, units("received", "What came; empty if it is late."), _DUE_DATE),
)

TABLES = (
    PLACED_ORDERS,
    STOCK_BOOK,
    COUNT_LIST,
    DELIVERY_RECORD,
    OVERRIDE_RESULTS,
    JOURNAL_ENTRIES,
    RECORDS,
    ORDER_RECEIPTS,
)
