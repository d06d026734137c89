"""The addresses at which a phone may reach the app."""

import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

import psutil

from nvpipe.app.safety.guard import Exposure


def phone_addresses(origin: str, exposure: Exposure) -> list[str]:
    """`origin` is the planner's own address for the app. If it works from other machines too, it is the one.

    >>> phone_addresses("https://orders.example", Exposure(names=("orders.example",)))
    ['https://orders.example']
    >>> phone_addresses("http://localhost:8470", Exposure())
    []
    """
    parts = urlsplit(origin)
    if not _is_this_machine(parts.hostname or ""):
        return [origin]
    if exposure.loopback:
        return []
    return [f"http://{host}:{parts.port or 80}" for host in _network_addresses()]


def _is_this_machine(host: str) -> bool:
    """Whether that name means the machine that asks. Phones seldom know a computer's bare name either."""
    try:
        address = ip_address(host)
    except ValueError:
        return host in ("localhost", socket.gethostname().lower().partition(".")[0])
    return address.is_loopback or address.is_unspecified


def _network_addresses() -> list[str]:
    """Those of the networks that are connected, a home router's usual 192.168.… first."""
    connected = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = (
        ip_address(entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in connected and entry.family == socket.AF_INET
    )
    usable = {str(address) for address in found if not (address.is_loopback or address.is_link_local)}
    return sorted(usable, key=lambda address: (not address.startswith("192.168."), address))
