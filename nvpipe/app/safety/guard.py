"""Stands before every route: the right host, our own page, a known person, and a body of bounded size."""

import ipaddress
import json
import re
import socket
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from fastapi import HTTPException
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.editing.typists_language import typed_in
from nvpipe.errors import InputError
from nvpipe.facts import Fact, kind_and_fields, worded_for_the_app
from nvpipe.journal.records import system_user
from nvpipe.language import ENGLISH, Language, browsers_language, language_named, speaking
from nvpipe.workspace.maximums import MAX_FILE_BYTES

# Whatever these two don't name is for planners, so a new route is closed until it is listed.
FOR_ANYONE = re.compile(r"/sign-in|/api/session|/assets/.*|/offline\.js")
FOR_STAFF = re.compile(r"/floor|/api/floor(/.*)?")
# Likewise for a planner of some locations. These routes know the workspace only through `Served`, which for that
# person has only those locations' results and rows, or else they ask its `own`.
FOR_OWN_LOCATIONS = re.compile(
    r"GET /(|tables|history|floor|purchase-order|\w+\.html)"
    r"|GET /api/(status|edition|morning|placed|sent|history|floor|dishes|purchase-order\.eml|downloads/[^/]+)"
    r"|GET /api/(packed/(overview|plan/\d+|items/\d+/\d+)|tables(/\w+(/csv)?)?)"
    r"|POST /api/(quantity|place|place/undo|send(/arrival)?|undo|entries/undo|floor/entries|tables/\w+(/paste)?)"
)
MOST_BYTES = {None: 4096, "staff": 1024**2, "planner": 32 * 1024**2}
# Another site's page can send a header of ours only after asking, and it is never told yes.
OWN_HEADER = "x-nvpipe"
TYPED_IN_HEADER = "x-nvpipe-typed-in"
# A page that is offline can neither end its session nor remove its cookie. It sets one with this added to the name.
SIGNED_OUT = "-signed-out"
HEADERS = {
    "content-security-policy": "default-src 'none'; frame-ancestors 'none'",
    "cache-control": "no-store",
    "vary": "Accept-Language",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?")


@dataclass(frozen=True)
class Exposure:
    """How the app may be reached: from this machine alone, or from a network too, and under which other names."""

    loopback: bool = True
    names: tuple[str, ...] = ()

    @property
    def needs_password(self) -> bool:
        return not self.loopback or bool(self.names)

    def answers_to(self, host_header: str) -> bool:
        """A stranger's name that resolves to this machine is how a web page would get in. An address can't do that."""
        if not (match := _HOST.fullmatch(host_header.lower())):
            return False
        host = match[1] or match[2]
        try:
            return ipaddress.ip_address(host).is_loopback or not self.loopback
        except ValueError:
            machine = socket.gethostname().lower()
            own = () if self.loopback else (machine, f"{machine.partition('.')[0]}.local")
            return host in ("localhost", *own, *map(str.lower, self.names))


class Guard:
    def __init__(
        self,
        app: ASGIApp,
        exposure: Exposure,
        accounts: Accounts,
        cookie: str,
        explain: Callable[[Request, Exception], Response],
        shop_language: Callable[[], Language],
    ) -> None:
        self._app, self._exposure, self._accounts = app, exposure, accounts
        self._cookie, self._explain, self._shop_language = cookie, explain, shop_language

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope)
        with speaking(await self._language_of(request)):
            try:
                refusal = self._check_origin(request) or await self._check_person(request)
            except (InputError, OSError) as error:  # The accounts can't be read, so nobody is let in.
                refusal = self._explain(request, error)
            with worded_for_the_app(), typed_in(language_named(request.headers.get(TYPED_IN_HEADER, ""))):
                await (refusal or self._app)(scope, _bounded(request, receive), send_with_headers)

    async def _language_of(self, request: Request) -> Language:
        """A program that asks for no language gets English, and a browser that asks for none of ours the shop's."""
        if (wishes := request.headers.get("accept-language", "").strip()) in ("", "*"):
            return ENGLISH
        return browsers_language(wishes) or await run_in_threadpool(self._shop_language)

    def _check_origin(self, request: Request) -> Response | None:
        headers, host = request.headers, request.headers.get("host", "")
        if not self._exposure.answers_to(host):
            return refused(400, Fact("unknown_host"))
        is_ours = headers.get("sec-fetch-site", "none") in ("same-origin", "none")
        is_ours &= headers.get("origin", f"http://{host}") in (f"http://{host}", f"https://{host}")
        if request.method in ("GET", "HEAD"):
            is_ours |= headers.get("sec-fetch-dest") == "document"  # A link from elsewhere may open a page.
        else:
            is_ours &= OWN_HEADER in headers
        return None if is_ours else refused(403, Fact("foreign_request"))

    async def _check_person(self, request: Request) -> Response | None:
        path = request.scope["path"]
        request.state.user, request.state.signed_in = None, False
        if FOR_ANYONE.fullmatch(path):
            return None
        user = request.state.user = await run_in_threadpool(self._identify, request)
        if user is None:
            sign_in = "/sign-in#floor" if path == "/floor" else "/sign-in"
            return RedirectResponse(sign_in, 303) if is_page(request) else refused(401, Fact("sign_in_first"))
        if user.role != "planner" and not FOR_STAFF.fullmatch(path):
            return RedirectResponse("/floor", 303) if is_page(request) else refused(403, Fact("planners_only"))
        if user.locations and not FOR_OWN_LOCATIONS.fullmatch(f"{request.method} {path}"):
            return RedirectResponse("/", 303) if is_page(request) else refused(403, Fact("for_all_locations_only"))
        return None

    def _identify(self, request: Request) -> User | None:
        if not (self._exposure.needs_password or is_forwarded(request) or self._accounts.users()):
            return User(system_user(), "planner")
        request.state.signed_in = True
        token = request.cookies.get(self._cookie, "")
        if self._cookie + SIGNED_OUT in request.cookies:
            self._accounts.sign_out(token)
        return self._accounts.user_of(token)


def is_forwarded(request: Request) -> bool:
    """A proxy makes strangers look like this machine."""
    return any(name in request.headers for name in ("forwarded", "x-forwarded-for", "x-real-ip", "via"))


def is_tls(request: Request) -> bool:
    """Whether the browser has come by TLS, which a proxy may not say."""
    pages = (request.headers.get(name, "") for name in ("origin", "referer"))
    return request.url.scheme == "https" or any(page.startswith("https:") for page in pages)


def is_page(request: Request) -> bool:
    return request.method == "GET" and not request.scope["path"].startswith("/api/")


def _bounded(request: Request, receive: Receive) -> Receive:
    user: User | None = getattr(request.state, "user", None)
    is_upload = request.method == "PUT" and request.scope["path"].startswith("/api/uploads/")
    most, seen = MAX_FILE_BYTES if is_upload else MOST_BYTES[user.role if user else None], 0
    announced = request.headers.get("content-length", "")

    async def receive_counting() -> Message:
        nonlocal seen
        message = await receive()
        seen += len(message.get("body", b""))
        if max(seen, int(announced) if announced.isdecimal() else 0) > most:
            raise HTTPException(413, Fact("body_too_large", megabytes=most / 1024**2))
        return message

    return receive_counting


def refused(status: int, fact: Fact, headers: Mapping[str, str] | None = None, **more: object) -> Response:
    """In ASCII, because a request may hold text that UTF-8 can't."""
    return Response(
        json.dumps({"message": str(fact)} | kind_and_fields(fact) | more), status, headers, "application/json"
    )
