"""Mails the orders that have not gone out as they now stand, and takes a planner's word on whether a mail arrived."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import polars as pl

from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.mail_log import TO_SUPPLIERS, MailRecord, append_mail
from nvpipe.language import ENGLISH
from nvpipe.pipeline.faults import as_fact
from nvpipe.pipeline.mailing.order_states import MailBook, OrderState, content_of, in_words
from nvpipe.pipeline.mailing.outbox import Outbox
from nvpipe.pipeline.mailing.sheet_orders import OrderName
from nvpipe.reports.queries import fetch
from nvpipe.warehouse.published import open_published


@dataclass(frozen=True)
class MailNews:
    """What to tell the planner about one order. It `is_fault` if the supplier may lack a mail that they should have."""

    fact: Fact
    is_fault: bool = False
    is_sent: bool = False


def mail_orders(
    outbox: Outbox, book: MailBook, orders: Iterable[OrderState], who: str, by_autopilot: bool = False
) -> Iterator[MailNews]:
    """`book` must have been read with the `outbox` in hand. One order's fault does not stop the others."""
    outlooks = _outlooks(book)
    for order in orders:
        placed, last = order.placed, order.sent[-1] if order.sent else None
        if order.progress == "unknown":
            yield MailNews(in_words("mail.in_doubt", placed, why=doubt_about(order.mails[-1])), is_fault=True)
        elif not order.is_due:
            if last:
                yield MailNews(in_words("mail.was_sent", placed, by=last.recorded_by, what=last.kind))
        elif not (placed.email or "").strip():
            yield MailNews(in_words("mail.no_address", placed))
        elif book.has_passed(order) and not last:
            yield MailNews(in_words("mail.date_has_passed", placed, date=placed.order_date), is_fault=True)
        else:
            intent = replace(_intent(outbox, order, who), by_autopilot=by_autopilot)
            if book.may_have_left_before_restore(order):
                outbox.note(outcome := replace(intent, status="unknown", details=Fact("mail.restored").to_json()))
            else:
                outcome = _write_and_send(outbox, order, intent, outlooks.get((placed.location, placed.supplier)))
            yield _news(book, order, outcome)


def _write_and_send(outbox: Outbox, order: OrderState, intent: MailRecord, outlook: pl.DataFrame | None) -> MailRecord:
    try:
        letter = order.next_mail.letter(str(outbox.sender), outlook)
    except Exception as error:  # The order is placed by now, so someone must hear of it, whatever the cause.
        why = Fact("mail.not_written", error=as_fact(error))
        outbox.note(refused := replace(intent, status="refused", details=why.to_json()))
        return refused
    return outbox.send(intent, letter, order.sent[-1].message_id if order.sent else None)


def doubt_about(mail: MailRecord) -> Fact:
    return mail.fact or Fact("mail.stopped")


def settle(book: MailBook, is_meant: Callable[[MailRecord], bool], arrived: bool, who: str) -> Fact:
    """Notes whether an order's last mail has arrived. `book` must have been read with the outbox in hand."""
    left = (mail for mail in book.mails if mail.kind in TO_SUPPLIERS and mail.status != "refused")
    last = {OrderName.of(mail): mail for mail in left}
    if not (mails := {mail.mail: mail for mail in last.values() if is_meant(mail)}):
        raise refusal("mail.nothing_to_settle")
    why = Fact("mail.settled", by=who, arrived=arrived)
    # With their earlier records, in case only the warehouse has those.
    earlier = [record for record in book.records if record.mail in mails]
    news = [mail.outcome("sent" if arrived else "lost", why, who) for mail in mails.values()]
    with open_journal(book.workspace, writing=True) as journal:
        append_mail(journal, [*earlier, *news])
    return why


def _intent(outbox: Outbox, order: OrderState, who: str) -> MailRecord:
    placed, mail = order.placed, order.next_mail
    # The same mail has the same id in any language, by which many mail systems drop a second copy.
    wishes = content_of(replace(placed, language=ENGLISH), order.is_taken_back)
    name = hashlib.sha256(ascii((outbox.sender.address, placed.email, mail.revision, wishes)).encode()).hexdigest()
    return MailRecord(
        recorded_by=who,
        kind=mail.kind,
        order_date=placed.order_date,
        location=placed.location,
        supplier=placed.supplier,
        number=placed.number,
        recipients=placed.email,
        message_id=outbox.message_id(f"{placed.number}.{name[:20]}"),
        value=placed.value,
        content=content_of(placed, order.is_taken_back),
    )


def _news(book: MailBook, order: OrderState, outcome: MailRecord) -> MailNews:
    if outcome.status == "refused":
        refused = in_words("mail.not_sent", outcome, why=outcome.fact, by_autopilot=outcome.by_autopilot)
        return MailNews(refused, is_fault=True)
    if outcome.status == "unknown":
        return MailNews(in_words("mail.in_doubt", outcome, why=outcome.fact), is_fault=True)
    cut_off = book.cut_off(order)
    late = cut_off[0] if cut_off and cut_off[1] < book.now else None
    return MailNews(in_words("mail.sent", outcome, what=outcome.kind, to=outcome.recipients, late=late), is_sent=True)


def _outlooks(book: MailBook) -> dict[tuple[object, ...], pl.DataFrame]:
    """By location and supplier, for those who are to get one."""
    if not book.sheet.suppliers["mail_outlook"].any():
        return {}
    with open_published(book.workspace) as connection:
        lines = fetch(connection, "supplier_outlook")
    return lines.partition_by("location", "supplier", include_key=False, as_dict=True)
