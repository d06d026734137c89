"""Tells people how a run went, by webhook or email. The URLs hold secrets, so they are never shown or logged."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from nvpipe.errors import InputError, refusal
from nvpipe.facts import Fact
from nvpipe.language import speaking
from nvpipe.pipeline.reporting.message import PHONE_LETTERS, Message, failure_message, sheet_message
from nvpipe.pipeline.reporting.proxies import bypass_proxy_for_loopback
from nvpipe.pipeline.reporting.summary import RunSummary
from nvpipe.progress import Say
from nvpipe.reading.settings_file import read_settings
from nvpipe.workspace.settings import NotifySettings, Settings

if TYPE_CHECKING:
    from apprise import Apprise, NotifyBase

_URL_ENV_IN_TOML = re.compile(r"""^\s*\[notify\](?:(?!^\s*\[).)*?^\s*url_env\s*=\s*["'](\w+)["']""", re.M | re.S)
_LANGUAGE_IN_TOML = re.compile(r"""^\s*language\s*=\s*["']([\w-]+)["']""", re.M)


def notify_failure(workspace: Path, cause: Fact | str, say: Say) -> None:
    settings = _settings(workspace)
    with speaking(settings.shop_language):
        message = failure_message(workspace.resolve(), str(cause))
    notify(settings.notify, message, say)


def notify_success(workspace: Path, summary: RunSummary, say: Say) -> None:
    """Sends the summary if it is wanted, and whenever it carries a warning such as stale sales."""
    settings = _settings(workspace)
    if settings.notify.url_env and (settings.notify.summary or summary.warnings):
        with speaking(settings.shop_language):
            message = sheet_message(workspace.resolve(), summary)
        notify(settings.notify, message, say)


def recipients(variable: str) -> "Apprise":
    from apprise import Apprise

    urls = os.environ.get(variable, "").split()
    if not urls:
        raise refusal("notify_variable_unset", variable=variable)
    found = Apprise()
    for number, url in enumerate(urls, start=1):
        with _nothing_logged():
            known = found.add(url)
        if not known:
            raise refusal("notify_url_unknown", number=number, variable=variable)
    return found


def notify(settings: NotifySettings, message: Message, say: Say) -> bool:
    """Returns whether anyone got it. A notification that fails is reported, and changes nothing about the run."""
    if settings.url_env is None:
        return False
    try:
        targets = recipients(settings.url_env)
    except InputError as error:
        say(Fact("notification_not_sent", error=str(error)))
        return False
    bypass_proxy_for_loopback()
    with _nothing_logged():
        delivered = [_deliver(target, message) for target in targets]
    say(Fact("notification_sent") if all(delivered) else Fact("notification_failed", variable=settings.url_env))
    return any(delivered)


def _deliver(target: "NotifyBase", message: Message) -> bool:
    """Apprise sends a body that is too long as it is, and the service refuses it."""
    from apprise import Apprise

    # A service that has no titles, or counts them in, takes the title's letters from the body's.
    room = target.body_maxlen - len(message.title) - len("\r\n")
    body = message.body(min(max(room, 1), PHONE_LETTERS))
    if target.service_name == "E-Mail":
        body = f"{body}\n\n{message.details}"
    elif target.service_name == "Discord":
        body = body.replace("@", "＠")  # An item named @everyone would ring every phone.
    # Declared as text, so that Apprise escapes it for the services that take HTML.
    return bool(Apprise(target).notify(title=message.title, body=body, notify_type=message.kind, body_format="text"))


@contextmanager
def _nothing_logged() -> Iterator[None]:
    """Apprise and the libraries under it log the URLs that they call, and a server's echo of one."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def _settings(workspace: Path) -> Settings:
    """A typo in nvpipe.toml fails the run, and that is just when someone must be told."""
    try:
        return read_settings(workspace)
    except (InputError, OSError):
        pass
    try:
        text = (workspace / "nvpipe.toml").read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        text = ""
    url_env, language = ((found := key.search(text)) and found[1] for key in (_URL_ENV_IN_TOML, _LANGUAGE_IN_TOML))
    return Settings.model_construct(notify=NotifySettings(url_env=url_env), language=language)
