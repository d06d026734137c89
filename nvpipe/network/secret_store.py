"""Passwords, keys and the addresses that hold them. They come from the environment, or else from secrets.toml."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from nvpipe.facts import Fact
from nvpipe.network.redaction import hide
from nvpipe.network.retries import RemoteError
from nvpipe.system.permissions import OWNER_ONLY, is_open_to_others, windows_account
from nvpipe.system.whole_files import write_whole

SECRETS_FILE = "secrets.toml"


@dataclass(frozen=True)
class Secret:
    """`is_typed` is for one that the app could have written. Only the machine's owner can set the environment."""

    value: str = field(repr=False)
    is_typed: bool

    def __post_init__(self) -> None:
        hide(self.value)


def read_secret(workspace: Path, name: str) -> Secret:
    """Raises RemoteError if there is none of that name."""
    if value := os.environ.get(name, "").strip():
        return Secret(value, is_typed=False)
    if value := _stored(workspace).get(name, ""):
        return Secret(value, is_typed=True)
    raise RemoteError(Fact("secret.missing", variable=name))


def write_secrets(workspace: Path, secrets: Mapping[str, str | None]) -> None:
    """None removes one. The file is never open to others, not even while it is written."""
    import tomlkit
    from filelock import FileLock

    with FileLock(workspace / f".{SECRETS_FILE}.lock"):
        kept = {name: value for name, value in {**_stored(workspace), **secrets}.items() if value is not None}
        write_whole(workspace / SECRETS_FILE, tomlkit.dumps(kept).encode(), OWNER_ONLY)


def _stored(workspace: Path) -> dict[str, str]:
    try:
        with (workspace / SECRETS_FILE).open("rb") as file:
            if is_open_to_others(file.fileno()):
                raise RemoteError(Fact("secret.open_to_others", windows_account=windows_account()))
            stored = tomllib.loads(file.read().decode("utf-8-sig"))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError):  # The parser's own words could quote a secret.
        stored = None
    if stored is None or not all(isinstance(value, str) for value in stored.values()):
        raise RemoteError(Fact("secret.unreadable"))
    return {name: value.strip() for name, value in stored.items()}
