"""What nvpipe needs of the part of a system that starts programs at boot."""

import subprocess
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from nvpipe.facts import Fact
from nvpipe.service.description import Service
from nvpipe.service.supervisor import DESCRIPTION


class ServiceManager(ABC):
    home: Path
    """It has a folder for each service. That is outside the workspace, so a workspace that is away can be logged."""

    def folder(self, service: Service) -> Path:
        return self.home / service.name

    def installed(self) -> list[Service]:
        """Those that this account may see."""
        services = []
        for path in sorted(self.home.glob("nvpipe-*")):
            with suppress(OSError, ValueError):
                services.append(Service.from_json((path / DESCRIPTION).read_bytes()))
        return services

    def shared_variables(self) -> set[str]:
        """The names of environment variables that the system itself gives to each of our services."""
        return set()

    def run(self, *command: str | Path, may_fail: bool = False, asks: bool = False) -> bool:
        """Whether it succeeded. A command that `asks` the user something gets the terminal."""
        done = subprocess.run(
            command,
            stdin=None if asks else subprocess.DEVNULL,
            capture_output=not asks,
            encoding="oem" if sys.platform == "win32" else None,
            errors="replace",
        )
        if done.returncode and not may_fail:
            said = (done.stderr or done.stdout or "").strip()
            raise ChildProcessError(Fact("boot_service.command_failed", command=" ".join(map(str, command)), said=said))
        return not done.returncode

    @abstractmethod
    def has_rights(self) -> bool: ...

    @abstractmethod
    def with_rights(self, arguments: Sequence[str], variables: Sequence[str] = ()) -> Fact:
        """How to run nvpipe with these arguments as an administrator, and take these environment variables along."""

    @abstractmethod
    def usual_account(self, workspace: Path) -> str: ...

    @abstractmethod
    def check(self, service: Service) -> None:
        """Refuses a service that could not work on this system."""

    @abstractmethod
    def hand_over(self, service: Service) -> None:
        """Lets the account read its variables and write its log, and keeps other accounts out of both."""

    @abstractmethod
    def definition(self, service: Service) -> str:
        """The system's own file. It names only the account, Python and the supervisor, and so no workspace."""

    @abstractmethod
    def register(self, service: Service) -> None:
        """In the place of one of the same name."""

    @abstractmethod
    def unregister(self, service: Service) -> None:
        """Also one that is only half there."""

    @abstractmethod
    def start(self, service: Service) -> None: ...

    @abstractmethod
    def stop(self, service: Service) -> None:
        """Also one that is not running."""
