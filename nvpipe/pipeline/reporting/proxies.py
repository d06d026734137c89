"""Keeps requests to this machine away from a web proxy, which could only reach its own."""

import os
from urllib.request import getproxies

LOOPBACK = ("127.0.0.1", "localhost", "::1")


def bypass_proxy_for_loopback() -> None:
    """For this process and its children. Every other address goes the way it went."""
    proxies = getproxies()
    bypassed = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if not proxies or bypassed == ["*"]:
        return
    # Once any such variable is set, Python no longer asks Windows or macOS for the system's proxies.
    for scheme, url in proxies.items():
        os.environ.setdefault(f"{scheme}_proxy", url)
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys([*bypassed, *LOOPBACK]))
