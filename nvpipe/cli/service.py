"""The commands `service install`, `service status` and `service remove`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nvpipe.cli.options import WorkspaceOption
from nvpipe.errors import InputError, refusal
from nvpipe.facts import Fact

if TYPE_CHECKING:
    from nvpipe.service.description import Service
    from nvpipe.service.manager import ServiceManager

app = typer.Typer(help="Start the app, and so the nightly run, whenever this machine starts.", no_args_is_help=True)


@app.command()
def install(
    workspace: WorkspaceOption = Path(),
    host: Annotated[
        str | None, typer.Option(help="The address to listen on: at first 127.0.0.1. For phones, 0.0.0.0.")
    ] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="At first 8470.")] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name that it is reached by, as through a proxy.")
    ] = None,
    schedule: Annotated[
        bool | None, typer.Option("--schedule/--no-schedule", help="Run every night, or leave that to another.")
    ] = None,
    user: Annotated[
        str | None,
        typer.Option(metavar="ACCOUNT", help="The machine's account that runs it: at first the workspace's owner."),
    ] = None,
    password: Annotated[
        bool | None,
        typer.Option(
            "--password/--no-password", help="Windows asks for the account's password, which network shares need."
        ),
    ] = None,
    show: Annotated[bool, typer.Option("--print", help="Print what would be installed, and change nothing.")] = False,
) -> None:
    """Start the app now and at every boot, with a log. Run it again to change a flag; the other flags stay."""
    from nvpipe.pipeline.request import require_workspace
    from nvpipe.reading.settings_file import read_settings
    from nvpipe.service import checks, installing
    from nvpipe.service.description import Service
    from nvpipe.service.supervisor import LOG
    from nvpipe.service.variables import variables_to_keep

    require_workspace(workspace)
    manager, workspace = installing.manager_of_this_machine(), workspace.resolve()
    before = installing.installed_for(workspace, manager)
    given: dict[str, Any] = {"host": host, "port": port, "scheduled": schedule, "with_password": password}
    given["allowed_hosts"] = tuple(filter(None, allow_host)) if allow_host else None
    # On Windows it may be on a mapped drive. Elsewhere it is a link, and to follow that would leave its environment.
    given["python"] = str(Path(sys.executable).resolve()) if sys.platform == "win32" else sys.executable
    service = replace(before or Service(workspace), **{key: value for key, value in given.items() if value is not None})
    checks.check_flags(service, manager)
    service = replace(service, account=user or service.account or manager.usual_account(workspace))
    settings, folder = read_settings(workspace), manager.folder(service)
    variables = variables_to_keep(settings, folder)
    if show:
        print(manager.definition(service), end="", flush=True)
        print(Fact("boot_service.would_run", name=service.name, flags=" ".join(service.flags)), file=sys.stderr)
        print(
            Fact("boot_service.details", account=service.account, log=folder / LOG, names=[*variables]), file=sys.stderr
        )
        return
    if not manager.has_rights():
        raise refusal("boot_service.needs_rights", how=checks.how_to_install(service, manager, settings))
    checks.check_machine(service, manager, settings, variables)
    print(Fact("boot_service.starting", name=service.name), flush=True)
    installing.install(service, variables, manager)
    print(_running(service))
    print(Fact("boot_service.details", account=service.account, log=folder / LOG, names=[*variables]))


@app.command()
def status(workspace: WorkspaceOption = Path()) -> None:
    """Say whether the app answers, and show the end of its log. Exits with 0 only if it answers."""
    from nvpipe.service.supervisor import LOG
    from nvpipe.service.watching import end_of_log, is_answering

    service, manager = _find(workspace, "status")
    folder = manager.folder(service)
    try:
        is_up, log = is_answering(service, folder), end_of_log(folder)
    except PermissionError:
        raise _needs_rights("status", service, manager) from None
    print(_running(service) if is_up else Fact("boot_service.not_answering", name=service.name))
    print(Fact("boot_service.details", account=service.account, log=folder / LOG, names=[]), log, sep="\n")
    raise typer.Exit(0 if is_up else 1)


@app.command()
def remove(workspace: WorkspaceOption = Path()) -> None:
    """Stop the app, and no longer start it at boot. The workspace stays as it is, and need not be there."""
    from nvpipe.service import installing

    service, manager = _find(workspace, "remove")
    if not manager.has_rights():
        raise _needs_rights("remove", service, manager)
    installing.remove(service, manager)
    print(Fact("boot_service.removed", name=service.name))


def _find(workspace: Path, command: str) -> "tuple[Service, ServiceManager]":
    from nvpipe.service.description import Service
    from nvpipe.service.installing import installed_for, manager_of_this_machine

    manager, workspace = manager_of_this_machine(), workspace.resolve()
    if service := installed_for(workspace, manager):
        return service, manager
    if manager.folder(unread := Service(workspace)).exists():  # It is another account's, or the power failed on it.
        if not manager.has_rights():
            raise _needs_rights(command, unread, manager)
        return unread, manager
    raise refusal(
        "boot_service.none", workspace=workspace, others=[str(each.workspace) for each in manager.installed()]
    )


def _needs_rights(command: str, service: "Service", manager: "ServiceManager") -> InputError:
    how = manager.with_rights(["service", command, "-C", str(service.workspace)])
    return refusal("boot_service.needs_rights", how=how)


def _running(service: "Service") -> Fact:
    from nvpipe.app.listening import AppAddress

    address = AppAddress.of(service.host, service.port)
    is_local = address.ip.is_loopback and not service.allowed_hosts
    return Fact(
        "boot_service.running",
        url=address.url,
        is_local=is_local,
        is_unencrypted=not address.ip.is_loopback,
        scheduled=service.scheduled,
    )
