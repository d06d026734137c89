"""Where the app listens, and whether it may."""

import ipaddress
import shlex
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from nvpipe.app.safety.accounts import Accounts
from nvpipe.app.safety.guard import Exposure
from nvpipe.errors import refusal


@dataclass(frozen=True)
class AppAddress:
    """`host` is as the user gave it."""

    host: str
    ip: ipaddress.IPv4Address | ipaddress.IPv6Address
    port: int

    @classmethod
    def of(cls, host: str, port: int) -> Self:
        try:
            *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        except (socket.gaierror, UnicodeError):
            raise refusal("bad_host", host=host) from None
        return cls(host, ipaddress.ip_address(address[0]), port)

    @property
    def url(self) -> str:
        ip = self.ip
        shown = socket.gethostname() if ip.is_unspecified else f"[{ip}]" if ip.version == 6 else str(ip)
        return f"http://{shown}:{self.port}/"

    def checked_exposure(self, workspace: Path, names: Sequence[str]) -> Exposure:
        """Refuses to be reached from other machines while no planner has a password."""
        is_name = not self.ip.is_loopback and self.host != str(self.ip)
        exposure = Exposure(self.ip.is_loopback, (*names, *[self.host] * is_name))
        if exposure.needs_password and not any(user.may_do_everything for user in Accounts(workspace).users()):
            raise refusal("password_needed", workspace=shlex.quote(str(workspace)))
        return exposure

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if self.ip.version == 6 else socket.AF_INET
        try:
            return socket.create_server((str(self.ip), self.port), family=family)
        except OSError as error:
            cause = str(error.strerror).partition(" (while")[0]  # Not os.strerror, which lacks Windows' numbers.
            raise refusal("cannot_listen", host=self.host, port=self.port, error=cause) from None
