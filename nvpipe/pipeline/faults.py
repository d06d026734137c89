"""Tells faults that may pass from those that won't."""

import errno
import os
from collections.abc import Iterator

from nvpipe.errors import InputError, system_fault
from nvpipe.facts import Fact
from nvpipe.warehouse.storage.run_notes import Fault

RETRY_DELAYS_SECONDS = (5, 30, 120)


class WorkspaceBusyError(TimeoutError):
    """Another run has held the lock for as long as the settings allow to wait."""


_OF_A_NETWORK_DRIVE = (errno.EIO, errno.EBUSY, errno.ESTALE, errno.ENETDOWN, errno.ENETUNREACH, errno.EHOSTUNREACH)
# DuckDB, polars and XlsxWriter pass on the system's words, but not its error number.
_FULL_DISK_WORDS = ("no space left", "not enough space on the disk", "quota exceeded", "file too large")


def is_passing(error: BaseException) -> bool:
    """A network, a locked file or a busy database may be well again in a minute. Any other fault would recur."""
    if not isinstance(error, OSError) or isinstance(error, WorkspaceBusyError) or is_full_disk(error):
        return False
    # Windows reports a file that another program holds as a lack of permission, and a lost share as a bad argument.
    on_windows = os.name == "nt" and error.errno in (errno.EACCES, errno.EINVAL)
    is_named = isinstance(error, ConnectionError | TimeoutError | BlockingIOError)
    return is_named or on_windows or error.errno in _OF_A_NETWORK_DRIVE


def kind_of(error: BaseException) -> Fault:
    """For the scheduler, which waits longer than a step does: by then a disk may have room, and another run be done."""
    if isinstance(error, ChildProcessError | MemoryError):
        return "crash"
    return "passing" if is_passing(error) or is_full_disk(error) or isinstance(error, TimeoutError) else "lasting"


def is_full_disk(error: BaseException) -> bool:
    return any(
        getattr(link, "errno", None) == errno.ENOSPC or any(words in str(link).lower() for words in _FULL_DISK_WORDS)
        for link in _chain(error)
    )


def root_stop(error: BaseException) -> BaseException:
    """The Ctrl-C or stop request behind an error, if any: a library that is interrupted may fail in its clean-up."""
    stops = (link for link in _chain(error) if isinstance(link, KeyboardInterrupt | SystemExit))
    # DuckDB drops the signal's own exception.
    return next(stops, SystemExit(1) if error.args == ("Query interrupted",) else error)


def describe(error: BaseException) -> str:
    return str(as_fact(error))


def as_fact(error: BaseException) -> Fact:
    if isinstance(error, KeyboardInterrupt | SystemExit):
        return Fact("run_stopped")
    if isinstance(error, PermissionError):
        return system_fault(error)
    if isinstance(error, InputError):
        return Fact("problems", problems=[problem.with_its_place for problem in error.problems])
    if not isinstance(error, OSError):
        return Fact("verbatim", text=f"{type(error).__name__}: {error}")
    is_ours = len(error.args) == 1 and isinstance(error.args[0], Fact)
    return error.args[0] if is_ours else Fact("verbatim", text=str(error))


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen: set[int] = set()
    while error is not None and id(error) not in seen:  # An error that is raised again can be its own cause's cause.
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__
