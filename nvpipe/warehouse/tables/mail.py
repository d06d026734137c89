"""What was mailed."""

from nvpipe.columns import Column, Table
from nvpipe.warehouse.tables.common import LOCATION, ORDER_DATE, SUPPLIER, flag, moment, money, text, whole

_ORDER = (ORDER_DATE, LOCATION, SUPPLIER, text("number", "The purchase order's number. A correction keeps it."))
_RECIPIENTS = text("recipients", "The addresses that it was for.")
_MESSAGE_ID = text("message_id", "The mail's Message-ID. Use it to find the mail in your mail server's log.")
_BY_AUTOPILOT = flag("by_autopilot", "It went out by itself.")
_VALUE = money("value", "What its priced lines cost, without a delivery charge.")
_DETAILS = Column("details", "JSON", "Why it has that status, such as the mail server's answer.")

SENT_ORDERS = Table(
    "sent_orders",
    "One row per attempt to mail a purchase order, a correction or a cancellation.",
    (
        *_ORDER,
        text("kind", "order, correction or cancellation."),
        text(
            "status",
            "sent (the mail server took it, or a planner says that it arrived); refused (it did not leave); unknown "
            "(it may have left); or lost (a planner says that it did not arrive).",
        ),
        moment("sent_at", "When it was tried."),
        text("sent_by", "Who sent it."),
        _BY_AUTOPILOT,
        _RECIPIENTS,
        _MESSAGE_ID,
        _VALUE,
        Column("lines", "JSON", "The whole order as that mail had it: each line's sku, due_date, quantity and more."),
        _DETAILS,
    ),
)

MAIL_RECORDS = Table(
    "mail_records",
    "Every step of every mail, as the journal noted it. Rows are never deleted. sent_orders is easier to read.",
    (
        text("key", "What identifies the record in the journal."),
        moment("recorded_at", "When it was recorded."),
        text("recorded_by", "Who recorded it."),
        text("mail", "The same for all the records of one mail."),
        text("status", "sending, before it leaves; afterwards as in sent_orders."),
        text(
            "kind",
            "order, correction or cancellation, for a supplier; sheet or notice, for the planner; or restore, "
            "which notes that a backup was put back.",
        ),
        *_ORDER,
        _RECIPIENTS,
        _MESSAGE_ID,
        _BY_AUTOPILOT,
        _VALUE,
        Column("content", "JSON", "What it says. Only a mail's first record has this."),
        _DETAILS,
        whole("position", "Later records have higher numbers."),
    ),
)

TABLES = (SENT_ORDERS, MAIL_RECORDS)
