"""Who may open a file. Windows ignores a file's mode, so there a private one gets an access list instead."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    from nvpipe.system import access_lists

OWNER_ONLY = 0o600
_FOR_OTHERS = 0o077


def create_file(path: Path, mode: int) -> None:
    """A new, empty one. If `mode` gives others nothing, there is no moment at which they can open it."""
    if sys.platform == "win32" and not mode & _FOR_OTHERS:
        access_lists.create_private(path)
    else:
        path.touch(mode, exist_ok=False)


def copy_access(old: Path, new: Path) -> None:
    """The mode, with the group and owner that it is meant for, as far as this account may give a file away."""
    if sys.platform != "win32" and old.exists():
        about = old.stat()
        for owner, group in (-1, about.st_gid), (about.st_uid, -1):
            with suppress(OSError):
                os.chown(new, owner, group, follow_symlinks=False)
        with suppress(PermissionError):  # A share or a USB stick may have one mode for all of its files.
            shutil.copymode(old, new)


def is_open_to_others(descriptor: int) -> bool:
    if sys.platform == "win32":
        return access_lists.lets_others_in(descriptor)
    return bool(os.fstat(descriptor).st_mode & _FOR_OTHERS)


def windows_account() -> str | None:
    r"""As Windows' own commands name it, such as OFFICE\anna. None on other systems."""
    if sys.platform == "win32":
        return access_lists.account_name()
    return None
