"""A service on Windows: a task of the Task Scheduler, which starts whether or not anyone signs in."""

import ctypes
import getpass
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from xml.sax.saxutils import escape

from nvpipe.app.listening import AppAddress
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.service.description import Service
from nvpipe.service.manager import ServiceManager
from nvpipe.service.supervisor import LOG, SCRIPT

ADMINISTRATORS, SYSTEM = "*S-1-5-32-544", "*S-1-5-18"  # Their names differ with Windows' language.
# The second trigger starts the supervisor again if it was ended, and does nothing while it runs.
# Without the settings, Windows ends a task after three days or on battery, and gives it a low priority.
_TASK = """\
<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo>
    <Description>nvpipe's app and nightly order sheet</Description>
  </RegistrationInfo>
  <Triggers>
    <BootTrigger>
      <Enabled>true</Enabled>
    </BootTrigger>
    <TimeTrigger>
      <Repetition>
        <Interval>PT5M</Interval>
      </Repetition>
      <StartBoundary>2020-01-01T00:00:00</StartBoundary>
      <Enabled>true</Enabled>
    </TimeTrigger>
  </Triggers>
  <Principals>
    <Principal id="Owner">
      <UserId>{account}</UserId>
      <LogonType>{logon}</LogonType>
      <RunLevel>LeastPrivilege</RunLevel>
    </Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <Priority>5</Priority>
  </Settings>
  <Actions Context="Owner">
    <Exec>
      <Command>"{python}"</Command>
      <Arguments>-I "{script}"</Arguments>
    </Exec>
  </Actions>
</Task>
"""


class TaskScheduler(ServiceManager):
    home = Path(os.environ.get("PROGRAMDATA", "C:/ProgramData"), "nvpipe-services")

    def has_rights(self) -> bool:
        return sys.platform == "win32" and bool(ctypes.windll.shell32.IsUserAnAdmin())

    def with_rights(self, arguments: Sequence[str], variables: Sequence[str] = ()) -> Fact:
        words = [str(Path(sys.executable).resolve()), "-m", "nvpipe", *arguments]
        return Fact("boot_service.type_this_on_windows", command=" ".join(["&", *map(_for_powershell, words)]))

    def usual_account(self, workspace: Path) -> str:
        """Whoever installs it. A folder's owner on Windows is often a group, which can't sign in."""
        return "\\".join(filter(None, [os.environ.get("USERDOMAIN"), getpass.getuser()]))

    def check(self, service: Service) -> None:
        for path in service.workspace, (service.workspace / "sales").resolve(), service.python:
            if not service.with_password and PureWindowsPath(path).drive.startswith("\\\\"):
                raise refusal("boot_service.share_needs_password", path=path)

    def hand_over(self, service: Service) -> None:
        folder, account = self.folder(service), service.account
        rights = f"{ADMINISTRATORS}:(OI)(CI)F", f"{SYSTEM}:(OI)(CI)F", f"{account}:(OI)(CI)RX"
        self.run("icacls", folder, "/inheritance:r", "/grant:r", *rights)
        self.run("icacls", (folder / LOG).parent, "/grant:r", f"{account}:(OI)(CI)M")

    def definition(self, service: Service) -> str:
        return _TASK.format(
            account=escape(service.account),
            logon="Password" if service.with_password else "S4U",  # S4U reaches no network share.
            python=escape(str(PureWindowsPath(service.python).with_name("pythonw.exe"))),  # It opens no window.
            script=escape(str(self.folder(service) / SCRIPT)),
        )

    def register(self, service: Service) -> None:
        (task := self.folder(service) / "task.xml").write_text(self.definition(service), encoding="utf-16")
        # With *, schtasks asks for the password itself, so nvpipe never has it.
        sign_in = ["/ru", service.account, "/rp", "*"] if service.with_password else []
        if sign_in:
            print(Fact("boot_service.windows_will_ask", account=service.account), flush=True)
        self.run("schtasks", "/create", "/tn", service.name, "/xml", task, "/f", *sign_in, asks=bool(sign_in))

    def unregister(self, service: Service) -> None:
        is_there = Path(os.environ["SYSTEMROOT"], "System32", "Tasks", service.name).exists()
        self.run("schtasks", "/delete", "/tn", service.name, "/f", may_fail=not is_there)

    def start(self, service: Service) -> None:
        if not AppAddress.of(service.host, service.port).ip.is_loopback:
            # Windows asks nobody whether to let a task through its firewall.
            rule = "dir=in", "action=allow", "protocol=TCP", f"localport={service.port}", "profile=private,domain"
            self.run("netsh", "advfirewall", "firewall", "add", "rule", f"name={service.name}", *rule)
        self.run("schtasks", "/change", "/tn", service.name, "/enable", may_fail=True)
        self.run("schtasks", "/run", "/tn", service.name)

    def stop(self, service: Service) -> None:
        self.run("schtasks", "/change", "/tn", service.name, "/disable", may_fail=True)  # or its trigger restarts it
        self.run("schtasks", "/end", "/tn", service.name, may_fail=True)
        self.run("netsh", "advfirewall", "firewall", "delete", "rule", f"name={service.name}", may_fail=True)


def _for_powershell(word: str) -> str:
    """It takes curly quotes for straight ones.

    >>> print(_for_powershell("--port"), _for_powershell("Jo's $5 café"))
    --port 'Jo''s $5 café'
    """
    return word if re.fullmatch(r"[\w-]+", word) else "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"
