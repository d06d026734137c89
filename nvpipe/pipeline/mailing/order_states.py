"""How each order stands with its supplier. It follows from the order book and the records of mail, and nothing else."""

import json
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import polars as pl

from nvpipe.facts import Fact, as_data
from nvpipe.journal.database import open_journal
from nvpipe.journal.mail_log import TO_SUPPLIERS, MailRecord, mails_of, read_mail
from nvpipe.journal.order_log import order_version, placed_lines, read_order_log
from nvpipe.language import ENGLISH, speaking
from nvpipe.pipeline.mailing.sheet_orders import MAIL_DAYS, OrderName, read_sheet_orders
from nvpipe.pipeline.request import last_finished_period
from nvpipe.reports.order_mail import OrderMail, is_same_order
from nvpipe.reports.purchase_orders import OrderedLine, Particulars, PurchaseOrder, suppliers_language
from nvpipe.workspace.input_tables import MAIN_LOCATION
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.trading_days import trading_day

MailProgress = Literal["nothing", "unsent", "refused", "unknown", "sent", "changed", "cancelled"]
# Where no closing time is set, a day's sales may have been complete from noon on.
HALF_A_DAY = timedelta(hours=12)


def content_of(order: PurchaseOrder, is_taken_back: bool = False) -> str:
    """What goes on record of a mail: enough to say later what has changed, and to cancel it."""
    with speaking(ENGLISH):  # The words are for SQL, and nothing reads them.
        lines = [line._asdict() | {"amount": line.amount} for line in order.figures]
    content = {"lines": lines, "place": order.place, "facts": replace(order, language=ENGLISH).facts}
    particulars = [(label.kind, as_data(text)) for label, text in order.particulars]
    return json.dumps(
        content | {"taken_back": is_taken_back, "particulars": particulars, "language": order.language.tag}
    )


def in_words(kind: str, order: PurchaseOrder | MailRecord, **more: Any) -> Fact:
    """Something about an order, which is named by its supplier and, in a chain, its location."""
    location = None if order.location == MAIN_LOCATION else order.location
    return Fact.of(kind, {"supplier": order.supplier, "location": location, "number": order.number} | more)


@dataclass(frozen=True)
class OrderState:
    """`placed` has no lines if nothing is. `mails` are the attempts to mail it, oldest first."""

    placed: PurchaseOrder
    wanted: PurchaseOrder | None
    mails: list[MailRecord]

    @property
    def name(self) -> OrderName:
        return OrderName.of(self.placed)

    @property
    def sent(self) -> list[MailRecord]:
        return [mail for mail in self.mails if mail.status == "sent"]

    @cached_property
    def _last_sent(self) -> dict[str, Any]:
        return json.loads(self.sent[-1].content or "{}") if self.sent else {}

    @cached_property
    def with_the_supplier(self) -> list[OrderedLine]:
        return [OrderedLine(*map(line.get, OrderedLine._fields)) for line in self._last_sent.get("lines", ())]

    @cached_property
    def progress(self) -> MailProgress:
        if any(mail.status in ("sending", "unknown") for mail in self.mails):
            return "unknown"
        if is_same_order(self.with_the_supplier, self.placed.figures):
            return "sent" if self.placed.figures else "cancelled" if self.sent else "nothing"
        if self.mails and self.mails[-1].status == "refused":
            return "refused"
        return "changed" if self.sent else "unsent"

    @property
    def is_due(self) -> bool:
        return self.progress in ("unsent", "refused", "changed")

    @property
    def is_taken_back(self) -> bool:
        """Someone has taken a mailed order back while the sheet still wanted it."""
        was_so = self.with_the_supplier or self._last_sent.get("taken_back")
        return bool(was_so and self.wanted and not self.placed.figures)

    @property
    def next_mail(self) -> OrderMail:
        is_doubted = any(mail.status == "lost" for mail in self.mails)
        return OrderMail(self.placed, self.with_the_supplier, len(self.sent), is_doubted)


class MailBook:
    """The sheet, the order book and the mail, as they are `now`."""

    def __init__(self, workspace: Path, settings: Settings, now: datetime | None = None) -> None:
        self.workspace, self.settings, self.now = workspace, settings, now or datetime.now(UTC)
        self.sheet = sheet = read_sheet_orders(workspace)
        with open_journal(workspace) as journal:
            self.version = order_version(journal)
            log = read_order_log(journal, min(sheet.dates)[0])
            # The warehouse has what an older journal lacks, if one was copied over the newer.
            records = [*sheet.copied_mail, *read_mail(journal, sheet.mail_since, (r.key for r in sheet.copied_mail))]
        dates = pl.DataFrame(list(sheet.dates), {"date": pl.Date, "location": pl.String}, orient="row")
        self.log = log.join(dates, dates.columns, "semi", maintain_order="left")
        self.records = sorted(records, key=lambda record: record.recorded_at)
        self.mails = mails_of(self.records)

    @cached_property
    def orders(self) -> list[OrderState]:
        """Each that is on the sheet, is placed, or has been mailed for the sheet's dates."""
        mails: dict[OrderName, list[MailRecord]] = {}
        for mail in self.mails:
            if mail.kind in TO_SUPPLIERS and (mail.order_date, mail.location) in self.sheet.dates:
                mails.setdefault(OrderName.of(mail), []).append(mail)
        last_languages = {
            name: json.loads(mail.content or "{}").get("language", ENGLISH.tag)
            for name, own in mails.items()
            for mail in own
            if mail.status == "sent"
        }
        placed, wanted, states = self.sheet.placed(placed_lines(self.log), last_languages), self.sheet.wanted, []
        for name in sorted({*placed, *wanted, *mails}, key=lambda name: name[::-1]):
            own = mails.get(name, [])
            if (order := placed.get(name)) is None:
                order = _as_mailed(own) if own else replace(wanted[name], lines=[], sums=[], figures=[])
                language = suppliers_language(self.sheet.language_of(name, last_languages), self.sheet.run)
                order = replace(order, language=language)
            email = self.sheet.terms(name).get("email")
            if sent := [mail for mail in own if mail.status == "sent"]:  # They must hear of a change in any case.
                order, email = replace(order, number=sent[0].number or order.number), email or sent[-1].recipients
            states.append(OrderState(replace(order, email=email), wanted.get(name), own))
        return states

    def has_passed(self, order: OrderState) -> bool:
        return order.name.order_date + timedelta(self.sheet.run.period_days) <= trading_day(self.now, self.settings)

    def cut_off(self, order: OrderState) -> tuple[str, datetime] | None:
        """As suppliers.csv has it, and as a moment."""
        return self._cut_offs.get(order.name)

    def may_have_left_before_restore(self, order: OrderState) -> bool:
        """The journal is from a backup, and this sheet's sales were there before that was put back."""
        if not self._restores:
            return False
        restored = self._restores[-1].recorded_at
        if any(mail.recorded_at >= restored and mail.status != "refused" for mail in order.mails):
            return False
        margin = timedelta(0) if self.settings.schedule.closes_at else HALF_A_DAY
        last_sales = last_finished_period(restored.replace(tzinfo=UTC) + margin, self.settings)
        run = self.sheet.run
        return run.sales_through <= last_sales and run.as_of <= last_sales + timedelta(MAIL_DAYS)

    @cached_property
    def _restores(self) -> list[MailRecord]:
        return [mail for mail in self.mails if mail.kind == "restore"]

    @cached_property
    def _cut_offs(self) -> dict[OrderName, tuple[str, datetime]]:
        rows = self.sheet.cut_offs.iter_rows()
        return {OrderName(*name): (clock, at.replace(tzinfo=UTC)) for *name, clock, at in rows}


def _as_mailed(mails: list[MailRecord]) -> PurchaseOrder:
    """With no lines."""
    last = ([mail for mail in mails if mail.status == "sent"] or mails)[-1]
    content = json.loads(last.content or "{}")
    about = last.number or "", last.supplier or "", last.location or "", last.order_date, last.recipients
    return PurchaseOrder(*about, content["place"], _particulars(content), [], [], [], [])


def _particulars(content: dict[str, Any]) -> Particulars:
    if "particulars" not in content:  # An earlier release kept only their English words.
        return [(Fact("verbatim", text=label), text) for label, text in content["facts"]]
    pairs = content["particulars"]
    return [(Fact(label), text if isinstance(text, str) else Fact.from_json(json.dumps(text))) for label, text in pairs]
