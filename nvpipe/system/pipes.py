"""Pipes, and the standard streams, made to behave on Windows as they do elsewhere."""

import errno
import io
import os
import sys
from typing import Any


class _PipeEnd(io.FileIO):
    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError as error:
            if error.errno == errno.EINVAL:  # which is how Windows says that the reader has gone
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def pipe_writer(descriptor: int) -> io.BufferedWriter:
    """It raises BrokenPipeError once nobody reads."""
    return io.BufferedWriter(_PipeEnd(descriptor, "w", closefd=descriptor > 2))


def take_standard_input() -> int:
    """Its descriptor, for a thread to wait on. Nothing else can reach it from then on.

    On Windows, loading a library or starting a program can hang for as long as a thread waits on the standard input.
    """
    descriptor = os.dup(0)
    os.dup2(nothing := os.open(os.devnull, os.O_RDONLY), 0)
    os.close(nothing)
    return descriptor


def prepare_standard_streams() -> None:
    """Windows would write to a file or a pipe in its old code page, which lacks most of the world's letters."""
    for name in "stdin", "stdout", "stderr":
        if not isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            continue
        if sys.platform == "win32" and not stream.isatty():
            # PowerShell may put a byte order mark before what it pipes in.
            utf_8 = "utf-8-sig" if name == "stdin" else "utf-8"
            encoding = stream.encoding if "PYTHONIOENCODING" in os.environ else utf_8
            if name == "stdout" and stream is sys.__stdout__:
                sys.stdout = stream = io.TextIOWrapper(pipe_writer(1), line_buffering=stream.write_through)
            stream.reconfigure(encoding=encoding)
        if name != "stdin":  # An item's name must not crash a console or a log whose encoding lacks one of its letters.
            stream.reconfigure(errors="backslashreplace")
