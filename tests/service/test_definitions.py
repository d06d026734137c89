"""What each system is given, read back by a parser that is not ours."""

import plistlib
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from nvpipe.errors import InputError
from nvpipe.service.description import Service
from nvpipe.service.launchd import Launchd
from nvpipe.service.systemd import Systemd
from nvpipe.service.task_scheduler import TaskScheduler

AWKWARD = """Bäckerei "100%z" $HOME <&> it's"""
SERVICE = Service(Path("/srv", AWKWARD), "baker", python=f"/opt/{AWKWARD}/python")


class NotedTasks(TaskScheduler):
    def __init__(self, home):
        self.home, self.commands = home, []

    def run(self, *command, **_):
        self.commands.append(" ".join(map(str, command)))
        return True


def test_two_folders_of_one_name_get_two_plain_names():
    other = Service(Path("/home", AWKWARD))
    assert SERVICE.name != other.name
    assert SERVICE.name[:-8] == other.name[:-8] == "nvpipe-backerei-100-z-home-it-"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_has_no_objection(tmp_path):
    """It refuses %z, which stands for nothing, and an open quote. It warns of a key that it doesn't know."""
    (unit := tmp_path / "shop.service").write_text(Systemd().definition(replace(SERVICE, port=80)))
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (done.returncode, [line for line in done.stderr.splitlines() if unit.name in line]) == (0, [])


def test_launchd_starts_the_supervisor_as_the_account():
    job = plistlib.loads(Launchd().definition(SERVICE).encode())
    script = f"/Library/Application Support/nvpipe-services/{SERVICE.name}/supervisor.py"
    assert job["ProgramArguments"] == [SERVICE.python, "-I", script]
    assert (job["Label"], job["UserName"], job["KeepAlive"]) == (SERVICE.name, "baker", True)


@pytest.mark.parametrize(
    ("with_password", "logon", "ending"), [(True, "Password", r"/f /ru PC\Jo&Jü /rp *"), (False, "S4U", "/f")]
)
def test_a_task_has_no_window_and_windows_asks_for_the_password(tmp_path, with_password, logon, ending):
    service = Service(tmp_path, r"PC\Jo&Jü", with_password=with_password, python=r"C:\R&D 5%\python.exe")
    (folder := (tasks := NotedTasks(tmp_path)).folder(service)).mkdir()
    tasks.register(service)
    task = ElementTree.parse(folder / "task.xml")
    found = [task.findtext(f".//{{*}}{name}") for name in ("Command", "UserId", "LogonType", "ExecutionTimeLimit")]
    assert found == [r'"C:\R&D 5%\pythonw.exe"', r"PC\Jo&Jü", logon, "PT0S"]
    assert task.find("{*}Triggers/{*}BootTrigger") is not None
    assert tasks.commands == [f"schtasks /create /tn {service.name} /xml {folder / 'task.xml'} {ending}"]


@pytest.mark.parametrize(("host", "rules"), [("127.0.0.1", 0), ("0.0.0.0", 1)])
def test_the_firewall_opens_only_for_other_machines(tmp_path, host, rules):
    (tasks := NotedTasks(tmp_path)).start(replace(SERVICE, host=host))
    assert sum("add rule" in command and "localport=8470" in command for command in tasks.commands) == rules


def test_a_task_with_no_password_is_refused_a_share():
    service = Service(Path(r"\\nas\shop\bakery"))
    TaskScheduler().check(service)
    with pytest.raises(InputError, match="on a network share"):
        TaskScheduler().check(replace(service, with_password=False))
