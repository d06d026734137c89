"""Listens, says where, and serves until it is told to stop."""

import socket
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import uvicorn

from nvpipe.app.application import create_app
from nvpipe.app.listening import AppAddress


def serve(
    workspace: Path, host: str, port: int, *, names: Sequence[str] = (), scheduled: bool = True, browse: bool = False
) -> None:
    address = AppAddress.of(host, port)
    exposure = address.checked_exposure(workspace, names)
    with address.listen() as listener:
        # Or each answer's body would wait 40 ms for its headers to be acknowledged. Connections inherit it.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        workspace.mkdir(parents=True, exist_ok=True)
        app = create_app(workspace, exposure, scheduled=scheduled)
        url = replace(address, port=listener.getsockname()[1]).url
        print(f"Serving {workspace.resolve()} at {url}", "Ctrl-C stops it.", sep="\n", flush=True)
        if not exposure.loopback:
            print(
                "Passwords cross the network unencrypted, unless a proxy adds TLS: see docs/reference/app.md.",
                flush=True,
            )
        if browse:
            webbrowser.open(url)
        # Windows' default loop stops listening for good if a phone drops out just as it connects.
        options = uvicorn.Config(
            app,
            loop="asyncio:SelectorEventLoop",
            log_level="warning",
            ws="none",
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(options).run([listener])
