"""What Linux and macOS have in common: accounts, owners and sudo."""

import os
import pwd
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import nvpipe
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.journal.sqlite_files import ACCOUNTS, JOURNAL
from nvpipe.network.secret_store import SECRETS_FILE
from nvpipe.service.description import Service
from nvpipe.service.manager import ServiceManager
from nvpipe.service.supervisor import LOG, VARIABLES


class UnixManager(ServiceManager):
    def has_rights(self) -> bool:
        return os.geteuid() == 0

    def with_rights(self, arguments: Sequence[str], variables: Sequence[str] = ()) -> Fact:
        """sudo has a PATH of its own, and drops every variable that it is not told to keep."""
        script = Path(sys.executable).with_name("nvpipe")
        program = [str(script)] if script.exists() else [sys.executable, "-P", "-m", "nvpipe"]
        keeping = [f"--preserve-env={','.join(variables)}"] if variables else []
        return Fact("boot_service.type_this", command=shlex.join(["sudo", *keeping, *program, *arguments]))

    def usual_account(self, workspace: Path) -> str:
        """The workspace's owner."""
        owner = workspace.stat().st_uid
        try:
            if owner:
                return pwd.getpwuid(owner).pw_name
        except KeyError:
            pass
        command = _chown(os.environ.get("SUDO_USER", "NAME"), workspace)
        raise refusal("boot_service.no_owner", workspace=workspace, is_root=owner == 0, command=command)

    def check(self, service: Service) -> None:
        account = _account(service.account)
        groups = os.getgrouplist(account.pw_name, account.pw_gid)[: os.sysconf("SC_NGROUPS_MAX")]

        def may(right: str, path: Path) -> bool:
            test = ["test", right, str(path)]
            return not subprocess.call(test, user=account.pw_uid, group=account.pw_gid, extra_groups=groups)

        for right, program in ("-x", Path(service.python)), ("-r", Path(nvpipe.__file__)):
            if not may(right, program):
                raise refusal("boot_service.program_out_of_reach", account=service.account, path=program.resolve())
        # An earlier `sudo nvpipe ...` leaves files behind that only root may change.
        for name in "", "out", JOURNAL.name, ACCOUNTS.name, SECRETS_FILE:
            path = service.workspace / name
            if path.exists() and not may("-r" if name == SECRETS_FILE else "-w", path):
                command = _chown(service.account, path.resolve())
                raise refusal("boot_service.file_out_of_reach", account=service.account, path=path, command=command)

    def hand_over(self, service: Service) -> None:
        account, folder = _account(service.account), self.folder(service)
        # The folder stays root's, so that the account can't put a link where root will write.
        for path in self.home, folder, *folder.iterdir():
            is_private = path in (folder / VARIABLES, (folder / LOG).parent)
            path.chmod((0o755 if path.is_dir() else 0o644) & (0o700 if is_private else 0o777))
            if is_private:
                if path.is_dir() and path.stat().st_uid != account.pw_uid:  # Another account's log.
                    for file in path.iterdir():
                        file.unlink()
                os.chown(path, account.pw_uid, account.pw_gid)


def _account(name: str) -> pwd.struct_passwd:
    try:
        return pwd.getpwnam(name)
    except KeyError:
        raise refusal("boot_service.no_such_account", account=name) from None


def _chown(account: str, path: Path) -> str:
    return shlex.join(["sudo", "chown", "-R", account, str(path)])
