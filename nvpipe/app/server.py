"""Listens, says where, and serves until it is told to stop."""

import ipaddress
import os
import socket
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import uvicorn

from nvpipe.app.application import create_app
from nvpipe.app.safety.accounts import Accounts
from nvpipe.app.safety.guard import Exposure
from nvpipe.errors import refusal


def serve(
    workspace: Path, host: str, port: int, *, names: Sequence[str] = (), scheduled: bool = True, browse: bool = False
) -> None:
    try:
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    except (socket.gaierror, UnicodeError):
        raise refusal("bad_host", host=host) from None
    ip = ipaddress.ip_address(address[0])
    is_name = not ip.is_loopback and host != str(ip)
    exposure = Exposure(ip.is_loopback, (*names, *[host] * is_name))
    if exposure.needs_password and not any(user.may_do_everything for user in Accounts(workspace).users()):
        raise refusal("password_needed", workspace=workspace)
    try:
        listener = socket.create_server((str(ip), port), family=family)
    except OSError as error:
        raise refusal("cannot_listen", host=host, port=port, error=os.strerror(error.errno or 0)) from None
    with listener:
        # Or each answer's body would wait 40 ms for its headers to be acknowledged. Connections inherit it.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        workspace.mkdir(parents=True, exist_ok=True)
        app = create_app(workspace, exposure, scheduled=scheduled)
        shown = socket.gethostname() if ip.is_unspecified else f"[{ip}]" if ip.version == 6 else str(ip)
        url = f"http://{shown}:{listener.getsockname()[1]}/"
        print(f"Serving {workspace.resolve()} at {url}", "Ctrl-C stops it.", sep="\n", flush=True)
        if not exposure.loopback:
            print(
                "Passwords cross the network unencrypted, unless a proxy adds TLS: see docs/reference/app.md.",
                flush=True,
            )
        if browse:
            webbrowser.open(url)
        options = uvicorn.Config(app, log_level="warning", ws="none", server_header=False, timeout_graceful_shutdown=5)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(options).run([listener])
