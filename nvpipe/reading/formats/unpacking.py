"""A file's bytes, whole, with any gzip or zip wrapping taken off."""

import gzip
import io
import time
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from nvpipe.errors import InputError, refusal
from nvpipe.workspace import maximums
from nvpipe.workspace.files import is_table

GZIP_MARK = b"\x1f\x8b"
ZIP_MARK = b"PK"
DAMAGED_ARCHIVE = (EOFError, OSError, ValueError, zlib.error, zipfile.BadZipFile, NotImplementedError)
ATTEMPTS = 4
PAUSE_SECONDS = 0.25
MAX_WRAPPINGS = 2


def read_whole(path: Path, name: str) -> bytes:
    """The file's bytes, from a moment when nothing was writing to it."""
    try:
        for _ in range(ATTEMPTS):
            before = path.stat()
            if before.st_size > maximums.MAX_FILE_BYTES:
                raise refusal("file.too_large", name, gigabytes=maximums.MAX_FILE_BYTES // maximums.GIGABYTE)
            content = path.read_bytes()
            if not content.endswith(b"\n") and not content.startswith((GZIP_MARK, ZIP_MARK, b"PAR1")):
                # A writer flushes in mid-line. If one was at work just now, let it show that it has more.
                time.sleep(min(max(before.st_mtime + PAUSE_SECONDS - time.time(), 0), PAUSE_SECONDS))
            after = path.stat()
            if (after.st_size, after.st_mtime_ns) == (len(content), before.st_mtime_ns):
                return content
            time.sleep(PAUSE_SECONDS)
    except OSError as error:
        raise refusal("file.cannot_open", name, error=error.strerror) from None
    raise refusal("file.keeps_changing", name)


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpack(content: bytes, name: str) -> Iterator[tuple[str | None, bytes]]:
    """Each table in the file, with its name if it is a member of a zip. Workbooks stay zipped."""
    try:
        yield from _Unpacker(name, len(content)).unpack(content, None, 0)
    except InputError:
        raise
    except DAMAGED_ARCHIVE:
        raise refusal("file.damaged", name) from None


class _Unpacker:
    """Counts what has been unpacked, over all members and wrappings."""

    def __init__(self, name: str, packed_size: int) -> None:
        self.name = name
        self.too_big = refusal(
            "file.unpacks_too_large",
            name,
            gigabytes=maximums.MAX_UNPACKED_BYTES // maximums.GIGABYTE,
            ratio=maximums.MAX_PACKING_RATIO,
        )
        self.room = min(
            maximums.MAX_UNPACKED_BYTES, maximums.ALWAYS_UNPACKED_BYTES + packed_size * maximums.MAX_PACKING_RATIO
        )

    def unpack(self, content: bytes, member: str | None, depth: int) -> Iterator[tuple[str | None, bytes]]:
        if not content.startswith(GZIP_MARK) and not is_zip(content):
            yield member, content
        elif depth > MAX_WRAPPINGS:
            raise refusal("file.nested_archives", self.name)
        elif content.startswith(GZIP_MARK):
            yield from self.unpack(self._drain(gzip.GzipFile(fileobj=io.BytesIO(content))), member, depth + 1)
        else:
            yield from self._unzip(content, member, depth)

    def _unzip(self, content: bytes, member: str | None, depth: int) -> Iterator[tuple[str | None, bytes]]:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(entry.file_size for entry in archive.infolist()) > self.room:
            raise self.too_big
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            for entry in archive.infolist():  # the workbook's own reader would not stop at the stated sizes
                self._drain(archive.open(entry))
            yield member, content
            return
        tables = [entry for entry in archive.infolist() if is_table(PurePosixPath(entry.filename))]
        if not tables:
            raise refusal("file.empty_zip", self.name)
        for entry in sorted(tables, key=lambda entry: entry.filename):
            if entry.flag_bits & 1:
                raise refusal("file.locked", self.name)
            yield from self.unpack(self._drain(archive.open(entry)), entry.filename, depth + 1)

    def _drain(self, stream: gzip.GzipFile | IO[bytes]) -> bytes:
        unpacked = io.BytesIO()
        while chunk := stream.read(1 << 22):
            self.room -= len(chunk)
            if self.room < 0:
                raise self.too_big
            unpacked.write(chunk)
        return unpacked.getvalue()
