"""Windows' lists of who may open a file. Administrators and Windows itself are let in, as root is elsewhere."""

import msvcrt
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import ntsecuritycon as rights
import pywintypes
import win32api
import win32file
import win32security as security

assert sys.platform == "win32"

SYSTEM, ADMINISTRATORS, OWNER_RIGHTS = "S-1-5-18", "S-1-5-32-544", "S-1-3-4"
# To read or write it, or to give oneself the right to.
_USES = rights.FILE_READ_DATA | rights.FILE_WRITE_DATA | rights.FILE_APPEND_DATA | rights.WRITE_DAC | rights.WRITE_OWNER
_USES |= rights.GENERIC_READ | rights.GENERIC_WRITE | rights.GENERIC_ALL


def create_private(path: Path) -> None:
    # P keeps the folder's own list from being added, and FA is full access.
    # A share's server may know us as an account of its own, which is then let in only as the file's owner.
    accounts = _this_account(), OWNER_RIGHTS, SYSTEM, ADMINISTRATORS
    rules = "D:P" + "".join(f"(A;;FA;;;{account})" for account in accounts)
    attributes = security.SECURITY_ATTRIBUTES()
    attributes.bInheritHandle = False
    attributes.SECURITY_DESCRIPTOR = security.ConvertStringSecurityDescriptorToSecurityDescriptor(
        rules, security.SDDL_REVISION_1
    )
    with _as_os_error(path):
        win32file.CreateFile(str(path), win32file.GENERIC_WRITE, 0, attributes, win32file.CREATE_NEW, 0, None).close()


def lets_others_in(descriptor: int) -> bool:
    """A file with no list, as on most USB sticks, is open to all."""
    wanted = security.OWNER_SECURITY_INFORMATION | security.DACL_SECURITY_INFORMATION
    with _as_os_error():
        about = security.GetSecurityInfo(msvcrt.get_osfhandle(descriptor), security.SE_FILE_OBJECT, wanted)
    rules, owner = about.GetSecurityDescriptorDacl(), about.GetSecurityDescriptorOwner()
    if rules is None or owner is None:
        return True
    trusted = {security.ConvertSidToStringSid(owner), _this_account(), SYSTEM, ADMINISTRATORS, OWNER_RIGHTS}
    try:
        entries = [rules.GetAce(number) for number in range(rules.GetAceCount())]
    except NotImplementedError:  # a rule with a condition, which may let anyone in
        return True
    return any(
        kind != rights.ACCESS_DENIED_ACE_TYPE and mask & _USES and security.ConvertSidToStringSid(who) not in trusted
        for (kind, _), mask, *_, who in entries
    )


def account_name() -> str:
    return win32api.GetUserNameEx(win32api.NameSamCompatible)


def _this_account() -> str:
    with closing(security.OpenProcessToken(win32api.GetCurrentProcess(), security.TOKEN_QUERY)) as token:
        return security.ConvertSidToStringSid(security.GetTokenInformation(token, security.TokenUser)[0])


@contextmanager
def _as_os_error(path: Path | None = None) -> Iterator[None]:
    try:
        yield
    except pywintypes.error as error:
        raise OSError(None, error.strerror, path and str(path), error.winerror) from None
