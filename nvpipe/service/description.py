"""What one workspace's service is: whose it is, and how it serves."""

import hashlib
import json
import os
import re
import sys
import unicodedata
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Self


@dataclass(frozen=True)
class Service:
    """`workspace` is resolved. On Windows that has turned a mapped drive, which is not there at boot, into a share."""

    workspace: Path
    account: str = ""
    host: str = "127.0.0.1"
    port: int = 8470
    allowed_hosts: tuple[str, ...] = ()
    scheduled: bool = True
    with_password: bool = True
    """Whether Windows signs the account in with its password."""
    python: str = sys.executable

    @property
    def name(self) -> str:
        """Such as nvpipe-backerei-1a2b3c4d. The hash of the whole path tells two folders of one name apart."""
        path = os.path.normcase(self.workspace)
        plain = unicodedata.normalize("NFKD", self.workspace.name.lower()).encode("ascii", "ignore").decode()
        words = re.findall("[a-z0-9]+", plain[:30])
        return "-".join(["nvpipe", *words, hashlib.sha256(os.fsencode(path)).hexdigest()[:8]])

    @property
    def flags(self) -> list[str]:
        """As both `serve` and `service install` take them."""
        flags = ["-C", str(self.workspace), "--host", self.host, "--port", str(self.port)]
        for name in self.allowed_hosts:
            flags += ["--allow-host", name]
        return flags if self.scheduled else [*flags, "--no-schedule"]

    def to_json(self) -> bytes:
        """The supervisor reads `workspace`, `python` and `arguments`."""
        return json.dumps(asdict(self) | {"arguments": ["serve", *self.flags]}, default=str, indent=1).encode()

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        known = {field.name for field in fields(cls)}
        stored = {name: value for name, value in json.loads(text).items() if name in known}
        stored["workspace"], stored["allowed_hosts"] = Path(stored["workspace"]), tuple(stored["allowed_hosts"])
        return cls(**stored)
