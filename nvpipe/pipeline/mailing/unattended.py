"""The mail that needs nobody at the keyboard: the autopilot's orders, word of those that it holds, and the sheet."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

from nvpipe.editing.tables import StaleEditError
from nvpipe.facts import Fact, worded_for_the_app
from nvpipe.journal.mail_log import MailKind, MailRecord
from nvpipe.journal.order_log import BY_AUTOPILOT
from nvpipe.language import speaking
from nvpipe.pipeline.due import SheetState
from nvpipe.pipeline.faults import describe
from nvpipe.pipeline.mailing.autopilot import AUTOPILOT, Autopilot, next_try
from nvpipe.pipeline.mailing.order_states import MailBook, OrderState, in_words
from nvpipe.pipeline.mailing.outbox import Outbox, OutboxBusyError, open_outbox
from nvpipe.pipeline.mailing.sending import mail_orders
from nvpipe.pipeline.mailing.sheet_orders import OrderName, is_among
from nvpipe.pipeline.order_book.placing import Seen, UnseenSheetError, place_sheet
from nvpipe.pipeline.outputs import newest_version
from nvpipe.pipeline.reporting.message import Message, sheet_message
from nvpipe.pipeline.reporting.notify import notify
from nvpipe.pipeline.reporting.summary import read_summary
from nvpipe.pipeline.swapping import show_records
from nvpipe.progress import Say
from nvpipe.reports.order_mail import Attachment, Letter, is_same_order
from nvpipe.reports.purchase_orders import as_text, one_line
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.runs import read_runs
from nvpipe.warehouse.storage.paths import WarehousePaths
from nvpipe.workspace.settings import Settings

REMINDER = timedelta(hours=1)  # before the cut-off of an order that is still held
WAIT_SECONDS = 10  # for a person's sending; the next look comes soon
WORKBOOK = "orders.xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def read_autopilot(workspace: Path, settings: Settings, now: datetime | None = None) -> Autopilot:
    book = MailBook(workspace, settings, now)
    return Autopilot(book, SheetState(workspace, read_runs(workspace), book.now))


def send_what_is_due(workspace: Path, settings: Settings, say: Say, *, replan_follows: bool = False) -> list[Fact]:
    """Returns what is held. Unless a `replan_follows`, it puts what it has done into the warehouse itself."""
    with open_outbox(workspace, settings, WAIT_SECONDS) as outbox:
        pilot = read_autopilot(workspace, settings)
        if pilot.state.is_running or pilot.state.is_trial:
            return []
        ready = [plan.order for plan in pilot.plans() if plan.send_at and plan.send_at <= pilot.book.now]
        if ready:
            _place_and_mail(outbox, pilot.book, ready, say)
            pilot = read_autopilot(workspace, settings)
        if unsent := pilot.placed_but_not_sent():
            only = is_among(order.name for order in unsent)
            place_sheet(workspace, undo=True, who=AUTOPILOT, key=BY_AUTOPILOT + uuid4().hex, only=only)
        holds = _holds(pilot, tried := {order.name for order in ready})
        with worded_for_the_app():
            _tell(outbox, pilot, holds, tried, say)
            if settings.mail.sheet_to and pilot.has_tonights_sheet:
                _mail_the_sheet(outbox, pilot, say)
    if (ready or unsent) and not replan_follows:
        show_records(workspace)
    return list(holds.values())


def try_what_is_due(workspace: Path, settings: Settings, say: Say, *, replan_follows: bool = False) -> None:
    """For a run or a scheduler, which a fault here must not stop."""
    try:
        if WarehousePaths(workspace).newest.exists():
            send_what_is_due(workspace, settings, say, replan_follows=replan_follows)
    except OutboxBusyError:
        pass
    except Exception as error:
        say(Fact("mail.failed", error=describe(error)))


def _place_and_mail(outbox: Outbox, book: MailBook, orders: list[OrderState], say: Say) -> None:
    """Like a person, it places only the lines that it has seen."""
    wanted = {order.name: order.wanted.figures for order in orders if order.wanted}
    lines = book.sheet.lines.filter(is_among(wanted)).sort("line").select("location", "sku", "order_quantity")
    seen = Seen(min(book.sheet.dates)[0], lines.drop_nulls().rows(), book.version)
    try:
        place_sheet(book.workspace, who=AUTOPILOT, seen=seen, key=BY_AUTOPILOT + uuid4().hex, only=is_among(wanted))
    except (UnseenSheetError, StaleEditError):  # Someone was quicker, and the next look goes by what they did.
        return
    book = MailBook(book.workspace, book.settings)
    # A cut-off that has passed in this very moment has moved the dates.
    own = (order for order in book.orders if order.name in wanted)
    placed = [order for order in own if is_same_order(order.placed.figures, wanted[order.name])]
    for news in mail_orders(outbox, book, placed, AUTOPILOT, by_autopilot=True):
        say(news.fact)


def _holds(pilot: Autopilot, tried: Collection[OrderName] = ()) -> dict[str, Fact]:
    """By topic. Nobody is told twice of one topic."""
    book, holds = pilot.book, {}
    for plan in pilot.plans():
        is_stuck = plan.order.name in tried and not plan.order.mails
        if hold := plan.hold or (Fact("autopilot.not_placed") if is_stuck else None):
            cut_off = book.cut_off(plan.order)
            by = cut_off[0] if cut_off and book.now < cut_off[1] else None
            is_reminder = bool(by and cut_off and cut_off[1] - REMINDER <= book.now)
            topic = json.dumps([*plan.order.name, hold.kind, is_reminder], default=str)
            holds[topic] = in_words("autopilot.held", plan.order.placed, why=hold, cut_off=by)
    if pilot.suppliers and pilot.missing_sheet and not pilot.has_tonights_sheet:
        holds[str(pilot.due)] = Fact("autopilot.nothing_sent", suppliers=pilot.suppliers, why=pilot.missing_sheet)
    return holds


def _tell(outbox: Outbox, pilot: Autopilot, holds: Mapping[str, Fact], tried: Collection[OrderName], say: Say) -> None:
    """By mail and by [notify], since the mail server may be the very fault."""
    book = pilot.book
    if not (topics := _still_to_send(book, "notice", list(holds))):
        return
    mail, shop = book.settings.mail, book.workspace.resolve().name
    with speaking(book.settings.shop_language):
        worded = {**holds, **_holds(replace(pilot), tried)}  # A new pilot quotes a run's faults in this language.
        points = tuple(one_line(str(worded[topic])) for topic in topics)
        subject, state = str(Fact("autopilot.subject", shop=shop)), str(Fact("autopilot.not_ordered"))
        advice = str(Fact("autopilot.advice"))
        letter = Letter(one_line(subject), as_text([state], *([point] for point in points), [advice]))
        message = Message("warning", subject, state, points, advice, "\n".join(points))
    outcome = outbox.send(_intent(book, "notice", mail.alerts_to or mail.sheet_to or mail.sender, topics), letter)
    is_notified = notify(book.settings.notify, message, say)
    if outcome.status == "refused" and is_notified:
        outbox.note(outcome.outcome("sent", Fact("notification_sent")))
    for topic in topics:
        say(holds[topic])
    if outcome.status == "refused":
        say(Fact("mail.planner_not_mailed", why=outcome.fact))


def _mail_the_sheet(outbox: Outbox, pilot: Autopilot, say: Say) -> None:
    """Once for each night, and once more if late sales have made it fresh."""
    book, run, paths = pilot.book, pilot.book.sheet.run, WarehousePaths(pilot.book.workspace)
    topic = json.dumps([str(run.as_of), bool(run.warning)])
    if paths.sheets_to_come.exists() or not _still_to_send(book, "sheet", [topic]):
        return
    with speaking(book.settings.shop_language):
        letter = _sheet_letter(pilot, newest_version(paths.out / WORKBOOK[0]))
    outcome = outbox.send(_intent(book, "sheet", book.settings.mail.sheet_to, [topic]), letter)
    say(Fact("mail.sheet_sent") if outcome.status == "sent" else Fact("mail.planner_not_mailed", why=outcome.fact))


def _sheet_letter(pilot: Autopilot, workbook: Path) -> Letter:
    book = pilot.book
    with open_published(book.workspace) as connection:
        message = sheet_message(book.workspace.resolve(), read_summary(connection, book.sheet.run.run_id, None))
    sent = (order.sent[0] for order in book.orders if order.sent and order.sent[0].by_autopilot)
    by_itself = [in_words("autopilot.sent", mail, value=mail.value) for mail in sent]
    text = as_text([message.state], by_itself, [*_holds(replace(pilot)).values()]) + f"\n{message.details}\n"
    attachments = [Attachment(*WORKBOOK, workbook.read_bytes())] if workbook.exists() else []
    subject = one_line(str(Fact("mail.sheet_subject", title=message.title, date=min(book.sheet.dates)[0])))
    return Letter(subject, text, attachments)


def _still_to_send(book: MailBook, kind: MailKind, topics: list[str]) -> list[str]:
    """None of them for a while after a refusal."""
    mails = [(mail, set(json.loads(mail.content or "[]"))) for mail in book.mails if mail.kind == kind]
    told = {topic for mail, own in mails if mail.status != "refused" for topic in own}
    new = [topic for topic in topics if topic not in told]
    refusals = [mail for mail, own in mails if mail.status == "refused" and own >= set(new)]
    return [] if refusals and datetime.now(UTC) < next_try(refusals) else new


def _intent(book: MailBook, kind: MailKind, recipients: str | None, topics: list[str]) -> MailRecord:
    day = max(book.now.date(), book.sheet.run.as_of)
    return MailRecord(
        recorded_by=AUTOPILOT, kind=kind, order_date=day, recipients=recipients, content=json.dumps(topics)
    )
