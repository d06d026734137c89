"""A service on macOS: a daemon of launchd, which starts whether or not anyone logs in."""

import plistlib
import time
from pathlib import Path

from nvpipe.service.description import Service
from nvpipe.service.supervisor import SCRIPT, STOP_SECONDS
from nvpipe.service.unix import UnixManager


class Launchd(UnixManager):
    home = Path("/Library/Application Support/nvpipe-services")
    daemons = Path("/Library/LaunchDaemons")

    def definition(self, service: Service) -> str:
        job = {
            "Label": service.name,
            "UserName": service.account,
            "ProgramArguments": [service.python, "-I", str(self.folder(service) / SCRIPT)],
            "RunAtLoad": True,
            "KeepAlive": True,
            "ExitTimeOut": STOP_SECONDS + 10,
            "ProcessType": "Interactive",  # Any other kind has its processor and disk throttled.
        }
        return plistlib.dumps(job).decode()

    def register(self, service: Service) -> None:
        (plist := self._plist(service)).write_text(self.definition(service), encoding="utf-8")
        plist.chmod(0o644)  # launchd refuses one that others may write.
        self.run("launchctl", "enable", f"system/{service.name}")

    def unregister(self, service: Service) -> None:
        self._plist(service).unlink(missing_ok=True)

    def start(self, service: Service) -> None:
        self.run("launchctl", "bootstrap", "system", self._plist(service))

    def stop(self, service: Service) -> None:
        self.run("launchctl", "bootout", target := f"system/{service.name}", may_fail=True)
        # That may return before the job is gone, and until then it can't be loaded again.
        deadline = time.monotonic() + STOP_SECONDS + 20
        while self.run("launchctl", "print", target, may_fail=True) and time.monotonic() < deadline:
            time.sleep(0.5)

    def _plist(self, service: Service) -> Path:
        return self.daemons / f"{service.name}.plist"
