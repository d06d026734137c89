"""A service on Linux: a unit of systemd."""

import os
import re
from pathlib import Path

from nvpipe.errors import refusal
from nvpipe.service.description import Service
from nvpipe.service.supervisor import SCRIPT, STOP_SECONDS
from nvpipe.service.unix import UnixManager

SHARED_VARIABLES = Path("/etc/nvpipe.env")  # flows/nvpipe.service reads it too.
FIRST_OPEN_PORT = 1024
_UNIT = """\
# `nvpipe service install` wrote this file, and will replace it.
[Unit]
Description=nvpipe's app and nightly order sheet ({name})
Wants=network-online.target
After=network-online.target remote-fs.target time-sync.target

[Service]
User={account}
EnvironmentFile=-{shared_variables}
# Through the shell, since systemd takes no program with a quote in its path.
ExecStart=/bin/sh -c 'exec "$$@"' sh {python} -I {script}
SyslogIdentifier={name}
Restart=always
RestartSec=10
# The app stops its own run, and outlives one that is ended for lack of memory.
KillMode=mixed
TimeoutStopSec={stop_seconds}
OOMPolicy=continue
NoNewPrivileges=true
{low_port}
[Install]
WantedBy=multi-user.target
"""


class Systemd(UnixManager):
    home = Path("/var/lib/nvpipe-services")
    units = Path("/etc/systemd/system")

    def check(self, service: Service) -> None:
        if not Path("/run/systemd/system").is_dir():  # as in sd_booted(3)
            raise refusal("boot_service.no_systemd")
        super().check(service)

    def shared_variables(self) -> set[str]:
        text = SHARED_VARIABLES.read_text(encoding="utf-8", errors="replace") if SHARED_VARIABLES.exists() else ""
        return set(re.findall(r"(?m)^\s*(\w+)[ \t]*=[ \t]*\S", text))

    def definition(self, service: Service) -> str:
        return _UNIT.format(
            name=service.name,
            account=service.account.replace("%", "%%"),
            shared_variables=SHARED_VARIABLES,
            python=_argument(service.python),
            script=_argument(self.folder(service) / SCRIPT),
            stop_seconds=STOP_SECONDS + 10,
            low_port="AmbientCapabilities=CAP_NET_BIND_SERVICE\n" if service.port < FIRST_OPEN_PORT else "",
        )

    def register(self, service: Service) -> None:
        (unit := self._unit(service)).write_text(self.definition(service), encoding="utf-8")
        unit.chmod(0o644)
        self.run("systemctl", "daemon-reload")
        self.run("systemctl", "enable", unit.name)

    def unregister(self, service: Service) -> None:
        self.run("systemctl", "disable", (unit := self._unit(service)).name, may_fail=True)
        unit.unlink(missing_ok=True)
        self.run("systemctl", "daemon-reload", may_fail=True)
        self.run("systemctl", "reset-failed", unit.name, may_fail=True)

    def start(self, service: Service) -> None:
        self.run("systemctl", "start", self._unit(service).name)

    def stop(self, service: Service) -> None:
        self.run("systemctl", "stop", self._unit(service).name, may_fail=True)

    def _unit(self, service: Service) -> Path:
        return self.units / f"{service.name}.service"


def _argument(path: str | Path) -> str:
    r"""As systemd.service(5) wants it, which would put something else in the place of % and $.

    >>> print(_argument('/100% "rye"/$HOME/ü'))
    "/100%% \x22rye\x22/$$HOME/\xc3\xbc"
    """
    escaped = re.sub(rb"""[^ -~]|["'\\]""", lambda found: b"\\x%02x" % found[0][0], os.fsencode(path)).decode()
    return '"' + escaped.replace("%", "%%").replace("$", "$$") + '"'
