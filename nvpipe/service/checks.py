"""Refuses now, while someone is looking, what would go wrong at boot."""

from collections.abc import Collection

from nvpipe.app.listening import AppAddress
from nvpipe.errors import InputError, refusal
from nvpipe.facts import Fact
from nvpipe.pipeline.demo import is_demo
from nvpipe.service.description import Service
from nvpipe.service.installing import installed_for
from nvpipe.service.manager import ServiceManager
from nvpipe.service.variables import missing_variables, variables_set_now
from nvpipe.service.watching import is_running
from nvpipe.workspace.settings import Settings


def check_flags(service: Service, manager: ServiceManager) -> None:
    """What can be told without an administrator's rights."""
    if is_demo(service.workspace):
        raise refusal("boot_service.demo", workspace=service.workspace)
    AppAddress.of(service.host, service.port).checked_exposure(service.workspace, service.allowed_hosts)
    for other in manager.installed():
        if other.name != service.name and other.port == service.port:
            raise refusal("boot_service.port_of_another", port=service.port, workspace=other.workspace)


def check_machine(service: Service, manager: ServiceManager, settings: Settings, variables: Collection[str]) -> None:
    manager.check(service)
    if missing := missing_variables(settings, service.workspace, {*variables, *manager.shared_variables()}):
        how = how_to_install(service, manager, settings, missing)
        raise refusal("boot_service.variables_missing", names=missing, how=how)
    holds_it = any(each.name == service.name and each.port == service.port for each in manager.installed())
    if not (holds_it and is_running(manager.folder(service))):
        try:
            AppAddress.of(service.host, service.port).listen().close()
        except InputError as error:
            raise refusal("boot_service.cannot_listen", cause=error.problems[0].cause) from None


def how_to_install(
    service: Service, manager: ServiceManager, settings: Settings, missing: Collection[str] = ()
) -> Fact:
    """With every choice spelled out, since the administrator may be another account in another folder."""
    arguments = ["service", "install", *service.flags, "--user", service.account]
    arguments += ["--no-password"] * (not service.with_password)
    if before := installed_for(service.workspace, manager):  # Its flags stay unless they are taken back.
        arguments += ["--schedule"] * (service.scheduled and not before.scheduled)
        arguments += ["--password"] * (service.with_password and not before.with_password)
        arguments += ["--allow-host="] * bool(before.allowed_hosts and not service.allowed_hosts)
    return manager.with_rights(arguments, sorted({*variables_set_now(settings), *missing}))
