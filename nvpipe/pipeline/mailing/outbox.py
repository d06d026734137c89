"""The one way out for mail: its intent goes on record, then the mail leaves, then its outcome goes on record.

One process at a time has the outbox. So whoever has it knows that a mail which is still `sending` was broken off.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from pathlib import Path

from filelock import FileLock, Timeout

from nvpipe.errors import InputError, refusal
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal
from nvpipe.journal.mail_log import TO_SUPPLIERS, MailRecord, append_mail
from nvpipe.language import speaking
from nvpipe.network.retries import RemoteError
from nvpipe.network.secret_store import Secret, read_secret
from nvpipe.pipeline.mailing.mail_server import MailMayHaveLeftError, MailServer
from nvpipe.reports.order_mail import Letter
from nvpipe.warehouse.storage.paths import WarehousePaths
from nvpipe.workspace.mail_addresses import MailAddress, read_addresses
from nvpipe.workspace.settings import Settings

WAIT_SECONDS = 300


class OutboxBusyError(TimeoutError):
    """Another process is sending."""


@contextmanager
def outbox_lock(workspace: Path, wait_seconds: float = WAIT_SECONDS) -> Iterator[None]:
    (folder := WarehousePaths(workspace).private).mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(folder / "mail.lock").acquire(wait_seconds)
    except Timeout:
        raise OutboxBusyError(Fact("mail.busy")) from None
    with held:
        yield


@contextmanager
def open_outbox(workspace: Path, settings: Settings, wait_seconds: float = WAIT_SECONDS) -> Iterator["Outbox"]:
    """It connects only when there is something to send."""
    outbox = Outbox(workspace, settings)
    with outbox_lock(workspace, wait_seconds):
        try:
            yield outbox
        finally:
            outbox.hang_up()


class Outbox:
    def __init__(self, workspace: Path, settings: Settings, url: Secret | None = None) -> None:
        """A `url` is for trying out a server that is not stored yet."""
        if not (settings.mail.url_env and settings.mail.sender):
            raise refusal("mail.not_set_up")
        self.workspace, self.settings, self._variable = workspace, settings, settings.mail.url_env
        (self.sender,) = read_addresses(settings.mail.sender)
        self._url = url
        self._server: MailServer | None = None
        self._fault: RemoteError | None = None
        """Of connecting. A wrong password that is tried for each of a hundred orders would lock the account."""

    def note(self, *records: MailRecord) -> None:
        with open_journal(self.workspace, writing=True) as journal:
            append_mail(journal, records)

    def send(self, intent: MailRecord, letter: Letter, answers: str | None = None) -> MailRecord:
        """Returns the record of its outcome. `answers` is the Message-ID of the mail that this one follows."""
        intent = replace(intent, message_id=intent.message_id or self.message_id(intent.mail))
        copies = read_addresses(self.settings.mail.copy_to) if intent.kind in TO_SUPPLIERS else []
        try:
            recipients = read_addresses(intent.recipients)
            message = self._message(intent, letter, recipients, answers)
            server = self._addressed([each.address for each in recipients], [each.address for each in copies])
        except (InputError, RemoteError) as error:
            why = error.fact if isinstance(error, RemoteError) else error.problems[0].fact
            self.note(refused := replace(intent, status="refused", details=why.to_json()))
            return refused
        self.note(intent)
        try:
            server.hand_over(message)
            outcome = intent.outcome("sent")
        except RemoteError as error:
            outcome = intent.outcome("unknown" if isinstance(error, MailMayHaveLeftError) else "refused", error.fact)
        self.note(outcome)
        if outcome.status != "sent":
            self.hang_up()
        return outcome

    def send_test(self) -> None:
        """To the sender, and off the record. Raises RemoteError."""
        intent = MailRecord(recorded_by="", kind="notice", order_date=date.today())
        with speaking(self.settings.shop_language):
            letter = Letter(str(Fact("mail.test_subject")), str(Fact("mail.test_text")))
        message = self._message(replace(intent, message_id=self.message_id(intent.mail)), letter, [self.sender], None)
        try:
            self._addressed([self.sender.address], ()).hand_over(message)
        finally:
            self.hang_up()

    def message_id(self, name: str) -> str:
        return f"<{name}@{self.sender.address.rpartition('@')[2]}>"

    def hang_up(self) -> None:
        if self._server:
            self._server.close()
        self._server = None

    def _addressed(self, recipients: Sequence[str], copies: Sequence[str]) -> MailServer:
        """A server may end a connection after some mails, so a fault on a used one gets a second try."""
        is_used, server = self._server is not None, self._connected()
        try:
            server.address_mail(recipients, copies)
        except RemoteError:
            self.hang_up()
            if is_used:
                return self._addressed(recipients, copies)
            raise
        return server

    def _connected(self) -> MailServer:
        if self._fault:
            raise self._fault
        try:
            if self._server is None:
                url = self._url or read_secret(self.workspace, self._variable)
                self._server = MailServer(url, self.settings, self.sender.address)
        except RemoteError as error:
            self._fault = error
            raise
        return self._server

    def _message(self, intent: MailRecord, letter: Letter, to: Sequence[MailAddress], answers: str | None) -> bytes:
        def header(one: MailAddress) -> Address:
            return Address(one.name.replace("=?", "= ?"), *one.address.rsplit("@", 1))

        message = EmailMessage(SMTP.clone(cte_type="7bit"))  # Not every server takes eight bits.
        message["From"], message["To"] = header(self.sender), [*map(header, to)]
        message["Subject"], message["Date"] = letter.subject, format_datetime(datetime.now(self.settings.zone))
        if intent.kind not in TO_SUPPLIERS:
            message["Auto-Submitted"] = "auto-generated"
        message.set_content(letter.text)
        for name, media_type, content in letter.attachments:
            kind, _, subtype = media_type.partition("/")
            charset = {"charset": "utf-8"} if kind == "text" else None
            message.add_attachment(content, maintype=kind, subtype=subtype, filename=name, params=charset)
        message["Content-Language"] = letter.language.tag
        # Written out, since EmailMessage garbles an id that is longer than a line.
        ids = {"Message-ID": intent.message_id, "In-Reply-To": answers, "References": answers}
        return "".join(f"{name}: {text}\r\n" for name, text in ids.items() if text).encode() + message.as_bytes()
