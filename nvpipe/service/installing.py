"""Puts a service in place, or takes it away. A failed install leaves the machine as it was."""

import json
import shutil
import sys
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from nvpipe.facts import Fact
from nvpipe.service import supervisor
from nvpipe.service.description import Service
from nvpipe.service.manager import ServiceManager
from nvpipe.service.supervisor import DESCRIPTION, LOG, SCRIPT, STATE, VARIABLES
from nvpipe.service.watching import comes_up, end_of_log, wait_for_the_end


def manager_of_this_machine() -> ServiceManager:
    if sys.platform == "win32":
        from nvpipe.service.task_scheduler import TaskScheduler

        return TaskScheduler()
    from nvpipe.service.launchd import Launchd
    from nvpipe.service.systemd import Systemd

    return Launchd() if sys.platform == "darwin" else Systemd()


def installed_for(workspace: Path, manager: ServiceManager) -> Service | None:
    name = Service(workspace).name
    return next((service for service in manager.installed() if service.name == name), None)


def install(service: Service, variables: Mapping[str, str], manager: ServiceManager) -> None:
    """Returns once the app answers."""
    folder, before = manager.folder(service), installed_for(service.workspace, manager)
    files = {
        DESCRIPTION: service.to_json(),
        VARIABLES: json.dumps(variables).encode(),
        SCRIPT: Path(supervisor.__file__).read_bytes(),
    }
    with ExitStack() as undo:  # It undoes the last step first.
        restart = undo.enter_context(ExitStack())
        if before:
            earlier = {name: (folder / name).read_bytes() for name in files if (folder / name).exists()}
            undo.callback(_write_folder, before, earlier, manager)
        else:
            undo.callback(remove, service, manager)
        _write_folder(service, files, manager)
        manager.register(service)  # Before the old app is stopped, since Windows may wait for a password here.
        if before and manager.definition(before) != manager.definition(service):  # Else it would ask again.
            undo.callback(manager.register, before)
        if before:
            restart.callback(manager.start, before)
            undo.callback(_stop, service, manager)
        _stop(service, manager)
        manager.start(service)
        if not comes_up(service, folder):
            raise ChildProcessError(Fact("boot_service.did_not_start", log=end_of_log(folder), was_there=bool(before)))
        undo.pop_all()


def remove(service: Service, manager: ServiceManager) -> None:
    _stop(service, manager)
    manager.unregister(service)
    with suppress(FileNotFoundError):
        shutil.rmtree(manager.folder(service))
    with suppress(OSError):  # It may hold another service.
        manager.home.rmdir()


def _stop(service: Service, manager: ServiceManager) -> None:
    manager.stop(service)
    if not wait_for_the_end(folder := manager.folder(service)):
        raise ChildProcessError(Fact("boot_service.did_not_stop", name=service.name))
    (folder / STATE).unlink(missing_ok=True)


def _write_folder(service: Service, files: Mapping[str, bytes], manager: ServiceManager) -> None:
    folder = manager.folder(service)
    (folder / LOG).parent.mkdir(parents=True, exist_ok=True)
    for name in files:
        (folder / name).touch(0o600)
    manager.hand_over(service)  # before a secret is in it
    for name, content in files.items():
        (folder / name).write_bytes(content)
