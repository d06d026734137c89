"""The commands, with the real supervisor and app. A stand-in for systemd keeps everything in a temporary folder."""

import json
import shlex
import shutil
import socket
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

from nvpipe.cli.main import app
from nvpipe.service import installing, supervisor
from nvpipe.service.description import Service
from nvpipe.service.unix import UnixManager
from nvpipe.service.watching import is_answering, wait_for_the_end
from tests.shops import Shop


class StandIn(UnixManager):
    def __init__(self, home):
        self.home, self.registered, self.processes, self.is_root = home, {}, {}, True

    def has_rights(self):
        return self.is_root

    def usual_account(self, workspace):
        return workspace.owner()

    def check(self, service):
        pass

    def definition(self, service):
        return f"port {service.port}\n"

    def register(self, service):
        self.registered[service.name] = service

    def unregister(self, service):
        self.registered.pop(service.name, None)

    def start(self, service):
        command = [service.python, "-I", self.folder(service) / supervisor.SCRIPT]
        self.processes[service.name] = subprocess.Popen(command, env={})

    def stop(self, service):
        if process := self.processes.pop(service.name, None):
            process.terminate()
            process.wait()


@pytest.fixture
def machine(tmp_path, monkeypatch):
    machine = StandIn(tmp_path / "services")
    monkeypatch.setattr(installing, "manager_of_this_machine", lambda: machine)
    yield machine
    for process in machine.processes.values():
        process.terminate()
        process.wait()


@pytest.fixture
def bakery(tmp_path):
    return Shop(tmp_path.resolve() / """Bäckerei "100%" $HOME it's""")


def service(command, workspace, *flags):
    """Its output, or its refusal."""
    done = CliRunner().invoke(app, ["service", command, "-C", str(workspace), *map(str, flags)])
    return done.output if isinstance(done.exception, SystemExit | None) else str(done.exception)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def break_the_app(folder, monkeypatch):
    (folder / "nvpipe.py").write_text("raise SystemExit('Größe is broken')", encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(folder))


def wait_until(is_so):
    deadline = time.monotonic() + 120  # only so that a fault doesn't hang the suite
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.slow
def test_a_service_outlives_a_failed_update_and_is_removed_after_its_workspace(machine, bakery, tmp_path, monkeypatch):
    bakery.settings('[notify]\nurl_env = "TELL"\n')
    monkeypatch.setenv("TELL", "json://localhost/100%$")
    said = service("install", bakery.path, "--port", port := free_port(), "--no-schedule")
    assert f"The app is running at http://127.0.0.1:{port}/" in said
    (first,) = machine.registered.values()
    folder = machine.folder(first)
    assert f"Serving {bakery.path} at" in service("status", bakery.path)
    assert json.loads(kept := (folder / "variables.json").read_bytes())["TELL"] == "json://localhost/100%$"
    assert (folder / "variables.json").stat().st_mode & 0o077 == 0

    monkeypatch.delenv("TELL")  # as sudo does
    assert f"--port {port} --no-schedule\nAccount" in (printed := service("install", bakery.path, "--print"))
    assert "TELL" in printed
    assert "json://" not in printed
    assert f"has port {port}" in service("install", Shop(tmp_path / "other").path, "--port", port)

    break_the_app(tmp_path, monkeypatch)
    said = service("install", bakery.path, "--port", free_port())
    assert "put back as it was" in said
    assert "Größe is broken" in said
    assert (machine.installed(), machine.registered) == ([first], {first.name: first})
    assert (folder / "variables.json").read_bytes() == kept
    assert installing.comes_up(first, folder)

    machine.processes[first.name].kill()  # as the Task Scheduler ends a task
    assert wait_for_the_end(folder)
    assert not is_answering(first, folder)
    assert "does not answer" in service("status", bakery.path)

    shutil.rmtree(bakery.path)
    assert str(bakery.path) in service("remove", tmp_path / "misspelt")
    assert "stopped and removed" in service("remove", bakery.path)
    assert (machine.registered, machine.home.exists(), bakery.path.exists()) == ({}, False, False)


def test_a_failed_first_install_leaves_nothing(machine, bakery, tmp_path, monkeypatch):
    break_the_app(tmp_path, monkeypatch)
    said = service("install", bakery.path, "--port", free_port())
    assert "nothing is installed" in said
    assert "Größe is broken" in said
    assert (machine.registered, machine.processes, machine.home.exists()) == ({}, {}, False)


def test_what_would_fail_at_boot_is_refused_now(machine, bakery, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:

        def install(workspace, *flags):
            return service("install", workspace, "--port", taken.getsockname()[1], *flags)

        assert "has no sales/" in install(tmp_path)
        assert "no planner has a password" in install(bakery.path, "--host", "0.0.0.0")
        assert "Can't listen" in install(bakery.path)
        bakery.settings('[notify]\nurl_env = "TELL"\n[weather]\nkey_env = "SKY"\nurl_env = "CLOUD"\n')
        bakery.write("secrets.toml", 'TELL = "not read from here"\nSKY = "blue key"\n')
        (bakery.path / "secrets.toml").chmod(0o600)
        assert "variables CLOUD, TELL, which" in install(bakery.path)
        assert "is the demo" in install(bakery.selling({"rye": 1}, days=1).write(".nvpipe-demo", "").path)
    assert not machine.home.exists()


def test_without_rights_it_gives_the_command_to_type(machine, bakery, monkeypatch):
    machine.is_root = False
    monkeypatch.setenv("TELL", "json://localhost")
    said = service("install", bakery.settings('[notify]\nurl_env = "TELL"\n').path, "--port", 9000)
    sudo, keeping, *words = shlex.split(said.partition("Type:")[2])
    assert (sudo, "TELL" in keeping.removeprefix("--preserve-env=").split(",")) == ("sudo", True)
    flags = ["-C", str(bakery.path), "--host", "127.0.0.1", "--port", "9000", "--user", bakery.path.owner()]
    assert words[-10:] == ["service", "install", *flags]
    assert not machine.home.exists()


def test_the_command_to_type_takes_back_what_was_taken_back(machine, bakery, monkeypatch):
    machine.is_root = False
    earlier = Service(bakery.path, bakery.path.owner(), allowed_hosts=("till",), scheduled=False, with_password=False)
    (folder := machine.folder(earlier)).mkdir(parents=True)
    (folder / "service.json").write_bytes(earlier.to_json())
    monkeypatch.setenv("HTTPS_PROXY", "")
    said = service("install", bakery.path, "--schedule", "--password", "--allow-host=")
    _, keeping, *words = shlex.split(said.partition("Type:")[2])
    assert {"--schedule", "--password", "--allow-host="} <= set(words)
    assert "HTTPS_PROXY" in keeping.removeprefix("--preserve-env=").split(",")


def test_the_command_for_a_missing_variable_keeps_the_others(machine, bakery, monkeypatch):
    bakery.settings('[notify]\nurl_env = "TELL"\n[weather]\nkey_env = "SKY"\n')
    monkeypatch.setenv("TELL", "json://localhost")
    _, keeping, *_ = shlex.split(service("install", bakery.path).partition("Type:")[2])
    assert {"SKY", "TELL"} <= set(keeping.removeprefix("--preserve-env=").split(","))


def supervised(workspace, folder, variables, **constants):
    """A supervisor in `folder`, with other constants."""
    (folder / "log").mkdir(parents=True)
    (folder / "log/nvpipe.log").touch()
    (folder / "service.json").write_bytes(Service(workspace).to_json())
    (folder / "variables.json").write_text(json.dumps(variables))
    shutil.copy(supervisor.__file__, folder)
    code = f"import supervisor as s; vars(s).update({constants}); s.supervise(s.Path.cwd())"
    return subprocess.Popen([sys.executable, "-c", code], cwd=folder)


def test_the_supervisor_waits_for_a_drive_and_keeps_its_log_small(tmp_path):
    (drive := tmp_path / "drive").mkdir()
    chatter = "import os\nfor line in range(500): print('x' * 50)\nos.system('echo from a worker >&2')"
    (tmp_path / "nvpipe.py").write_text(f"{chatter}\nopen('started', 'a').write('x')")
    constants = {"LOG_BYTES": 2000, "FIRST_PAUSE_SECONDS": 0.05, "LONGEST_PAUSE_SECONDS": 0.2}
    with supervised(drive, tmp_path / "service", {"PYTHONPATH": str(tmp_path)}, **constants) as process:
        logs = tmp_path / "service/log"

        def logged():
            assert process.poll() is None
            return "".join(path.read_text() for path in logs.glob("nvpipe.log*"))

        try:
            wait_until(lambda: "is empty" in logged())
            assert not any(drive.iterdir())
            (drive / "started").touch()
            wait_until(lambda: "from a worker" in logged() and len((drive / "started").read_text()) > 1)
        finally:
            process.terminate()
    assert process.returncode == 0
    assert [path.stat().st_size <= 2000 for path in logs.glob("nvpipe.log*")] == [True, True]
