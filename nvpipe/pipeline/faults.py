"""Tells faults that may pass from those that won't."""

import errno
from collections.abc import Iterator

import duckdb

from nvpipe.errors import InputError

RETRY_DELAYS_SECONDS = (5, 30, 120)


class WorkspaceBusyError(TimeoutError):
    """Another run has held the lock for as long as the settings allow to wait."""


_LASTING = (WorkspaceBusyError, ChildProcessError, FileNotFoundError, IsADirectoryError, NotADirectoryError)
# DuckDB, polars and XlsxWriter pass on the system's words, but not its error number.
_FULL_DISK_WORDS = ("no space left", "not enough space on the disk", "quota exceeded", "file too large")


def is_passing(error: BaseException) -> bool:
    """A network, a locked file or a busy database may be well again in a minute. Bad input and bugs won't be."""
    if is_full_disk(error) or isinstance(error, _LASTING):
        return False
    return isinstance(error, OSError | duckdb.IOException)


def is_full_disk(error: BaseException) -> bool:
    return any(
        getattr(link, "errno", None) == errno.ENOSPC or any(words in str(link).lower() for words in _FULL_DISK_WORDS)
        for link in _chain(error)
    )


def root_stop(error: BaseException) -> BaseException:
    """The Ctrl-C or stop request behind an error, if any: a library that is interrupted may fail in its clean-up."""
    return next((link for link in _chain(error) if isinstance(link, KeyboardInterrupt | SystemExit)), error)


def describe(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "The run was stopped before it finished."
    if isinstance(error, InputError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}"


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen: set[int] = set()
    while error is not None and id(error) not in seen:  # An error that is raised again can be its own cause's cause.
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__
