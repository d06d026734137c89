"""Reads an address, and opens connections only to where it may lead."""

import os
import socket
import ssl
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from threading import Timer
from urllib.parse import unquote, urlsplit

from nvpipe.facts import Fact
from nvpipe.network.retries import RemoteError, their_words
from nvpipe.network.secret_store import Secret
from nvpipe.workspace.settings import Settings

CONNECT_SECONDS = 15
SILENT_SECONDS = 60
# IPv6 addresses that end in the IPv4 address to which they lead: mapped, compatible, and NAT64.
_ENDING_IN_IPV4 = tuple(map(ip_network, ("::ffff:0:0/96", "::/96", "64:ff9b::/96")))


@dataclass(frozen=True)
class ServerAddress:
    """The parts of scheme://user:password@host:port/path, with their %-escapes undone."""

    scheme: str
    host: str
    port: int | None
    user: str = field(repr=False)
    password: str = field(repr=False)
    path: str = field(repr=False)


def split_address(url: str, schemes: Collection[str]) -> ServerAddress:
    """For servers whose addresses have no query. A badly escaped password is refused, lest it be taken for a host."""
    if url.partition("://")[0].lower() not in schemes:
        raise RemoteError(Fact("network.bad_scheme", schemes=[f"{scheme}://" for scheme in schemes]))
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and "@" not in parts.path and not {"?", "#"} & set(url):
            user, password, path = (unquote(part or "") for part in (parts.username, parts.password, parts.path))
            return ServerAddress(parts.scheme, parts.hostname, parts.port, user, password, path)
    raise RemoteError(Fact("network.bad_address"))


def is_internal(address: str) -> bool:
    """Whether an IP address is no ordinary one on the internet.

    >>> [is_internal(address) for address in ("10.1.2.3", "::ffff:127.0.0.1", "9.9.9.9")]
    [True, True, False]
    """
    number = _number(address)
    is_site_local = isinstance(number, IPv6Address) and number.is_site_local
    return not number.is_global or number.is_multicast or number.is_reserved or is_site_local


def _number(address: str) -> IPv4Address | IPv6Address:
    number = ip_address(address.partition("%")[0])
    if isinstance(number, IPv4Address) or number.is_loopback:
        return number
    if any(number in network for network in _ENDING_IN_IPV4):
        return IPv4Address(number.packed[-4:])
    return number.sixtofour or number


def _own_addresses() -> set[IPv4Address | IPv6Address]:
    import psutil

    found = (one for card in psutil.net_if_addrs().values() for one in card)
    return {_number(one.address) for one in found if one.family in (socket.AF_INET, socket.AF_INET6)}


def resolve(host: str) -> list[str]:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except UnicodeError:
        raise RemoteError(Fact("network.bad_address")) from None
    except OSError:
        raise RemoteError(Fact("network.unknown_host", host=host), passing=True) from None
    return list(dict.fromkeys(str(entry[4][0]) for entry in found))


@dataclass(frozen=True)
class AddressGuard:
    """Keeps a `typed` address away from this machine and its network, but for the `allowed` names and ranges."""

    allowed: Sequence[str] = ()
    is_typed: bool = True

    @staticmethod
    def of(address: Secret, settings: Settings) -> "AddressGuard":
        return AddressGuard(settings.network.allow, address.is_typed)

    def trusts(self, host: str) -> bool:
        return not self.is_typed or host.lower() in map(str.lower, self.allowed)

    def permits(self, address: str) -> bool:
        number = _number(address)
        for entry in self.allowed:
            with suppress(ValueError):  # It is a name.
                if number in ip_network(entry, strict=False):
                    return True
        return not is_internal(address) and number not in _own_addresses()

    def addresses_of(self, host: str) -> list[str]:
        """Connect to these, and not to the name: a second look-up could give another answer."""
        found = resolve(host)
        if permitted := found if self.trusts(host) else list(filter(self.permits, found)):
            return permitted
        raise RemoteError(Fact("network.internal", host=host))

    def connect(self, host: str, port: int) -> socket.socket:
        for address in self.addresses_of(host):
            try:
                connection = socket.create_connection((address, port), CONNECT_SECONDS)
            except OSError as error:
                fault = connection_fault(host, error)
            else:
                connection.settimeout(SILENT_SECONDS)
                return connection
        raise fault


def tls_context() -> ssl.SSLContext:
    """Checks the certificate and its name, by the system's authorities or those in SSL_CERT_FILE, and by Mozilla's."""
    context = ssl.create_default_context()
    # Python from python.org has none on a Mac, and Windows has only those that its own programs have needed so far.
    if not context.cert_store_stats()["x509_ca"] or os.name == "nt":
        import certifi

        context.load_verify_locations(certifi.where())
    return context


def connection_fault(host: str, error: BaseException) -> RemoteError:
    link: BaseException | None = error
    while link is not None:
        if isinstance(link, ssl.SSLCertVerificationError):
            return RemoteError(Fact("network.bad_certificate", host=host, cause=their_words(link.verify_message)))
        link = link.__cause__ or link.__context__
    cause = their_words(getattr(error, "strerror", None) or error)
    return RemoteError(Fact("network.no_answer", host=host, cause=cause), passing=True)


@contextmanager
def cut_off_after(seconds: float, connection: socket.socket) -> Iterator[None]:
    """A socket's own timeout never ends a reply that drips in."""

    def cut() -> None:
        with suppress(OSError):
            twin.shutdown(socket.SHUT_RDWR)

    # TLS takes over the socket that it is given, so the timer needs its own handle on the connection.
    with socket.fromfd(connection.fileno(), connection.family, connection.type) as twin:
        timer = Timer(seconds, cut)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
